"""A finished plan for a whole mission."""

from dataclasses import dataclass

from secure_planner.model.arrays import Floats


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
    upper_bound: float | None = None
