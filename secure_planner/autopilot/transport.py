"""What the offboard sequence needs of a link to PX4. Vectors here are north, east, down."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from secure_planner.common.arrays import Floats

SET_MODE = 176  # The same command on both links
COMPANION = 191  # The usual component id of an onboard computer
# The values of MAV_TYPE for multicopters with any number of rotors, and for helicopters.
_ROTORCRAFT = {2, 3, 4, 13, 14, 15, 29, 35, 43}
_REFUSALS = {1: "rejected for now", 2: "denied", 3: "unsupported", 4: "failed", 6: "cancelled"}


class Mode(Enum):
    """PX4's main and sub mode."""

    OFFBOARD = (6, 0)
    HOLD = (4, 3)
    RETURN = (4, 5)
    LAND = (4, 6)
    POSITION = (3, 0)
    OTHER = (0, 0)

    def __str__(self) -> str:
        return "another mode" if self is Mode.OTHER else self.name.capitalize()


class Condition(NamedTuple):
    mode: Mode
    is_armed: bool
    in_failsafe: bool


class Geodetic(NamedTuple):
    lat_deg: float
    lon_deg: float
    alt_m: float  # Above sea level


@dataclass(frozen=True, eq=False)
class Estimate:
    stamp_s: float  # On PX4's clock
    position_ned_m: Floats
    velocity_ned_mps: Floats
    is_valid: bool
    resets: int  # Changes whenever the estimate jumps
    reference: Geodetic | None  # Of the local origin
    variance_ned_m2: Floats = field(default_factory=lambda: np.zeros(3))  # Zeros if not given
    measured_wall_s: float = -math.inf  # On our monotonic clock; if in doubt, too early


class Setpoint(NamedTuple):
    position_ned_m: Floats
    velocity_ned_mps: Floats
    accel_ned_mps2: Floats


class LinkError(RuntimeError):
    """The flight cannot go on. The message names the cause, and the cure where there is one."""


class Link(Protocol):
    estimate: Estimate | None
    condition: Condition | None  # A new object for each report

    def poll(self, wall_s: float) -> None:
        """Take in what has arrived, without blocking. May raise LinkError."""

    def silence(self) -> str:
        """Why there is no estimate or no condition, as far as the link can tell."""

    def refusal(self) -> str:
        """What PX4 has lately said against our commands; empty if nothing."""

    def send_setpoint(self, setpoint: Setpoint, in_offboard: bool) -> None:
        """This is also the sign of life that PX4 needs to enter Offboard and to stay there."""

    def request_condition(self) -> None:
        """Have PX4 report it sooner than it would, if the link can."""

    def request_mode(self, mode: Mode) -> None: ...

    def close(self) -> None: ...


def airframe_fault(mav_type: int) -> str:
    """Why the bridge cannot fly that kind of vehicle; empty if it can."""
    if mav_type in _ROTORCRAFT:
        return ""
    return f"PX4's vehicle is no multicopter (MAV_TYPE {mav_type}), and the plans need one to hover"


def is_sound(state_ned: Floats, variance_m2: Floats) -> bool:
    return bool(
        np.isfinite(state_ned).all() and ((variance_m2 >= 0) & (variance_m2 < np.inf)).all()
    )


def refusal_words(result: int) -> str:
    """For the result in a command's acknowledgement; empty if it is no refusal."""
    return f"command {_REFUSALS[result]}" if result in _REFUSALS else ""
