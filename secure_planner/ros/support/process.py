"""The life of a node's process, from start-up to exit status."""

import signal
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from secure_planner.common.errors import BAD_INPUT, InputError


class EndingNode(Node):
    """A node that may end its own process, and always gets to tidy up."""

    exit_status: int | None = None
    stop_signals: Sequence[int] = ()

    def wind_down(self) -> None:
        """Called again and again after a stop signal, until it sets `exit_status`."""
        self.exit_status = 0

    def close(self) -> None:
        """Called once, while the node can still publish."""


def steady_timer(node: Node, period_s: float, callback: Callable[[], None]) -> Timer:
    """It keeps its pace when the node's own clock stops, runs fast or is set."""
    return node.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def catch_stop_signals() -> list[int]:
    """A list that collects them from now on, so that none cuts a callback or a file short."""
    caught: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: caught.append(received))
    return caught


def run(make_node: Callable[[], EndingNode]) -> NoReturn:
    stop_signals = catch_stop_signals()
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
    except (InputError, rclpy_implementation.UnknownROSArgsError) as error:
        get_logger("secure_planner").fatal(str(error))
        sys.exit(BAD_INPUT)

    node.stop_signals = stop_signals
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while node.exit_status is None:
            executor.spin_once(timeout_sec=0.1)
            if stop_signals and node.exit_status is None:
                node.wind_down()
    finally:
        node.close()
        node.destroy_node()
        rclpy.shutdown()
    sys.exit(node.exit_status)
