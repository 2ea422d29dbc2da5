"""Unpacks an EveEstimateArray several times as fast as rclpy, which builds five objects for each
entry. The fields of a released message never change, so neither does this layout."""

import struct
from dataclasses import dataclass
from typing import NamedTuple

from builtin_interfaces.msg import Time

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_BODY = 4  # Its offset. Alignment counts from there
_COUNT, _STAMP, _TRIPLE = struct.Struct("<I"), struct.Struct("<iI"), struct.Struct("<3d")
_BEFORE_POLYGON = struct.Struct("<4d?7x3dI4x")


class Point(NamedTuple):
    x: float
    y: float
    z: float


class Entry(NamedTuple):
    """The fields of an EveEstimate."""

    id: str
    position: Point
    radius: float
    remove: bool
    semi_axes: tuple[float, float]
    yaw: float
    polygon: list[Point]
    velocity: tuple[float, float]
    growth: float


@dataclass
class Header:
    stamp: Time
    frame_id: str


class EntryArray(NamedTuple):
    header: Header
    estimates: list[Entry]


def unpacked(serialized: bytes) -> EntryArray | None:
    """None for an encoding that is left to rclpy."""
    if not serialized.startswith(_LITTLE_ENDIAN_CDR):
        return None
    body = serialized[_BODY:]
    sec, nanosec = _STAMP.unpack_from(body)
    frame_id, at = _text(body, _STAMP.size, alignment=4)
    (count,), at = _COUNT.unpack_from(body, at), at + _COUNT.size
    entries = []
    for _ in range(count):
        name, at = _text(body, at, alignment=8)
        x, y, z, radius, remove, a, b, yaw, corners = _BEFORE_POLYGON.unpack_from(body, at)
        begin = at + _BEFORE_POLYGON.size
        end = begin + corners * _TRIPLE.size
        polygon = list(map(Point._make, _TRIPLE.iter_unpack(body[begin:end]))) if corners else []
        (east, north, growth), at = _TRIPLE.unpack_from(body, end), end + _TRIPLE.size
        place = Point(x, y, z)
        entries.append(
            Entry(name, place, radius, remove, (a, b), yaw, polygon, (east, north), growth)
        )
    return EntryArray(Header(Time(sec=sec, nanosec=nanosec), frame_id), entries)


def _text(body: bytes, at: int, alignment: int) -> tuple[str, int]:
    """And where the next field begins."""
    begin = at + _COUNT.size
    end = begin + _COUNT.unpack_from(body, at)[0]
    return body[begin:end].partition(b"\0")[0].decode(errors="replace"), end + -end % alignment
