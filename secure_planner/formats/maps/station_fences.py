"""Reading the fences that ground stations save: a .plan, `QGC WPL 110`, and lists of corners."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secure_planner.formats.maps.entries import POINT, POLYGON, MapEntry, name_by_place
from secure_planner.formats.maps.site import Site
from secure_planner.formats.maps.vertical_limits import Heights
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.refusals import unknown_key_cause

FILE_VERSION, FENCE_VERSION, SHAPE_VERSION = 1, 2, 1  # Of QGroundControl's .plan
OUR_NAME = "secure_planner"  # As the groundStation of a file that we write
WPL_HEADER = re.compile(r"\s*QGC\s+WPL\b", re.IGNORECASE)
_NUMBER = r"[-+]?\d{1,7}(\.\d*)?"
_LINE_END = r"[ \t]*(#.*)?\n"
POINT_LIST = re.compile(rf"({_LINE_END}){{0,999}}[ \t]*{_NUMBER}[ \t,;]+{_NUMBER}{_LINE_END}")

# MAV_CMD_NAV_FENCE_*: the shape, and whether it is one to stay inside
_COMMANDS = {
    5001: (POLYGON, True),
    5002: (POLYGON, False),
    5003: (POINT, True),
    5004: (POINT, False),
}
_RETURN_POINT, _HOME_CIRCLE = 5000, 5005
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_COLUMNS = 12
_RETURN_WITHIN_DEG = 1  # Of a corner. Two numbers that are farther off are no return point
_FENCE_KEYS = ("version", "circles", "polygons", "breachReturn")
_NO_FENCE = "holds no fence; draw one in QGroundControl's Plan view"


class _Item(NamedTuple):
    row: Node
    command: int
    size: float  # A polygon's count of corners, or a circle's radius
    place: list[str]


def read_qgc_fence(site: Site, root: Node) -> None:
    if root["fileType"].value != "Plan":
        raise root["fileType"].unexpected("Plan")
    _require_version(root, FILE_VERSION)
    _refuse_fence_among_waypoints(root.get("mission"))
    fence = root.get("geoFence")
    if not fence.value:
        raise root.fault(_NO_FENCE)
    _require_version(fence, FENCE_VERSION, "; draw the fence again in a current QGroundControl")
    for name, member in fence.members().items():
        if name not in _FENCE_KEYS:  # It may be shapes under a wrong name
            raise member.fault(unknown_key_cause(name, _FENCE_KEYS))

    site.lon_first, site.is_ours = False, root.get("groundStation").value == OUR_NAME
    for shapes in (fence.get("circles"), fence.get("polygons")):
        for shape in () if shapes.value is None else shapes.entries():
            _require_version(shape, SHAPE_VERSION)
            if not isinstance((inclusion := shape["inclusion"]).value, bool):
                raise inclusion.unexpected("true or false")
            if "polygons" in shape.key:
                _add(site, shape, POLYGON, shape["polygon"], inclusion.value)
            else:
                centre, radius = shape["circle"]["center"], shape["circle"]["radius"]
                _add(site, shape, POINT, centre, inclusion.value, radius_m=radius)
    if not site.has_airspace:
        raise fence.fault(_NO_FENCE)


def _require_version(section: Node, known: int, advice: str = "") -> None:
    version = section["version"]
    if version.value not in (f"{known}", f"{known}.0"):
        raise version.fault(f"is {version.value}, and this release reads version {known}{advice}")


def _refuse_fence_among_waypoints(mission: Node) -> None:
    if mission.value and mission.get("items").value:
        for item in mission["items"].entries():
            if item.get("command").value in map(str, _COMMANDS):
                cause = "a fence among the mission's items is not read; move it to geoFence"
                raise item.fault(cause)


def _add(site: Site, shape: Node, kind: str, place: Node, is_inclusion: bool, **keys: Node) -> None:
    entry = MapEntry(name_by_place(shape), kind, place, keys)
    if is_inclusion:
        site.add_geofence(entry)
    elif not site.leaves_out_open([entry.id]):
        site.add_zone(entry)


def read_wpl(site: Site, text: str) -> None:
    header, *rows = _rows(site.request.path, text)
    if header.value[2:] not in (["110"], ["120"]):
        raise header.fault("expected QGC WPL 110")
    site.lon_first, items = False, map(_item, rows)
    for item in items:
        if item.command not in _COMMANDS:
            is_return = item.command == _RETURN_POINT
            site.notes.leave_out("return points" if is_return else "items that are no fence")
            continue
        kind, is_inclusion = _COMMANDS[item.command]
        if kind == POINT:
            centre = replace(item.row, value=item.place)
            radius = replace(item.row, key=("radius",), value=item.size)
            _add(site, item.row, kind, centre, is_inclusion, radius_m=radius)
        else:
            corners = replace(item.row, key=("corners",), value=_corners(item, items))
            _add(site, item.row, kind, corners, is_inclusion)


def _item(row: Node) -> _Item:
    if len(row.value) != _COLUMNS:
        raise row.fault(f"expected {_COLUMNS} columns; found {len(row.value)}")
    try:
        frame, command, size = int(row.value[2]), int(row.value[3]), float(row.value[4])
    except ValueError:
        raise row.unexpected("numbers for the frame, the command and its parameter") from None
    if command == _HOME_CIRCLE:
        raise row.fault("a circle round home has no place on a map; give it a centre of its own")
    if command in _COMMANDS and frame not in _GLOBAL_FRAMES:
        raise row.fault(f"frame {frame} is not in latitude and longitude")
    return _Item(row, command, size, row.value[8:10])


def _corners(first: _Item, items: Iterator[_Item]) -> list[list[str]]:
    """Each corner's row gives the count of all, and only that tells one polygon from the next."""
    corners = [first.place]
    while len(corners) != first.size:
        item = next(items, None)
        if item is None or (item.command, item.size) != (first.command, first.size):
            cause = f"this polygon should have {first.size:g} corners, and has {len(corners)}"
            raise first.row.fault(cause)
        corners.append(item.place)
    return corners


def read_point_list(site: Site, text: str) -> None:
    """Line 1 is PX4's altitudes, ArduPilot's return point, or the corner that closes the list."""
    first, *rows = _rows(path := site.request.path, text)
    site.lon_first, corners = False, list(map(_place, rows))
    head, heights, remarks = list(map(float, first.value)), Heights(), []
    if corners[-1:] == [head] and corners[0] != head:
        corners.insert(0, head)
        remarks.append("An outline with no return point is taken for a fence to stay inside")
    elif all(math.dist(head, corner) > _RETURN_WITHIN_DEG for corner in corners):
        heights = _px4_heights(first, site.request.origin.elevation_m)
    else:
        site.notes.leave_out("return points")
        if corners[0] != corners[-1]:
            remarks.append("The outline is not closed, so its end is joined to its start")
    outline = replace(first, key=("corners",), value=corners)
    fence = MapEntry(path.name[:150], POLYGON, outline, heights=heights, remarks=tuple(remarks))
    site.add_geofence(fence)


def _place(row: Node) -> list[float]:
    is_dms = row.value[0].upper() == "DMS"
    cells = row.value[is_dms:]
    if len(cells) != (6 if is_dms else 2) or not all(re.fullmatch(_NUMBER, c) for c in cells):
        raise row.unexpected("a latitude and a longitude")
    angles = np.array(cells, float).reshape(2, -1)
    if (np.signbit(angles).any(axis=1) & (angles > 0).any(axis=1)).any():
        raise row.fault("PX4 adds these up, so give degrees, minutes and seconds the same sign")
    return list(map(float, angles @ ([1, 1 / 60, 1 / 3600] if is_dms else [1])))


def _px4_heights(row: Node, elevation_m: float | None) -> Heights:
    low_m, high_m = map(float, row.value)
    if high_m <= low_m:  # PX4 then checks no altitude
        return Heights()
    if elevation_m is None:
        cause = "PX4's fence lies between these heights above sea level"
        raise row.fault(f"{cause}; give origin.elevation_m")
    low_m, high_m = low_m - elevation_m, high_m - elevation_m
    return Heights(low_m, high_m, (f"PX4's altitudes put it from z = {low_m:g} to {high_m:g} m",))


def _rows(path: Path, text: str) -> list[Node]:
    lines = enumerate(text.split("\n"), 1)
    rows = ((number, re.findall(r"[^\s,;]+", line.partition("#")[0])) for number, line in lines)
    return [Node.on_line(path, number, cells) for number, cells in rows if cells]
