"""The simulated radio as a node. It records the flight, and exits when the mission ends."""

from collections import deque
from pathlib import Path

from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage

from secure_planner.common.errors import FAILED
from secure_planner.flight.signals import (
    SAME_TIME_S,
    TICK_S,
    ErrorCode,
    EstimateChange,
    FileOrder,
    Status,
    VehicleState,
)
from secure_planner.formats.records.flight_files import RECEIVED
from secure_planner.formats.records.key_file import key_path, make_key, read_key
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.msg import PlannerStatus, TxSetpoint
from secure_planner.results.transfer import FileProgress
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.file_messages import ProgressPublisher, follow_orders
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue, state_on_map
from secure_planner.ros.support.leak_meter import LeakMeterPublisher
from secure_planner.ros.support.nodes import RADIO, RadioParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run
from secure_planner.ros.support.receiver_feed import ReceiverFeed
from secure_planner.runtime.udp import Endpoint
from secure_planner.scenario.models import Receiver
from secure_planner.sim.ground_stations import FarGround, Ground, OwnGround
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.recorder import Recorder
from secure_planner.sim.transfer import SimulatedTransfer
from secure_planner.transfer.seal import Key
from secure_planner.view.summaries import describe_flight

_SETTLING_S = 2 * TICK_S  # Topics arrive in any order, so a row waits this long for its setpoint
_PLANNER_LOST_S = 10.0
_MOST_WAITING = 200  # Ticks


class RadioNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(RADIO)
        parameters = declare_parameters(self, RadioParameters)
        self._scenario = read_scenario(parameters.scenario).scenario
        self._out = Path(parameters.out)
        self._transfer = SimulatedTransfer(_ground(parameters))
        self._radio = SimulatedRadio(self._scenario, self._transfer)
        self._recorder = Recorder(self._scenario, self._out)
        self._first_plan: PathMessage | None = None
        self._status: Status | None = None
        self._hears_setpoints = self._hears_orders = False
        self._unmeasured: deque[tuple[VehicleState, bool]] = deque(maxlen=_MOST_WAITING)
        self._estimated: deque[VehicleState] = deque(maxlen=_MOST_WAITING)
        self._now_s = 0.0

        self._meter = LeakMeterPublisher(self)
        self._progress = ProgressPublisher(self)
        follow_orders(self, self._on_order)
        self._tick_done = topics.TICK_DONE.publisher(self)
        topics.RADIO_SETPOINT.subscribe(self, self._on_setpoint)
        frame = MapFrame(self, parameters.map_frame, lambda: self._now_s)
        promised_chance = self._scenario.channel.promised_chance
        self._feed = EstimateFeed(frame, parameters, self._on_estimates, promised_chance)
        self._receiver = ReceiverFeed(frame, self._scenario.uav.lowest_m, self._on_receiver)
        topics.STATUS.subscribe(self, self._on_status)
        self._plans = topics.PLAN.subscribe(self, self._on_plan)
        topics.EVERY_ODOMETRY.subscribe(self, TransformQueue(frame, self._on_odometry).put)
        topics.TRUTH.subscribe(self, self._on_truth)

    def close(self) -> None:
        self._end_transfer()
        for line in describe_flight(self._recorder.close(), self._out):
            self.get_logger().info(line)
        if fault := self._recorder.fault:
            self.get_logger().error(f"The record ends early: {fault}")
            self.exit_status = FAILED

    @property
    def _mission_time_s(self) -> float:
        started = self._status and self._status.state.has_started
        return self._now_s - self._status.mission_start_s if self._status and started else 0.0

    def _on_order(self, order: FileOrder | None) -> None:
        self._transfer.follow(order)
        self._hears_orders = True

    def _tell_progress(self, time_s: float, progress: FileProgress | None) -> None:
        self._recorder.add_progress(time_s, progress)
        self._progress.tell(self._now_s, progress)

    def _end_transfer(self) -> None:
        self._tell_progress(self._mission_time_s, self._transfer.close())

    def _on_plan(self, message: PathMessage) -> None:
        self._first_plan = message

    def _on_setpoint(self, message: TxSetpoint) -> None:
        self._radio.obey(conversions.radio_setpoint(message))
        self._hears_setpoints = True

    def _on_estimates(self, changes: list[EstimateChange]) -> None:
        self._radio.learn(self._now_s, changes)
        self._recorder.add_estimates(self._mission_time_s, changes)

    def _on_receiver(self, receiver: Receiver) -> None:
        self._radio.move_receiver(self._now_s, receiver)
        self._recorder.add_receiver(self._mission_time_s, receiver)

    def _on_status(self, message: PlannerStatus) -> None:
        status, before = conversions.status(message), self._status.state if self._status else None
        if before and (before.has_ended or (before.has_started and not status.state.has_started)):
            return  # From a planner that was restarted
        if status.state.has_started and not (before and before.has_started):
            self.destroy_subscription(self._plans)
            if self._first_plan:
                self._recorder.add_first_plan(conversions.path_m(self._first_plan))
        self._status = status
        self._recorder.add_status(status)

    def _on_odometry(self, heard: Input) -> None:
        if state := state_on_map(heard):
            self._estimated.append(state)

    def _estimate_at(self, stamp_s: float) -> VehicleState | None:
        alike = (each for each in reversed(self._estimated) if each.stamp_s == stamp_s)
        return next(alike, None)

    def _on_truth(self, message: Odometry) -> None:
        truth = conversions.vehicle_state(message)
        self._unmeasured.append((truth, message.child_frame_id != topics.ESTIMATED_BODY_FRAME))
        self._now_s = truth.stamp_s
        self._feed.poll()  # Their own timers are too slow for a fast simulation
        self._receiver.poll()
        if self._status and self._status.state.has_started:
            self._record_settled_rows(self._status)
        if self._status and self._hears_setpoints and self._hears_orders:
            self._tick_done.publish(conversions.header(self._now_s, RADIO))

    def _record_settled_rows(self, status: Status) -> None:
        end_s = status.mission_time_s
        if not status.state.has_ended:  # Only a planner that has gone quiet lets this pass
            if status.error_code is ErrorCode.INACTIVE:
                end_s = min(end_s, self._scenario.duration_s)
            end_s = max(end_s + _PLANNER_LOST_S, self._scenario.duration_s)
        while self._unmeasured[0][0].stamp_s + _SETTLING_S <= self._now_s + SAME_TIME_S:
            state, is_truth = self._unmeasured.popleft()
            estimate = self._estimate_at(state.stamp_s)
            row = self._radio.measure(state, status.mission_start_s, estimate)
            if row.t_s < 0:
                continue
            self._tell_progress(row.t_s, self._transfer.progress())
            self._recorder.add_row(row._replace(is_truth=int(is_truth)))
            if row.t_s > 0:  # A row counts once the next has come
                self._meter.tell(row.t_s, self._recorder.reading())
            if fault := self._recorder.fault:
                words = f"Keeping the record in memory: {fault}"
                self.get_logger().warning(words, throttle_duration_sec=10)
            if row.t_s >= end_s - SAME_TIME_S:
                self._end_transfer()
                self.exit_status = 0 if self._recorder.totals.summary().succeeded else FAILED
                return


def _ground(parameters: RadioParameters) -> Ground:
    if not parameters.to:
        return OwnGround(Path(parameters.out) / RECEIVED)
    make_key(path := key_path(parameters.key))
    return FarGround(Endpoint.of(parameters.to, "parameter to"), Key(read_key(path)))


if __name__ == "__main__":
    run(RadioNode)
