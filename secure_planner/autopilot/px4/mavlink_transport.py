"""The transport to PX4 over MAVLink 2."""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import development as mavlink

from secure_planner.autopilot.clocks import ClockOffset
from secure_planner.autopilot.px4 import protocol
from secure_planner.autopilot.px4.address import Address
from secure_planner.autopilot.px4.ports import open_port
from secure_planner.autopilot.transport import (
    Condition,
    Estimate,
    Geodetic,
    Mode,
    Setpoint,
    Transport,
    TransportError,
)

AUTOPILOT = 1  # PX4's component id
_CURRENT_MODE = 436  # Sent on each change, where a heartbeat may be a second late. From PX4 1.16
_RATES_HZ = {
    mavlink.MAVLINK_MSG_ID_ODOMETRY: 50,  # The one position message with a reset counter
    mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS: 10,
    _CURRENT_MODE: 20,
}
_TIMES_ASKED = 5  # For those rates, a second apart: an ack does not say which one it answers
_BREAK_S = 1.0  # In the positions. PX4 may have rebooted in it, and forgotten the rates
_VARIANCES = [0, 6, 11]  # The diagonal for x, y and z, in the packed upper triangle
_VALID = (
    mavlink.ESTIMATOR_VELOCITY_HORIZ
    | mavlink.ESTIMATOR_POS_HORIZ_REL
    | mavlink.ESTIMATOR_POS_VERT_ABS
)
_PING_PERIOD_NS = 200_000_000
_STATUS_LIFE_S = 3.0
_IGNORE_YAW = 1024 | 2048
_MODES = {main << 16 | sub << 24: mode for mode, (main, sub) in protocol.MAIN_AND_SUB_MODE.items()}


class MavlinkTransport(Transport):
    name = "PX4"

    def __init__(
        self, address: Address, system_id: int, component_id: int = protocol.COMPANION
    ) -> None:
        self.address, self.system_id, self._component_id = address, system_id, component_id
        self.estimate: Estimate | None = None
        self.condition: Condition | None = None
        self.rates_hz = dict(_RATES_HZ)  # By message id
        self._listeners: defaultdict[str, list[Callable[[Any], None]]] = defaultdict(list)
        self.listen(
            HEARTBEAT=self._on_heartbeat,
            CURRENT_MODE=self._on_current_mode,
            ODOMETRY=self._on_odometry,
            ESTIMATOR_STATUS=self._on_estimator_status,
            GPS_GLOBAL_ORIGIN=self._on_origin,
            COMMAND_ACK=self._on_ack,
            STATUSTEXT=self._on_text,
            SYS_STATUS=self._on_system_status,
            TIMESYNC=self._on_timesync,
        )
        self._port = open_port(address)
        self.codec = mavlink.MAVLink(self._port, system_id, component_id)
        # One for each sender, so that a stray packet cannot swallow the start of PX4's next.
        self._parser_for = lru_cache(maxsize=8)(_new_parser)
        self.takes_one_sender = False
        self._sender: Any = None
        self.own_types = {mavlink.MAV_TYPE_ONBOARD_CONTROLLER}
        self._pings_ns: deque[int] = deque([0], maxlen=20)
        self._clock_offset = ClockOffset()
        self._wall_s = self._position_heard_s = -math.inf
        self._greeted_s, self._times_asked = -math.inf, 0
        self._valid_until_s = -math.inf
        self._reference: Geodetic | None = None
        self._stranger = self._refused = ""
        self._warnings: deque[str] = deque(maxlen=3)
        self._text_id = -1

    def listen(self, **by_message_name: Callable[[Any], None]) -> None:
        for name, listener in by_message_name.items():
            self._listeners[name].append(listener)

    def poll(self, wall_s: float) -> None:
        self._wall_s = wall_s
        if wall_s > self._position_heard_s + _BREAK_S:
            self._times_asked = 0
        for sender, data in self._port.read():
            for message in self._parser_for(sender).parse_buffer(data) or ():
                self._take(sender, message)
        if wall_s >= self._greeted_s + 1:
            self._greeted_s = wall_s
            self._greet()
        if (wall_ns := round(wall_s * 1e9)) >= self._pings_ns[-1] + _PING_PERIOD_NS:
            self._pings_ns.append(wall_ns)
            self.codec.timesync_send(0, wall_ns)

    def silence(self) -> str:
        if self.condition is None:
            return (
                f"No heartbeat from PX4 system {self.system_id} on {self.address}{self._stranger}"
            )
        return f"No position from PX4 on {self.address}"

    def refusal(self) -> str:
        return "; ".join(filter(None, [self._refused, *self._warnings]))

    def send_setpoint(self, setpoint: Setpoint, in_offboard: bool) -> None:
        """PX4 uses the values only while it is in Offboard."""
        values = np.concatenate(setpoint).tolist()
        self.codec.set_position_target_local_ned_send(
            0, self.system_id, AUTOPILOT, mavlink.MAV_FRAME_LOCAL_NED, _IGNORE_YAW, *values, 0, 0
        )

    def request_condition(self) -> None:
        """PX4 refuses a higher rate for its heartbeat, but sends one on request."""
        self.request_message(mavlink.MAVLINK_MSG_ID_HEARTBEAT)

    def request_message(self, message_id: int) -> None:
        self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)

    def request_mode(self, mode: Mode) -> None:
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.command(protocol.SET_MODE, custom, *protocol.MAIN_AND_SUB_MODE[mode])

    def command(self, command: int, *values: float) -> None:
        padded = *values, *[0.0] * (7 - len(values))
        self.codec.command_long_send(self.system_id, AUTOPILOT, command, 0, *padded)

    def close(self) -> None:
        self._port.close()

    def _greet(self) -> None:
        for kind in self.own_types:
            self.codec.heartbeat_send(
                kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE
            )
        if self.condition is None:
            return
        # PX4 sends the origin only when it changes, and that one packet may be lost.
        self.request_message(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if self._times_asked < _TIMES_ASKED:
            self._times_asked += 1
            for message_id, rate_hz in self.rates_hz.items():
                self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)

    def _take(self, sender: Any, message: Any) -> None:
        kind = message.get_type()
        if kind not in self._listeners:
            return
        if (message.get_srcSystem(), message.get_srcComponent()) == (self.system_id, AUTOPILOT):
            if self.takes_one_sender and self._sender not in (None, sender):
                raise TransportError(
                    f"Two autopilots send as system {self.system_id} to {self.address}"
                )
            self._sender = sender
            self._port.reply_to(sender)
            for listener in self._listeners[kind]:
                listener(message)
        elif kind == "HEARTBEAT" and message.autopilot == mavlink.MAV_AUTOPILOT_PX4:
            self._stranger = f"; system {message.get_srcSystem()} is there, so set system_id"

    def _on_heartbeat(self, message: Any) -> None:
        if message.autopilot != mavlink.MAV_AUTOPILOT_PX4:
            self._stranger = "; the autopilot there is not PX4"
            return
        if fault := protocol.airframe_fault(message.type):
            raise TransportError(fault)
        self.condition = Condition(
            mode=_MODES.get(message.custom_mode, Mode.OTHER),
            is_armed=bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
            in_failsafe=message.system_status >= mavlink.MAV_STATE_CRITICAL,
        ).after(self.condition)

    def _on_current_mode(self, message: Any) -> None:
        """It says nothing of a failsafe, so a repeat of the mode does not count as a report."""
        mode, before = _MODES.get(message.custom_mode, Mode.OTHER), self.condition
        if before and mode is not before.mode:
            self.condition = before._replace(mode=mode).after(before)

    def _on_system_status(self, message: Any) -> None:
        """It gives the lowest of the batteries, in whole per cent."""
        self.battery = protocol.battery(message.battery_remaining / 100)

    def _on_estimator_status(self, message: Any) -> None:
        is_valid = message.flags & _VALID == _VALID
        self._valid_until_s = message.time_usec / 1e6 + _STATUS_LIFE_S if is_valid else -math.inf

    def _on_origin(self, message: Any) -> None:
        self._reference = Geodetic(
            message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3
        )

    def _on_odometry(self, message: Any) -> None:
        stamp_s = message.time_usec / 1e6
        if self.estimate and stamp_s <= self.estimate.stamp_s:
            if stamp_s > self.estimate.stamp_s - 1:
                return  # Repeated or out of order
            # PX4 has rebooted, so what it said before no longer holds.
            self._times_asked, self._valid_until_s, self._reference = 0, -math.inf, None
        self._position_heard_s = self._wall_s
        state = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        variance_m2 = np.array(message.pose_covariance)[_VARIANCES]
        if np.isnan(variance_m2[0]):  # MAVLink's way to say that it is unknown
            variance_m2 = np.zeros(3)
        is_ned = message.frame_id == message.child_frame_id == mavlink.MAV_FRAME_LOCAL_NED
        self.estimate = Estimate(
            stamp_s,
            state[0],
            state[1],
            is_ned and stamp_s < self._valid_until_s and protocol.is_sound(state, variance_m2),
            message.reset_counter,
            self._reference,
            variance_m2,
            measured_wall_s=stamp_s + self._clock_offset.seconds,
            attitude_ned=protocol.attitude_ned(message.q),
        )

    def _on_timesync(self, message: Any) -> None:
        if message.tc1 and message.ts1 in self._pings_ns:
            self._clock_offset.add_ping(message.ts1 / 1e9, message.tc1 / 1e9, self._wall_s)

    def _on_ack(self, message: Any) -> None:
        is_ours = message.target_component in (0, self._component_id)
        if is_ours and message.command in (protocol.SET_MODE, mavlink.MAV_CMD_COMPONENT_ARM_DISARM):
            self._refused = protocol.refusal_words(message.result)

    def _on_text(self, message: Any) -> None:
        """A long text comes in chunks that share an id."""
        if message.severity > mavlink.MAV_SEVERITY_WARNING:
            return
        text = "".join(char for char in message.text if char.isprintable())
        if message.chunk_seq and message.id == self._text_id and self._warnings:
            text = self._warnings.pop() + text
        self._text_id = message.id
        if text in self._warnings:
            self._warnings.remove(text)
        self._warnings.append(text)


def _new_parser(_sender: Any) -> Any:
    parser = mavlink.MAVLink(None)
    parser.robust_parsing = True
    return parser
