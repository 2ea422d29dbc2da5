"""500 goals over DDS, sped up: the nodes' memory."""

import importlib.util
import json
import signal
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import psutil

from benchmarks.cases import case
from benchmarks.endurance import growth_of, own_domain, weigh
from benchmarks.report import Check

_GOALS = 500
_DURATION_S = 8.0  # In all, a few times as long as a result is kept


def five_hundred() -> list[Check]:
    if importlib.util.find_spec("rclpy") is None:
        print("\nThe goals are not flown: ROS 2 is not installed here")
        return []
    print(f"\nFlying {_GOALS} goals over DDS, as fast as the nodes can", flush=True)
    with tempfile.TemporaryDirectory() as folder, own_domain() as node:
        (path := Path(folder, "goals.json")).write_text(case().model_dump_json(exclude_none=True))
        command = ["-m", "secure_planner.cli.main", "fly", path, "--out", folder, "--wait"]
        flight = psutil.Popen(
            [sys.executable, *command, "--speed", "100"], stdout=subprocess.DEVNULL
        )
        try:
            codes, sizes_mb = _send_goals(node, flight)
        finally:
            flight.send_signal(signal.SIGINT)
            flight.wait()
        summary = json.loads(Path(folder, "summary.json").read_text())
    told = ", ".join(f"{count} {name}" for name, count in codes.most_common())
    growth = growth_of(sizes_mb, f"{told}; memory in MB")
    return [
        Check("500 goals: largest growth of a node's memory", growth, "{:.3f}x", at_most=1.05),
        Check("500 goals: results", codes.total(), "{:g}", at_least=_GOALS),
        Check("500 goals: leak", summary["leak_s"], "{:g} s", at_most=0),
    ]


def _send_goals(node: Any, flight: psutil.Popen) -> tuple[Counter[str], dict[str, list[float]]]:
    """Of each five, one is taken over, one canceled and one refused. A zone moves with each."""
    import rclpy
    from geometry_msgs.msg import Point, PointStamped
    from rclpy.action import ActionClient

    from secure_planner.action import FlyMission
    from secure_planner.flight.goals.terms import ResultCode
    from secure_planner.msg import Zone, ZoneArray
    from secure_planner.ros.support import topics

    def awaited(future: Any) -> Any:
        rclpy.spin_until_future_complete(node, future, timeout_sec=120)
        return future.result()

    client = ActionClient(node, FlyMission, topics.FLY_MISSION_ACTION)
    zones, odometry = topics.ZONES.publisher(node), []
    topics.ODOMETRY.subscribe(node, odometry.append)
    while not (odometry and client.server_is_ready()):
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_subscription(next(iter(node.subscriptions)))
    (x_m, y_m), endings, sizes_mb = map(float, case().uav.start_m), [], defaultdict(list)
    for number in range(_GOALS):
        kind = number % 5
        zone = Zone(id="works", position=Point(x=x_m + 30 + kind, y=y_m), radius=10.0)
        zones.publish(ZoneArray(zones=[zone]))
        place = PointStamped(point=Point(x=x_m + 900 * (kind == 4), y=y_m + 2 * kind))
        handle = awaited(
            client.send_goal_async(FlyMission.Goal(goal=place, duration_s=_DURATION_S))
        )
        endings.append(handle.get_result_async())
        if kind == 2:
            rclpy.spin_until_future_complete(node, endings[-1], timeout_sec=0.1)
            handle.cancel_goal_async()
        if kind:
            awaited(endings[-1])
        weigh(flight, sizes_mb)
    return Counter(
        ResultCode(e.result().result.error_code).name for e in endings if e.done()
    ), sizes_mb
