"""The map's frame, and inputs that come in another. tf2 has no wheel, so it may be missing."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rclpy.timer import Timer
from std_msgs.msg import Header

from secure_planner.flight.signals import VehicleState
from secure_planner.geometry.rigid_transform import RigidTransform
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.process import steady_timer

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_LONGEST_WAIT_S = 1.0  # For a transform, which often comes a little after the message
_RETRY_S = 0.01


class Input(NamedTuple):
    message: Any
    to_map: RigidTransform | None = None  # None if it is on the map already, or has a fault
    frame_fault: str | None = None


def state_on_map(heard: Input) -> VehicleState | None:
    """Of odometry. None unless it gives a place on the map."""
    state = conversions.vehicle_state(heard.message, heard.to_map)
    return state if np.isfinite(state.position_m).all() and not heard.frame_fault else None


class MapFrame:
    """`now_s` gives the time that a zero stamp stands for."""

    def __init__(self, node: Node, name: str, now_s: Callable[[], float]) -> None:
        self.node, self.name, self.now_s = node, name, now_s
        self._buffer = tf2_ros and tf2_ros.Buffer()
        self._listener = tf2_ros and tf2_ros.TransformListener(self._buffer, node)

    @property
    def has_tf2(self) -> bool:
        return self._buffer is not None

    def holds(self, header: Header) -> bool:
        return header.frame_id in ("", self.name)

    def locate(self, message: Any) -> Input:
        if self.holds(header := message.header):
            return Input(message)
        fault = f"its frame is {header.frame_id!r}, not {self.name!r}, and"
        if not self.has_tf2:
            return Input(message, frame_fault=f"{fault} tf2_ros is not installed")
        try:
            stamp = Time.from_msg(header.stamp)
            found = self._buffer.lookup_transform(self.name, header.frame_id, stamp)
        except (tf2_ros.TransformException, ValueError):  # The latter for a negative stamp
            return Input(message, frame_fault=f"{fault} tf2 has no transform at its stamp")
        return Input(message, conversions.rigid_transform(found.transform))

    def begin_wait(self, message: Any) -> float:
        """Returns when the wait for its transform ends, on the steady clock."""
        if not self.holds(header := message.header) and not conversions.seconds(header.stamp):
            # To tf2, zero means its latest transform, however old that is.
            header.stamp = conversions.time_message(self.now_s())
        return time.monotonic() + _LONGEST_WAIT_S

    def located_in_time(self, message: Any, until_s: float) -> Input | None:
        """None while its transform may still come."""
        found = self.locate(message)
        return None if found.frame_fault and self.has_tf2 and time.monotonic() < until_s else found


class TransformQueue:
    """Holds messages, in order, until their transform is known or has been awaited long enough.

    A message that need not wait replaces those that do.
    """

    def __init__(self, frame: MapFrame, on_input: Callable[[Input], None]) -> None:
        self._frame, self._on_input = frame, on_input
        self._waiting: deque[tuple[Any, float]] = deque()  # Each with the end of its wait
        self._timer: Timer | None = None

    def put(self, message: Any) -> None:
        until_s = self._frame.begin_wait(message)
        if (found := self._frame.locate(message)).frame_fault:
            self._waiting.append((message, until_s))
            self.release()
        else:
            self._waiting.clear()
            self._on_input(found)

    def release(self) -> None:
        while self._waiting and (found := self._frame.located_in_time(*self._waiting[0])):
            self._waiting.popleft()
            self._on_input(found)
        if self._waiting and self._timer is None:
            self._timer = steady_timer(self._frame.node, _RETRY_S, self.release)
        elif self._timer and not self._waiting:
            self._frame.node.destroy_timer(self._timer)
            self._timer = None


class OdometryPublisher:
    """Publishes `odom` and, with `with_transform`, the same pose on /tf."""

    def __init__(self, node: Node, with_transform: bool) -> None:
        self._odometry = topics.ODOMETRY.publisher(node)
        self._tf = tf2_ros.TransformBroadcaster(node) if tf2_ros and with_transform else None

    def publish(self, message: Odometry) -> None:
        if self._tf is not None:
            stamped = TransformStamped(header=message.header, child_frame_id=message.child_frame_id)
            pose, shift = message.pose.pose, stamped.transform.translation
            shift.x, shift.y, shift.z = pose.position.x, pose.position.y, pose.position.z
            turn = pose.orientation
            if turn.x or turn.y or turn.z or turn.w:  # tf2 has no way to say "unknown"
                stamped.transform.rotation = turn
            self._tf.sendTransform(stamped)
        self._odometry.publish(message)
