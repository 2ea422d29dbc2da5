"""Serves the live page. No node waits for this one, so it cannot hold up a flight."""

import os
import time

from nav_msgs.msg import Path
from std_msgs.msg import String

from secure_planner.common import extras
from secure_planner.common.arrays import Floats
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.signals import ErrorCode, EstimateChange, MissionInfo, State, Status
from secure_planner.flight.zones import Zones
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.msg import PlannerStatus, TxSetpoint
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.estimate_messages import EstimatePublisher
from secure_planner.ros.support.file_messages import follow_progress
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue, state_on_map
from secure_planner.ros.support.leak_meter import follow_leak_meter
from secure_planner.ros.support.mission_messages import follow_missions
from secure_planner.ros.support.nodes import VIEW, ViewParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer
from secure_planner.ros.support.receiver_feed import ReceiverFeed
from secure_planner.ros.support.zone_feed import ZoneFeed
from secure_planner.view.scene import Scene

_FRAME_S, _FULL_FRAME_S = 0.1, 0.3
_NICENESS = 5


class ViewNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(VIEW)
        parameters = declare_parameters(self, ViewParameters)
        extras.require("viser", "the live view", extra="view")
        scenario = read_scenario(parameters.scenario).scenario
        self._scene, self._estimates = Scene(scenario), Estimates(scenario)
        self._status = Status(State.WAITING, ErrorCode.NONE, "Waiting for the planner")
        self._zones = Zones(scenario)
        self._mission: MissionInfo | None = None
        self._plan: Path | None = None
        self._now_s = self._drawn_at_s = 0.0

        # Before the slow import, so that no early estimate is missed.
        frame = MapFrame(self, parameters.map_frame, lambda: self._now_s)
        promised_chance = scenario.channel.promised_chance
        self._feed = EstimateFeed(frame, parameters, self._on_estimates, promised_chance)
        self._receiver = ReceiverFeed(frame, scenario.uav.lowest_m, self._estimates.move_receiver)
        ZoneFeed(frame, lambda changes: self._zones.apply(self._now_s, changes))
        follow_missions(self, self._on_mission)
        topics.ODOMETRY.subscribe(self, TransformQueue(frame, self._on_odometry).put)
        topics.RADIO_SETPOINT.subscribe(self, self._on_setpoint)
        topics.STATUS.subscribe(self, self._on_status)
        topics.PLAN.subscribe(self, self._on_plan)
        self._edits = EstimatePublisher(self, frame.name) if parameters.editable else None
        from secure_planner.view.live.page import Page

        self._page = Page(self._scene, self._estimates, parameters.port, parameters.editable)
        follow_leak_meter(self, self._page.panel.show_reading)
        follow_progress(self, self._page.panel.note_file)
        self._link = topics.VIEW_LINK.publisher(self)
        self._link.publish(String(data=self._page.link))
        print(f"Live view: {self._page.link}", flush=True)  # Others can read ROS's log files
        steady_timer(self, _FRAME_S, self._on_frame)
        os.nice(_NICENESS)

    def close(self) -> None:
        self._draw_rest()
        self._page.close()

    @property
    def _start_s(self) -> float:
        return self._status.mission_start_s if self._status.state.has_started else self._now_s

    def _on_estimates(self, changes: list[EstimateChange]) -> None:
        self._estimates.apply(self._now_s, changes)
        self._estimates.changed.clear()

    def _on_odometry(self, heard: Input) -> None:
        if state := state_on_map(heard):
            self._scene.follow(state.position_m)

    def _on_setpoint(self, message: TxSetpoint) -> None:
        """These carry the planner's clock, so the node needs none of its own."""
        setpoint = conversions.radio_setpoint(message)
        self._now_s = setpoint.stamp_s
        if self._mission:
            self._page.panel.note(self._now_s - self._mission.start_s, setpoint)

    def _on_mission(self, mission: MissionInfo) -> None:
        last, self._mission = self._mission, mission
        if last is None or mission.id != last.id:
            self._estimates.begin_mission(mission.start_s, mission.duration_s)
            self._page.begin_mission(mission)
        if mission.outcome:
            self._page.panel.end_mission(mission)

    def _on_status(self, message: PlannerStatus) -> None:
        self._status = conversions.status(message)

    def _on_plan(self, message: Path) -> None:
        self._plan = message

    def _on_frame(self) -> None:
        if not self._page.is_watched:
            return
        start_s, time_s = self._start_s, self._now_s - self._start_s
        if self._edits and (edits := self._page.edits(start_s, time_s)):
            self._edits.publish(0.0, edits)
            self._on_estimates(edits)
        self._page.draw_motion(start_s, time_s)
        if time.monotonic() >= self._drawn_at_s + _FULL_FRAME_S:
            self._draw_rest()

    def _draw_rest(self) -> None:
        plan: tuple[Floats, Floats] | None = None
        if self._plan is not None:
            stamps_s = conversions.path_stamps_s(self._plan)
            started = self._status.state.has_started
            start_s = self._start_s if started else conversions.seconds(self._plan.header.stamp)
            xyz_m = conversions.path_m(self._plan)
            plan = stamps_s - start_s, xyz_m
        self._page.draw_zones(self._zones.latest)
        self._page.draw_rest(self._status, self._start_s, plan)
        self._drawn_at_s = time.monotonic()


if __name__ == "__main__":
    run(ViewNode)
