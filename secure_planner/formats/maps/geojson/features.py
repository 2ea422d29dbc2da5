"""Reading zones, fences and eavesdroppers from GeoJSON. docs/scenario.md has the rules."""

import functools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from secure_planner.formats.maps.geojson.properties import HEIGHT_KEYS, Properties, Role
from secure_planner.formats.maps.site import Entry, Site, name_by_place
from secure_planner.formats.parsing.faults import AIRSPACE_FILE, EAVESDROPPERS_FILE
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.models import FORMAT_VERSION, MAX_ZONES, Origin, version_fault

_READ_BY = {
    Role.NO_FLY_ZONE: AIRSPACE_FILE,
    Role.GEOFENCE: AIRSPACE_FILE,
    Role.EAVESDROPPER: EAVESDROPPERS_FILE,
}
_MOST_FEATURES = max(10_000, 5 * MAX_ZONES)  # Above what any written plan has
_WGS84 = re.compile(r".*(CRS:?84h?|EPSG[:/].*\b(4326|4979))", re.IGNORECASE)
_ROUND_KEYS = ("radius_m", "semi_axes_m", "yaw_deg")
_EAVESDROPPER_KEYS = ("height_m", "velocity_mps", "growth_mps")
_MISPLACED = ("properties", "property", "role", "inclusion", *_ROUND_KEYS, *_EAVESDROPPER_KEYS)
_TYPE_THAT_HAS = {"geometry": "Feature", "features": "FeatureCollection, at the top of the file"}


class _Feature(NamedTuple):
    node: Node
    geometry: Node
    properties: Properties


class _Part(NamedTuple):
    """A point, or a polygon with its holes."""

    kind: str
    place: Node
    holes: tuple[Node, ...] = ()


def read_geojson(root: Node, origin: Origin, file_keys: Collection[str]) -> Site:
    """`file_keys` are the scenario's keys that name this file: one of them, or both."""
    version = root.get("format_version")  # A later release's plan may give its roles other meanings
    if re.fullmatch(r"\d{1,9}", str(version.value)) and int(version.value) > FORMAT_VERSION:
        raise version.fault(str(version_fault(version.value)))
    features = _features(root)
    stated = [feature.properties.stated_role() for feature in features]
    site, is_written_plan = Site(origin, lon_first=True), Role.PATH in stated
    for feature, stated_role in zip(features, stated, strict=True):
        role = stated_role or _default_role(feature, file_keys)
        if _READ_BY.get(role) in file_keys:
            _add(site, feature, role, is_written_plan)
        elif role is Role.SECURED_AREA and not is_written_plan:
            raise feature.node.fault("would not be read; give secured_area in the scenario itself")
        elif role in _READ_BY and not is_written_plan:  # A written plan holds every kind
            cause = f"this {role.value} would be lost; name this file as {_READ_BY[role]} too"
            raise feature.node.fault(cause)
    if AIRSPACE_FILE in file_keys and not site.no_fly_zones and not site.geofences:
        raise root.fault(f"holds no zone or fence; draw one, or leave out {AIRSPACE_FILE}")
    if EAVESDROPPERS_FILE in file_keys and not site.eavesdroppers:
        raise root.fault(f"holds no eavesdropper; draw one, or leave out {EAVESDROPPERS_FILE}")
    return site


def _features(root: Node) -> list[_Feature]:
    if _type_of(root) != "FeatureCollection":
        return [_feature(root)]
    listed = root["features"]
    entries = listed.entries()
    if len(listed.value) > _MOST_FEATURES:
        raise listed.fault(f"more than {_MOST_FEATURES:,} entries; keep those near the site")
    return list(map(_feature, entries))


def _feature(node: Node) -> _Feature:
    is_feature = _type_of(node) == "Feature"
    for name, member in node.members().items():
        if name in _TYPE_THAT_HAS and not (is_feature and name == "geometry"):
            raise node["type"].unexpected(_TYPE_THAT_HAS[name])
        if name != "properties" and name.lower() in _MISPLACED:
            raise member.fault('would not be read; a feature\'s values go under "properties"')
    geometry = node["geometry"] if is_feature else node
    return _Feature(node, geometry, Properties(node.get("properties")))


def _type_of(node: Node) -> object:
    """Any object may name a coordinate system, so each is checked as it is opened."""
    if (crs := node.get("crs")).value is not None:
        name = crs["properties"]["name"]
        if not _WGS84.fullmatch(str(name.value)[:100]):
            raise name.fault(f"is {name.value}; export the layer in WGS84 (EPSG:4326)")
    return node["type"].value


def _default_role(feature: _Feature, file_keys: Collection[str]) -> Role:
    if len(file_keys) > 1:
        raise feature.node.fault(
            "needs the property role (no_fly_zone, geofence or eavesdropper),"
            f" as this file is both {AIRSPACE_FILE} and {EAVESDROPPERS_FILE}"
        )
    if EAVESDROPPERS_FILE in file_keys:
        return Role.EAVESDROPPER
    feature.properties.refuse_hint_of_fence()
    return Role.NO_FLY_ZONE


def _add(site: Site, feature: _Feature, role: Role, is_written_plan: bool) -> None:
    name = _own_name(feature, role) or name_by_place(feature.node)
    keys_of = functools.cache(lambda kind: _keys(feature, kind, role))
    for number, part in enumerate(_parts(feature.geometry), 1):
        if number > 1 and role is Role.GEOFENCE:
            raise part.place.fault(
                "a geofence in several parts cannot be flown; keep the one that holds the mission"
            )
        part_name = name if number == 1 else f"{name} (part {number})"
        keys = keys_of(part.kind)
        holes = tuple(_flat(_Part(part.kind, hole), role, keys) for hole in part.holes)
        if role is Role.GEOFENCE and not is_written_plan:
            # As zones they may be drawn over the rim or over each other, which holes may not.
            for count, hole in enumerate(holes, 1):
                site.add_zone(Entry(f"{name} (hole {count})", part.kind, hole), is_fence=False)
            holes = ()
        entry = Entry(part_name, part.kind, _flat(part, role, keys), keys, holes)
        if role is Role.EAVESDROPPER:
            site.add_eavesdropper(entry)
        else:
            site.add_zone(entry, is_fence=role is Role.GEOFENCE)


def _own_name(feature: _Feature, role: Role) -> str | None:
    """Events call an eavesdropper by its id. A zone's is often just a row's number."""
    name, listed_id = feature.properties.get("name"), feature.properties.get("id")
    ids = [node for node in (listed_id, feature.node.get("id")) if node and node.value is not None]
    if role is Role.EAVESDROPPER:
        candidates = [listed_id, name, *ids]
    else:
        candidates = [name, *(node for node in ids if not str(node.value).isdigit())]
    chosen = next(filter(None, candidates), None)
    if chosen and not isinstance(chosen.value, str):
        raise chosen.unexpected("a name")
    return chosen.value.strip() if chosen else None


def _keys(feature: _Feature, kind: str, role: Role) -> dict[str, Node]:
    properties = feature.properties
    keys = properties.pick(_EAVESDROPPER_KEYS) if role is Role.EAVESDROPPER else {}
    exact_names = ("gain_db",) if role is Role.EAVESDROPPER else HEIGHT_KEYS
    keys |= {name: node for name in exact_names if (node := properties.get(name))}
    if kind == "polygon_m":
        for node in filter(None, map(properties.get, _ROUND_KEYS)):
            raise node.fault("cannot go with a polygon, whose corners give its size")
        return keys
    keys |= properties.pick(_ROUND_KEYS)
    if "radius_m" not in keys and "semi_axes_m" not in keys:
        exact = " (0 if its position is exact)" if role is Role.EAVESDROPPER else ""
        raise feature.node.fault(f"a point needs the property radius_m{exact}")
    return keys


def _parts(geometry: Node, *, is_nested: bool = False) -> Iterator[_Part]:
    kind = _type_of(geometry)
    if kind == "GeometryCollection" and not is_nested:
        for member in _some(geometry["geometries"]):
            yield from _parts(member, is_nested=True)
    elif kind in ("Point", "MultiPoint"):
        places = geometry["coordinates"]
        for point in [places] if kind == "Point" else _some(places):
            yield _Part("position_m", point)
    elif kind in ("Polygon", "MultiPolygon"):
        places = geometry["coordinates"]
        for polygon in [places] if kind == "Polygon" else _some(places):
            rim, *holes = _some(polygon)
            if isinstance(rim.value, list) and rim.value and isinstance(rim.value[0], str):
                raise rim.unexpected("a ring: a list of corners, each [longitude, latitude]")
            yield _Part("polygon_m", rim, tuple(holes))
    else:
        raise geometry["type"].unexpected("an area: a Polygon, or a Point with a radius")


def _some(listed: Node) -> Iterator[Node]:
    if listed.value == []:
        raise listed.fault("is empty")
    return listed.entries()


def _flat(part: _Part, role: Role, keys: Collection[str]) -> Node:
    """The part's place without third coordinates, which count from the ellipsoid or the sea."""
    may_drop = role is not Role.EAVESDROPPER or "height_m" in keys

    def flattened(position: object) -> object:
        if not isinstance(position, list) or len(position) != 3:
            return position
        if not re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", str(position[2])):
            return position  # For the check of a position to refuse
        if float(position[2]) != 0 and not may_drop:
            raise part.place.fault(
                f"the third coordinate, {position[2]}, is no height above the site's ground;"
                " give that as the property height_m"
            )
        return position[:2]

    given = part.place.value
    if part.kind == "polygon_m" and isinstance(given, list):
        return replace(part.place, value=list(map(flattened, given)))
    return replace(part.place, value=flattened(given))
