"""A friendly jammer at a fixed place. Its noise lowers the gain of whoever is near it."""

import math

import numpy as np

from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.scenario.models import Eavesdropper
from secure_planner.scenario.radio import ratio, watts


class FriendlyJammer(LineOfSight):
    def __init__(self, scenario, terminals, position_m, power_dbm):
        super().__init__(scenario, terminals)
        radio = scenario.radio
        at_1_m = ratio(radio.reference_snr_db) * watts(power_dbm)

        def noise(range_m, gain_db=0.0):
            """Over the thermal noise, at that range from the jammer."""
            return 1 + ratio(gain_db) * at_1_m / max(range_m, 1) ** radio.path_loss_exponent

        def least_noise(row):
            """A listener may be at its region's far end. One that roams may be out of reach."""
            if not isinstance(row, Eavesdropper) or row.is_moving:
                return 1.0
            # The corners lie on the rim, which bulges between them by under 1%.
            across_m = 1.01 * np.abs(row.rim_m(64) - complex(*position_m[:2])).max()
            up_m = max(abs(z_m - position_m[2]) for z_m in row.heights_m)
            gain_db = scenario.channel.eavesdropper_gain_db if row.gain_db is None else row.gain_db
            return noise(math.hypot(across_m, up_m), gain_db)

        self._receiver_noise = noise(math.dist(terminals.receiver_m, position_m))
        self._listener_noises = np.array([least_noise(row) for row in self.rows])

    def mean_gains(self, xyz_m, times_s, margin_m, lasting_s):
        """The vehicle's position changes no noise, so the gradients stay as they are."""
        free = super().mean_gains(xyz_m, times_s, margin_m, lasting_s)
        return free._replace(
            receiver=free.receiver / self._receiver_noise,
            listeners=free.listeners / self._listener_noises,
        )
