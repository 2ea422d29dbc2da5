"""What a survey flight measured, and the link that was fitted to it."""

from dataclasses import dataclass
from typing import NamedTuple

from secure_planner.common.arrays import Floats, Ints
from secure_planner.results.campaign import Interval


@dataclass(frozen=True, eq=False)
class Survey:
    positions_m: Floats  # Of the vehicle, (n, 3)
    power_w: Floats
    snr_db: Floats  # At the receiver
    lines: Ints  # In the log
    unheard_lines: tuple[int, ...] = ()  # Rows with power and no SNR
    silent_rows: int = 0
    cut_line: int | None = None  # A last line that was left out, as it stops halfway


class Fit(NamedTuple):
    """A value that was held, and not fitted, has no ends."""

    reference_snr_db: Interval
    path_loss_exponent: Interval
    shadowing_db: Interval
    rician_db: float  # The part of the scatter that the scenario's Rician fading explains
    cell_count: int  # The intervals take the samples in one cell to be correlated
    ranges_m: Floats
    snrs_at_1_w_db: Floats
    residuals_db: Floats
    warnings: list[str]
