"""Holds the node's clock against the machine's steady one, to see it stop or jump."""

import time

from rclpy.node import Node

_STOPPED_S = 1.0  # The slowest simulation ticks twice in this time
_JUMP_S = 0.25
_LEAP_S = 0.5  # Of simulated time. A fast simulation may pass less while the node is busy


class ClockWatch:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self.is_simulated = bool(node.get_parameter("use_sim_time").value)
        self._read_s, self._moved_at_s = self.now_s(), time.monotonic()

    def now_s(self) -> float:
        return float(self._clock.now().nanoseconds / 1e9)

    def jump_s(self) -> float:
        """How far the system clock has been set since the last call. Simulated time may run at
        any pace, so there it is how far that has leapt ahead, and only the mission can tell that it
        went back."""
        before_s, now_s, steady_s = time.monotonic(), self.now_s(), time.monotonic()
        is_held_up = steady_s - before_s > _JUMP_S / 4 and not self.is_simulated
        if now_s == self._read_s or is_held_up:
            return 0.0
        passed_s, steady_passed_s = now_s - self._read_s, steady_s - self._moved_at_s
        self._read_s, self._moved_at_s = now_s, steady_s
        if self.is_simulated:
            return passed_s if passed_s > _LEAP_S else 0.0
        jump_s = passed_s - steady_passed_s
        return jump_s if abs(jump_s) > _JUMP_S else 0.0

    @property
    def has_stopped(self) -> bool:
        return self.now_s() == self._read_s and time.monotonic() > self._moved_at_s + _STOPPED_S
