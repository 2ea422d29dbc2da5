"""Where a simulated radio's datagrams go: to a ground station in this process, or over UDP."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from secure_planner.formats.records.key_file import KEY_BYTES
from secure_planner.runtime.udp import Endpoint, UdpSocket
from secure_planner.transfer.folder import Folder
from secure_planner.transfer.seal import Key
from secure_planner.transfer.station import GroundStation

_BURST, _PAUSE_S = 16, 0.0005  # A whole row at once would overflow a socket's usual buffer
_LINGERING_S = 2.0


class _Deferred(Future[Any]):
    def __init__(self, job: Callable[[], Any]) -> None:
        super().__init__()
        self._job = job

    def done(self) -> bool:
        if not super().done():
            try:
                self.set_result(self._job())
            except Exception as error:
                self.set_exception(error)
        return True


class OnDemand(Executor):
    """Does a job when it is asked whether that is done, so that a flight can be repeated."""

    def submit(self, job: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return _Deferred(partial(job, *arguments, **named))


class Ground(Protocol):
    key: Key

    def exchange(self, datagrams: list[bytes], now_s: float) -> list[bytes]:
        """Returns the replies that have come."""

    def last_replies(self) -> Iterator[bytes]:
        """Those that are still on their way when the flight ends."""

    def close(self) -> None: ...


class OwnGround:
    """It has a key of its own, for this flight alone, and none of its replies is lost."""

    def __init__(self, folder: Path) -> None:
        self.key, self._path = Key(os.urandom(KEY_BYTES)), folder
        self._folder: Folder | None = None  # Only a flight with a file makes it
        self._station: GroundStation[None] | None = None

    def exchange(self, datagrams: list[bytes], now_s: float) -> list[bytes]:
        if self._station is None:
            self._folder = Folder(self._path)
            self._station = GroundStation(self.key, self._folder, OnDemand(), lambda _: None)
        for datagram in datagrams:
            self._station.hear(datagram, None, now_s)
        return [reply for reply, _ in self._station.replies(now_s)]

    def last_replies(self) -> Iterator[bytes]:
        return iter(())

    def close(self) -> None:
        if folder := self._folder:
            self._folder = None
            folder.close()


class FarGround:
    def __init__(self, to: Endpoint, key: Key) -> None:
        self.key, self._to, self._socket = key, to, UdpSocket.toward(to)

    def exchange(self, datagrams: list[bytes], now_s: float) -> list[bytes]:
        for first in range(0, len(datagrams), _BURST):
            time.sleep(_PAUSE_S)
            self._socket.send(datagrams[first : first + _BURST], self._to.address)
        return [reply for reply, _ in self._socket.received()]

    def last_replies(self) -> Iterator[bytes]:
        until_s = time.monotonic() + _LINGERING_S
        while (left_s := until_s - time.monotonic()) > 0:
            yield from (reply for reply, _ in self._socket.received(left_s))

    def close(self) -> None:
        self._socket.close()
