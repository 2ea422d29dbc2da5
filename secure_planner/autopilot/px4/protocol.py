"""PX4's numbers for modes, commands and airframes, which are the same over MAVLink and DDS."""

from collections.abc import Sequence

import numpy as np

from secure_planner.autopilot.transport import Battery, Mode
from secure_planner.common.arrays import Floats
from secure_planner.geometry.rigid_transform import attitude_of

SET_MODE = 176
COMPANION = 191  # The usual component id of an onboard computer
MAIN_AND_SUB_MODE = {
    Mode.OFFBOARD: (6, 0),
    Mode.HOLD: (4, 3),
    Mode.RETURN: (4, 5),
    Mode.LAND: (4, 6),
    Mode.POSITION: (3, 0),
}
# The values of MAV_TYPE for multicopters with any number of rotors, and for helicopters.
_ROTORCRAFT = {2, 3, 4, 13, 14, 15, 29, 35, 43}
_REFUSALS = {1: "rejected for now", 2: "denied", 3: "unsupported", 4: "failed", 6: "cancelled"}


def airframe_fault(mav_type: int) -> str:
    """Why the bridge cannot fly that kind of vehicle; empty if it can."""
    if mav_type in _ROTORCRAFT:
        return ""
    return f"PX4's vehicle is no multicopter (MAV_TYPE {mav_type}), and the plans need one to hover"


def attitude_ned(quaternion: Sequence[float]) -> Floats | None:
    """PX4 gives w first."""
    w, x, y, z = quaternion
    return attitude_of(x, y, z, w)


def battery(remaining: float) -> Battery | None:
    """PX4 gives a negative value if it does not know."""
    return Battery(remaining) if 0 <= remaining <= 1 else None


def is_sound(state_ned: Floats, variance_m2: Floats) -> bool:
    return bool(
        np.isfinite(state_ned).all() and ((variance_m2 >= 0) & (variance_m2 < np.inf)).all()
    )


def refusal_words(result: int) -> str:
    """For the result in a command's acknowledgement; empty if it is no refusal."""
    return f"command {_REFUSALS[result]}" if result in _REFUSALS else ""
