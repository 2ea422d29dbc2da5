"""Runs the simulation's nodes without `ros2 launch`, and follows the planner's status."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from secure_planner.flight.signals import Status
from secure_planner.formats.flight_files import SUMMARY, prepare_folder, read_summary
from secure_planner.model.errors import PlanningError
from secure_planner.model.record import INTERRUPTED, FlightSummary
from secure_planner.msg import PlannerStatus
from secure_planner.ros import conversions, topics
from secure_planner.ros.graph import NodeSpec
from secure_planner.ros.nodes import RADIO
from secure_planner.ros.process import catch_stop_signals
from secure_planner.ros.supervisor import Supervisor

_START_UP_S = 90.0
_LOG_LINES_SHOWN = 8


def fly(nodes: list[NodeSpec], out: Path, watch: Callable[[Status], None]) -> FlightSummary:
    """Returns when the mission ends, or on Ctrl-C. Raises PlanningError if a node fails."""
    prepare_folder(out)
    supervisor = Supervisor(out / "logs")
    stop_signals = catch_stop_signals()
    try:
        for node in nodes:
            supervisor.start(node)
        fault = _follow(supervisor, watch, stop_signals) or _early_exit(supervisor, out)
    finally:
        supervisor.stop()
    if fault:
        raise PlanningError(fault)
    if not (out / SUMMARY).exists():
        raise PlanningError("stopped before the flight began")
    return read_summary(out)


def _follow(
    supervisor: Supervisor, watch: Callable[[Status], None], stop_signals: list[int]
) -> str | None:
    """Until a node exits or a signal comes. Returns why, if the mission never starts."""
    latest: Status | None = None

    def on_status(message: PlannerStatus) -> None:
        nonlocal latest
        latest = conversions.status(message)
        watch(latest)

    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(f"_fly_{os.getpid()}", start_parameter_services=False)
        topics.STATUS.subscribe(node, on_status)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        give_up_at_s = time.monotonic() + _START_UP_S
        while not stop_signals and not supervisor.exited():
            executor.spin_once(timeout_sec=0.1)
            if time.monotonic() > give_up_at_s and not (latest and latest.state.has_started):
                cause = latest.message if latest else "no word from the planner"
                return f"the mission did not start within {_START_UP_S:g} s: {cause}"
    finally:
        rclpy.shutdown()
    return None


def _early_exit(supervisor: Supervisor, out: Path) -> str | None:
    """Only the radio ends by itself, and only once it has recorded the mission's end."""
    has_ended = (out / SUMMARY).exists() and read_summary(out).outcome != INTERRUPTED
    for name, exit_status in supervisor.exited().items():
        if not (name == RADIO and has_ended):
            log = supervisor.log_path(name)
            tail = log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
            return "\n".join(
                [f"the {name} node exited with status {exit_status}. From {log}:", *tail]
            )
    return None
