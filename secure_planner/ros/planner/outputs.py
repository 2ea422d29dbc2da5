"""Everything that the planner publishes, and when."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from secure_planner.flight.mission import Mission
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import (
    SAME_TIME_S,
    Command,
    ErrorCode,
    MissionInfo,
    RadioSetpoint,
    State,
    Status,
)
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.mission_messages import mission_message

_STATUS_PERIOD_S = 1.0  # When nothing changes
_REPLAN_LOG_PERIOD_S = 1.0  # A live tracker prompts many replans a second
_GRAVE = (
    ErrorCode.NO_ODOMETRY,
    ErrorCode.BAD_ESTIMATE,
    ErrorCode.CLOCK,
    ErrorCode.IN_ZONE,
    ErrorCode.BAD_ZONE,
)


class PlannerOutputs:
    def __init__(self, node: Node, frame: str) -> None:
        self._node, self.frame = node, frame
        self._told: Status | None = None
        self._told_at_s = self._quiet_until_s = self._health_at_s = -math.inf
        self._troubles: list[str] = []
        self._shown_reference: Reference | None = None
        self._shown_slot = 0

        self._radio = topics.RADIO_SETPOINT.publisher(node)
        self._command = topics.COMMAND.publisher(node)
        self._waypoint = topics.WAYPOINT.publisher(node)
        self._plan = topics.PLAN.publisher(node)
        self._status = topics.STATUS.publisher(node)
        self._missions = topics.MISSION.publisher(node)
        self._health = topics.DIAGNOSTICS.publisher(node)

    def send(self, setpoint: RadioSetpoint, command: Command | None = None) -> None:
        self._radio.publish(conversions.radio_message(setpoint, self.frame))
        if command is not None:
            self._command.publish(
                conversions.command_message(setpoint.stamp_s, command, self.frame)
            )

    def announce(self, info: MissionInfo) -> None:
        self._missions.publish(mission_message(info, self.frame))
        if info.is_goal and not info.outcome:
            place = ", ".join(f"{each:g}" for each in info.goal_m)
            self._node.get_logger().info(f"A new mission: to ({place}) in {info.duration_s:g} s")
        self._shown_slot = 0

    def report(self, now_s: float, status: Status, troubles: list[str], known: int = 0) -> None:
        """`troubles` are worth a warning, though the mission goes on as planned. `known` is the
        number of eavesdroppers."""
        told = self._told
        is_news = not told or told.message != status.message
        is_news |= bool(told and told.mission_start_s != status.mission_start_s)
        is_due = abs(now_s - self._told_at_s) >= _STATUS_PERIOD_S
        if is_news or is_due or (told and told.replans != status.replans):
            self._status.publish(conversions.status_message(now_s, status, self.frame))
            if is_news or now_s >= self._quiet_until_s:
                self._log(now_s, status, status.news_since(told))
            self._told, self._told_at_s = status, now_s

        for trouble in set(troubles) - set(self._troubles):
            self._node.get_logger().warning(trouble)
        self._troubles = troubles
        if is_news or time.monotonic() >= self._health_at_s + _STATUS_PERIOD_S:
            self._health.publish(self._health_message(now_s, status, known))
            self._health_at_s = time.monotonic()

    def show_reference(self, now_s: float, status: Status, mission: Mission) -> None:
        reference, scenario = mission.reference, mission.scenario
        started = status.state.has_started
        start_s = status.mission_start_s if started else now_s
        if reference is not self._shown_reference:
            self._plan.publish(conversions.path_message(now_s, reference, start_s, self.frame))
            self._shown_reference = reference
        slot = math.floor(status.mission_time_s / scenario.slot_s + SAME_TIME_S) + 1
        if started and slot != self._shown_slot:
            due_s = slot * scenario.slot_s
            position_m = reference.positions_m(np.array([due_s]))[0]
            self._waypoint.publish(
                conversions.pose_message(start_s + due_s, position_m, self.frame)
            )
            self._shown_slot = slot

    def _health_message(self, now_s: float, status: Status, known: int) -> DiagnosticArray:
        level, is_flying = DiagnosticStatus.OK, status.state is State.FLYING
        if status.state is State.FAILED or (is_flying and status.error_code in _GRAVE):
            level = DiagnosticStatus.ERROR
        elif status.error_code or self._troubles or status.state in (State.LATE, State.ABORTED):
            level = DiagnosticStatus.WARN
        figures = {
            "state": status.state.name,
            "error_code": status.error_code.name,
            "mission_time_s": f"{status.mission_time_s:.2f}",
            "energy_left_j": f"{status.energy_left_j:.4g}",
            "solve_time_s": f"{status.solve_time_s:.4f}",
            "replans": status.replans,
            "eavesdroppers": known,
            "radio_listeners": self._radio.get_subscription_count(),
        }
        entry = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: mission",
            message=". ".join([status.message, *self._troubles]),
            hardware_id="secure_planner",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        return DiagnosticArray(header=conversions.header(now_s, ""), status=[entry])

    def _log(self, now_s: float, status: Status, news: list[str]) -> None:
        for line in news:
            if status.state.has_started and status.error_code is not ErrorCode.NONE:
                self._node.get_logger().warning(line)
            else:
                self._node.get_logger().info(line)
        if news and status.replan_reason:
            self._quiet_until_s = now_s + _REPLAN_LOG_PERIOD_S
