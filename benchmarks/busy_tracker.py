"""The planner node beside a busy tracker: are its commands on time, and does its radio still send?

The tracker is a process of its own, and publishes bytes that it has made ready, so that it costs
the machine little.
"""

import importlib.util
import itertools
import json
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import Check, print_table

_MEASURED_S, _SETTLING_S, _PATIENCE_S = 20.0, 3.0, 120.0
_PERIOD_S = 0.1
_ON_TIME_S = 0.075  # After the command before. A tick is 0.05 s
_VERSIONS = 20  # Of each estimate. A repeat would cost the planner less
_SCENARIO = {
    "duration_s": 120,
    "slot_s": 0.5,
    "uav": {
        "start_m": [0, 0],
        "goal_m": [60, -40],
        "altitude_m": 40,
        "max_speed_mps": 10,
        "position_error_m": 1,
    },
    "radio": {"mean_power_dbm": -10, "peak_to_mean": 4, "reference_snr_db": 80},
    "receiver": {"position_m": [0, 0]},
    "channel": {"ideal": True},
    "eavesdroppers": [{"id": "0", "position_m": [200, 0], "radius_m": 10}],
}
Regions = list[dict[str, Any]]


def _discs(**motion: Any) -> Regions:
    """Each jitters by a metre, from 200 to 1,200 m away."""
    places_m = [(200 + n) * np.exp(1j * n) + random.gauss(0, 1) for n in range(1000)]
    return [{"position_m": (each.real, each.imag), "radius_m": 5, **motion} for each in places_m]


def _polygon(tooth_m: float, jitter_m: float) -> Regions:
    count = 10_000
    rim_m = (100 + tooth_m * (np.arange(count) % 2)) * np.exp(2j * np.pi * np.arange(count) / count)
    rim_m += 300 + random.gauss(0, jitter_m)
    return [{"polygon_m": np.c_[rim_m.real, rim_m.imag].tolist()}]


# What is published, how many go into one message, and the time from one round to the next.
_LOADS: dict[str, tuple[Callable[[], Regions], int, float]] = {
    "No tracker": (list, 1, _PERIOD_S),
    "1,000 ids at 10 Hz, in one array": (_discs, 1000, _PERIOD_S),
    "1,000 ids at 10 Hz, one to a message": (_discs, 1, _PERIOD_S),
    "1,000 ids at 10 Hz, drifting": (lambda: _discs(velocity_mps=(0.5, 0.2)), 1000, _PERIOD_S),
    "10,000 corners, round, moving, at 1 Hz": (lambda: _polygon(0, 1), 1, 1.0),
    "10,000 corners, jagged, moving, at 1 Hz": (lambda: _polygon(20, 1), 1, 1.0),
    "10,000 corners, jagged, still, at 10 Hz": (lambda: _polygon(20, 0), 1, _PERIOD_S),
}


def beside_a_flood() -> list[Check]:
    if importlib.util.find_spec("rclpy") is None:
        print("\nA busy tracker is not measured: ROS 2 is not installed here")
        return []
    from secure_planner.ros.startup import environment

    domain, claim = environment.claim_domain(range(60, 102))
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    environment.confine_to_loopback()
    rows, checks = [], []
    with claim:
        for load in _LOADS:
            on_time, gap_s, sending = _measure(load)
            rows.append([load, f"{on_time:.1%}", f"{gap_s:.3f} s", f"{sending:.0%}"])
            if "1,000 ids" in load:
                checks.append(Check(f"{load}: commands on time", on_time, "{:.1%}", at_least=0.95))
                checks.append(Check(f"{load}: longest gap", gap_s, "{:.3f} s", at_most=0.15))
    header = ["Tracker", "Commands on time", "Longest gap", "Setpoints that send"]
    print_table(f"The planner node beside a busy tracker, for {_MEASURED_S:g} s each", header, rows)
    return checks


def _measure(load: str) -> tuple[float, float, float]:
    """The share of ticks with a command on time, the longest gap, and the share that sends."""
    from secure_planner.ros.startup.graph import NODE_ENVIRONMENT

    processes = multiprocessing.get_context("spawn")
    tracker = processes.Process(target=_track, args=(load, is_ready := processes.Event()))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mission.json").write_text(json.dumps(_SCENARIO))
        module, options = "secure_planner.ros.planner_node", ["-p", "scenario:=mission.json"]
        planner = subprocess.Popen(
            [sys.executable, "-m", module, "--ros-args", *options, "--log-level", "error"],
            cwd=folder,
            env=os.environ | NODE_ENVIRONMENT | {"ROS_HOME": folder},
        )
        tracker.start()
        try:
            commands_s, powers_w = _fly(is_ready.is_set)
        finally:
            tracker.kill()
            planner.kill()
            planner.wait()
    gaps_s = np.diff(commands_s)
    on_time = min(np.count_nonzero(gaps_s <= _ON_TIME_S) / (20 * _MEASURED_S), 1.0)
    return on_time, float(gaps_s.max()), float(np.mean(np.array(powers_w) > 0))


def _fly(is_tracked: Callable[[], bool]) -> tuple[list[float], list[float]]:
    """Is a vehicle that does as told. Returns when each command was sent, and each power."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from secure_planner.flight.signals import VehicleState
    from secure_planner.ros.support import conversions, topics
    from secure_planner.ros.support.caller import Caller
    from secure_planner.ros.support.inbox import Inbox

    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    node, executor = rclpy.create_node("vehicle"), SingleThreadedExecutor()
    executor.add_node(node)
    odometry, starter = topics.ODOMETRY.publisher(node), Caller(node, topics.START_SERVICE)
    commands = Inbox(node, topics.COMMAND, time.time)  # It tells when each was sent
    state, sent_s, powers_w = VehicleState(0, np.array([0, 0, 40.0]), np.zeros(3)), [], []
    topics.RADIO_SETPOINT.subscribe(node, lambda setpoint: powers_w.append(setpoint.power_w))

    def fly_until(condition: Callable[[], object]) -> None:
        nonlocal state
        give_up_s = time.monotonic() + _PATIENCE_S
        while not condition():
            if time.monotonic() > give_up_s:
                raise SystemExit("error: the planner or the tracker did not start")
            for sample in commands.take():
                sent_s.append(sample.sent_ns / 1e9)
                if command := conversions.command(sample.message(0.0)):
                    state = VehicleState(0, command.position_m, command.velocity_mps)
            odometry.publish(conversions.odometry_message(state))
            if not sent_s and is_tracked():
                starter.call()
            due_s = time.monotonic() + 0.04
            while (left_s := due_s - time.monotonic()) > 0:
                executor.spin_once(left_s)

    try:
        fly_until(lambda: sent_s and sent_s[-1] > sent_s[0] + _SETTLING_S)
        del sent_s[:-1], powers_w[:]
        fly_until(lambda: sent_s[-1] > sent_s[0] + _MEASURED_S)
    finally:
        node.destroy_node()
        rclpy.shutdown()
    return sent_s, powers_w


def _track(load: str, is_ready: Any) -> None:
    import rclpy
    from rclpy.serialization import serialize_message

    from secure_planner.flight.signals import RegionEstimate
    from secure_planner.ros.support import topics
    from secure_planner.ros.support.estimate_messages import estimates_message
    from secure_planner.scenario.models import Eavesdropper

    regions, size, period_s = _LOADS[load]

    def one_round() -> list[bytes]:
        made = [RegionEstimate(Eavesdropper(id=str(n), **each)) for n, each in enumerate(regions())]
        parts = (made[first : first + size] for first in range(0, len(made), size))
        return [serialize_message(estimates_message(0, list(part))) for part in parts]

    rounds = [one_round() for _ in range(_VERSIONS)]
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    publisher = topics.ESTIMATES.publisher(rclpy.create_node("tracker"))
    while not publisher.get_subscription_count():
        time.sleep(_PERIOD_S)
    is_ready.set()
    for messages in itertools.cycle(rounds):
        for message in messages:
            publisher.publish(message)
        time.sleep(period_s - time.monotonic() % period_s)
