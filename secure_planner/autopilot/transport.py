"""All that the offboard sequence needs of an autopilot. Vectors here are north, east, down."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.geodesy import EARTH_RADIUS_M


class Mode(Enum):
    OFFBOARD = auto()  # It follows our setpoints
    HOLD = auto()
    RETURN = auto()
    LAND = auto()
    POSITION = auto()
    OTHER = auto()

    def __str__(self) -> str:
        return "another mode" if self is Mode.OTHER else self.name.capitalize()


class Condition(NamedTuple):
    mode: Mode
    is_armed: bool
    in_failsafe: bool
    changes: int = 0  # Of the three, so far. It shows one that was undone before the next poll

    def __str__(self) -> str:
        return f"is in {self.mode}" if self.is_armed else "has disarmed"

    @property
    def is_ours(self) -> bool:
        return self.mode is Mode.OFFBOARD and self.is_armed

    def is_like(self, other: "Condition") -> bool:
        return self._replace(changes=other.changes) == other

    def after(self, before: "Condition | None", has_changed: bool = False) -> "Condition":
        """With the changes counted on from the report before."""
        if before is None:
            return self
        return self._replace(changes=before.changes + (has_changed or not self.is_like(before)))


class Battery(NamedTuple):
    charge: float  # The part that is left, from 0 to 1


class Geodetic(NamedTuple):
    lat_deg: float
    lon_deg: float
    alt_m: float  # Above sea level


@dataclass(frozen=True, eq=False)
class Estimate:
    stamp_s: float  # On the autopilot's clock
    position_ned_m: Floats
    velocity_ned_mps: Floats
    is_valid: bool
    resets: int  # Changes whenever the estimate jumps
    reference: Geodetic | None  # Of the local origin
    variance_ned_m2: Floats = field(default_factory=lambda: np.zeros(3))  # Zeros if not given
    measured_wall_s: float = -math.inf  # On our monotonic clock; if in doubt, too early
    # The rotation from the body's axes (forward, right, down) to north, east and down, if known.
    attitude_ned: Floats | None = None


class Setpoint(NamedTuple):
    position_ned_m: Floats
    velocity_ned_mps: Floats
    accel_ned_mps2: Floats


class TransportError(RuntimeError):
    """The flight cannot go on. The message names the cause, and the cure where there is one."""


class Transport(Protocol):
    name: str  # Of the autopilot, for messages
    estimate: Estimate | None
    condition: Condition | None  # A new object for each report
    battery: Battery | None = None  # The same. None while the charge is unknown

    def poll(self, wall_s: float) -> None:
        """Take in what has arrived, without blocking. May raise TransportError."""

    def silence(self) -> str:
        """Why there is no estimate or no condition, as far as the transport can tell."""

    def refusal(self) -> str:
        """What the autopilot has lately said against our commands; empty if nothing."""

    def send_setpoint(self, setpoint: Setpoint, in_offboard: bool) -> None:
        """This is also the sign of life that Offboard needs, to begin and to go on."""

    def request_condition(self) -> None:
        """Have it reported sooner than it would be, if that is possible."""

    def request_mode(self, mode: Mode) -> None: ...

    def close(self) -> None: ...

    def geodetic(self, reference: Geodetic, position_ned_m: Floats) -> Geodetic:
        """Where a position of the autopilot's local frame is on the globe.

        By default that frame is azimuthal equidistant on a sphere, as PX4's is. It differs from
        WGS84 by up to 6 m in a kilometre, so an autopilot with another must override this.
        """
        lat, lon = math.radians(reference.lat_deg), math.radians(reference.lon_deg)
        north_m, east_m, down_m = position_ned_m.tolist()
        arc, bearing = math.hypot(north_m, east_m) / EARTH_RADIUS_M, math.atan2(east_m, north_m)
        sin_lat = math.sin(lat) * math.cos(arc) + math.cos(lat) * math.sin(arc) * math.cos(bearing)
        eastward = math.sin(bearing) * math.sin(arc) * math.cos(lat)
        turn = math.atan2(eastward, math.cos(arc) - math.sin(lat) * sin_lat)
        return Geodetic(
            math.degrees(math.asin(sin_lat)), math.degrees(lon + turn), reference.alt_m - down_m
        )


class Pilot(Protocol):
    """Arms a simulated vehicle and selects Offboard, as a person does for an aircraft."""

    @property
    def transport(self) -> Transport: ...

    def prepare(self, wall_s: float) -> str | None:
        """What it is still waiting for."""

    def engage(self, wall_s: float) -> None: ...
