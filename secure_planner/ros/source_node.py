"""Stands in for a tracker: publishes the scenario's eavesdroppers, then its events on time."""

from nav_msgs.msg import Odometry

from secure_planner.flight.signals import EstimateChange, Status
from secure_planner.formats.scenario_file import load_scenario
from secure_planner.msg import PlannerStatus
from secure_planner.ros import conversions, topics
from secure_planner.ros.nodes import SOURCE, ScenarioParameters
from secure_planner.ros.parameters import declare_parameters
from secure_planner.ros.process import EndingNode, run
from secure_planner.sim.events import EventQueue

_LISTENERS = 2  # The planner and the radio


class SourceNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(SOURCE)
        scenario = load_scenario(declare_parameters(self, ScenarioParameters).scenario)
        self._unsent: list[EstimateChange] = list(scenario.eavesdroppers)
        self._events = EventQueue(scenario)
        self._status: Status | None = None
        self._is_heard = False

        self._estimates = topics.ESTIMATES.publisher(self)
        self._tick_done = topics.TICK_DONE.publisher(self)
        topics.STATUS.subscribe(self, self._on_status)
        topics.TRUTH.subscribe(self, self._on_tick)

    def _on_status(self, message: PlannerStatus) -> None:
        self._status = conversions.status(message)

    def _on_tick(self, truth: Odometry) -> None:
        self._is_heard = self._is_heard or self._estimates.get_subscription_count() >= _LISTENERS
        if self._status is None or not self._is_heard:
            return  # Not answering holds the start back until no estimate can be missed
        now_s = conversions.seconds(truth.header.stamp)
        if self._status.state.has_started:
            self._unsent += self._events.due(now_s - self._status.mission_start_s)
        if self._unsent:
            self._estimates.publish(conversions.estimates_message(now_s, self._unsent))
            self._unsent = []
        self._tick_done.publish(conversions.header(now_s, SOURCE))


def main() -> None:
    run(SourceNode)


if __name__ == "__main__":
    main()
