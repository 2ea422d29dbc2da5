"""What goes into and comes out of the flight loop. Each mirrors a ROS message."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Eavesdropper, Zone

if TYPE_CHECKING:  # The simulator reads these types, and must not load the planner's geometry
    from secure_planner.geometry.regions import Cut

TICK_S = 0.05  # The period of commands, radio setpoints and log rows
SAME_TIME_S = 1e-6  # Stamps this close are equal but for rounding
GRAVITY_MPS2 = 9.80665
HARDEST_ACCEL_MPS2 = 15.0  # 1 g across, at PX4's default tilt of 45 degrees, with 1 g up or down
_AHEAD_S = 1.0  # A stamp this far in the future is normal, as simulated clocks lag a little
_MOST_RATE = 1e3  # Of a codeword, in bit/s/Hz. No radio comes near it
REPLACED = "replaced"  # The outcome of a mission that a new goal took over
ORDER_LIFE_S = 1.0  # A sender uses no setpoint whose stamp is farther from its order's
BECAUSE = ", because "  # In a status, the reason for sending nothing follows this


def is_out_of_order(now_s: float, stamp_s: float, newest_s: float, claimed_s: float) -> bool:
    """Whether a stamp is before that of the news held, which is `newest_s`, or `claimed_s` as its
    sender gave it. One in the future is compared with the latter, as both are from one clock."""
    return stamp_s < (claimed_s if stamp_s > now_s + _AHEAD_S else newest_s) - SAME_TIME_S


@dataclass(frozen=True, eq=False)
class VehicleState:
    """In the map frame. The vectors are (3,)."""

    stamp_s: float
    position_m: Floats
    velocity_mps: Floats
    covariance_m2: Floats | None = None  # Of the position, (3, 3). None if it is not given
    # The rotation from the body's axes (forward, left, up) to the map's, (3, 3). None if unknown.
    attitude: Floats | None = None

    @cached_property
    def worst_sigma_m(self) -> float:
        """The position's standard deviation along its worst axis, or 0 if none is given."""
        if self.covariance_m2 is None:
            return 0.0
        if not np.isfinite(self.covariance_m2).all():
            return math.inf
        return math.sqrt(np.linalg.norm(self.covariance_m2, 2))


@dataclass(frozen=True, eq=False)
class Command:
    """The setpoint for the autopilot, in the map frame. The vectors are (3,)."""

    position_m: Floats
    velocity_mps: Floats
    accel_mps2: Floats


@dataclass(frozen=True)
class RadioSetpoint:
    """Silent unless a power and rates are given."""

    stamp_s: float
    valid_for_s: float
    power_w: float = 0.0
    codeword_rate: float = 0.0
    secrecy_rate: float = 0.0

    @property
    def is_sound(self) -> bool:
        """Whether it makes sense as one that sends. A NaN does not."""
        has_rates = 0 < self.secrecy_rate <= self.codeword_rate <= _MOST_RATE
        return has_rates and self.power_w > 0 and self.valid_for_s > 0


@dataclass(frozen=True, eq=False)
class RateForecast:
    """The rates that the plan expects in each of its remaining slots. They are 0 in a silence."""

    first_s: float  # When the first slot begins, on the clock of the setpoints
    slot_s: float
    codeword_rate: Floats
    redundancy_rate: Floats


@dataclass(frozen=True, eq=False)
class FileOrder:
    """msg/FileOrder.msg describes the fields."""

    id: int
    path: Path
    most_parts: int
    parts_used: int
    bandwidth_hz: float
    forecast: RateForecast


@dataclass(frozen=True)
class RegionEstimate:
    """Where one eavesdropper may be, and since when."""

    eavesdropper: Eavesdropper
    stamp_s: float | None = None  # Drift and growth count from then. In a change, None is now
    slack_s: float = 0.0  # It may have been made up to this long after its stamp
    planned: "RegionEstimate | None" = None  # Of a tracker's pose: the still region for plans
    # Its earliest possible arrival, which replaces a stamp that is missing or in the future.
    heard_s: float | None = field(default=None, compare=False)
    is_old: bool = field(default=False, compare=False)  # It may add a region, and replaces none
    cut: "Cut | None" = field(default=None, compare=False, repr=False)

    @property
    def id(self) -> str:
        return self.eavesdropper.id

    def mission_stamp_s(self, start_s: float) -> float:
        return 0.0 if self.stamp_s is None else self.stamp_s - start_s


@dataclass(frozen=True)
class Withdrawn:
    id: str
    stamp_s: float | None = None
    is_old: bool = field(default=False, compare=False)  # An old removal is ignored


@dataclass(frozen=True)
class Refused:
    """An estimate or a zone that made no sense. It may still describe a real one."""

    id: str
    cause: str


@dataclass(frozen=True)
class ZoneReport:
    id: str
    zone: Zone
    stamp_s: float | None = None  # None is now
    is_old: bool = False  # It may add a zone, and replaces none


EstimateChange = RegionEstimate | Withdrawn | Refused
ZoneChange = ZoneReport | Withdrawn | Refused


class MissionInfo(NamedTuple):
    """msg/MissionInfo.msg describes the fields."""

    id: int
    is_goal: bool
    start_s: float
    start_m: tuple[float, float, float]
    goal_m: tuple[float, float, float]
    duration_s: float
    file: str = ""
    outcome: str = ""
    flown_s: float = 0.0


class State(IntEnum):
    WAITING = 0
    READY = 1
    FLYING = 2
    ARRIVED = 3
    LATE = 4
    ABORTED = 5
    FAILED = 6

    @property
    def has_started(self) -> bool:
        return self >= State.FLYING

    @property
    def has_ended(self) -> bool:
        return self > State.FLYING


class ErrorCode(IntEnum):
    NONE = 0
    NO_ODOMETRY = 1
    BAD_ESTIMATE = 2
    SOLVER_FAILED = 3
    SOLVER_TIMEOUT = 4
    GOAL_OUT_OF_REACH = 5
    CLOCK = 6
    RESUMING = 7
    INACTIVE = 8
    IN_ZONE = 9
    BAD_ZONE = 10
    LOW_BATTERY = 11


class Fault(NamedTuple):
    code: ErrorCode
    words: str


class Progress(NamedTuple):
    """With the estimates, all that another planner needs to go on with a mission."""

    start_s: float  # Of the flight's first mission
    now_s: float
    energy_left_j: float
    replans: int
    x_m: float
    y_m: float
    z_m: float
    mission_id: int = 0
    parts_used: int = 0
    is_over: bool = False  # It has ended, or was a goal's. The next planner only holds


@dataclass(frozen=True)
class Status:
    """msg/PlannerStatus.msg describes the fields."""

    state: State
    error_code: ErrorCode
    message: str
    mission_start_s: float = 0.0
    mission_time_s: float = 0.0
    expected_rate: float = 0.0
    energy_left_j: float = 0.0
    solve_time_s: float = 0.0
    replans: int = 0
    replan_reason: str = ""

    def news_since(self, earlier: "Status | None") -> list[str]:
        """What a person watching the flight should be told."""
        news = []
        if earlier is None or self.message != earlier.message:
            news.append(self.message)
        if self.replan_reason and (earlier is None or self.replans != earlier.replans):
            news.append(
                f"Replanned in {self.solve_time_s * 1e3:.0f} ms ({self.replan_reason});"
                f" expecting {self.expected_rate:.3f} bit/s/Hz from here on"
            )
        return news
