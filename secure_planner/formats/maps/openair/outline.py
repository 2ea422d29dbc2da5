"""The outline of an OpenAir record: its corners, arcs, circles and airways."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, lengths
from secure_planner.common.errors import InputError
from secure_planner.formats.maps.arcs import LARGEST_RADIUS_M, arc_deg, bearing_and_range
from secure_planner.formats.maps.entries import POINT, POLYGON, Entry
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.geodesy import Origin, east_north_up_m, geodetic_deg
from secure_planner.scenario.models import MAX_CORNERS

_NAUTICAL_MILE_M = 1852.0
_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?: ?: ?(\d{1,2}(?:\.\d+)?))?(?: ?: ?(\d{1,2}(?:\.\d+)?))?"
_PLACE = re.compile(rf"{_ANGLE} ?([NS]) ?,? ?{_ANGLE} ?([EW])")
_NUMBER = re.compile(r"-?\d{1,9}(\.\d*)?|\.\d+")
_EDGE_M = 1_000  # A longer edge gets corners along its great circle
_PLANE_HOLDS_M = 2_000_000
_BULGE = 0.1  # A great circle strays less than this share of its length from a line in degrees
_DEGREE_M = 112_000

Place = list[float]  # Latitude and longitude


class _Arc(NamedTuple):
    centre: Place
    radii_m: tuple[float, float]
    from_deg: float
    sweep_deg: float  # Clockwise


class Outline:
    """A fault waits until the outline is asked for, since a record out of reach may have any."""

    def __init__(self, centre: Place | None) -> None:
        """The format lets a record go on with the centre of the one before."""
        self.centre = self._earlier_centre = centre
        self.uses_earlier_centre = False
        self.places_deg: list[Place] = []
        self.arc_count = 0
        self._rim: list[Place | tuple[Place, Place, Place, bool] | _Arc] = []
        self._circles: list[Entry] = []
        self._airway: list[Place] = []
        self._is_clockwise, self._width_m, self._radius_m = True, 0.0, 0.0
        self._fault: InputError | None = None

    @property
    def is_empty(self) -> bool:
        return not self.places_deg and not self._fault

    @property
    def beyond_places_m(self) -> float | None:
        """The most that it extends past the box round its places. None if a line is at fault."""
        if self._fault or not self.places_deg:
            return None
        spans_deg = [max(each) - min(each) for each in zip(*self.places_deg, strict=True)]
        return self._radius_m + self._width_m + _BULGE * _DEGREE_M * math.hypot(*spans_deg)

    def read(self, command: str, line: Node) -> None:
        try:
            self._read(command, line)
        except InputError as fault:
            self._fault = self._fault or fault

    def _read(self, command: str, line: Node) -> None:
        if command == "V":
            self._set_variable(line)
        elif command in ("DP", "DY"):
            (self._rim if command == "DP" else self._airway).extend(self._places(line, 1))
        elif command not in ("DA", "DB", "DC"):
            raise line.unexpected("an OpenAir command, such as AC or DP")
        elif (centre := self.centre) is None:
            raise line.fault("needs a centre before it: V X=")
        else:
            if centre is self._earlier_centre:
                self.uses_earlier_centre = True
                self.places_deg.append(centre)
            self._read_round(command, line, centre)

    def _read_round(self, command: str, line: Node, centre: Place) -> None:
        if command == "DC":
            radius = replace(line, value=self._radius(line, _numbers(line, 1)[0]))
            self._circles.append(
                Entry("", POINT, replace(line, value=centre), {"radius_m": radius})
            )
        elif command == "DA":
            miles, from_deg, to_deg = _numbers(line, 3)
            sweep_deg = _sweep_deg(from_deg, to_deg, self._is_clockwise)
            self._rim.append(_Arc(centre, (self._radius(line, miles),) * 2, from_deg, sweep_deg))
        else:
            first, last = self._places(line, 2)
            self._rim.append((centre, first, last, self._is_clockwise))
            farthest_deg = max(math.dist(centre, first), math.dist(centre, last))
            self._radius_m = max(self._radius_m, _DEGREE_M * farthest_deg)
        self.arc_count += command in ("DA", "DB")

    def _set_variable(self, line: Node) -> None:
        name, _, value = (each.strip() for each in line.value.upper().partition("="))
        line = replace(line, value=value)
        if name == "X":
            self.centre = None  # Should this line be at fault
            (self.centre,) = self._places(line, 1)
        elif name == "D" and value.startswith(("+", "-")):
            self._is_clockwise = value[0] == "+"
        elif name == "W":
            self._width_m = max(self._width_m, self._radius(line, _numbers(line, 1)[0]))
        elif name != "Z":  # The zoom at which a display shows it
            raise line.fault("expected X= with a centre, D=+ or D=-, or W= with a width")

    def _places(self, line: Node, count: int) -> list[Place]:
        text = " ".join(line.value.upper().split())
        found = list(_PLACE.finditer(text[:200]))
        rest = _PLACE.sub("", text[:200])
        if len(found) != count or found[0].start() or ":" in rest:  # A label may follow
            many = "a place" if count == 1 else "two places"
            raise line.unexpected(f"{many} such as 52:11:56 N 004:23:58 E")
        places = [[_degrees(*each.groups()[at : at + 4]) for at in (0, 4)] for each in found]
        if not all(abs(lat_deg) <= 90 and abs(lon_deg) <= 180 for lat_deg, lon_deg in places):
            raise line.unexpected("a place on the globe, with at most 60 minutes and seconds")
        self.places_deg += places
        return places

    def _radius(self, line: Node, miles: float) -> float:
        if not 0 < (radius_m := miles * _NAUTICAL_MILE_M) <= LARGEST_RADIUS_M:
            most = LARGEST_RADIUS_M / _NAUTICAL_MILE_M
            raise line.unexpected(f"more than 0 and less than {most:.0f} nautical miles")
        self._radius_m = max(self._radius_m, radius_m)
        return radius_m

    def entries(self, start: Node, origin: Origin) -> list[Entry]:
        """With no names. Raises InputError if a line is at fault."""
        if self._fault:
            raise self._fault
        rims_deg = [self._rim_deg(start, origin)] if self._rim else []
        if self._airway:
            if not self._width_m:
                raise start.fault("an airway needs its width: V W=")
            line_m = east_north_up_m(origin, [*self._airway, self._airway[-1]])[:, :2]
            strip = shapely.LineString(line_m).buffer(
                self._width_m / 2, cap_style="square", join_style="mitre"
            )
            rims_deg.append(geodetic_deg(origin, shapely.get_coordinates(strip.exterior)))
        if not rims_deg and not self._circles:
            raise start.fault("this airspace has no outline")
        rims = (replace(start, key=("outline",), value=rim.tolist()) for rim in rims_deg)
        return [*(Entry("", POLYGON, rim) for rim in rims), *self._circles]

    def _rim_deg(self, start: Node, origin: Origin) -> Floats:
        """Every arc errs away from the zone, which is outward or inward by the way round."""
        pieces = [_between(*each) if type(each) is tuple else each for each in self._rim]
        if any(isinstance(p, _Arc) and max(p.radii_m) > LARGEST_RADIUS_M for p in pieces):
            raise start.fault(f"an arc ends over {LARGEST_RADIUS_M // 1000:,} km from its centre")

        def corners_deg(outward_sense: float) -> Floats:
            lines, count = [], 0
            for piece in pieces:
                if isinstance(piece, _Arc):
                    lines.append(arc_deg(*piece, outside=piece.sweep_deg * outward_sense > 0))
                else:
                    lines.append(np.array([piece]))
                if (count := count + len(lines[-1])) > MAX_CORNERS:
                    raise start.fault(f"the outline has more than {MAX_CORNERS:,} corners")
            return np.vstack(lines)

        offsets_m = east_north_up_m(origin, rim_deg := corners_deg(0))
        if len(rim_deg) < 3:
            return rim_deg
        if self.arc_count:
            is_clockwise = not shapely.LinearRing(offsets_m[:, :2]).is_ccw
            offsets_m = east_north_up_m(origin, rim_deg := corners_deg(1 if is_clockwise else -1))
        rim = shapely.LinearRing(offsets_m[:, :2])
        is_in_plane = lengths(offsets_m).max() <= _PLANE_HOLDS_M
        if not is_in_plane or not 0 < rim.length < _EDGE_M * MAX_CORNERS:
            return rim_deg
        rim_m = shapely.get_coordinates(rim.segmentize(_EDGE_M))[:-1]
        return geodetic_deg(origin, rim_m)


def _between(centre: Place, first: Place, last: Place, is_clockwise: bool) -> _Arc:
    (from_deg, from_m), (to_deg, to_m) = (bearing_and_range(centre, end) for end in (first, last))
    return _Arc(centre, (from_m, to_m), from_deg, _sweep_deg(from_deg, to_deg, is_clockwise))


def _sweep_deg(from_deg: float, to_deg: float, is_clockwise: bool) -> float:
    """An arc that ends where it begins is a whole circle."""
    sense = 1 if is_clockwise else -1
    return sense * (sense * (to_deg - from_deg) % 360 or 360)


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
