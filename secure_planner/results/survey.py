"""What a survey flight measured, and the link that was fitted to it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints
from secure_planner.results.campaign import Interval


class Series(NamedTuple):
    title: str  # As the log has it
    unit: str  # As the title or the user spelt it, in lower case; "" if neither did
    values: Floats  # NaN where there is none. A place in one cell is (n, 2)


@dataclass(frozen=True, eq=False)
class SignalLog:
    """What a logger wrote, before any row is judged."""

    path: Path
    series: dict[str, Series]  # By quantity, such as "lat", "z", "power" or "rssi"
    lines: Ints
    left_out: tuple[str, ...] = ()  # What could not be read, in words
    passed_over: tuple[str, ...] = ()  # Titles of known columns that were not taken
    is_edgetx: bool = False
    row_name: str = "line"  # What `lines` counts

    def without(self, quantity: str) -> "SignalLog":
        series = dict(self.series)
        titles = [series.pop(quantity).title] if quantity in series else []
        return replace(self, series=series, passed_over=(*self.passed_over, *titles))


@dataclass(frozen=True, eq=False)
class Survey:
    """The rows that have a place, a power and an SNR."""

    positions_m: Floats  # Of the vehicle, (n, 3)
    power_w: Floats
    snr_db: Floats  # At the receiver
    lines: Ints  # In the log
    # The rows with power and no SNR, and their places:
    unheard_lines: Ints = field(default_factory=lambda: np.zeros(0, int))
    unheard_m: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    left_out: tuple[str, ...] = ()  # In words, with counts
    start_m: tuple[float, ...] = (0.0, 0.0, 0.0)  # The log's first place, heard or not
    row_name: str = "line"


class Fit(NamedTuple):
    """A value that was held, and not fitted, has no ends."""

    reference_snr_db: Interval
    path_loss_exponent: Interval
    shadowing_db: Interval
    rician_db: float  # The part of the scatter that the scenario's Rician fading explains
    cell_count: int  # The intervals take the samples in one cell to be correlated
    ranges_m: Floats
    snrs_at_1_w_db: Floats  # With isotropic antennas and no attenuator
    residuals_db: Floats
    warnings: list[str]
