"""What the offboard sequence needs of a link to PX4. Vectors here are north, east, down."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

from secure_planner.model.arrays import Floats

SET_MODE = 176  # The same command on both links
COMPANION = 191  # Our component id: an onboard computer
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


@dataclass(frozen=True, eq=False)
class Estimate:
    stamp_s: float  # On PX4's clock
    position_ned_m: Floats
    velocity_ned_mps: Floats
    is_valid: bool
    resets: int  # Changes whenever the estimate jumps
    reference_deg: tuple[float, float] | None  # Latitude and longitude of the local origin
    measured_wall_s: float = -math.inf  # On our monotonic clock; if in doubt, too early


class Setpoint(NamedTuple):
    position_ned_m: Floats
    velocity_ned_mps: Floats
    accel_ned_mps2: Floats


class LinkError(RuntimeError):
    """The flight cannot go on. The message names the cause, and the cure where there is one."""


class Link(Protocol):
    estimate: Estimate | None
    condition: Condition | None

    def poll(self, wall_s: float) -> None:
        """Take in what has arrived, without blocking. May raise LinkError."""

    def silence(self) -> str:
        """Why there is no estimate or no condition, as far as the link can tell."""

    def refusal(self) -> str:
        """What PX4 has lately said against our commands; empty if nothing."""

    def send_setpoint(self, setpoint: Setpoint, in_offboard: bool) -> None:
        """This is also the sign of life that PX4 needs to enter Offboard and to stay there."""

    def request_mode(self, mode: Mode) -> None: ...

    def close(self) -> None: ...


def refusal_words(result: int) -> str:
    """For the result in a command's acknowledgement; empty if it is no refusal."""
    return f"command {_REFUSALS[result]}" if result in _REFUSALS else ""
