"""The two messages of a transfer: the planner's order, and the sender's progress."""

import math
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
from rclpy.node import Node

from secure_planner import msg
from secure_planner.common.text import printable
from secure_planner.flight.signals import FileOrder, RateForecast
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.ros.support import conversions, topics

_PERIOD_S = 0.25  # Between messages that differ only in their figures


def empty_order_message(now_s: float) -> msg.FileOrder:
    """For a mission that has no file."""
    return msg.FileOrder(header=conversions.header(now_s, ""))


def order_message(order: FileOrder) -> msg.FileOrder:
    forecast = order.forecast
    return msg.FileOrder(
        header=conversions.header(forecast.first_s, ""),
        id=order.id,
        path=str(order.path),
        most_parts=order.most_parts,
        parts_used=order.parts_used,
        bandwidth_hz=order.bandwidth_hz,
        slot_s=forecast.slot_s,
        codeword_rate=forecast.codeword_rate.tolist(),
        redundancy_rate=forecast.redundancy_rate.tolist(),
    )


def follow_orders(node: Node, on_order: Callable[[FileOrder | None], None]) -> None:
    """An order that makes no sense counts as none."""

    def on_message(message: msg.FileOrder) -> None:
        rates = np.array(message.codeword_rate), np.array(message.redundancy_rate)
        first_s = conversions.seconds(message.header.stamp)
        figures = np.r_[message.slot_s, message.bandwidth_hz, rates[0], rates[1]]
        is_sound = len(rates[0]) == len(rates[1]) and ((figures >= 0) & (figures <= 1e12)).all()
        if not (is_sound and message.path and message.bandwidth_hz):
            return on_order(None)
        parts = message.most_parts, message.parts_used
        forecast = RateForecast(first_s, message.slot_s, *rates)
        order = FileOrder(message.id, Path(message.path), *parts, message.bandwidth_hz, forecast)
        return on_order(order)

    topics.FILE_ORDER.subscribe(node, on_message)


class ProgressPublisher:
    def __init__(self, node: Node) -> None:
        self._logger, self._publisher = node.get_logger(), topics.FILE_PROGRESS.publisher(node)
        self._told: FileProgress | None = None
        self._told_s = -math.inf

    def tell(self, now_s: float, progress: FileProgress | None) -> None:
        """News goes out at once, and into the log, which is all that a launch shows."""
        if progress is None:
            return
        told = self._told
        is_news = progress.is_news_after(told)
        has_moved = told and progress.delivered_bytes != told.delivered_bytes
        is_due = abs(now_s - self._told_s) >= _PERIOD_S and (
            has_moved or not progress.state.has_ended
        )
        if is_news or is_due:
            self._told, self._told_s = progress, now_s
            content = asdict(progress) | {
                "name": printable(progress.name),
                "state": int(progress.state),
            }
            self._publisher.publish(
                msg.FileProgress(header=conversions.header(now_s, ""), **content)
            )
        if is_news:
            self._logger.info(progress.words)


def follow_progress(node: Node, on_progress: Callable[[FileProgress], None]) -> None:
    def on_message(message: msg.FileProgress) -> None:
        content = {field.name: getattr(message, field.name) for field in fields(FileProgress)}
        content["state"] = FileState(min(message.state, FileState.FAILED))
        on_progress(FileProgress(**content))

    topics.FILE_PROGRESS.subscribe(node, on_message)
