"""The PX4 bridge: `odom` out and `command_trajectory` in, around the offboard sequence."""

import math
import time
from dataclasses import replace

from nav_msgs.msg import Path
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from secure_planner.autopilot.liaison import Liaison
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.px4.simulated_pilot import SimulatedPilot
from secure_planner.autopilot.px4.truth import GroundTruth
from secure_planner.autopilot.sequence import OffboardSequence
from secure_planner.autopilot.transport import Battery, Transport
from secure_planner.common.errors import InputError
from secure_planner.flight.signals import ErrorCode, State, Status, VehicleState
from secure_planner.formats.scenario.scenario_file import read_covering
from secure_planner.msg import PlannerStatus
from secure_planner.ros.bridge.dds_transport import DdsTransport
from secure_planner.ros.bridge.simulation import BridgeSimulation
from secure_planner.ros.bridge.zone_watch import ZoneWatch
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.caller import Caller
from secure_planner.ros.support.frames import MapFrame, OdometryPublisher
from secure_planner.ros.support.mission_messages import battery_message, follow_missions
from secure_planner.ros.support.nodes import BRIDGE, BridgeParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer
from secure_planner.scenario.reach import transit_bounds_m

_POLL_S = 0.01
_BATTERY_PERIOD_S = 0.5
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
                pilot = SimulatedPilot(mavlink, scenario)
                truth = GroundTruth(mavlink, scenario.origin, is_flat)
        transport = self._transports[0]
        self._sequence = OffboardSequence(scenario, parameters, transport, pilot, is_flat)
        self._frame = frame = parameters.map_frame
        self._liaison = Liaison(self._sequence, parameters.wait)
        self._simulation = truth and BridgeSimulation(
            self, self._sequence, transport, truth, parameters
        )
        self._zones = ZoneWatch(MapFrame(self, frame, self._planner_s), scenario, parameters)
        # A simulated PX4's battery is full at arming, whatever the scenario's starts with.
        simulated_battery = scenario.simulation.battery if is_simulated else None
        self._full_charge = simulated_battery.charge if simulated_battery else 1.0
        self._battery_told: tuple[Battery | None, float] = None, -math.inf
        self._told = ""

        # On an aircraft the transform is left to its own stack, as a frame has only one parent.
        self._odometry = OdometryPublisher(self, with_transform=is_simulated)
        self._words = topics.BRIDGE_STATUS.publisher(self)
        self._battery = topics.BATTERY.publisher(self)
        follow_missions(self, self._liaison.hear_mission)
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
        self._zones.close()
        for transport in self._transports:
            transport.close()

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        if (command := conversions.command(message)) is not None:
            age_s = self._planner_s() - conversions.seconds(message.header.stamp)
            self._liaison.hear_command(command, age_s)

    def _on_plan(self, message: Path) -> None:
        ahead_s = conversions.path_stamps_s(message) - self._planner_s()
        self._sequence.note_plan(ahead_s, conversions.path_m(message))

    def _planner_s(self) -> float:
        """Now, on the planner's clock."""
        return max(self._sequence.now.flight_s, 0.0) if self._simulation else self._system_s()

    def _system_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_status(self, message: PlannerStatus) -> None:
        status = Status(State(message.state), ErrorCode(message.error_code), message.message)
        self._liaison.hear_status(status, time.monotonic())

    def _on_poll(self) -> None:
        sequence, liaison = self._sequence, self._liaison
        sequence.note_zones(self._zones.new_routes(), self._zones.has_doubt)
        if liaison.step(time.monotonic()):
            self._publish_state()
            self._publish_battery()
        if liaison.flies_unfollowed:
            self._abort.call()
        elif liaison.should_start:
            self._start.call()
        if self._simulation and self._simulation.is_over():
            self.exit_status = 1 if sequence.fault or liaison.has_failed else 0
        words = sequence.words + "; aborting the mission" * liaison.flies_unfollowed
        if words != self._told:
            self._tell(words)

    def _publish_state(self) -> None:
        state: VehicleState | None = self._sequence.state
        if self._simulation:
            state = self._simulation.next_tick()
        elif state and (estimate := self._transports[0].estimate):
            age_s = min(time.monotonic() - estimate.measured_wall_s, _LONG_AGO_S)
            state = replace(state, stamp_s=self._system_s() - age_s)
        # With no odometry the radio falls silent, even if the call to abort is lost.
        if state and not self._liaison.flies_unfollowed:
            self._odometry.publish(conversions.odometry_message(state, self._frame))
        if self._simulation:
            self._simulation.publish_clock_and_truth()

    def _publish_battery(self) -> None:
        """Only a new report, so that the topic stops with PX4's."""
        battery, now_s = self._transports[0].battery, self._sequence.now.flight_s
        told, told_s = self._battery_told
        if battery and battery is not told and abs(now_s - told_s) >= _BATTERY_PERIOD_S:
            self._battery_told = battery, now_s
            charge = battery.charge * self._full_charge
            self._battery.publish(battery_message(self._planner_s(), charge))

    def _tell(self, words: str) -> None:
        self._told = words
        self._words.publish(String(data=words))
        if self._sequence.fault and not self.stop_signals:
            self.get_logger().error(words)
        else:
            self.get_logger().info(words)


if __name__ == "__main__":
    run(BridgeNode)
