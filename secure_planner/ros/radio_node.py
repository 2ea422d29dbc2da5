"""The simulated radio as a node. It records the flight, and exits when the mission ends."""

from collections import deque
from pathlib import Path

from nav_msgs.msg import Odometry

from secure_planner.flight.signals import SAME_TIME_S, TICK_S, EstimateChange, Status, VehicleState
from secure_planner.formats.flight_files import FlightFolder
from secure_planner.formats.scenario_file import load_scenario
from secure_planner.model.scenario import Receiver
from secure_planner.msg import PlannerStatus, TxSetpoint
from secure_planner.ros import conversions, topics
from secure_planner.ros.estimate_feed import EstimateFeed, follow_receiver
from secure_planner.ros.nodes import RADIO, RadioParameters
from secure_planner.ros.parameters import declare_parameters
from secure_planner.ros.process import EndingNode, run
from secure_planner.sim.radio import Radio
from secure_planner.sim.tally import Tally
from secure_planner.view.words import describe_flight

_SETTLING_S = 2 * TICK_S  # Topics arrive in any order, so a row waits this long for its setpoint
_PLANNER_LOST_S = 10.0


class RadioNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(RADIO)
        parameters = declare_parameters(self, RadioParameters)
        self._scenario = load_scenario(parameters.scenario)
        self._out = Path(parameters.out)
        self._radio = Radio(self._scenario)
        self._tally = Tally(self._scenario)
        self._folder = FlightFolder(self._out, self._scenario)
        self._status: Status | None = None
        self._hears_setpoints = False
        self._unmeasured: deque[VehicleState] = deque(maxlen=200)
        self._now_s = 0.0

        self._tick_done = topics.TICK_DONE.publisher(self)
        topics.RADIO_SETPOINT.subscribe(self, self._on_setpoint)
        self._feed = EstimateFeed(self, parameters, self._on_estimates)
        follow_receiver(self, self._scenario.uav.altitude_m, self._on_receiver)
        topics.STATUS.subscribe(self, self._on_status)
        topics.TRUTH.subscribe(self, self._on_truth)

    def close(self) -> None:
        summary = self._tally.summary()
        self._folder.close(summary)
        for line in describe_flight(summary, self._out):
            self.get_logger().info(line)

    def _on_setpoint(self, message: TxSetpoint) -> None:
        self._radio.obey(conversions.radio_setpoint(message))
        self._hears_setpoints = True

    def _on_estimates(self, changes: list[EstimateChange]) -> None:
        self._radio.learn(self._now_s, changes)

    def _on_receiver(self, receiver: Receiver) -> None:
        self._radio.move_receiver(self._now_s, receiver)

    def _on_status(self, message: PlannerStatus) -> None:
        if not (self._status and self._status.state.has_ended):
            self._status = conversions.status(message)
            self._tally.add_status(self._status)

    def _on_truth(self, message: Odometry) -> None:
        truth = conversions.vehicle_state(message)
        self._unmeasured.append(truth)
        self._now_s = truth.stamp_s
        if self._status and self._status.state.has_started:
            self._record_settled_rows(self._status)
        if self._status and self._hears_setpoints:
            self._tick_done.publish(conversions.header(self._now_s, RADIO))

    def _record_settled_rows(self, status: Status) -> None:
        end_s = status.mission_time_s
        if not status.state.has_ended:  # Only a planner that has gone quiet lets this pass
            end_s = max(end_s + _PLANNER_LOST_S, self._scenario.duration_s)
        while self._unmeasured[0].stamp_s + _SETTLING_S <= self._now_s + SAME_TIME_S:
            row = self._radio.measure(self._unmeasured.popleft(), status.mission_start_s)
            if row.t_s < 0:
                continue
            self._folder.append(row)
            self._tally.add_row(row)
            if row.t_s >= end_s - SAME_TIME_S:
                self.exit_status = 0 if self._tally.summary().succeeded else 1
                return


def main() -> None:
    run(RadioNode)


if __name__ == "__main__":
    main()
