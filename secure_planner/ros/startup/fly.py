"""Runs the simulation's nodes without `ros2 launch`, and follows the planner's status."""

import math
import os
import time
from pathlib import Path
from typing import Protocol

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from secure_planner.common.errors import BAD_INPUT, FAILED, InputError, PlanningError
from secure_planner.flight.signals import MissionInfo, State, Status
from secure_planner.formats.records.flight_files import SUMMARY, prepare_folder, read_summary
from secure_planner.msg import PlannerStatus
from secure_planner.results.flight import INTERRUPTED, FlightSummary
from secure_planner.results.transfer import FileProgress
from secure_planner.ros.startup.graph import NodeSpec
from secure_planner.ros.startup.supervisor import Supervisor
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.file_messages import follow_progress
from secure_planner.ros.support.leak_meter import follow_leak_meter
from secure_planner.ros.support.mission_messages import follow_missions
from secure_planner.ros.support.nodes import BRIDGE, RADIO, VIEW
from secure_planner.ros.support.process import catch_stop_signals
from secure_planner.runtime.checkpoint import remove_checkpoint
from secure_planner.sim.leak_reading import Reading

_START_UP_S = 90.0
_LOG_LINES_SHOWN = 8


class Display(Protocol):
    def show_status(self, status: Status) -> None: ...
    def show_mission(self, mission: MissionInfo) -> None: ...
    def show_reading(self, reading: Reading) -> None: ...
    def show_file(self, file: FileProgress) -> None: ...
    def show_ready(self, domain: int) -> None: ...
    def tell(self, who: str, words: str) -> None: ...


def fly(nodes: list[NodeSpec], out: Path, wait: bool, display: Display) -> FlightSummary:
    """Returns on Ctrl-C or, unless the nodes `wait` for goals, when the mission ends.

    Raises PlanningError if a node fails, or InputError if it refuses its input.
    """
    prepare_folder(out)
    supervisor = Supervisor(out)
    stop_signals = catch_stop_signals()
    try:
        for node in nodes:
            supervisor.start(node)
        _follow(nodes, supervisor, wait, display, stop_signals)
        _raise_for_early_exit(supervisor, out)
    finally:
        supervisor.stop()
        for node in nodes:
            if checkpoint := node.parameters.get("journal_file"):
                remove_checkpoint(Path(str(checkpoint)))
    if not (out / SUMMARY).exists():
        raise PlanningError("stopped before the flight began")
    return read_summary(out)


def _follow(
    nodes: list[NodeSpec],
    supervisor: Supervisor,
    wait: bool,
    display: Display,
    stop_signals: list[int],
) -> None:
    """Until the run is over or a signal comes."""
    ending = {node.name for node in nodes if node.ends_run}
    latest: Status | None = None
    is_invitation_due, tell = wait, display.tell

    def on_status(message: PlannerStatus) -> None:
        nonlocal latest
        status = conversions.status(message)
        if status.state.has_started or not (latest and latest.state.has_started):
            latest = status
            display.show_status(status)

    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(f"_fly_{os.getpid()}", start_parameter_services=False)
        topics.STATUS.subscribe(node, on_status)
        follow_missions(node, display.show_mission)
        follow_leak_meter(node, display.show_reading)
        follow_progress(node, display.show_file)
        topics.BRIDGE_STATUS.subscribe(node, lambda message: tell("PX4", message.data))
        topics.VIEW_LINK.subscribe(node, lambda message: tell("View", message.data))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        # A climb takes as long as it takes, and the bridge has time limits of its own.
        give_up_at_s = math.inf if wait or BRIDGE in ending else time.monotonic() + _START_UP_S
        while not stop_signals:
            executor.spin_once(timeout_sec=0.1)
            # Until the radio is up, Ctrl-C would leave no record.
            is_ready = latest and latest.state >= State.READY
            if is_invitation_due and is_ready and node.count_publishers(topics.LEAK_METER.name):
                display.show_ready(node.context.get_domain_id())
                is_invitation_due = False
            exited = supervisor.exited().keys()
            if VIEW in exited:
                tell("View", f"It has ended; the flight goes on. See {supervisor.logs[VIEW]}")
                del supervisor.processes[VIEW]
            elif latest and (wait or latest.state.has_started):
                restarted = supervisor.restart_crashed() if exited else []
                for name in restarted:
                    tell(name, "It died, and is being started again")
                if ending & exited - {*restarted}:
                    return
            elif exited:
                return
            elif time.monotonic() > give_up_at_s:
                cause = latest.message if latest else "no word from the planner"
                raise PlanningError(f"the mission did not start within {_START_UP_S:g} s: {cause}")
    finally:
        rclpy.shutdown()


def _raise_for_early_exit(supervisor: Supervisor, out: Path) -> None:
    """Only the radio and the bridge end by themselves, and only once the mission has."""
    has_ended = (out / SUMMARY).exists() and read_summary(out).outcome != INTERRUPTED
    verdict = 0 if has_ended and read_summary(out).succeeded else FAILED
    for name, exit_status in supervisor.exited().items():
        if not (has_ended and (name, exit_status) in ((RADIO, verdict), (BRIDGE, 0))):
            log = supervisor.logs[name]
            tail = log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
            lines = [f"the {name} node exited with status {exit_status}. From {log}:", *tail]
            raise (InputError if exit_status == BAD_INPUT else PlanningError)("\n".join(lines))
