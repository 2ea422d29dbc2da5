"""Stands in for a tracker: publishes the scenario's eavesdroppers, then its events on time.

The events, and the motion of those eavesdroppers, count from the start of the first mission.
"""

from nav_msgs.msg import Odometry

from secure_planner.flight.signals import ErrorCode, EstimateChange, MissionInfo, RegionEstimate
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_messages import EstimatePublisher
from secure_planner.ros.support.mission_messages import follow_missions
from secure_planner.ros.support.nodes import PLANNER, RADIO, SOURCE, FrameParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run
from secure_planner.sim.events import EventQueue

_IN_FLIGHT_S = 1.0  # An event this near the planner's last status may not have reached it


class SourceNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(SOURCE)
        parameters = declare_parameters(self, FrameParameters)
        scenario = read_scenario(parameters.scenario).scenario
        own = [RegionEstimate(eve) for eve in scenario.eavesdroppers]
        self._still: list[EstimateChange] = [e for e in own if not e.eavesdropper.is_moving]
        self._moving: list[EstimateChange] = [e for e in own if e.eavesdropper.is_moving]
        self._events = EventQueue(scenario)
        self._start_s: float | None = None
        self._status_s = 0.0  # The stamp of the planner's last status in flight
        self._hears_status = self._is_heard = self._is_resuming = False
        self._sent: dict[str, tuple[float, EstimateChange]] = {}  # The newest event of each id

        self._estimates = EstimatePublisher(self, parameters.map_frame)
        self._tick_done = topics.TICK_DONE.publisher(self)
        follow_missions(self, self._on_mission)
        topics.STATUS.subscribe(self, self._on_status)
        topics.TRUTH.subscribe(self, self._on_tick)

    def _on_mission(self, info: MissionInfo) -> None:
        if self._start_s is None:
            self._start_s = info.start_s

    def _on_status(self, message: PlannerStatus) -> None:
        status, self._hears_status = conversions.status(message), True
        if status.error_code is ErrorCode.RESUMING:
            self._is_resuming = True
        elif status.state.has_started:
            self._status_s, self._is_resuming = conversions.seconds(message.header.stamp), False

    def _on_tick(self, truth: Odometry) -> None:
        self._is_heard = self._is_heard or self._estimates.is_heard_by({PLANNER, RADIO})
        if not (self._hears_status and self._is_heard):
            return  # Not answering holds the start back until no estimate can be missed
        now_s = conversions.seconds(truth.header.stamp)
        self._publish_once(now_s, self._still)
        if (start_s := self._start_s) is not None:
            self._publish_once(start_s, self._moving)
            for stamp_s, changes in self._events.due(now_s, start_s):
                self._sent |= {change.id: (stamp_s, change) for change in changes}
                self._publish_once(stamp_s, changes)
            if self._is_resuming:
                self._repeat_since(self._status_s - _IN_FLIGHT_S)
        self._tick_done.publish(conversions.header(now_s, SOURCE))

    def _repeat_since(self, since_s: float) -> None:
        """What a planner may have missed while it was down."""
        for stamp_s, change in self._sent.values():
            if stamp_s >= since_s:
                self._publish_once(stamp_s, [change])

    def _publish_once(self, stamp_s: float, changes: list[EstimateChange]) -> None:
        self._estimates.publish(stamp_s, changes)
        changes.clear()


if __name__ == "__main__":
    run(SourceNode)
