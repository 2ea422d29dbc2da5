"""The scenario's timed events, released as mission time reaches them."""

from collections import deque

from secure_planner.flight.signals import SAME_TIME_S, EstimateChange, Withdrawn
from secure_planner.model.scenario import Eavesdropper, Scenario


class EventQueue:
    def __init__(self, scenario: Scenario) -> None:
        self._waiting = deque(sorted(scenario.simulation.events, key=lambda event: event.at_s))

    def due(self, mission_time_s: float) -> list[EstimateChange]:
        changes: list[EstimateChange] = []
        while self._waiting and self._waiting[0].at_s <= mission_time_s + SAME_TIME_S:
            event = self._waiting.popleft()
            if event.remove:
                changes.append(Withdrawn(event.id))
            else:
                changes.append(Eavesdropper(**event.model_dump(exclude={"at_s", "remove"})))
        return changes
