"""The outline of an OpenAir record: its corners, arcs, circles and airways."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import shapely

from secure_planner.common.arrays import Floats
from secure_planner.formats.maps.entries import POINT, POLYGON, MapEntry
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario import geodesy
from secure_planner.scenario.geodesy import LARGEST_RADIUS_M
from secure_planner.scenario.models import MAX_CORNERS

CENTRE, ARCS, ROUND = "V X", ("DA", "DB"), ("DA", "DB", "DC")

_NAUTICAL_MILE_M = 1852.0
_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?: ?: ?(\d{1,2}(?:\.\d+)?))?(?: ?: ?(\d{1,2}(?:\.\d+)?))?"
_PLACE = re.compile(rf"{_ANGLE} ?([NS]) ?,? ?{_ANGLE} ?([EW])")
_NUMBER = re.compile(r"-?\d{1,9}(\.\d*)?|\.\d+")
_PLACE_COUNTS = {"DP": 1, "DY": 1, "DB": 2, CENTRE: 1}
_NUMBER_COUNTS = {"DA": 3, "DC": 1, "V W": 1}
_BULGE = 0.1  # A great circle strays less than this share of its length from a line in degrees
_DEGREE_M = 112_000

Place = list[float]  # Latitude and longitude


class Step(NamedTuple):
    """One line of an outline."""

    command: str
    line: Node
    places: list[Place]  # An arc's or a circle's begin with its centre
    size_m: float = 0.0  # A radius or a width
    bearings_deg: tuple[float, ...] = ()


def read_step(command: str, line: Node, centre: Place | None) -> Step:
    places = [centre] if centre and command in ROUND else []
    if command in ROUND and not centre:
        raise line.fault("needs a centre before it: V X=")
    if command in _PLACE_COUNTS:
        return Step(command, line, places + _places(line, _PLACE_COUNTS[command]))
    if command in _NUMBER_COUNTS:
        miles, *bearings_deg = _numbers(line, _NUMBER_COUNTS[command])
        if not 0 < miles <= (most := LARGEST_RADIUS_M / _NAUTICAL_MILE_M):
            raise line.unexpected(f"more than 0 and less than {most:.0f} nautical miles")
        return Step(command, line, places, miles * _NAUTICAL_MILE_M, tuple(bearings_deg))
    if command == "V Z" or (command == "V D" and line.value.startswith(("+", "-"))):
        return Step(command, line, [])  # Z is the zoom at which a display shows it
    if command.startswith("V"):
        raise line.fault("expected X= with a centre, D=+ or D=-, or W= with a width")
    raise line.unexpected("an OpenAir command, such as AC or DP")


def beyond_places_m(steps: list[Step]) -> float:
    """The most that an outline extends past the box round its places."""
    axes_deg = zip(*(place for step in steps for place in step.places), strict=True)
    span_m = _DEGREE_M * math.hypot(*(max(each) - min(each) for each in axes_deg))
    sizes_m = (span_m if step.command == "DB" else step.size_m for step in steps)
    return max(sizes_m, default=0) + _BULGE * span_m


def entries(start: Node, steps: list[Step], origin: geodesy.Origin) -> list[MapEntry]:
    """The record's shapes, with no names."""
    rims_deg = []
    if rim_deg := _rim_deg(start, steps, outward_sense=0):
        if len(rim_deg) > 2 and any(step.command in ARCS for step in steps):
            is_ccw = shapely.LinearRing(geodesy.east_north_up_m(origin, rim_deg)).is_ccw
            rim_deg = _rim_deg(start, steps, outward_sense=-1 if is_ccw else 1)
        rims_deg.append(geodesy.along_geodesics_deg(origin, [*rim_deg, rim_deg[0]]))
    if airway_deg := [step.places[0] for step in steps if step.command == "DY"]:
        if not (widths_m := [step.size_m for step in steps if step.command == "V W"]):
            raise start.fault("an airway needs its width: V W=")
        rims_deg.append(geodesy.strip_deg(origin, airway_deg, max(widths_m)))
    rims = (replace(start, key=("outline",), value=rim.tolist()) for rim in rims_deg)
    found = [MapEntry("", POLYGON, rim) for rim in rims]
    for circle in (step for step in steps if step.command == "DC"):
        centre, radius = (replace(circle.line, value=v) for v in (*circle.places, circle.size_m))
        found.append(MapEntry("", POINT, centre, {"radius_m": radius}))
    if not found:
        raise start.fault("this airspace has no outline")
    return found


def _rim_deg(start: Node, steps: list[Step], outward_sense: int) -> list[Place]:
    """Every arc errs away from the zone: outward if it runs the same way round as the rim."""
    corners: list[Place] = []
    sense = 1  # Clockwise
    for step in steps:
        if step.command == "V D":
            sense = 1 if step.line.value.startswith("+") else -1
        elif step.command == "DP":
            corners += step.places
        elif step.command in ARCS:
            corners += _arc_deg(step, sense, outside=sense == outward_sense).tolist()
        if len(corners) > MAX_CORNERS:
            raise start.fault(f"the outline has more than {MAX_CORNERS:,} corners")
    return corners


def _arc_deg(step: Step, sense: int, *, outside: bool) -> Floats:
    centre, *ends = step.places
    polar = [geodesy.bearing_and_range(centre, end) for end in ends]
    (from_deg, from_m), (to_deg, to_m) = polar or [(b, step.size_m) for b in step.bearings_deg]
    if max(from_m, to_m) > LARGEST_RADIUS_M:
        raise step.line.fault(f"an arc ends over {LARGEST_RADIUS_M // 1000:,} km from its centre")
    sweep_deg = sense * (to_deg - from_deg) % 360 or 360  # Back at its start, it is a whole circle
    return geodesy.arc_deg(centre, (from_m, to_m), from_deg, sense * sweep_deg, outside=outside)


def _places(line: Node, count: int) -> list[Place]:
    text = " ".join(line.value.upper().split())[:200]
    found = list(_PLACE.finditer(text))
    if len(found) != count or found[0].start() or ":" in _PLACE.sub("", text):  # Labels may follow
        many = "a place" if count == 1 else "two places"
        raise line.unexpected(f"{many} such as 52:11:56 N 004:23:58 E")
    places = [[_degrees(*each.groups()[at : at + 4]) for at in (0, 4)] for each in found]
    if not all(abs(lat_deg) <= 90 and abs(lon_deg) <= 180 for lat_deg, lon_deg in places):
        raise line.unexpected("a place on the globe, with at most 60 minutes and seconds")
    return places


def _numbers(line: Node, count: int) -> list[float]:
    texts = [each.strip() for each in line.value.split(",")]
    if len(texts) != count or not all(map(_NUMBER.fullmatch, texts)):
        raise line.unexpected("a number" if count == 1 else "a radius and two bearings")
    return list(map(float, texts))


def _degrees(degrees: str, minutes: str | None, seconds: str | None, side: str) -> float:
    """Files round 59.9 up to 60. Infinite if it is more."""
    parts = [float(each or 0) for each in (degrees, minutes, seconds)]
    angle_deg = parts[0] + parts[1] / 60 + parts[2] / 3600 if max(parts[1:]) <= 60 else math.inf
    return -angle_deg if side in "SW" else angle_deg
