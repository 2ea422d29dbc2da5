"""Calls one of the planner's services until its status shows the effect."""

import math
import time

from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

_PERIOD_S = 0.04


class Caller:
    """It never waits for a reply, which can be lost while DDS is still matching."""

    def __init__(self, node: Node, service: str) -> None:
        self._client = node.create_client(Trigger, service)
        self._pending: Future | None = None
        self._called_s = -math.inf

    def call(self) -> None:
        if time.monotonic() < self._called_s + _PERIOD_S or not self._client.service_is_ready():
            return
        if self._pending is not None:
            self._client.remove_pending_request(self._pending)
        self._pending, self._called_s = self._client.call_async(Trigger.Request()), time.monotonic()
