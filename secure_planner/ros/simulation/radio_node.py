"""The simulated radio as a node. It records the flight, and exits when its last mission ends."""

import math
import time
from pathlib import Path

from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from sensor_msgs.msg import BatteryState

from secure_planner.common.errors import FAILED
from secure_planner.flight.signals import FileOrder
from secure_planner.formats.records.flight_files import RECEIVED
from secure_planner.formats.records.key_file import key_path, make_key, read_key
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.msg import PlannerStatus, TxSetpoint
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.estimate_feed import EstimateFeed
from secure_planner.ros.support.file_messages import ProgressPublisher, follow_orders
from secure_planner.ros.support.frames import Input, MapFrame, TransformQueue, state_on_map
from secure_planner.ros.support.leak_meter import LeakMeterPublisher
from secure_planner.ros.support.mission_messages import charge_of, follow_missions
from secure_planner.ros.support.nodes import RADIO, RadioParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run
from secure_planner.ros.support.receiver_feed import ReceiverFeed
from secure_planner.ros.support.zone_feed import ZoneFeed
from secure_planner.runtime.udp import Endpoint
from secure_planner.sim.ground_stations import FarGround, Ground, OwnGround
from secure_planner.sim.logbook import Logbook
from secure_planner.sim.transfer import SimulatedTransfer
from secure_planner.transfer.seal import Key
from secure_planner.view.summaries import describe_flight

_QUIET_S, _MOST_DRAINING_S = 0.2, 1.0  # Wall time, after a stop signal


class RadioNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(RADIO)
        parameters = declare_parameters(self, RadioParameters)
        scenario = read_scenario(parameters.scenario).scenario
        self._out, self._waits = Path(parameters.out), parameters.wait
        self._hears_status = self._hears_setpoints = self._hears_orders = False
        self._ticked_s, self._stopped_s = -math.inf, math.inf

        progress = ProgressPublisher(self)
        self._book: Logbook = Logbook(
            scenario,
            self._out,
            SimulatedTransfer(_ground(parameters)),
            self._waits,
            on_progress=lambda told: progress.tell(self._book.now_s, told),
            on_reading=LeakMeterPublisher(self).tell,
        )
        follow_missions(self, self._book.hear_mission)
        follow_orders(self, self._on_order)
        self._tick_done = topics.TICK_DONE.publisher(self)
        topics.EVERY_RADIO_SETPOINT.subscribe(self, self._on_setpoint)
        frame = MapFrame(self, parameters.map_frame, lambda: self._book.now_s)
        chance = scenario.channel.promised_chance
        self._feeds = (
            EstimateFeed(frame, parameters, self._book.hear_estimates, chance),
            ReceiverFeed(frame, scenario.uav.lowest_m, self._book.hear_receiver),
            ZoneFeed(frame, self._book.hear_zones),
        )
        topics.STATUS.subscribe(self, self._on_status)
        topics.PLAN.subscribe(self, self._on_plan)
        topics.BATTERY.subscribe(self, self._on_battery)
        topics.EVERY_ODOMETRY.subscribe(self, TransformQueue(frame, self._on_odometry).put)
        topics.TRUTH.subscribe(self, self._on_truth)

    def wind_down(self) -> None:
        """What has come by now still belongs in the record, such as a mission's end."""
        now_s = time.monotonic()
        self._stopped_s = min(self._stopped_s, now_s)
        quiet_at_s = max(self._ticked_s, self._stopped_s) + _QUIET_S
        if now_s >= min(quiet_at_s, self._stopped_s + _MOST_DRAINING_S):
            self.exit_status = 0

    def close(self) -> None:
        summary = self._book.close()
        for line in describe_flight(summary, self._out):
            self.get_logger().info(line)
        if fault := self._book.recorder.fault:
            self.get_logger().error(f"The record ends early: {fault}")
        has_failed = self._book.is_over and not summary.succeeded
        if fault or has_failed or (self._waits and not summary.is_safe):
            self.exit_status = FAILED

    def _on_order(self, order: FileOrder | None) -> None:
        """An empty one needs no heed, as the start of its mission ends the last file."""
        if order:
            self._book.hear_order(order)
        self._hears_orders = True

    def _on_plan(self, message: PathMessage) -> None:
        stamp_s = conversions.seconds(message.header.stamp)
        self._book.hear_plan(stamp_s, lambda: conversions.path_m(message))

    def _on_setpoint(self, message: TxSetpoint) -> None:
        self._book.radio.obey(conversions.radio_setpoint(message))
        self._hears_setpoints = True

    def _on_status(self, message: PlannerStatus) -> None:
        stamp_s = conversions.seconds(message.header.stamp)
        self._book.hear_status(stamp_s, conversions.status(message))
        self._hears_status = True

    def _on_battery(self, message: BatteryState) -> None:
        if (charge := charge_of(message)) is not None:
            self._book.hear_charge(conversions.seconds(message.header.stamp), round(charge, 6))

    def _on_odometry(self, heard: Input) -> None:
        if state := state_on_map(heard):
            self._book.hear_odometry(state)

    def _on_truth(self, message: Odometry) -> None:
        self._ticked_s = time.monotonic()
        is_truth = message.child_frame_id != topics.ESTIMATED_BODY_FRAME
        self._book.hear_truth(conversions.vehicle_state(message), is_truth)
        for feed in self._feeds:  # Their own timers are too slow for a fast simulation
            feed.poll()
        self._book.write_rows()
        if fault := self._book.recorder.fault:
            words = f"Keeping the record in memory: {fault}"
            self.get_logger().warning(words, throttle_duration_sec=10)
        if self._book.is_over:
            self.exit_status = 0
        # Once it is stopped, the built-in vehicle's clock waits, and the last news can be read.
        is_ready = self._hears_status and self._hears_setpoints and self._hears_orders
        if is_ready and not self.stop_signals:
            self._tick_done.publish(conversions.header(self._book.now_s, RADIO))


def _ground(parameters: RadioParameters) -> Ground:
    if not parameters.to:
        return OwnGround(Path(parameters.out) / RECEIVED)
    make_key(path := key_path(parameters.key))
    return FarGround(Endpoint.of(parameters.to, "parameter to"), Key(read_key(path)))


if __name__ == "__main__":
    run(RadioNode)
