"""A channel that is not radial: from one spot in the air, the listeners hear far less."""

import numpy as np

from secure_planner.channel.line_of_sight import LineOfSight


class QuietSpot(LineOfSight):
    def __init__(self, scenario, terminals, position_m, width_m, loss_db):
        super().__init__(scenario, terminals)
        self._centre_m, self._width_m = np.array(position_m), width_m
        self._depth = loss_db * np.log(10) / 10

    def mean_gains(self, xyz_m, times_s, margin_m, lasting_s):
        free = super().mean_gains(xyz_m, times_s, margin_m, lasting_s)
        apart_m = np.linalg.norm(offsets_m := xyz_m - self._centre_m, axis=1, keepdims=True)
        widths = (apart_m + margin_m) / self._width_m
        loss = self._depth * np.exp(-(widths**2) / 2)
        gradients = loss * widths / self._width_m * offsets_m / np.maximum(apart_m, 1e-9)
        return free._replace(
            listeners=free.listeners * np.exp(-loss),
            listener_gradients=free.listener_gradients + gradients[:, None],
        )
