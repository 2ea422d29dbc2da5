"""A mission node: collect data, hand it over in secret, fly on, and hand over some more.

    secure-planner fly examples/two_handovers.yaml --wait
    python examples/two_handovers.py    # in another terminal, in the ROS domain that fly prints

For your own robot, replace `locate_walker` and `collect`.
"""

import hashlib
import os
import sys
import tempfile
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import Point, PointStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from secure_planner.action import FlyMission
from secure_planner.msg import EveEstimate, EveEstimateArray

WEST, EAST, SOUTH = Point(x=-40.0, y=-20.0), Point(x=40.0, y=-20.0), Point(x=20.0, y=-60.0)
PATIENCE_S = 30.0  # Feedback comes several times a second, unless the planner has died


def locate_walker() -> Point:
    """Where your camera or radar sees the eavesdropper."""
    return Point(x=60.0, y=220.0, z=1.5)


def collect(path: Path) -> Path:
    """What your payload has recorded. The planner reads it by its path, on the same machine."""
    path.write_bytes(data := os.urandom(500_000))
    print(f"Collected {path.name}, with the SHA-256 {hashlib.sha256(data).hexdigest()}")
    return path


class Courier(Node):
    def __init__(self) -> None:
        super().__init__("courier")
        self._planner = ActionClient(self, FlyMission, "fly_mission")
        self._estimates = self.create_publisher(EveEstimateArray, "eve_estimates", 10)
        self.create_timer(0.5, self._track)
        self._heard_s = 0.0

    def _track(self) -> None:
        # The disc grows at the walker's top speed, so it stays true if this node stops.
        walker = EveEstimate(id="walker", position=locate_walker(), radius=10.0, growth=1.5)
        self._estimates.publish(EveEstimateArray(estimates=[walker]))  # With no stamp, it is now

    def fly(self, place: Point, duration_s: float, file: Path | None = None) -> None:
        """Returns at the place, once any file is on the ground. Otherwise it ends the program."""
        print(f"Flying to ({place.x:g}, {place.y:g})")
        while not self._planner.server_is_ready():
            self.get_logger().info("Waiting for the planner", throttle_duration_sec=5)
            rclpy.spin_once(self, timeout_sec=0.1)
        goal = FlyMission.Goal(
            goal=PointStamped(point=place),  # A z of 0 is the scenario's altitude
            duration_s=duration_s,
            file=str(file or ""),
        )
        handle = self._await(self._planner.send_goal_async(goal, self._on_feedback))
        try:
            result = self._await(handle.get_result_async()).result
        except KeyboardInterrupt:  # A goal would go on without its client
            rclpy.spin_until_future_complete(self, handle.cancel_goal_async(), timeout_sec=5)
            raise
        print(f"After {result.flown_s:.0f} s: {result.message}")
        if result.error_code not in (FlyMission.Result.NONE, FlyMission.Result.LATE):
            sys.exit(f"The goal failed with the code {result.error_code}")

    def _await(self, future):
        """The tracker's timer runs meanwhile."""
        self._heard_s = time.monotonic()
        while not future.done():
            rclpy.spin_once(self, timeout_sec=0.1)
            if time.monotonic() > self._heard_s + PATIENCE_S:
                sys.exit("The planner no longer answers")
        return future.result()

    def _on_feedback(self, message) -> None:
        now, self._heard_s = message.feedback, time.monotonic()
        self.get_logger().info(
            f"{now.time_left_s:.0f} s left, {now.secrecy_rate:.2f} bit/s/Hz,"
            f" {now.delivered_bytes} of {now.file_bytes} bytes. {now.message}",
            throttle_duration_sec=2,
        )


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # To cancel after Ctrl-C
    courier = Courier()
    try:
        with tempfile.TemporaryDirectory() as folder:
            courier.fly(EAST, 30.0, collect(Path(folder, "first.bin")))
            courier.fly(SOUTH, 15.0)
            courier.fly(WEST, 30.0, collect(Path(folder, "second.bin")))
        print("Both files are on the ground")
    except KeyboardInterrupt:
        sys.exit("Interrupted")
    finally:
        courier.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    main()
