"""The simulated radio's leak meter on a topic, for the terminal and the live view."""

from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from secure_planner.ros.support import topics
from secure_planner.sim.leak_reading import Grade, Reading

_LEVELS: dict[Grade, bytes] = {
    "good": DiagnosticStatus.OK,
    "doubtful": DiagnosticStatus.WARN,
    "bad": DiagnosticStatus.ERROR,
}
_GRADES = {level: grade for grade, level in _LEVELS.items()}
_PERIOD_S = 0.5  # Between readings of one grade


class LeakMeterPublisher:
    def __init__(self, node: Node) -> None:
        self._logger, self._publisher = node.get_logger(), topics.LEAK_METER.publisher(node)
        self._told: Reading | None = None
        self._told_s = 0.0

    def tell(self, time_s: float, reading: Reading) -> None:
        """A new grade goes out at once, and into the log, which is all that a launch shows."""
        is_news = self._told is None or reading.grade != self._told.grade
        if not is_news and (reading == self._told or time_s < self._told_s + _PERIOD_S):
            return
        self._told, self._told_s = reading, time_s
        level, words = _LEVELS[reading.grade], reading.words
        self._publisher.publish(DiagnosticStatus(level=level, name="leak meter", message=words))
        if is_news and reading.grade == "good":
            self._logger.info(f"Leak meter: {words}")
        elif is_news:
            self._logger.warning(f"Leak meter: {words}")


def follow_leak_meter(node: Node, on_reading: Callable[[Reading], None]) -> None:
    def on_message(message: DiagnosticStatus) -> None:
        on_reading(Reading(_GRADES.get(message.level, "bad"), message.message))

    topics.LEAK_METER.subscribe(node, on_message)
