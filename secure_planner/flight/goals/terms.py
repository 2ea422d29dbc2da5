"""A goal and what becomes of it. action/FlyMission.action describes the fields."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Goal:
    """Each is its own, however alike two are."""

    position_m: tuple[float, float, float]  # A z of 0 is the scenario's altitude
    duration_s: float = 0.0  # 0 is the scenario's
    file: Path | None = None


class ResultCode(IntEnum):
    NONE = 0
    LATE = 1
    FILE_INCOMPLETE = 2
    CANCELED = 3
    TAKEN_OVER = 4
    ABORTED = 5
    GAVE_UP = 6
    TOO_SHORT = 10
    NO_ROUTE = 11
    LOW_BATTERY = 12
    BAD_GOAL = 13
    BAD_FILE = 14
    NOT_READY = 15


class Result(NamedTuple):
    error_code: ResultCode
    message: str
    needed_s: float = 0.0
    flown_s: float = 0.0
    file_bytes: int = 0
    delivered_bytes: int = 0


class Feedback(NamedTuple):
    message: str
    time_left_s: float
    secrecy_rate: float = 0.0
    expected_rate: float = 0.0
    file_bytes: int = 0
    delivered_bytes: int = 0
