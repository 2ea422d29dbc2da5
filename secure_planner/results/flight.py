"""What a flight leaves behind: its rows, and its summary with those of its missions."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

INTERRUPTED = "interrupted"  # The outcome of a flight that stopped before its mission ended
ENDINGS = ("arrived", "late", "aborted", "failed")  # A mission may also be replaced
_ROUNDING = 1e-6


class Row(NamedTuple):
    """One line of flight.csv. It holds until the next."""

    t_s: float
    x_m: float
    y_m: float
    z_m: float
    power_w: float
    codeword_rate: float
    secrecy_rate: float
    receiver_capacity: float
    eavesdropper_capacity: float
    leak: int
    outage: int
    # NaN where there was no estimate, and in a record that lacks these columns.
    estimate_x_m: float = math.nan
    estimate_y_m: float = math.nan
    estimate_z_m: float = math.nan
    error_bound_m: float = math.nan
    is_truth: float = math.nan  # 0 if the estimate stands in for the true position
    leak_chance: float = math.nan
    outage_chance: float = math.nan
    leak_margin_db: float = math.nan  # NaN too while nothing is sent, or nobody listens
    block_overheard: float = math.nan  # 1 or 0, by the fades that were drawn for this row
    block_lost: float = math.nan
    mission_leak_chance: float = math.nan  # Of this row and those before it
    listeners: float = math.nan  # How many were known
    tilt_deg: float = math.nan  # The lean of the body's z axis. NaN too if it was not known
    part: float = math.nan  # Of the file, from 1. 0 before the first, and without a file
    mission: float = math.nan  # From 1, and 0 between missions
    battery: float = math.nan  # The part of the charge that is left. NaN too without a battery

    @property
    def mission_number(self) -> int:
        """A record without that column is of one mission."""
        return 1 if math.isnan(self.mission) else int(self.mission)

    @property
    def chances(self) -> tuple[float, float]:
        """Of a leak and of an outage. In a record without them, each is certain or impossible."""
        if math.isnan(self.leak_chance + self.outage_chance):
            return self.leak, self.outage
        return self.leak_chance, self.outage_chance

    @property
    def estimate_error_m(self) -> float:
        """NaN unless both the truth and the estimate are known."""
        estimate_m = self.estimate_x_m, self.estimate_y_m, self.estimate_z_m
        error_m = math.dist(estimate_m, (self.x_m, self.y_m, self.z_m))
        return error_m if self.is_truth == 1 else math.nan


class Exposure(NamedTuple):
    """What the leak meter has counted so far."""

    leak_s: float = 0.0
    blocks_sent: int = 0
    blocks_overheard: int = 0
    no_listener_s: float = 0.0


@dataclass(frozen=True)
class MissionSummary:
    """An entry of `missions` in summary.json. Times count from the first mission's start."""

    number: int
    outcome: str
    is_goal: bool
    start_s: float
    end_s: float
    duration_s: float  # As asked for. The rate and the budget count over it
    start_m: tuple[float, float, float]
    goal_m: tuple[float, float, float]
    secrecy_rate: float
    secret_megabytes: float | None
    leak_s: float
    outage_s: float
    trespass_s: float
    escape_s: float
    mission_leak_chance: float | None
    energy_used_fraction: float
    arrival_error_m: float
    battery_left: float | None = None
    file_name: str | None = None
    file_bytes: int | None = None
    delivered_bytes: int | None = None
    resumed_bytes: int | None = None
    file_fault: str | None = None

    @property
    def is_over_budget(self) -> bool:
        return self.energy_used_fraction > 1 + _ROUNDING

    @property
    def ended_early(self) -> bool:
        return self.end_s < self.start_s + self.duration_s - _ROUNDING


@dataclass(frozen=True)
class FlightSummary:
    """The fields of summary.json, which docs/files.md describes."""

    outcome: str
    secrecy_rate: float
    leak_s: float
    outage_s: float
    energy_used_fraction: float
    arrival_error_m: float
    replans: int
    replan_ms_p50: float
    replan_ms_p99: float
    secret_megabytes: float | None
    trespass_s: float = 0.0
    scored_on: Literal["truth", "estimate"] | None = None
    max_estimate_error_m: float | None = None
    error_over_bound_s: float = 0.0
    blocks_sent: int = 0
    blocks_overheard: int = 0
    blocks_lost: int = 0
    mean_leak_chance: float = 0.0
    max_leak_chance: float = 0.0
    mean_outage_chance: float = 0.0
    leak_margin_db: float | None = None
    mission_leak_chance: float | None = None  # None in a record that lacks it
    no_listener_s: float = 0.0
    why_silent: str | None = None  # As the planner gave it, if the radio never sent
    # These are None without a file.
    file_name: str | None = None
    file_bytes: int | None = None
    delivered_bytes: int | None = None
    resumed_bytes: int | None = None
    file_fault: str | None = None  # Why it was not delivered
    escape_s: float = 0.0  # In a live zone that came too late to be avoided, and on the way out
    battery_left: float | None = None
    missions: tuple[MissionSummary, ...] = ()

    @property
    def exposure(self) -> Exposure:
        return Exposure(self.leak_s, self.blocks_sent, self.blocks_overheard, self.no_listener_s)

    @property
    def has_drawn_fades(self) -> bool:
        """Without them, what happens to each block is certain."""
        chances = self.mean_leak_chance, self.mean_outage_chance
        counts = self.blocks_overheard, self.blocks_lost
        expected = [chance * self.blocks_sent for chance in chances]
        return not all(map(math.isclose, expected, counts))

    @property
    def is_safe(self) -> bool:
        return self.leak_s == 0 and self.trespass_s == 0

    @property
    def succeeded(self) -> bool:
        has_arrived = self.outcome == "arrived" and self.battery_left != 0
        return has_arrived and self.is_safe and self.file_fault is None
