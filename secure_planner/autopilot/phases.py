"""The phases of the offboard sequence, and what it says of them."""

from enum import Enum, auto

from secure_planner.autopilot.clocks import NEVER, Moment


class Phase(Enum):
    WAITING = auto()  # Nothing is sent
    STREAMING = auto()  # Setpoints of where it is, until PX4 is armed and in Offboard
    CLIMBING = auto()
    AT_START = auto()
    BARRED = auto()  # From the start, by a live zone. It hovers outside that
    FOLLOWING = auto()
    RETURNING = auto()  # Home, round the zones
    HANDING_BACK = auto()  # Braking, until PX4 shows the mode that was asked for
    HOLDING = auto()  # In the Hold that was asked for. Nothing is sent until the next mission
    RETAKING = auto()  # Setpoints of where it is, until PX4 is in Offboard again
    RELEASED = auto()  # Nothing is sent, ever again


APPROACHING = Phase.CLIMBING, Phase.AT_START, Phase.BARRED
IN_CONTROL = *APPROACHING, Phase.FOLLOWING, Phase.RETURNING
CHANGING_HANDS = Phase.HANDING_BACK, Phase.HOLDING, Phase.RETAKING


class Stage:
    """How far the sequence has come. Its parts share one."""

    def __init__(self, words: str) -> None:
        self.phase, self.words = Phase.WAITING, words
        self.has_flown = False
        self.fault: str | None = None  # After one, the vehicle is never taken again
        self.now: Moment = NEVER  # Of the latest estimate
        self.entered: Moment = NEVER

    def enter(self, phase: Phase, words: str) -> None:
        self.phase, self.words, self.entered = phase, words, self.now

    def release(self, cause: str) -> None:
        if self.phase is not Phase.RELEASED:
            self.fault = cause if self.fault in (None, cause) else f"{self.fault}; {cause}"
            self.enter(Phase.RELEASED, self.fault)
