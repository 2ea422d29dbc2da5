"""The planner node: the flight loop, with topics for its inputs and outputs."""

import math
import sys
from dataclasses import replace

import numpy as np
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from secure_planner.flight.course import Course
from secure_planner.flight.guard import SETPOINT_LIFE_S
from secure_planner.flight.mission import Mission
from secure_planner.flight.signals import (
    SAME_TIME_S,
    TICK_S,
    ErrorCode,
    EstimateChange,
    RadioSetpoint,
    Status,
)
from secure_planner.formats.scenario_file import load_scenario
from secure_planner.model.errors import InputError
from secure_planner.ros import conversions, topics
from secure_planner.ros.estimate_feed import EstimateFeed, follow_receiver
from secure_planner.ros.nodes import PLANNER, PlannerParameters
from secure_planner.ros.parameters import declare_parameters
from secure_planner.ros.process import EndingNode, run
from secure_planner.worker import ReplanWorker

_STATUS_PERIOD_S = 1.0  # When nothing changes
_REPLAN_LOG_PERIOD_S = 1.0  # A live tracker prompts many replans a second


class PlannerNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(PLANNER)
        parameters = declare_parameters(self, PlannerParameters)
        self._scenario = load_scenario(parameters.scenario)
        self._mission = Mission(self._scenario, parameters)
        self._worker = ReplanWorker(self._mission)
        self._told: Status | None = None
        self._told_at_s = self._quiet_until_s = -math.inf
        self._shown_course: Course | None = None
        self._shown_slot = 0
        self._has_reacted = False  # To an estimate, since the last tick

        self._radio = topics.RADIO_SETPOINT.publisher(self)
        self._command = topics.COMMAND.publisher(self)
        self._waypoint = topics.WAYPOINT.publisher(self)
        self._plan = topics.PLAN.publisher(self)
        self._status = topics.STATUS.publisher(self)
        self._feed = EstimateFeed(self, parameters, self._on_estimates)
        follow_receiver(self, self._scenario.uav.altitude_m, self._mission.move_receiver)
        topics.ODOMETRY.subscribe(self, self._on_odometry)
        self.create_service(Trigger, topics.START_SERVICE, self._on_start)
        self.create_service(Trigger, topics.ABORT_SERVICE, self._on_abort)
        self.create_timer(TICK_S, self._on_tick)
        self._replan_and_report(self._now_s())

    def close(self) -> None:
        self._send(RadioSetpoint(self._now_s(), SETPOINT_LIFE_S))
        self._worker.finish()

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_odometry(self, message: Odometry) -> None:
        try:
            state = conversions.vehicle_state(message)
        except InputError as error:
            self._mission.refuse_odometry(str(error))
        else:
            self._mission.observe(state if state.stamp_s else replace(state, stamp_s=self._now_s()))

    def _on_estimates(self, changes: list[EstimateChange]) -> None:
        now_s = self._now_s()
        self._send(self._mission.update_estimates(now_s, changes))
        if not self._has_reacted:  # Any more can wait for the tick, or odometry would starve
            self._has_reacted = True
            self._replan_and_report(now_s)

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        return self._answer(response, self._mission.start(self._now_s()))

    def _on_abort(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response = self._answer(response, self._mission.abort())
        if response.success:
            self._send(RadioSetpoint(self._now_s(), SETPOINT_LIFE_S))
        return response

    def _answer(self, response: Trigger.Response, refusal: str | None) -> Trigger.Response:
        now_s = self._now_s()
        self._replan_and_report(now_s)
        response.success = refusal is None
        response.message = refusal or self._mission.status(now_s).message
        return response

    def _on_tick(self) -> None:
        now_s, self._has_reacted = self._now_s(), False
        self._mission.report_feed(self._feed.fault())
        setpoint, command = self._mission.tick(now_s)
        self._send(setpoint)
        if command is not None:
            self._command.publish(conversions.command_message(now_s, command))
        self._replan_and_report(now_s)

    def _send(self, setpoint: RadioSetpoint) -> None:
        self._radio.publish(conversions.radio_message(setpoint))

    def _replan_and_report(self, now_s: float) -> None:
        self._worker.poll(now_s)
        status = self._mission.status(now_s)
        self._report_status(now_s, status)
        self._report_course(now_s, status)

    def _report_status(self, now_s: float, status: Status) -> None:
        told = self._told
        unchanged = told and (told.message, told.replans) == (status.message, status.replans)
        if unchanged and abs(now_s - self._told_at_s) < _STATUS_PERIOD_S:
            return
        self._status.publish(conversions.status_message(now_s, status))
        if not told or told.message != status.message or now_s >= self._quiet_until_s:
            self._log(now_s, status, status.news_since(told))
        self._told, self._told_at_s = status, now_s

    def _log(self, now_s: float, status: Status, news: list[str]) -> None:
        for line in news:
            if status.state.has_started and status.error_code is not ErrorCode.NONE:
                self.get_logger().warning(line)
            else:
                self.get_logger().info(line)
        if news and status.replan_reason:
            self._quiet_until_s = now_s + _REPLAN_LOG_PERIOD_S

    def _report_course(self, now_s: float, status: Status) -> None:
        course, altitude_m = self._mission.course, self._scenario.uav.altitude_m
        started = status.state.has_started
        start_s = status.mission_start_s if started else now_s
        if course is not self._shown_course:
            self._plan.publish(conversions.path_message(now_s, course, start_s, altitude_m))
            self._shown_course = course
        slot = math.floor(status.mission_time_s / self._scenario.slot_s + SAME_TIME_S) + 1
        if started and slot != self._shown_slot:
            due_s = slot * self._scenario.slot_s
            xy_m = course.positions_m(np.array([due_s]))[0]
            self._waypoint.publish(conversions.pose_message(start_s + due_s, xy_m, altitude_m))
            self._shown_slot = slot


def main() -> None:
    # A tick gives up the interpreter lock many times, and by default waits 5 ms for each return
    # while the replan thread is busy.
    sys.setswitchinterval(0.0005)
    run(PlannerNode)


if __name__ == "__main__":
    main()
