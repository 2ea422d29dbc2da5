"""The zones, fences and eavesdroppers that one file holds, gathered in metres."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from secure_planner.formats.faults import describe_faults
from secure_planner.formats.json_document import Node
from secure_planner.model.degrees import corners_m, point_m
from secure_planner.model.fields import KeyConflictError
from secure_planner.model.scenario import MAX_EAVESDROPPERS, MAX_ZONES, Eavesdropper, Origin, Zone
from secure_planner.model.shapes import Shape

MOST_CORNERS = 50_000  # With more, a flown-scenario.json could be too large to read back

_Shape = TypeVar("_Shape", bound=Shape)


class Entry(NamedTuple):
    """A shape as a file gives it."""

    id: str
    kind: str  # position_m or polygon_m: what `place` becomes
    place: Node  # In degrees
    keys: Mapping[str, Node] = {}  # Its other values, by the scenario's names for them


def name_by_place(node: Node) -> str:
    """For a shape with no name: its file, and its place in the list that holds it."""
    place = f" {node.key[-2]}[{node.key[-1]}]" if node.key else ""
    return node.path.name[:150] + place


class Site:
    def __init__(self, origin: Origin, *, lon_first: bool) -> None:
        self.no_fly_zones: list[Zone] = []
        self.geofences: list[Zone] = []
        self.eavesdroppers: list[Eavesdropper] = []
        self._origin, self._lon_first = origin, lon_first
        self._corner_count = 0

    def add_zone(self, entry: Entry, *, is_fence: bool) -> None:
        zones = self.geofences if is_fence else self.no_fly_zones
        if len(zones) == MAX_ZONES:
            raise _too_many(entry, MAX_ZONES, "geofences" if is_fence else "no-fly zones")
        zones.append(self._shape(Zone, entry))

    def add_eavesdropper(self, entry: Entry) -> None:
        if len(self.eavesdroppers) == MAX_EAVESDROPPERS:
            raise _too_many(entry, MAX_EAVESDROPPERS, "eavesdroppers")
        if any(entry.id == other.id for other in self.eavesdroppers):
            raise entry.place.fault(f"the id {entry.id!r} is used twice")
        self.eavesdroppers.append(self._shape(Eavesdropper, entry))

    def _shape(self, model: type[_Shape], entry: Entry) -> _Shape:
        content = {name: _no_flag(node.value) for name, node in entry.keys.items()}
        content |= {"id": entry.id, entry.kind: self._metres(entry)}
        try:
            return model.model_validate(content)
        except ValidationError as error:
            (name, *inner), cause = describe_faults(error)[0]
        if name in entry.keys:
            raise entry.keys[str(name)].fault(cause, tuple(inner))
        raise entry.place.fault(cause if name == entry.kind else f"{name}: {cause}")

    def _metres(self, entry: Entry) -> Any:
        is_polygon = entry.kind == "polygon_m"
        if is_polygon and isinstance(entry.place.value, list):
            self._corner_count += len(entry.place.value)
            if self._corner_count > MOST_CORNERS:
                raise _too_many(entry, MOST_CORNERS, "corners")
        convert = corners_m if is_polygon else point_m
        try:
            return convert(self._origin, entry.place.value, lon_first=self._lon_first)
        except KeyConflictError as error:
            raise entry.place.fault(str(error), error.key) from None


def _no_flag(value: Any) -> Any:
    """The model would take true for the number 1."""
    if isinstance(value, list):
        return [str(each).lower() if isinstance(each, bool) else each for each in value]
    return str(value).lower() if isinstance(value, bool) else value


def _too_many(entry: Entry, limit: int, what: str) -> Exception:
    return entry.place.fault(f"the file has more than {limit:,} {what}; keep those near the site")
