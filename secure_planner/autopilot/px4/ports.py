"""Bytes to and from PX4, over UDP or a serial line. Neither ever blocks.

pymavlink's own UDP port shares its address with any other listener and answers whoever wrote to
it, so a second program could take half of the telemetry unnoticed.
"""

import contextlib
import errno
import socket
from collections.abc import Iterator
from typing import Any

import serial

from secure_planner.autopilot.px4.address import Address
from secure_planner.autopilot.transport import TransportError
from secure_planner.common.errors import InputError

_MOST_PACKETS = 2000  # In one read, so that a flood cannot starve the setpoints


def open_port(address: Address) -> "_UdpPort | _SerialPort":
    """Its `read` yields what has come, each piece after its sender."""
    try:
        return _SerialPort(address) if address.kind == "serial" else _UdpPort(address)
    except (OSError, ValueError) as error:
        in_use = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "another program, such as MAVROS or MAVSDK, is listening there" if in_use else error
        raise InputError(f"connection: cannot open {address}: {cause}") from None


class _UdpPort:
    def __init__(self, address: Address) -> None:
        place = socket.gethostbyname(address.place), address.number
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._peer = place if address.kind == "udpout" else None
        try:
            (self._socket.connect if self._peer else self._socket.bind)(place)
        except OSError:
            self._socket.close()
            raise

    def read(self) -> Iterator[tuple[Any, bytes]]:
        with contextlib.suppress(OSError):  # Nothing more, or nobody there yet
            for _ in range(_MOST_PACKETS):
                data, sender = self._socket.recvfrom(65535)
                yield sender, data

    def reply_to(self, sender: Any) -> None:
        """That sender is PX4, so write to it from now on."""
        self._peer = sender

    def write(self, data: bytes) -> None:
        if self._peer:
            with contextlib.suppress(OSError):  # As a lost packet
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()


class _SerialPort:
    def __init__(self, address: Address) -> None:
        self._line = serial.Serial(
            address.place, address.number, timeout=0, write_timeout=0.02, exclusive=True
        )

    def read(self) -> Iterator[tuple[Any, bytes]]:
        try:
            yield None, self._line.read(65535)
        except OSError as error:
            raise TransportError(f"The serial line to PX4 failed: {error}") from None

    def reply_to(self, sender: Any) -> None:
        """A line has one other end."""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # As a lost packet; the next read reports a dead line
            self._line.write(data)

    def close(self) -> None:
        self._line.close()
