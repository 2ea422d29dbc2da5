"""Asking the autopilot for a mode, without overriding a pilot who has taken the vehicle."""

import math
from functools import partial

from secure_planner.autopilot.attempts import Attempts
from secure_planner.autopilot.clocks import NEVER, Moment
from secure_planner.autopilot.transport import Condition, Mode, Transport, TransportError

# What to ask for in turn. Hold and Return need a global position, and Land does not.
_CHOICES = {
    Mode.HOLD: (Mode.HOLD, Mode.LAND),
    Mode.LAND: (Mode.LAND, Mode.HOLD),
    Mode.RETURN: (Mode.RETURN, Mode.HOLD, Mode.LAND),
    Mode.OFFBOARD: (Mode.OFFBOARD,),
}
_FRESH_S = 0.15
_ANSWER_S = 0.5  # For a request to take effect


class ModeChange:
    """A mode is asked for only on a report from PX4 that has just come. Before 1.16, the last one
    can be a second old."""

    def __init__(self, transport: Transport, mode: Mode, began: Moment) -> None:
        self._transport, self._began = transport, began
        self._requests = [
            Attempts(transport, f"enter {each}", partial(self._ask, each), period_s=_ANSWER_S)
            for each in _CHOICES[mode]
        ]
        self._report = Attempts(
            transport, "report its mode", transport.request_condition, 25, period_s=0.2
        )
        self._seen: tuple[Condition | None, Moment] = None, NEVER
        self._changes = math.inf  # The autopilot's count of them at the first request
        self.asked: Mode | None = None  # The last
        self.refusals: list[str] = []

    def press(self, now: Moment) -> None:
        """Call after each poll, while the mode is the old one. Raises TransportError if all is
        refused."""
        (seen, seen_at), self._seen = self._seen, (self._transport.condition, now)
        if self.is_pending(now):
            return
        elapsed_s = now.since(self._began)
        if seen is self._transport.condition or now.since(seen_at) > _FRESH_S:
            self._report.press(elapsed_s)
            return
        self._report.start_over()
        try:
            self._requests[0].press(elapsed_s)
        except TransportError as refusal:
            self.refusals.append(str(refusal))
            del self._requests[0]
            if not self._requests:
                raise TransportError("; ".join(self.refusals)) from None

    def is_pending(self, now: Moment) -> bool:
        """Whether a request may still take effect."""
        return not self._requests[0].is_due(now.since(self._began))

    def explains(self, condition: Condition) -> bool:
        """Whether the condition is what was asked for, with nothing else in between."""
        is_sound = condition.is_armed and not condition.in_failsafe
        return is_sound and condition.mode is self.asked and condition.changes <= self._changes + 1

    def _ask(self, mode: Mode) -> None:
        if self.asked is None and (condition := self._transport.condition):
            self._changes = condition.changes
        self.asked = mode
        self._transport.request_mode(mode)
