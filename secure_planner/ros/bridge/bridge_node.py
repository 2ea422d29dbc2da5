"""The PX4 bridge: `odom` out and `command_trajectory` in, around the offboard sequence."""

import math
import time
from dataclasses import replace

from nav_msgs.msg import Path
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from secure_planner.autopilot.clocks import Moment
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.px4.simulated_pilot import SimulatedPilot
from secure_planner.autopilot.px4.truth import GroundTruth
from secure_planner.autopilot.sequence import OffboardSequence, Phase
from secure_planner.autopilot.transport import Transport
from secure_planner.common.errors import InputError
from secure_planner.flight.signals import State, VehicleState
from secure_planner.formats.scenario.scenario_file import read_covering
from secure_planner.msg import PlannerStatus
from secure_planner.ros.bridge.dds_transport import DdsTransport
from secure_planner.ros.bridge.simulation import BridgeSimulation
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.caller import Caller
from secure_planner.ros.support.frames import OdometryPublisher
from secure_planner.ros.support.nodes import BRIDGE, BridgeParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer
from secure_planner.scenario.reach import transit_bounds_m

_POLL_S = 0.01
_STATUS_LIFE_S = 5.0
_LONG_AGO_S = 60.0
_GONE_S = 1.0  # With no estimate for so long, there is nothing left to brake


class BridgeNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(BRIDGE)
        parameters = declare_parameters(self, BridgeParameters)
        scenario = read_covering(
            parameters.scenario,
            lambda read: transit_bounds_m(read.scenario.uav, parameters.max_transit_m),
        ).scenario
        if self.get_parameter("use_sim_time").value:
            raise InputError(
                "parameter use_sim_time: the bridge keeps PX4's time, so leave it false"
            )
        self._transports: list[Transport] = []
        is_simulated, is_flat = parameters.simulation, parameters.flat_ground
        if parameters.link == "dds":
            self._transports.append(DdsTransport(self, parameters, is_simulated))
        pilot = truth = None
        if parameters.link == "mavlink" or is_simulated:
            ids = parameters.system_id, parameters.component_id
            self._transports.append(mavlink := MavlinkTransport(parameters.address, *ids))
            if is_simulated:
                pilot = SimulatedPilot(mavlink, scenario.uav)
                truth = GroundTruth(mavlink, scenario.origin, is_flat)
        transport = self._transports[0]
        self._sequence = OffboardSequence(scenario, parameters, transport, pilot, is_flat)
        self._frame = frame = parameters.map_frame
        self._simulation = truth and BridgeSimulation(self, self._sequence, transport, truth, frame)
        self._planner_state = State.WAITING
        self._planner_complaint: str | None = None
        self._heard = Moment(-math.inf, -math.inf)  # The planner's status
        self._told = ""

        # On an aircraft the transform is left to its own stack, as a frame has only one parent.
        self._odometry = OdometryPublisher(self, with_transform=is_simulated)
        self._words = topics.BRIDGE_STATUS.publisher(self)
        topics.COMMAND.subscribe(self, self._on_command)
        topics.PLAN.subscribe(self, self._on_plan)
        topics.STATUS.subscribe(self, self._on_status)
        self._start = Caller(self, topics.START_SERVICE)
        self._abort = Caller(self, topics.ABORT_SERVICE)
        steady_timer(self, _POLL_S, self._on_poll)

    def wind_down(self) -> None:
        self._sequence.stop("The bridge was told to stop")
        is_gone = time.monotonic() > self._sequence.now.wall_s + _GONE_S
        if self._sequence.phase is Phase.RELEASED or is_gone:
            self.exit_status = 0

    def close(self) -> None:
        for transport in self._transports:
            transport.close()

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        if (command := conversions.command(message)) is not None:
            age_s = self._planner_s() - conversions.seconds(message.header.stamp)
            self._sequence.follow(command, age_s)

    def _on_plan(self, message: Path) -> None:
        ahead_s = conversions.path_stamps_s(message) - self._planner_s()
        self._sequence.note_plan(ahead_s, conversions.path_m(message))

    def _planner_s(self) -> float:
        """Now, on the planner's clock."""
        return self._sequence.now.flight_s if self._simulation else self._system_s()

    def _system_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_status(self, message: PlannerStatus) -> None:
        self._planner_state = State(message.state)
        lacks_odometry = message.error_code == PlannerStatus.ERROR_NO_ODOMETRY
        self._planner_complaint = f"The planner says: {message.message}" if lacks_odometry else None
        self._heard = Moment(self._sequence.now.flight_s, time.monotonic())

    def _on_poll(self) -> None:
        sequence = self._sequence
        sequence.planner_obstacle = self._planner_obstacle()
        if sequence.step(time.monotonic()):
            self._publish_state()
        self._keep_in_step_with_the_planner()
        if self._simulation and self._simulation.is_over():
            self.exit_status = 1 if sequence.fault else 0
        if sequence.words != self._told:
            self._tell(sequence.words)

    def _planner_obstacle(self) -> str | None:
        if self._heard.wall_s < 0 or self._sequence.now.since(self._heard) > _STATUS_LIFE_S:
            return "No word from the planner"
        if self._planner_state.has_started and not self._sequence.is_in_control:
            return "The planner has begun its mission already; start it afresh"
        return self._planner_complaint if self._sequence.phase is Phase.WAITING else None

    @property
    def _flies_unfollowed(self) -> bool:
        return self._planner_state is State.FLYING and not self._sequence.is_in_control

    def _publish_state(self) -> None:
        state: VehicleState | None = self._sequence.state
        if self._simulation:
            state = self._simulation.next_tick()
        elif state and (estimate := self._transports[0].estimate):
            age_s = min(time.monotonic() - estimate.measured_wall_s, _LONG_AGO_S)
            state = replace(state, stamp_s=self._system_s() - age_s)
        # With no odometry the radio falls silent, even if the call to abort is lost.
        if state and not self._flies_unfollowed:
            self._odometry.publish(conversions.odometry_message(state, self._frame))
        if self._simulation:
            self._simulation.publish_clock_and_truth()

    def _keep_in_step_with_the_planner(self) -> None:
        sequence, state = self._sequence, self._planner_state
        others_are_ready = not self._simulation or self._simulation.is_ready
        if self._flies_unfollowed:
            self._abort.call()
        elif sequence.is_in_control and state in (State.ARRIVED, State.LATE):
            sequence.finish()
        elif sequence.is_in_control and state.has_ended:
            sequence.stop(f"The planner ended the mission as {state.name.lower()}")
        elif sequence.phase is Phase.AT_START and state is State.READY and others_are_ready:
            self._start.call()

    def _tell(self, words: str) -> None:
        self._told = words
        self._words.publish(String(data=words))
        if self._sequence.fault and not self.stop_signals:
            self.get_logger().error(words)
        else:
            self.get_logger().info(words)


if __name__ == "__main__":
    run(BridgeNode)
