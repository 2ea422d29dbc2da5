"""The transport to PX4 over uXRCE-DDS, through the user's own px4_msgs, for PX4 1.14 to 1.18."""

import importlib
import math
import re
import time
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from secure_planner.autopilot.px4 import protocol
from secure_planner.autopilot.px4.settings import BridgeSettings
from secure_planner.autopilot.transport import (
    Condition,
    Estimate,
    Geodetic,
    Mode,
    Setpoint,
    Transport,
    TransportError,
)
from secure_planner.common.errors import InputError

_CURE = (
    "Build the branch of px4_msgs that matches the firmware, such as release/1.16, and source it"
)
# Each topic under /fmu, its message, and the fields that we use.
_TOPICS = {
    "in/offboard_control_mode": ("OffboardControlMode", "position"),
    "in/trajectory_setpoint": ("TrajectorySetpoint", "position velocity acceleration jerk"),
    "in/vehicle_command": ("VehicleCommand", "command from_external"),
    "out/vehicle_status": (
        "VehicleStatus",
        "arming_state nav_state nav_state_timestamp failsafe system_id system_type",
    ),
    "out/vehicle_local_position": ("VehicleLocalPosition", "timestamp_sample xy_global ref_lat"),
    "out/vehicle_attitude": ("VehicleAttitude", "timestamp_sample q"),
    "out/vehicle_command_ack": ("VehicleCommandAck", "command result"),
    "out/battery_status": ("BatteryStatus", "connected remaining"),  # Bridged from 1.15 on
}
_MODES = {2: Mode.POSITION, 4: Mode.HOLD, 5: Mode.RETURN, 14: Mode.OFFBOARD, 18: Mode.LAND}
_DISARMED, _ARMED = 1, 2
_UNREADABLE_S = 10.0
_ATTITUDE_LIFE_S = 0.05  # An attitude goes with a position that was measured within this of it
_CALENDAR_S = 1e9  # A stamp past this is a date, not a time since boot
_WRONG_CLOCK_S = 3.0  # Of stamps on the wrong clock. PX4 sends a few whenever its time sync resets
_WRONG_CLOCK = (
    "PX4 stamps its DDS topics with the wrong clock. Start it with UXRCE_DDS_SYNCT set to 0 for a"
    " simulation, and to 1 for an aircraft"
)


class DdsTransport(Transport):
    """A simulation needs PX4's stamps on PX4's own clock, and an aircraft on the agent's."""

    name = "PX4"

    def __init__(self, node: Node, settings: BridgeSettings, is_simulated: bool) -> None:
        self._node, self._is_simulated = node, is_simulated
        self._system_id, self._component_id = settings.system_id, settings.component_id
        self.estimate: Estimate | None = None
        self.condition: Condition | None = None
        self._refused = self._fault = ""
        self._looked_s, self._published_since_s = -math.inf, math.inf
        self._wall_s = self._estimated_s = 0.0
        self._wrong_clock_since_s = math.inf
        self._attitude: Any = None  # The last message
        self._mode_stamp_us = 0
        self._types = _message_types()
        control_modes = self._types["in/offboard_control_mode"].get_fields_and_field_types()
        if is_simulated and "direct_actuator" not in control_modes:  # Which came with 1.15
            raise InputError(
                "link: this px4_msgs is for PX4 1.14, which cannot be simulated over dds: it has no"
                " UXRCE_DDS_SYNCT, so its stamps are never the simulator's time. Use mavlink"
            )
        root = "/".join(filter(None, [settings.px4_namespace.strip("/"), "fmu"]))
        self._names = {
            topic: f"/{root}/{topic}{_suffix(kind)}" for topic, kind in self._types.items()
        }
        # PX4 writes and reads best effort. A reliable reader would hear nothing.
        self._publishers = {
            topic: node.create_publisher(kind, self._names[topic], qos_profile_sensor_data)
            for topic, kind in self._types.items()
            if topic.startswith("in/")
        }
        for topic, callback in (
            ("out/vehicle_status", self._on_status),
            ("out/vehicle_local_position", self._on_position),
            ("out/vehicle_command_ack", self._on_ack),
            ("out/vehicle_attitude", self._on_attitude),
            ("out/battery_status", self._on_battery),
        ):
            kind, name = self._types[topic], self._names[topic]
            node.create_subscription(kind, name, callback, qos_profile_sensor_data)

    def poll(self, wall_s: float) -> None:
        self._wall_s = wall_s
        if wall_s > self._wrong_clock_since_s + _WRONG_CLOCK_S:
            raise TransportError(_WRONG_CLOCK)
        if (self.estimate is None or self.condition is None) and wall_s > self._looked_s + 1:
            self._looked_s = wall_s
            self._fault = self._fault or self._mismatch(wall_s)
        if self._fault:
            raise TransportError(self._fault)

    def silence(self) -> str:
        return (
            f"Nothing from PX4 on {self._names['out/vehicle_status']}. Is MicroXRCEAgent running,"
            " and are px4_namespace and ROS_DOMAIN_ID those of PX4?"
        )

    def refusal(self) -> str:
        return self._refused

    def send_setpoint(self, setpoint: Setpoint, in_offboard: bool) -> None:
        """PX4's own modes write to the same topic, so the values go only in Offboard."""
        self._send("in/offboard_control_mode", position=True)
        if in_offboard:
            position, velocity, acceleration = (vector.astype(np.float32) for vector in setpoint)
            self._send(
                "in/trajectory_setpoint",
                position=position,
                velocity=velocity,
                acceleration=acceleration,
                jerk=np.full(3, np.nan, np.float32),
                yaw=math.nan,
                yawspeed=math.nan,
            )

    def request_condition(self) -> None:
        """There is no such request. PX4 reports on each change, and twice a second."""

    def request_mode(self, mode: Mode) -> None:
        main, sub = map(float, protocol.MAIN_AND_SUB_MODE[mode])
        self._send(
            "in/vehicle_command",
            command=protocol.SET_MODE,
            param1=1.0,
            param2=main,
            param3=sub,
            target_system=self._system_id,
            target_component=1,
            source_system=self._system_id,
            source_component=self._component_id,
            from_external=True,
        )

    def close(self) -> None:
        """The node takes its topics with it."""

    def _send(self, topic: str, **fields: Any) -> None:
        """PX4 takes a stamp of 0 for now, and an old one for a lost connection."""
        self._publishers[topic].publish(self._types[topic](timestamp=0, **fields))

    def _on_status(self, message: Any) -> None:
        if message.arming_state not in (_DISARMED, _ARMED) and self.condition is None:
            return  # PX4 1.14 has more states, at start-up
        if message.system_id != self._system_id:
            self._fault = (
                f"PX4's status gives system id {message.system_id}, not {self._system_id}. Either"
                f" system_id is wrong, or px4_msgs does not match the firmware. {_CURE}"
            )
        self._fault = self._fault or protocol.airframe_fault(message.system_type)
        mode = _MODES.get(message.nav_state, Mode.OTHER)
        condition = Condition(mode, message.arming_state == _ARMED, message.failsafe)
        # The stamp shows a change of mode that was undone between two reports.
        has_changed = message.nav_state_timestamp != self._mode_stamp_us
        self._mode_stamp_us = message.nav_state_timestamp
        self.condition = condition.after(self.condition, has_changed)

    def _on_battery(self, message: Any) -> None:
        self.battery = protocol.battery(message.remaining) if message.connected else None

    def _on_position(self, message: Any) -> None:
        stamp_s = message.timestamp_sample / 1e6
        if self._is_simulated == (stamp_s > _CALENDAR_S):
            self._on_wrong_clock()
            return
        self._wrong_clock_since_s, self._estimated_s = math.inf, self._wall_s
        state = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        # The square of eph is the sum of the two horizontal variances, so neither is more.
        variance_m2 = np.square([message.eph, message.eph, message.epv])
        flags = message.xy_valid, message.z_valid, message.v_xy_valid, message.v_z_valid
        reference = Geodetic(message.ref_lat, message.ref_lon, message.ref_alt)
        turn = self._attitude
        has_attitude = turn and abs(turn.timestamp_sample / 1e6 - stamp_s) <= _ATTITUDE_LIFE_S
        self.estimate = Estimate(
            stamp_s,
            state[0],
            state[1],
            is_valid=all(flags) and protocol.is_sound(state, variance_m2),
            resets=message.xy_reset_counter << 8 | message.z_reset_counter,
            reference=reference if message.xy_global and message.z_global else None,
            variance_ned_m2=variance_m2,
            measured_wall_s=stamp_s - time.time() + time.monotonic(),
            attitude_ned=protocol.attitude_ned(turn.q) if has_attitude else None,
        )

    def _on_attitude(self, message: Any) -> None:
        self._attitude = message

    def _on_wrong_clock(self) -> None:
        """A position of unknown age is of no use, but it shows that PX4 is there to be steered."""
        self._wrong_clock_since_s = min(self._wrong_clock_since_s, self._wall_s)
        if last := self.estimate:
            passed_s, self._estimated_s = self._wall_s - self._estimated_s, self._wall_s
            self.estimate = replace(last, stamp_s=last.stamp_s + passed_s, is_valid=False)

    def _on_ack(self, message: Any) -> None:
        if (message.command, message.target_component) == (protocol.SET_MODE, self._component_id):
            self._refused = protocol.refusal_words(message.result)

    def _mismatch(self, wall_s: float) -> str:
        """DDS itself says nothing when a topic has another version, or another layout."""
        published = [
            name
            for name, _ in self._node.get_topic_names_and_types()
            if self._node.count_publishers(name)
        ]
        wanted = [self._names[f"out/vehicle_{what}"] for what in ("status", "local_position")]
        for name in wanted:
            others = [each for each in published if _unversioned(each) == _unversioned(name)]
            if others and name not in others:
                return f"PX4 publishes {others[0]}, but this px4_msgs is for {name}. {_CURE}"
        if set(wanted) <= set(published):
            self._published_since_s = min(self._published_since_s, wall_s)
        if wall_s > self._published_since_s + _UNREADABLE_S:
            return f"PX4's topics are there, but this px4_msgs cannot read them. {_CURE}"
        return ""


def _message_types() -> dict[str, Any]:
    try:
        messages = importlib.import_module("px4_msgs.msg")
    except ImportError as error:
        raise InputError(f"link: dds needs px4_msgs ({error}). {_CURE}; or use mavlink") from None
    types = {}
    for topic, (name, fields) in _TOPICS.items():
        kind = types[topic] = getattr(messages, name, None)
        if missing := set(fields.split()) - set(kind.get_fields_and_field_types() if kind else ()):
            raise InputError(
                f"link: this px4_msgs has no {name}.{min(missing)}, so it is not for PX4 1.14 to"
                f" 1.18. {_CURE}"
            )
    return types


def _suffix(kind: Any) -> str:
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return f"_v{version}" if version else ""


def _unversioned(name: str) -> str:
    return re.sub(r"_v\d+$", "", name)
