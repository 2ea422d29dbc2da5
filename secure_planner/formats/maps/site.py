"""The zones, fences and eavesdroppers of one file that matter to a mission."""

import contextlib
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.formats.maps import entries
from secure_planner.formats.maps.entries import LINE, POINT, POLYGON, MapEntry, part_name
from secure_planner.formats.maps.notes import Notes
from secure_planner.formats.maps.outlines import Rings, clipped, joined, meets, mended, widened
from secure_planner.formats.maps.reach import Extent, MapReach, extent_of
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.geodesy import FARTHEST_FROM_ORIGIN_M, LARGEST_RADIUS_M, arc_deg
from secure_planner.scenario.models import (
    MAX_CORNERS,
    MAX_EAVESDROPPERS,
    MAX_GEOFENCES,
    MAX_ZONES,
    Building,
    Eavesdropper,
    Origin,
    Zone,
)
from secure_planner.scenario.shapes import MAX_VERTICES
from secure_planner.scenario.terrain import Terrain

_DOUBT_M = 20_000  # How far a shape is taken to extend where its size cannot be read
_WHOLE_ZONE_M, _WHOLE_FENCE_M = 5_000, 60_000  # One that sticks out farther is cut to the reach
_CUT = "A very large outline is cut down to the mission's reach"
_MENDED = "An outline that crosses itself, or has no area, is replaced by one that covers it"
_FLAT = "Heights above the ground count from z = 0, as if the ground were flat, or from ele"


@dataclass(frozen=True)
class MapRequest:
    """What a scenario asks of a file."""

    path: Path
    file_keys: Collection[str]  # The scenario's keys that name it
    origin: Origin
    reach: MapReach  # As far as it is read
    flight_reach: MapReach  # Less than that, where the way to a far receiver is read too
    authorised: Collection[str]
    clearance_m: float  # Over buildings
    terrain: Terrain | None


class Spot(NamedTuple):
    """Where a map states the ground's height."""

    ele_m: float  # Above sea level
    entry: MapEntry
    is_summit: bool
    is_built_on: bool  # Then it may be a roof's height, and what stands there binds already


class Site:
    """Counts its entries as they come, and converts them only once all are within the limits."""

    def __init__(self, request: MapRequest) -> None:
        self.request, self.reach, self.notes = request, request.reach, Notes()
        self.lon_first = True  # The order of the two numbers of a position in the file
        self.is_ours = False  # A file that we wrote is read whole
        self.has_secured_area = False  # A written plan may, and only a scenario can state one
        self.names: dict[str, list[list[str]]] = {}  # For each, all names of the zones that have it
        self.spots: list[Spot] = []
        self.tops_m: dict[str, float] = {}  # Of points that may carry a wire, by their positions
        self.obstacle_count = 0
        self.known_beyond_m = math.inf  # Nothing that was left out is nearer to the reach
        self._no_fly_zones: list[MapEntry] = []
        self._geofences: list[MapEntry] = []
        self._eavesdroppers: dict[str, MapEntry] = {}
        self._corner_count = self._exempt_count = self._near_count = self._far_count = 0
        self._near_if_swapped: list[Node] = []

    @property
    def has_airspace(self) -> bool:
        """Whether the file has any, be it of no concern to this mission."""
        is_cut = self.known_beyond_m < math.inf
        return bool(self._no_fly_zones or self._geofences or self._exempt_count or is_cut)

    @cached_property
    def zones(self) -> list[Zone]:
        """The no-fly zones and the buildings."""
        self._refuse_swapped()
        converted, terrain = self._in_metres(self._no_fly_zones), self.request.terrain
        placed = [(each[0], zone) for each in converted for zone in self._zones(*each)]
        raised = zip(placed, entries.on_roofs(placed), strict=True)
        return [entries.as_building(entry, zone, terrain) for (entry, _), zone in raised]

    @property
    def no_fly_zones(self) -> list[Zone]:
        return [zone for zone in self.zones if not isinstance(zone, Building)]

    @property
    def buildings(self) -> list[Building]:
        return [zone for zone in self.zones if isinstance(zone, Building)]

    @cached_property
    def geofences(self) -> list[Zone]:
        return [entries.checked(Zone, *each) for each in self._in_metres(self._geofences)]

    @cached_property
    def eavesdroppers(self) -> list[Eavesdropper]:
        converted = self._in_metres(self._eavesdroppers.values())
        return [entries.checked(Eavesdropper, *each) for each in converted]

    def leaves_out_far(self, node: Node, positions: Any, radius_m: float | None = 0.0) -> bool:
        """True, with a note, if all within `radius_m` of these is out of reach. A radius that is
        not known is None."""
        if self.is_ours or not (extent := extent_of(positions, lon_first=self.lon_first)):
            return False
        gap_m = self.reach.gap_m(extent)
        if gap_m <= FARTHEST_FROM_ORIGIN_M:
            self._near_count += 1
        else:
            self._far_count += 1
            if self.reach.gap_m(extent.swapped()) <= FARTHEST_FROM_ORIGIN_M:
                self._near_if_swapped.append(node)
        gap_m -= (radius_m or 0) + _DOUBT_M * (radius_m is None or not extent.is_whole)
        if gap_m > 0:
            self.note_far(gap_m)
        return gap_m > 0

    def is_within_reach(self, entry: MapEntry) -> bool:
        """By its point or its line, not their box: a contour may circle the site from afar."""
        line = replace(entry.place, value=[entry.place.value]) if entry.kind == POINT else None
        rings_deg = self._rings_deg(MapEntry(entry.id, LINE, line or entry.place))
        if rings_deg and not meets(rings_deg[0], self.request.flight_reach.extent):
            self.known_beyond_m = 0.0
            return False
        return True

    def leaves_out_open(self, names: list[str], *, only_informs: bool = False) -> bool:
        """True, with a note, if the flight may enter the zone that goes by these names. One
        of them should be its place in the file, by which it can be told from a namesake."""
        if only_informs:
            self.exempt("zones that only inform", names[0])
            return True
        for each in (names := list(dict.fromkeys(names))):
            self.names.setdefault(each, []).append(names)
        name = next((name for name in names if name in self.request.authorised), None)
        if name is not None:
            self.exempt("zones in authorised_zones", name)
        return name is not None

    def exempt(self, what: str, name: str | None) -> None:
        """Notes a zone that does not bind this flight."""
        self._exempt_count += 1
        self.notes.leave_out(what, name)

    def add_zone(self, entry: MapEntry) -> None:
        if self.leaves_out_far(entry.place, entry.place.value, entry.radius_m):
            return
        if entry.solid_m is not None and entry.clearance_m:  # Only the footprint casts a shadow
            self._add_parts(entry._replace(solid_m=None))
            entry = entry._replace(clearance_m=0.0)
        self._add_parts(entry)

    def _add_parts(self, entry: MapEntry) -> None:
        wholes = [self._placeable(entry)] if entry.kind == POINT else self._widened(entry)
        parts = [part for each in wholes for part in self._cut(each, _WHOLE_ZONE_M, may_mend=True)]
        self.obstacle_count += len(parts) if entry.clearance_m else 0
        for number, part in enumerate(parts, 1):
            if len(self._no_fly_zones) == MAX_ZONES:
                raise _too_many(entry, MAX_ZONES, "no-fly zones and buildings")
            self._count_corners(part)
            self._no_fly_zones.append(part._replace(id=part_name(entry.id, number)))
            self._remark_on(entry)
        if not parts:
            self.note_far(0.0)

    def add_geofence(self, entry: MapEntry) -> None:
        if not (parts := self._cut(entry, _WHOLE_FENCE_M, may_mend=False)):
            raise entry.place.fault("this geofence is nowhere near the mission; is origin right?")
        if len(self._geofences) == MAX_GEOFENCES:
            raise _too_many(entry, MAX_GEOFENCES, "geofences")
        self._geofences.append(entry := self.part_at_start(parts))
        self._count_corners(entry)
        self._remark_on(entry)

    def part_at_start(self, parts: list[MapEntry]) -> MapEntry:
        """Of a geofence's several parts, a mission can only stay in the one where it starts."""
        cut = [r for r in map(self._rings_deg, parts) if r and (abs(r[0][:, 0]) == 180).any()]
        if len(cut) == len(parts) > 1 and (whole := joined(cut)):
            parts = self._redrawn(parts[0], whole)
        if len(parts) == 1:
            return parts[0]
        start = Extent(*self.reach.start_deg, *np.add(self.reach.start_deg, 1e-9))
        for part in parts:
            if (rings_deg := self._rings_deg(part)) and clipped(rings_deg, start, may_mend=False):
                self.notes.leave_out("a geofence's parts that do not hold the start", part.id)
                return part
        cause = "no part of this geofence is a sound polygon that holds the start"
        raise parts[0].place.fault(cause)

    def add_eavesdropper(self, entry: MapEntry) -> None:
        """One at any distance may hear, so none is left out."""
        if len(self._eavesdroppers) == MAX_EAVESDROPPERS:
            raise entry.place.fault(f"the file has more than {MAX_EAVESDROPPERS:,} eavesdroppers")
        if entry.id in self._eavesdroppers:
            raise entry.place.fault(f"the id {entry.id!r} is used twice")
        self._count_corners(entry)
        self._eavesdroppers[entry.id] = entry

    def _remark_on(self, entry: MapEntry) -> None:
        is_flat = any(entry.heights.from_ground) and not self.request.terrain
        for remark in (*entry.remarks, *entry.heights.remarks, *[_FLAT] * is_flat):
            self.notes.remark(remark, entry.id)

    def note_far(self, gap_m: float) -> None:
        self.known_beyond_m = min(self.known_beyond_m, gap_m)
        self.notes.leave_out("shapes out of reach")

    def _refuse_swapped(self) -> None:
        """Or a slip in the order would pass for a sky with no zones. Where latitude and longitude
        are alike, a country's file has such shapes by chance, among others near and far."""
        suspects = self._near_if_swapped
        if suspects and (not self._near_count or len(suspects) == self._far_count):
            order = "longitude, latitude" if self.lon_first else "latitude, longitude"
            raise suspects[0].fault(
                f"is over {FARTHEST_FROM_ORIGIN_M // 1000} km away; are the two numbers swapped,"
                f" here or in origin? The order here is [{order}]"
            )

    def _widened(self, entry: MapEntry) -> list[MapEntry]:
        if not (entry.clearance_m and (rings_deg := self._rings_deg(entry))):
            return [entry._replace(kind=POLYGON)]  # Its check names any fault
        parts = widened(rings_deg, entry.clearance_m, is_area=entry.kind == POLYGON)
        return self._redrawn(entry._replace(kind=POLYGON), parts)

    def _placeable(self, entry: MapEntry) -> MapEntry:
        """A disc whose centre is too far for the map becomes a polygon, which can be cut."""
        radius_m = entry.radius_m if "radius_m" in entry.keys else None
        if self.is_ours or not radius_m or radius_m > LARGEST_RADIUS_M:
            return entry
        centre = extent_of(entry.place.value, lon_first=self.lon_first)
        if not centre or self.reach.gap_m(centre) <= _WHOLE_FENCE_M:
            return entry
        rim_deg = arc_deg([centre.south, centre.west], (radius_m, radius_m), 0, 360, outside=True)
        place = replace(entry.place, value=self._as_in_file(rim_deg[1:-1, ::-1].tolist()))
        keys = {name: node for name, node in entry.keys.items() if name != "radius_m"}
        return entry._replace(kind=POLYGON, place=place, keys=keys)

    def _cut(self, entry: MapEntry, whole_within_m: float, *, may_mend: bool) -> list[MapEntry]:
        """Its parts within reach if it is very large, and otherwise itself."""
        if self.is_ours or entry.kind == POINT:
            return [entry]
        if not (extent := extent_of(entry.place.value, lon_first=self.lon_first)):
            return [entry]
        is_long = max(len(entry.holes), len(entry.place.value)) > MAX_VERTICES
        if not is_long and self.reach.overhang_m(extent) <= whole_within_m:
            return [entry]
        rings_deg = self._rings_deg(entry)
        parts = rings_deg and clipped(rings_deg, self.reach.extent, may_mend=may_mend)
        if parts is None:
            return [entry]  # For its check to name the fault
        if parts:
            self.known_beyond_m = 0.0
            self.notes.remark(_CUT, entry.id)
        return self._redrawn(entry, parts)

    def _redrawn(self, entry: MapEntry, parts: list[Rings]) -> list[MapEntry]:
        nodes = (
            [replace(entry.place, value=self._as_in_file(ring)) for ring in rings]
            for rings in parts
        )
        return [entry._replace(place=rim, holes=tuple(holes)) for rim, *holes in nodes]

    def _rings_deg(self, entry: MapEntry) -> list[Any] | None:
        """As arrays of longitude and latitude; None unless it is a polygon that can be read."""
        with contextlib.suppress(TypeError, ValueError):
            rings = [np.array(self._as_in_file(ring.value), float) for ring in entry.rings]
            if all(ring.shape[1:] == (2,) and (abs(ring) <= (180, 90)).all() for ring in rings):
                return rings or None
        return None

    def _as_in_file(self, ring: Any) -> Any:
        """From longitude first to the file's order, or back."""
        return ring if self.lon_first else [list(reversed(corner)) for corner in ring]

    def _count_corners(self, entry: MapEntry) -> None:
        for ring in entry.rings:
            if isinstance(corners := ring.value, list):
                if len(corners) > MAX_VERTICES + 1:  # The first may be given again
                    raise ring.fault(f"more than {MAX_VERTICES:,} entries")
                self._corner_count += len(corners)
                if self._corner_count > MAX_CORNERS:
                    raise _too_many(entry, MAX_CORNERS, "corners")

    def _in_metres(self, given: Collection[MapEntry]) -> Iterator[tuple[MapEntry, dict[str, Any]]]:
        origin, terrain = self.request.origin, self.request.terrain
        return entries.in_metres(given, origin, terrain, lon_first=self.lon_first)

    def _zones(self, entry: MapEntry, content: dict[str, Any]) -> list[Zone]:
        with contextlib.suppress(ValueError):  # Naming a fault takes a pass through the file
            return [Zone.model_validate(content)]
        self.notes.remark(_MENDED, entry.id)
        rings_m = [content[POLYGON], *content["holes_m"]] if entry.kind == POLYGON else []
        sound = mended(rings_m, may_guess=entry.is_published) if rings_m else []
        parts = [
            content | {"id": part_name(entry.id, number), POLYGON: rim, "holes_m": holes}
            for number, (rim, *holes) in enumerate(sound, 1)
        ]
        return [entries.checked(Zone, entry, part) for part in parts or [content]]


def _too_many(entry: MapEntry, limit: int, what: str) -> InputError:
    return entry.place.fault(f"more than {limit:,} {what} are within reach; keep those that matter")
