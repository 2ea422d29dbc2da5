"""The sockets of a transfer's two ends."""

import ipaddress
import select
import socket
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from secure_planner.common.errors import InputError

_BUFFER_BYTES = 8 << 20  # The system may grant less
_LONGEST_BYTES = 2048
_MOST_AT_ONCE = 256  # So that a flood leaves time for replies


class Endpoint(NamedTuple):
    family: socket.AddressFamily
    address: tuple[Any, ...]

    @classmethod
    def of(cls, text: str, option: str, least_port: int = 1) -> "Endpoint":
        """Of HOST:PORT, or [HOST]:PORT for IPv6. A name with both kinds of address means IPv4."""
        host, _, port = text.strip().rpartition(":")
        if not (host and port.isascii() and port.isdigit() and least_port <= int(port[:6]) < 2**16):
            raise InputError(f"{option}: expected HOST:PORT, as in 10.5.0.1:6400; found {text!r}")
        try:
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, ValueError):
            raise InputError(f"{option}: there is no host {host!r}") from None
        family, *_, address = min(found, key=lambda each: each[0])
        return cls(family, address)

    def __str__(self) -> str:
        host, port = self.address[:2]
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class UdpSocket:
    """It never blocks or fails. What the network refuses is lost, and so is sent again."""

    def __init__(self, family: socket.AddressFamily) -> None:
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)

    @classmethod
    def listening(cls, at: Endpoint) -> "UdpSocket":
        udp = cls(at.family)
        try:
            udp._socket.bind(at.address)
        except OSError as error:
            udp.close()
            raise InputError(f"cannot listen on {at}: {error.strerror}") from None
        return udp

    @classmethod
    def toward(cls, peer: Endpoint) -> "UdpSocket":
        """Not connected, since a relay may reply from another port; the key tells what is ours."""
        if ipaddress.ip_address(peer.address[0]).is_loopback:
            return cls.listening(peer._replace(address=(peer.address[0], 0)))
        return cls(peer.family)

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self._socket.family, self._socket.getsockname())

    def send(self, datagrams: Iterable[bytes], address: tuple[Any, ...]) -> None:
        for datagram in datagrams:
            with suppress(OSError):
                self._socket.sendto(datagram, address)

    def received(self, wait_s: float = 0.0) -> Iterator[tuple[bytes, tuple[Any, ...]]]:
        select.select([self._socket], [], [], wait_s)
        with suppress(OSError):
            for _ in range(_MOST_AT_ONCE):
                yield self._socket.recvfrom(_LONGEST_BYTES)

    def close(self) -> None:
        self._socket.close()
