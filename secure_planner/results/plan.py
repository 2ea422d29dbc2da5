"""A finished plan for a whole mission."""

from dataclasses import dataclass, field

import numpy as np

from secure_planner.common.arrays import Floats

NEGLIGIBLE_RATE = 1e-9  # bit/s/Hz


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked plan. Each array holds one value for each of the slots 1 to N."""

    method: str
    secrecy_rate: float  # Mean over the slots, in bit/s/Hz, against the worst case
    solve_time_s: float
    t_s: Floats
    x_m: Floats
    y_m: Floats
    power_w: Floats
    upper_bound: float | None = None  # No plan for the scenario has a higher rate
    # The wiretap code of each slot, in bit/s/Hz. What the first exceeds the second by is secret.
    codeword_rate: Floats = field(default_factory=lambda: np.zeros(0))
    redundancy_rate: Floats = field(default_factory=lambda: np.zeros(0))
    z_m: Floats = field(default_factory=lambda: np.zeros(0))
    why_silent: str | None = None  # In words, if the plan sends no secret at all

    def path_m(self, start_m: Floats) -> Floats:
        """The start and then each slot, (N + 1, 3). Without `z_m` it keeps the start's height."""
        z_m = self.z_m if len(self.z_m) else np.full(len(self.x_m), start_m[2])
        return np.vstack([start_m, np.column_stack([self.x_m, self.y_m, z_m])])


def gap_to_bound(secrecy_rate: float, upper_bound: float) -> float:
    """The most that a plan may fall short of the best possible, as a part of the bound."""
    return 1 - secrecy_rate / upper_bound if upper_bound > NEGLIGIBLE_RATE else 0.0
