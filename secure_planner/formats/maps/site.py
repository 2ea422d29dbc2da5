"""The zones, fences and eavesdroppers that one file holds, gathered in metres."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from secure_planner.formats.parsing.faults import describe_faults
from secure_planner.formats.parsing.json_document import Node
from secure_planner.formats.parsing.limits import most_entries, too_many_entries
from secure_planner.scenario.degrees import point_m, rings_m
from secure_planner.scenario.fields import KeyConflictError
from secure_planner.scenario.models import (
    MAX_CORNERS,
    MAX_EAVESDROPPERS,
    MAX_GEOFENCES,
    MAX_ZONES,
    Eavesdropper,
    Origin,
    Zone,
)
from secure_planner.scenario.shapes import Shape

_Shape = TypeVar("_Shape", bound=Shape)


class Entry(NamedTuple):
    """A shape as a file gives it."""

    id: str
    kind: str  # position_m or polygon_m: what `place` becomes
    place: Node  # In degrees
    keys: Mapping[str, Node] = {}  # Its other values, by the scenario's names for them
    holes: tuple[Node, ...] = ()  # A polygon's, in degrees


def name_by_place(node: Node) -> str:
    """For a shape with no name: its file, and its place in the list that holds it."""
    place = f" {node.key[-2]}[{node.key[-1]}]" if node.key else ""
    return node.path.name[:150] + place


class Site:
    """Counts its entries as they come, and converts them only once all are within the limits."""

    def __init__(self, origin: Origin, *, lon_first: bool) -> None:
        self._no_fly_zones: list[Entry] = []
        self._geofences: list[Entry] = []
        self._eavesdroppers: dict[str, Entry] = {}
        self._origin, self._lon_first = origin, lon_first
        self._corner_count = 0

    @cached_property
    def no_fly_zones(self) -> list[Zone]:
        return self._shapes(Zone, self._no_fly_zones)

    @cached_property
    def geofences(self) -> list[Zone]:
        return self._shapes(Zone, self._geofences)

    @cached_property
    def eavesdroppers(self) -> list[Eavesdropper]:
        return self._shapes(Eavesdropper, self._eavesdroppers.values())

    def add_zone(self, entry: Entry, *, is_fence: bool) -> None:
        zones = self._geofences if is_fence else self._no_fly_zones
        most = MAX_GEOFENCES if is_fence else MAX_ZONES
        if len(zones) == most:
            raise _too_many(entry, most, "geofences" if is_fence else "no-fly zones")
        self._count_corners(entry)
        zones.append(entry)

    def add_eavesdropper(self, entry: Entry) -> None:
        if len(self._eavesdroppers) == MAX_EAVESDROPPERS:
            raise _too_many(entry, MAX_EAVESDROPPERS, "eavesdroppers")
        if entry.id in self._eavesdroppers:
            raise entry.place.fault(f"the id {entry.id!r} is used twice")
        self._count_corners(entry)
        self._eavesdroppers[entry.id] = entry

    def _count_corners(self, entry: Entry) -> None:
        for ring in (entry.place, *entry.holes):
            if entry.kind == "polygon_m" and isinstance(corners := ring.value, list):
                if len(corners) > most_entries(entry.kind):
                    raise ring.fault(too_many_entries(entry.kind))
                self._corner_count += len(corners)
                if self._corner_count > MAX_CORNERS:
                    raise _too_many(entry, MAX_CORNERS, "corners")

    def _shapes(self, model: type[_Shape], entries: Collection[Entry]) -> list[_Shape]:
        """Converts all their rings in one call, which is far quicker than one by one."""
        rings = [ring for e in entries if e.kind == "polygon_m" for ring in (e.place, *e.holes)]
        try:
            in_metres = iter(
                rings_m(self._origin, [ring.value for ring in rings], lon_first=self._lon_first)
            )
        except KeyConflictError as error:
            raise rings[int(error.key[0])].fault(str(error), error.key[1:]) from None
        return [self._shape(model, entry, in_metres) for entry in entries]

    def _shape(self, model: type[_Shape], entry: Entry, rings: Iterator[Any]) -> _Shape:
        content = {name: _no_flag(node.value) for name, node in entry.keys.items()}
        place = next(rings) if entry.kind == "polygon_m" else self._point_m(entry.place)
        content |= {"id": entry.id, entry.kind: place}
        if entry.holes:
            content["holes_m"] = [next(rings) for _ in entry.holes]
        try:
            return model.model_validate(content)
        except ValidationError as error:
            (name, *inner), cause = describe_faults(error)[0]
        if name in entry.keys:
            raise entry.keys[str(name)].fault(cause, tuple(inner))
        if name == "holes_m" and inner:
            raise entry.holes[int(inner[0])].fault(cause)
        raise entry.place.fault(cause if name == entry.kind else f"{name}: {cause}")

    def _point_m(self, place: Node) -> list[float]:
        try:
            return point_m(self._origin, place.value, lon_first=self._lon_first)
        except KeyConflictError as error:
            raise place.fault(str(error), error.key) from None


def _no_flag(value: Any) -> Any:
    """The model would take true for the number 1."""
    if isinstance(value, list):
        return [str(each).lower() if isinstance(each, bool) else each for each in value]
    return str(value).lower() if isinstance(value, bool) else value


def _too_many(entry: Entry, limit: int, what: str) -> Exception:
    return entry.place.fault(f"the file has more than {limit:,} {what}; keep those near the site")
