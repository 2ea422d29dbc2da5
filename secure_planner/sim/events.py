"""The scenario's timed events, released as the flight reaches them."""

from collections import deque

from secure_planner.flight.signals import SAME_TIME_S, EstimateChange, RegionEstimate, Withdrawn
from secure_planner.scenario.models import Eavesdropper, Scenario


class EventQueue:
    def __init__(self, scenario: Scenario) -> None:
        self._waiting = deque(sorted(scenario.simulation.events, key=lambda event: event.at_s))

    def due(self, now_s: float, start_s: float) -> list[tuple[float, list[EstimateChange]]]:
        """The changes of each moment that has come, with its stamp."""
        by_stamp: dict[float, list[EstimateChange]] = {}
        while self._waiting and start_s + self._waiting[0].at_s <= now_s + SAME_TIME_S:
            event = self._waiting.popleft()
            changes = by_stamp.setdefault(stamp_s := start_s + event.at_s, [])
            if event.remove:
                changes.append(Withdrawn(event.id, stamp_s))
            else:
                fields = {name: getattr(event, name) for name in Eavesdropper.model_fields}
                changes.append(RegionEstimate(Eavesdropper.model_construct(**fields), stamp_s))
        return list(by_stamp.items())

    def changes(self, time_s: float) -> list[EstimateChange]:
        """All that have come by that time since the first mission's start."""
        return [change for _, alike in self.due(time_s, 0.0) for change in alike]
