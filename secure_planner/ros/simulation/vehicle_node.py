"""The built-in vehicle as a node. It owns simulated time, and starts the mission or waits.

The clock moves in lockstep: a tick ends only when the other nodes have answered it. So a slow
machine makes the run slower, and not different.
"""

import math
import time

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from secure_planner.flight.signals import TICK_S, State
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.msg import PlannerStatus
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.caller import Caller
from secure_planner.ros.support.frames import OdometryPublisher
from secure_planner.ros.support.mission_messages import battery_message
from secure_planner.ros.support.nodes import PLANNER, RADIO, SOURCE, VEHICLE, VehicleParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer
from secure_planner.sim.vehicle import BATTERY_TICKS, Vehicle

_PATIENCE_S = 2.0  # Wall time. A slower planner is not waited for until it answers again


class VehicleNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(VEHICLE)
        parameters = declare_parameters(self, VehicleParameters)
        self._vehicle = Vehicle(read_scenario(parameters.scenario).scenario)
        self._speed, self._frame = parameters.speed, parameters.map_frame
        self._waits, self._planner_state = parameters.wait, State.WAITING
        self._tick = 0
        self._ticked_at_s = -math.inf
        self._is_due = False
        self._answered: dict[str, int] = {}  # The latest tick, by node

        self._odometry = OdometryPublisher(self, with_transform=True)
        self._truth = topics.TRUTH.publisher(self)
        self._battery = topics.BATTERY.publisher(self) if self._vehicle.charge else None
        self._sim_clock = topics.CLOCK.publisher(self)
        topics.COMMAND.subscribe(self, self._on_command)
        topics.TICK_DONE.subscribe(self, self._on_tick_done)
        topics.STATUS.subscribe(self, self._on_status)
        self._start = Caller(self, topics.START_SERVICE)
        self._pace = steady_timer(self, TICK_S, self._on_due)

    def _on_status(self, message: PlannerStatus) -> None:
        state = State(message.state)
        if state.has_started and not self._planner_state.has_started:
            self._pace.timer_period_ns = round(TICK_S / self._speed * 1e9)
            # The planner may have seen this tick before the start; it must answer the next.
            self._answered.setdefault(PLANNER, self._tick)
        if state.has_started or not self._planner_state.has_started:  # Else it was restarted
            self._planner_state = state

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        if (command := conversions.command(message)) is not None:
            self._vehicle.command(command)
        self._note_answer(PLANNER, message.header)

    def _on_tick_done(self, message: Header) -> None:
        self._note_answer(message.frame_id, message)

    def _note_answer(self, name: str, header: Header) -> None:
        tick = round(conversions.seconds(header.stamp) / TICK_S)
        self._answered[name] = max(tick, self._answered.get(name, 0))
        self._step_if_ready()

    def _on_due(self) -> None:
        self._is_due = True
        self._start_if_ready()
        self._step_if_ready()

    @property
    def _is_watched(self) -> bool:
        """Whether a mission that began now would be recorded, and its events heard."""
        return {RADIO, SOURCE} <= self._answered.keys()

    def _start_if_ready(self) -> None:
        if self._planner_state is State.READY and self._is_watched and not self._waits:
            self._start.call()

    def _is_answered(self) -> bool:
        """Only the planner is ever left behind. Without the others the record would be false."""
        awaited = {name for name, tick in self._answered.items() if tick < self._tick}
        if awaited and time.monotonic() > self._ticked_at_s + _PATIENCE_S:
            names = ", ".join(sorted(awaited))
            self.get_logger().warning(f"No answer from: {names}", throttle_duration_sec=10)
            if awaited == {PLANNER}:
                del self._answered[PLANNER]
                return True
        return not awaited

    def _step_if_ready(self) -> None:
        if not self._is_due or not self._is_answered():
            return
        # Until then it stands still and uses no charge, however long start-up takes.
        is_aloft = self._planner_state.has_started or (self._waits and self._is_watched)
        if is_aloft:
            self._vehicle.advance()
        self._tick += 1
        self._is_due, self._ticked_at_s = False, time.monotonic()
        now_s = self._tick * TICK_S
        # These go first, so that they are there when the clock sets off the planner's tick.
        if is_aloft or not self._waits:  # A goal waits for odometry
            estimate = self._vehicle.estimate(now_s)
            self._odometry.publish(conversions.odometry_message(estimate, self._frame))
        if is_aloft and self._battery and self._tick % BATTERY_TICKS == 0:
            self._battery.publish(battery_message(now_s, self._vehicle.charge or 0.0))
        self._sim_clock.publish(Clock(clock=conversions.time_message(now_s)))
        self._truth.publish(conversions.odometry_message(self._vehicle.truth(now_s), self._frame))


if __name__ == "__main__":
    run(VehicleNode)
