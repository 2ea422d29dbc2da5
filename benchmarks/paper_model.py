"""The paper's problem as the peers see it, and the true rate of their answers.

It shares no code with the planner, so a change there cannot move a peer's time or score.
"""

import numpy as np
from numpy.typing import NDArray

from secure_planner import Scenario

Floats = NDArray[np.float64]

_SPEED_TOLERANCE = 1e-4  # Relative. The solvers meet their constraints no more closely
_BISECTIONS = 100


class PaperModel:
    """Discs and antennas on the ground, exponent 2, a fixed altitude and no limit on acceleration.

    Lengths are in altitudes, from the receiver. A power is given as the SNR that it buys straight
    above the receiver. A path has N + 1 rows of x and y, and nothing is sent at the first.
    """

    def __init__(self, scenario: Scenario) -> None:
        uav, radio, eves = scenario.uav, scenario.radio, scenario.eavesdroppers
        unit_m, receiver_m = uav.altitude_m, np.array(scenario.receiver.position_m)
        self.slot_count = scenario.slot_count
        self.start, self.goal = (np.array([uav.start_m, uav.goal_m]) - receiver_m) / unit_m
        self.step = uav.max_speed_mps * scenario.slot_s / unit_m
        self.centres = (np.array([eve.position_m for eve in eves]) - receiver_m) / unit_m
        self.radii = np.array([eve.radius_m for eve in eves]) / unit_m
        snr_per_w = 10 ** (radio.reference_snr_db / 10) / unit_m**2
        self.mean_snr = snr_per_w * radio.mean_power_w
        self.peak_snr = snr_per_w * radio.peak_power_w

    def best_effort_path(self) -> Floats:
        """Flat out toward the receiver, a hover there if time allows, and flat out to the goal."""
        reach, away = self.step * self.slot_count, np.linalg.norm(self.start)
        heading = -self.start / away if away else self.start
        direct = self.goal - self.start
        # The last place to turn is on the ellipse around the start and the goal.
        spare = reach - heading @ direct
        out = np.clip((reach**2 - direct @ direct) / (2 * spare), 0, away) if spare > 0 else 0.0
        turn = self.start + out * heading
        leaves = max(reach - np.linalg.norm(self.goal - turn), out)
        flown = self.step * np.arange(self.slot_count + 1)
        corners = np.array([self.start, turn, turn, self.goal])
        return np.column_stack([np.interp(flown, [0, out, leaves, reach], c) for c in corners.T])

    def clearances(self, points: Floats) -> Floats:
        """Over the ground, to the nearest place where an eavesdropper may be."""
        to_rims = np.linalg.norm(points[:, None] - self.centres, axis=2) - self.radii
        return np.maximum(to_rims.min(axis=1), 0)

    def energy_price(self, path: Floats) -> float:
        """The least at which the best powers keep to the budget, in nats for a unit of SNR."""
        low, high = 1e-30, 1.0  # At a price of 1, no slot is worth any power
        for _ in range(_BISECTIONS):
            price = (low * high) ** 0.5
            is_over = self._snrs(path, price).mean() > self.mean_snr
            low, high = (price, high) if is_over else (low, price)
        return high

    def best_snrs(self, path: Floats) -> Floats:
        """The best power in each slot, within the peak and the budget."""
        return self._snrs(path, self.energy_price(path))

    def true_rate(self, path: Floats) -> float:
        """With the best power along it. Raises ValueError if it cannot be flown."""
        ends = np.linalg.norm(path[[0, -1]] - [self.start, self.goal], axis=1)
        if len(path) != self.slot_count + 1 or not (ends <= _SPEED_TOLERANCE * self.step).all():
            raise ValueError("the path does not lead from the start to the goal in time")
        speed = np.linalg.norm(np.diff(path, axis=0), axis=1).max() / self.step
        if not speed <= 1 + _SPEED_TOLERANCE:
            raise ValueError(f"the path needs {speed:.2%} of the top speed")
        snrs, (to_receiver, to_eve) = self.best_snrs(path), self._squared_ranges(path)
        return float(np.mean(np.log2((1 + snrs / to_receiver) / (1 + snrs / to_eve))))

    def _snrs(self, path: Floats, price: float) -> Floats:
        to_receiver, to_eve = self._squared_ranges(path)
        lead = np.maximum(to_eve - to_receiver, 0)
        unclipped = np.sqrt(lead**2 / 4 + lead / price) - (to_receiver + to_eve) / 2
        return np.clip(unclipped, 0, self.peak_snr)

    def _squared_ranges(self, path: Floats) -> tuple[Floats, Floats]:
        return 1 + (path[1:] ** 2).sum(axis=1), 1 + self.clearances(path[1:]) ** 2
