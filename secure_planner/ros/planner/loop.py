"""The flight loop on a node's topics, from `configure` to `cleanup`."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from secure_planner.action import FlyMission
from secure_planner.flight.goals.terms import Goal, Result, ResultCode
from secure_planner.flight.knowledge import with_cut
from secure_planner.flight.mission import Mission
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S
from secure_planner.flight.signals import (
    TICK_S,
    Command,
    ErrorCode,
    EstimateChange,
    Fault,
    RadioSetpoint,
    ZoneChange,
)
from secure_planner.flight.world import World
from secure_planner.formats.scenario.scenario_file import find_scenario, read_scenario
from secure_planner.results.transfer import FileProgress
from secure_planner.ros.planner.clock_watch import ClockWatch
from secure_planner.ros.planner.goal_server import GoalServer, goal_of
from secure_planner.ros.planner.markers import Markers
from secure_planner.ros.planner.outputs import PlannerOutputs
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.file_messages import (
    empty_order_message,
    follow_progress,
    order_message,
)
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue
from secure_planner.ros.support.mission_messages import charge_of
from secure_planner.ros.support.nodes import PlannerParameters
from secure_planner.ros.support.process import steady_timer
from secure_planner.ros.support.receiver_feed import ReceiverFeed
from secure_planner.ros.support.zone_feed import ZoneFeed
from secure_planner.runtime.admission_thread import AdmissionThread
from secure_planner.runtime.checkpoint import OWNER_ONLY_FOLDER
from secure_planner.runtime.recovery import Recovery
from secure_planner.runtime.replan_thread import ReplanThread

_MOST_ANSWERED = 50  # Changes. The answer to more is left to the next tick, or that would be late
_INACTIVE = Fault(ErrorCode.INACTIVE, "The planner is not active; the radio is silent")
_NOT_ACTIVE = Result(ResultCode.NOT_READY, "The planner is not active")
_CLOCK_STOPPED = Fault(ErrorCode.CLOCK, "The clock has stopped; the radio is silent")


class PlannerLoop:
    """While it is not active it only listens, so that it misses no estimate."""

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        outputs: PlannerOutputs,
        goals: GoalServer,
        earlier: World | None = None,
    ) -> None:
        """`earlier` is what the node knew before its last `cleanup`."""
        self._outputs, self._goals, self._clock = outputs, goals, ClockWatch(node)
        is_simulated = self._clock.is_simulated
        read = read_scenario(parameters.scenario, for_real_radio=not is_simulated)
        for remark in read.remarks:
            node.get_logger().warning(remark)
        scenario, path = read.scenario, _checkpoint_path(node, parameters)
        file = Path(parameters.send).expanduser().absolute() if parameters.send else None
        self._recovery = Recovery(scenario, parameters, path, is_simulated, earlier, file)
        self.world, self._executive = self._recovery.world, self._recovery.executive
        self._replans, self._admission = (
            ReplanThread(self.mission),
            AdmissionThread(self._executive),
        )
        self._is_active = False

        self._frame = frame = MapFrame(node, parameters.map_frame, self._clock.now_s)
        ReceiverFeed(frame, scenario.uav.lowest_m, self.world.estimates.move_receiver)
        self._odometry = TransformQueue(frame, self._on_odometry)
        topics.ODOMETRY.subscribe(node, self._odometry.put)
        chance = scenario.channel.promised_chance
        self._feed = EstimateFeed(frame, parameters, self._on_estimates, chance, with_cut)
        self._zones = ZoneFeed(frame, self._on_zones)
        topics.BATTERY.subscribe(node, self._on_battery)
        self._markers = Markers(node, self.world, frame.name)
        self._orders = topics.FILE_ORDER.publisher(node)
        follow_progress(node, self._on_progress)
        if self.mission.dispatch is None:
            self._orders.publish(empty_order_message(self._clock.now_s()))
        if is_simulated:
            node.create_timer(TICK_S, self._on_tick)
        else:  # A timer on the system clock would stall for as long as that is set back
            steady_timer(node, TICK_S, self._on_tick)

    @property
    def mission(self) -> Mission:
        return self._executive.mission

    def retune(self, parameters: PlannerParameters) -> None:
        self.mission.retune(parameters)
        self._feed.retune(parameters)

    def set_active(self, is_active: bool) -> None:
        if self._is_active and not is_active:
            self._silence()
            self._executive.dismiss_the_waiting(_NOT_ACTIVE)
        self._is_active = is_active
        self._report(self._look())

    def start(self) -> str | None:
        """Returns why not, if it does not."""
        refusal = self.mission.start(now_s := self._look())
        self._report(now_s)
        return refusal

    def abort(self) -> str | None:
        """Returns why not, if it does not."""
        if (refusal := self._recovery.abort(self._look())) is None:
            self._silence()
        self._report(self._look())
        return refusal

    def submit(self, request: FlyMission.Goal) -> Goal | Result:
        """The goal, which gets its result later; or its refusal."""
        if not self._is_active:
            return _NOT_ACTIVE
        if isinstance(goal := goal_of(request, self._frame), Goal):
            self._zones.poll()  # A zone that was sent just before it counts in its check
            self._executive.submit(goal)
        return goal

    def cancel(self, goal: Goal) -> None:
        self._executive.cancel(now_s := self._look(), goal)
        if self.mission.state.has_ended:
            self._silence()
        self._report(now_s)

    def end_goals(self) -> None:
        """Before the node stops. The scenario's own mission is left for a restart to resume."""
        self._executive.end_goals(now_s := self._look())
        if self.mission.state.has_ended:
            self._silence()
        self._pass_on_news(now_s)

    def message(self) -> str:
        return self.mission.status(self._look()).message

    def watch(self) -> None:
        """Call on the steady clock: there are no ticks while the node's own has stopped."""
        now_s = self._look()
        if self.mission.outside_fault is _CLOCK_STOPPED:
            self._silence()
        self._report(now_s)
        for goal, feedback in self._executive.feedback(now_s):
            self._goals.tell(goal, feedback)

    def close(self, may_resume: bool) -> None:
        """The node must then destroy the subscriptions and timers that the loop has made."""
        self.end_goals()
        self._silence()
        self._is_active = False
        self._feed.poll()
        self._zones.poll()
        self._feed.close()
        self._recovery.close(self._clock.now_s(), may_resume)
        self._markers.close()
        self._replans.finish()

    def _look(self) -> float:
        """The time, once the mission has been told all that only the node can see."""
        if (jump_s := self._clock.jump_s()) and self._clock.is_simulated:
            self.world.estimates.doubt_clock(self._clock.now_s(), jump_s)
        elif jump_s:
            self.world.shift_clock(jump_s)
        self.world.feed.unread_since_s = self._feed.unread_since_s
        has_stopped = self._clock.has_stopped and self.mission.state.has_started
        fault = _CLOCK_STOPPED if has_stopped else self._recovery.fault(time.monotonic())
        self.mission.outside_fault = fault if self._is_active else _INACTIVE
        return self._clock.now_s()

    def _on_odometry(self, heard: Input) -> None:
        if heard.frame_fault:
            self.world.odometry.refuse(f"Odometry is refused: {heard.frame_fault}")
        else:
            state, now_s = conversions.vehicle_state(heard.message, heard.to_map), self._look()
            self.world.observe(state if state.stamp_s else replace(state, stamp_s=now_s), now_s)

    def _on_estimates(self, changes: list[EstimateChange]) -> None:
        now_s = self._look()
        if len(changes) > _MOST_ANSWERED:
            self.world.hear_estimates(now_s, changes)
        elif (setpoint := self.mission.update_estimates(now_s, changes)) is not None:
            self._send(setpoint)
            self._report(now_s)

    def _on_zones(self, changes: list[ZoneChange]) -> None:
        self.world.zones.apply(self._look(), changes)

    def _on_battery(self, message: BatteryState) -> None:
        if (charge := charge_of(message)) is not None:
            self.world.battery.observe(self._look(), charge)

    def _on_progress(self, progress: FileProgress) -> None:
        if self.mission.dispatch:
            self.mission.dispatch.hear(progress)

    def _on_tick(self) -> None:
        with self._feed.pause:
            self._tick()

    def _tick(self) -> None:
        self._odometry.release()
        self._zones.poll()
        self.world.feed.reported, self.world.zones.unheard = self._feed.fault(), self._zones.fault
        now_s = self._look()
        if self._is_active:
            self._recovery.resume_if_due(now_s, time.monotonic())
            signals = self._executive.tick(now_s := self._look())
            self._pass_on_news(now_s)
            self._send(*signals)
            # Until it has resumed, the mission may yet take the id of an earlier one.
            if not self.mission.outside_fault and (order := self.mission.due_order(now_s)):
                self._orders.publish(order_message(order))
            self._markers.update(now_s, self.mission.status(now_s), self.mission)
        else:
            self._recovery.save(now_s)
        self._report(now_s)

    def _silence(self) -> None:
        self._send(RadioSetpoint(self._clock.now_s(), SETPOINT_LIFE_S))

    def _send(self, setpoint: RadioSetpoint, command: Command | None = None) -> None:
        self._recovery.save(setpoint.stamp_s)
        if self._is_active:
            self._outputs.send(setpoint, command)

    def _pass_on_news(self, now_s: float) -> None:
        executive = self._executive
        executive.notice(now_s)
        while executive.announcements:
            self._outputs.announce(info := executive.announcements.pop(0))
            if info.is_goal and not (info.file or info.outcome):
                self._orders.publish(empty_order_message(now_s))
        while executive.results:
            self._goals.finish(*executive.results.pop(0))

    def _report(self, now_s: float) -> None:
        self._pass_on_news(now_s)
        if self._is_active:
            self._admission.poll(now_s)
            self._replans.mission = self.mission
            self._replans.poll(now_s)
        status, known = self.mission.status(now_s), len(self.world.estimates.ids)
        self._outputs.report(now_s, status, self._recovery.troubles, known)
        if self._is_active:
            self._outputs.show_reference(now_s, status, self.mission)


def _checkpoint_path(node: Node, parameters: PlannerParameters) -> Path:
    """By default, one for each planner and scenario file on this machine."""
    if parameters.journal_file:
        return Path(parameters.journal_file).expanduser()
    scenario, name = find_scenario(parameters.scenario).resolve(), node.get_fully_qualified_name()
    identity = ascii((node.context.get_domain_id(), name, str(scenario)))
    folder = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "secure_planner"
    with suppress(OSError):  # If it is there, anyone may have been let in
        folder.chmod(OWNER_ONLY_FOLDER)
    return folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.sqlite"
