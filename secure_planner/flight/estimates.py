"""What is known of the eavesdroppers, as estimates come and go."""

import math
from collections.abc import Iterable, Mapping

from secure_planner.flight.signals import EstimateChange, Refused, Withdrawn
from secure_planner.model.channel import Channel
from secure_planner.model.scenario import MAX_EAVESDROPPERS, Eavesdropper, Scenario


class Estimates:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.known: dict[str, Eavesdropper] = {eve.id: eve for eve in scenario.eavesdroppers}
        self.refused: dict[str, str] = {}  # Cause by id, until a sound estimate or a removal
        self.channel = Channel.of(scenario, self.known.values())

    def apply(self, changes: Iterable[EstimateChange]) -> list[str]:
        """Returns what differs now, in words. A repeated estimate changes nothing."""
        news = [words for change in changes if (words := self._apply(change))]
        if news:
            self.channel = Channel.of(self._scenario, self.known.values())
        return news

    def _apply(self, change: EstimateChange) -> str | None:
        if isinstance(change, Refused):
            self.refused[change.id] = change.cause
            return None
        self.refused.pop(change.id, None)
        if isinstance(change, Withdrawn):
            return f"{change.id!r} removed" if self.known.pop(change.id, None) else None
        held = self.known.get(change.id)
        if held is None and len(self.known) >= MAX_EAVESDROPPERS:
            self.refused[change.id] = f"more than {MAX_EAVESDROPPERS} eavesdroppers"
            return None
        if held == change:
            return None
        self.known[change.id] = change
        return f"new eavesdropper {change.id!r}" if held is None else f"{change.id!r} moved"


def largest_shift_m(before: Mapping[str, Eavesdropper], after: Mapping[str, Eavesdropper]) -> float:
    """How far any region's rim has moved; infinite if one came or went."""
    if before.keys() != after.keys():
        return math.inf
    shifts = (
        math.dist(old.position_m, after[name].position_m)
        + abs(old.radius_m - after[name].radius_m)
        + abs(old.height_m - after[name].height_m)
        for name, old in before.items()
    )
    return max(shifts, default=0.0)
