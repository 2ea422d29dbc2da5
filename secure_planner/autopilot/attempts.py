"""Asking the autopilot for something until its state shows it, a bounded number of times."""

import math
from collections.abc import Callable

from secure_planner.autopilot.transport import Transport, TransportError


class Attempts:
    def __init__(
        self,
        transport: Transport,
        goal: str,
        ask: Callable[[], None],
        most: int = 8,
        period_s: float = 1.0,
    ) -> None:
        self._transport, self._goal, self._ask = transport, goal, ask
        self._most, self._period_s = most, period_s
        self._made, self._last_s = 0, -math.inf

    def is_due(self, now_s: float) -> bool:
        return now_s >= self._last_s + self._period_s

    def start_over(self) -> None:
        self._made = 0

    def press(self, now_s: float) -> None:
        """Ask again if it is time to. Raises TransportError when the last attempt is over."""
        if not self.is_due(now_s):
            return
        if self._made == self._most:
            reason = self._transport.refusal() or "it gave no reason; see its console"
            failure = f"{self._transport.name} would not {self._goal} in {self._most} attempts"
            raise TransportError(f"{failure}: {reason}")
        self._made, self._last_s = self._made + 1, now_s
        self._ask()
