"""Shapes as a file gives them, in degrees, and turning them into a scenario's."""

import contextlib
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import shapely
from pydantic import ValidationError

from secure_planner.common.text import shortened
from secure_planner.formats.maps.vertical_limits import Heights
from secure_planner.formats.parsing.json_document import Node, as_in_yaml
from secure_planner.formats.parsing.text_files import whole_characters
from secure_planner.scenario.degrees import rings_m
from secure_planner.scenario.fields import LONGEST_NAME, KeyConflictError
from secure_planner.scenario.geodesy import LARGEST_RADIUS_M
from secure_planner.scenario.models import Building, Origin, Zone
from secure_planner.scenario.reach import bounds_around, grown
from secure_planner.scenario.refusals import describe_faults
from secure_planner.scenario.shapes import Shape
from secure_planner.scenario.terrain import Terrain

POINT, POLYGON, LINE = "position_m", "polygon_m", "line"

_Shape = TypeVar("_Shape", bound=Shape)


class MapEntry(NamedTuple):
    id: str
    kind: str  # POINT or POLYGON: the key that `place` becomes. An obstacle may be a LINE
    place: Node
    keys: Mapping[str, Node] = {}  # Its other values, by the scenario's names for them
    holes: tuple[Node, ...] = ()
    heights: Heights = Heights()  # Where `keys` has none
    remarks: tuple[str, ...] = ()  # What is assumed of it, should it be within reach
    is_published: bool = False  # By an authority or a survey, so the user cannot draw it again
    clearance_m: float = 0.0  # Round an obstacle. A point has it as its radius already
    footing_m: float | None = None  # How far from it the ground that carries it may lie
    is_roof: bool = False  # A building, on which an obstacle may stand
    solid_m: float | None = None  # How far over its ground it hides the receiver, if it does

    @property
    def has_heights(self) -> bool:
        return "floor_m" in self.keys or "ceiling_m" in self.keys

    @property
    def rings(self) -> tuple[Node, ...]:
        return (self.place, *self.holes) if self.kind != POINT else ()

    @property
    def radius_m(self) -> float | None:
        """How far it extends from its positions. None if that cannot be read."""
        size = self.keys.get("radius_m") or self.keys.get("semi_axes_m")
        return readable_size_m(size and size.value) if self.kind == POINT else self.clearance_m


def readable_size_m(given: Any) -> float | None:
    """Of a radius, or the larger of two semi-axes."""
    with contextlib.suppress(TypeError, ValueError):
        sizes_m = list(map(float, given if isinstance(given, list) else [given]))
        return max(sizes_m) if all(size_m >= 0 for size_m in sizes_m) else None
    return None


def name_by_place(node: Node) -> str:
    """For a shape with no name: its file, and its line or its place in the list that holds it."""
    place = f" {'.'.join(map(str, node.key[-2:-1]))}[{node.key[-1]}]" if node.key else ""
    return node.path.name[:150] + (f" line {node.line}" if node.line else place)


def part_name(name: str, number: int) -> str:
    return name if number == 1 else f"{shortened(name, LONGEST_NAME - 20)} (part {number})"


def tidy_name(name: str) -> str:
    """A zone's name is only for people to read, so one that is too long is cut."""
    return shortened(whole_characters(name.strip()), LONGEST_NAME)


def in_metres(
    entries: Collection[MapEntry], origin: Origin, terrain: Terrain | None, *, lon_first: bool
) -> Iterator[tuple[MapEntry, dict[str, Any]]]:
    """Each with its keys, unchecked. One call for all rings is far quicker than one for each."""
    rings = [(ring, e.kind == POINT) for e in entries for ring in e.rings or [e.place]]
    given = [[ring.value] if is_point else ring.value for ring, is_point in rings]
    try:
        converted = iter(rings_m(origin, given, lon_first=lon_first))
    except KeyConflictError as error:
        ring, is_point = rings[int(error.key[0])]
        raise ring.fault(str(error), () if is_point else error.key[1:]) from None
    for entry in entries:
        rim_m, *holes_m = (next(converted) for _ in entry.rings or [entry.place])
        heights_m = entry.heights[:2]
        if terrain and any(entry.heights.from_ground):
            box_m = bounds_around((x_m, y_m) for x_m, y_m in rim_m)
            box_m = grown(
                box_m, min(entry.radius_m or 0, LARGEST_RADIUS_M) + (entry.footing_m or 0)
            )
            lowest_m, highest_m = terrain.range_m(box_m)
            is_known = entry.footing_m is None or terrain.covers(box_m)
            heights_m = entry.heights.over(lowest_m, highest_m if is_known else math.inf)
        heights = zip(("floor_m", "ceiling_m"), heights_m, strict=True)
        content: dict[str, Any] = {k: v for k, v in heights if v is not None}
        content |= {name: as_in_yaml(node) for name, node in entry.keys.items()}
        shape = {POINT: rim_m[0]} if entry.kind == POINT else {POLYGON: rim_m, "holes_m": holes_m}
        yield entry, content | shape | {"id": entry.id}


def on_roofs(zones: list[tuple[MapEntry, Zone]]) -> list[Zone]:
    """The height of a mast that is drawn within a building may count from its roof."""
    found = [zone for _, zone in zones]
    masts = [n for n, (e, zone) in enumerate(zones) if e.footing_m == 0 and zone.position_m]
    roofs = [zone for entry, zone in zones if entry.is_roof and zone.polygon_m] if masts else []
    tree = shapely.STRtree([roof.polygon for roof in roofs])
    for number in masts:
        entry, mast = zones[number]
        under = tree.query(shapely.Point(mast.position_m), "intersects")
        roof_m = max((roofs[each].heights_m[1] for each in under), default=-math.inf)
        top_m = max(mast.heights_m[1], roof_m + (entry.heights.ceiling_m or 0))
        found[number] = mast.model_copy(update={"ceiling_m": top_m if top_m < math.inf else None})
    return found


def as_building(entry: MapEntry, zone: Zone, terrain: Terrain | None) -> Zone:
    """A building that bounds the vehicle just as the zone does. It stays a zone if it is not solid,
    or if no roof fits between its ground and the heights that it states."""
    if (height_m := entry.solid_m) is None:
        return zone
    if zone.ceiling_m is not None and entry.has_heights:
        ground_m = terrain.top_m(zone.box_m()) if terrain else 0.0
        floor_m, ceiling_m = (each_m - ground_m for each_m in zone.heights_m)
        if ceiling_m <= 0:
            return zone
        height_m = height_m if floor_m < height_m < ceiling_m else ceiling_m
    has_top = zone.ceiling_m is not None
    return Building.model_construct(**vars(zone), height_m=height_m if has_top else None)


def checked(model: type[_Shape], entry: MapEntry, content: dict[str, Any]) -> _Shape:
    """Raises InputError with the place in the file that is at fault."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        (name, *inner), cause = describe_faults(error)[0]
    if name in entry.keys:
        raise entry.keys[str(name)].fault(cause, tuple(inner))
    if name == "holes_m" and inner and int(inner[0]) < len(entry.holes):
        raise entry.holes[int(inner[0])].fault(cause)
    raise entry.place.fault(cause if name == entry.kind else f"{name}: {cause}")
