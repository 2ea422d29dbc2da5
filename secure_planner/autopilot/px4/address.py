"""Where a MAVLink connection leads, in the forms that pymavlink's tools use."""

import ipaddress
import re
from typing import NamedTuple

_DEFAULT_BAUD = 921_600  # PX4's, for a companion computer


class Address(NamedTuple):
    kind: str  # udpin, udpout or serial
    place: str  # A host or a device
    number: int  # A port or a baud rate

    def __str__(self) -> str:
        if self.kind == "serial":
            return f"{self.place},{self.number}"
        return f"{self.kind}:{self.place}:{self.number}"

    @property
    def is_loopback(self) -> bool:
        try:
            return self.place == "localhost" or ipaddress.ip_address(self.place).is_loopback
        except ValueError:
            return False


def parse_address(text: str) -> Address:
    udp = re.fullmatch(r"(udp|udpin|udpout):([\w.-]+):(\d{1,5})", text.strip())
    if udp and 0 < int(udp[3]) < 2**16:
        return Address("udpout" if udp[1] == "udpout" else "udpin", udp[2], int(udp[3]))
    if serial := re.fullmatch(r"(/[^,]+)(?:,(\d{3,8}))?", text.strip()):
        return Address("serial", serial[1], int(serial[2] or _DEFAULT_BAUD))
    raise ValueError(
        "expected udpin:HOST:PORT, udpout:HOST:PORT, or a device such as /dev/ttyUSB0,921600"
    )
