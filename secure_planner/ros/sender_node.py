"""Sends the planner's file over UDP, in the air time that `tx_setpoint` allows."""

import sys
from concurrent.futures import ThreadPoolExecutor

from secure_planner.formats.records.key_file import key_path, make_key, read_key
from secure_planner.msg import TxSetpoint
from secure_planner.ros.support import conversions, topics
from secure_planner.ros.support.file_messages import ProgressPublisher, follow_orders
from secure_planner.ros.support.nodes import SENDER, SenderParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer
from secure_planner.runtime.udp import Endpoint, UdpSocket
from secure_planner.transfer.orders import OrderFollower
from secure_planner.transfer.seal import Key

_PERIOD_S = 0.004
_AHEAD_S = 0.01  # A datagram is handed over up to this early, so that a late timer loses no air
_PROGRESS_PERIOD_S = 0.05


class SenderNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(SENDER)
        parameters = declare_parameters(self, SenderParameters)
        self._to = Endpoint.of(parameters.to, "parameter to")
        if make_key(path := key_path(parameters.key)):
            self.get_logger().warning(f"Made the key {path}. Copy it to the ground station")
        self._pool = ThreadPoolExecutor(max_workers=1)  # For the hash
        queue_s = parameters.radio_queue_s + _AHEAD_S
        self._orders = OrderFollower(Key(read_key(path)), self._pool, queue_s)
        self._socket, self._progress = UdpSocket.toward(self._to), ProgressPublisher(self)
        follow_orders(self, self._orders.follow)
        topics.EVERY_RADIO_SETPOINT.subscribe(self, self._on_setpoint)
        steady_timer(self, _PERIOD_S, self._send)
        steady_timer(self, _PROGRESS_PERIOD_S, self._report)
        sys.setswitchinterval(0.0005)  # Or each turn would wait 5 ms for the hash's thread

    def close(self) -> None:
        self._report()
        self._orders.close()
        self._pool.shutdown(cancel_futures=True)
        self._socket.close()

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_setpoint(self, message: TxSetpoint) -> None:
        if self._orders.sender:
            self._orders.sender.obey(conversions.radio_setpoint(message))

    def _send(self) -> None:
        if (sender := self._orders.sender) is None:
            return
        for reply, _ in self._socket.received():
            sender.hear(reply)
        now_s = self._now_s()
        datagrams = sender.datagrams(now_s, now_s + _AHEAD_S)
        # Making them takes time. Any that are late by then are dropped, and so are sent again.
        if self._now_s() <= now_s + _AHEAD_S:
            self._socket.send(datagrams, self._to.address)

    def _report(self) -> None:
        self._progress.tell(now_s := self._now_s(), self._orders.progress(now_s))


if __name__ == "__main__":
    run(SenderNode)
