"""Asking the autopilot to take the vehicle back, without overriding a pilot who has taken it."""

from functools import partial

from secure_planner.autopilot.attempts import Attempts
from secure_planner.autopilot.clocks import Moment
from secure_planner.autopilot.transport import Condition, Mode, Transport, TransportError

# What to ask for in turn. Hold and Return need a global position, and Land does not.
_CHOICES = {
    Mode.HOLD: (Mode.HOLD, Mode.LAND),
    Mode.LAND: (Mode.LAND, Mode.HOLD),
    Mode.RETURN: (Mode.RETURN, Mode.HOLD, Mode.LAND),
}
_FRESH_S = 0.15


class Handover:
    """A mode is asked for only on a report from PX4 that has just come. Before 1.16, the last one
    can be a second old."""

    def __init__(self, transport: Transport, mode: Mode, began: Moment) -> None:
        self._transport, self._began = transport, began
        self._requests = [
            Attempts(
                transport, f"enter {each}", partial(transport.request_mode, each), period_s=0.5
            )
            for each in _CHOICES[mode]
        ]
        self._report = Attempts(
            transport, "report its mode", transport.request_condition, 25, period_s=0.2
        )
        self._seen: tuple[Condition | None, Moment] | None = None
        self.refusals: list[str] = []

    def press(self, now: Moment) -> None:
        """Call after each poll, while in Offboard. Raises TransportError if all is refused."""
        seen, self._seen = self._seen, (self._transport.condition, now)
        elapsed_s = now.since(self._began)
        if not self._requests[0].is_due(elapsed_s):
            return
        if seen is None or seen[0] is self._transport.condition or now.since(seen[1]) > _FRESH_S:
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
