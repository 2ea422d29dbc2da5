"""Reading zones, fences and eavesdroppers from GeoJSON's features. docs/maps.md has the rules."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from secure_planner.formats.maps import geozones
from secure_planner.formats.maps.entries import POINT, POLYGON, Entry, name_by_place, part_name
from secure_planner.formats.maps.geojson import geometry, osm_tags
from secure_planner.formats.maps.geojson.geometry import LINE, Part
from secure_planner.formats.maps.geojson.properties import HEIGHT_KEYS, Properties, Role
from secure_planner.formats.maps.site import Request, Site, readable_size_m
from secure_planner.formats.maps.vertical_limits import Heights
from secure_planner.formats.parsing.faults import AIRSPACE_FILE, BUILDINGS_FILE, EAVESDROPPERS_FILE
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.models import FORMAT_VERSION, version_fault

_READ_BY = {
    Role.NO_FLY_ZONE: (AIRSPACE_FILE, BUILDINGS_FILE),
    Role.GEOFENCE: (AIRSPACE_FILE,),
    Role.EAVESDROPPER: (EAVESDROPPERS_FILE,),
}
_ROUND_KEYS = ("radius_m", "semi_axes_m", "yaw_deg")
_EAVESDROPPER_KEYS = ("height_m", "height_error_m", "velocity_mps", "growth_mps", "gain_db")
_MISPLACED = ("properties", "property", "role", "inclusion", *_ROUND_KEYS, *_EAVESDROPPER_KEYS)
_TYPE_THAT_HAS = {"geometry": "Feature", "features": "FeatureCollection, at the top of the file"}
_DECIDES_REACH = re.compile(r"\s*(role|inclusion|radius|semi)", re.IGNORECASE)
_OTHER_HEIGHTS = re.compile(r"upper|lower|ceil|floor|height|alt(itude|_|$)|levels")

_CLOSED_LINE = "A closed line is taken for the outline of an area"
_THIRD_COORDINATE = "Altitudes among the coordinates are not read; give floor_m and ceiling_m"
_CLEARED_TO = (
    "The CEILING of an FAA facility map is the height that a flight may be cleared to, so the cell"
    " stays a no-fly zone at every height until it is in authorised_zones"
)
_FOOTPRINT = f"Buildings bind at every height here; their heights count only in {BUILDINGS_FILE}"
_HEIGHTS_UNREAD = "Heights among the properties are not read, but for floor_m and ceiling_m"


class Source(NamedTuple):
    """A feature or a bare geometry, unchecked."""

    node: Node
    layers: tuple[Node, ...]  # The names of what holds it


class _Feature(NamedTuple):
    node: Node
    geometry: Node
    properties: Properties
    role: Role
    is_stated: bool  # The file says what it is, so it must not be passed over


def read_geojson(root: Node, request: Request) -> Site:
    version = root.get("format_version")  # A later release's plan may give its roles other meanings
    if re.fullmatch(r"\d{1,9}", str(version.value)) and int(version.value) > FORMAT_VERSION:
        raise version.fault(str(version_fault(version.value)))
    is_collection = geometry.type_of(root) == "FeatureCollection"
    nodes = list(root["features"].entries()) if is_collection else [root]
    is_written_plan = any(_raw_properties(node).get("role") == Role.PATH.value for node in nodes)
    site, layers = Site(request, is_ours=is_written_plan), (root.get("name"),)
    add_features(site, (Source(node, layers) for node in nodes))
    return site


def add_features(site: Site, sources: Iterable[Source]) -> None:
    """A written plan holds every kind of shape, and may serve either key alone."""
    file_keys = site.request.file_keys
    for source in sources:
        if _leaves_out_far(site, source.node):
            continue
        feature = _feature(source, site.request)
        role, read_by = feature.role, _READ_BY.get(feature.role, ())
        if any(key in file_keys for key in read_by):
            _add(site, feature)
        elif role is Role.SECURED_AREA and not site.is_ours:
            raise feature.node.fault("would not be read; give secured_area in the scenario itself")
        elif read_by and not site.is_ours:
            cause = f"this {role.value} would be lost; name this file as {read_by[0]} too"
            raise feature.node.fault(cause)
        else:
            site.has_secured_area |= role is Role.SECURED_AREA
            site.notes.leave_out("other features of a written plan")


def _raw_properties(node: Node) -> dict[str, Any]:
    given = node.value.get("properties") if isinstance(node.value, dict) else None
    return given if isinstance(given, dict) else {}


def _leaves_out_far(site: Site, node: Node) -> bool:
    """Before any check. One with a role or a size among its properties is judged later."""
    if not isinstance(node.value, dict) or EAVESDROPPERS_FILE in site.request.file_keys:
        return False
    if any(map(_DECIDES_REACH.match, (*node.value, *_raw_properties(node)))):
        return False
    given = node.value.get("geometry", node.value)
    radius_m = readable_size_m([0, *geometry.radii(given)])
    return site.leaves_out_far(node, geometry.positions(given), radius_m)


def _feature(source: Source, request: Request) -> _Feature:
    node = source.node
    is_feature = geometry.type_of(node) == "Feature"
    for name, member in node.members().items():
        if name in _TYPE_THAT_HAS and not (is_feature and name == "geometry"):
            raise node["type"].unexpected(_TYPE_THAT_HAS[name])
        if name != "properties" and name.lower() in _MISPLACED:
            raise member.fault('would not be read; a feature\'s values go under "properties"')
    properties = Properties(node.get("properties"))
    stated = properties.stated_role()
    role = stated or _default_role(source, properties, request)
    is_stated = bool(stated or role is Role.EAVESDROPPER or properties.binds())
    return _Feature(node, node.get("geometry") if is_feature else node, properties, role, is_stated)


def _default_role(source: Source, properties: Properties, request: Request) -> Role:
    if len(request.file_keys) > 1:
        raise source.node.fault(
            "needs the property role (no_fly_zone, geofence or eavesdropper),"
            f" as this file is both {AIRSPACE_FILE} and {EAVESDROPPERS_FILE}"
        )
    if EAVESDROPPERS_FILE in request.file_keys:
        return Role.EAVESDROPPER
    if AIRSPACE_FILE in request.file_keys and properties.binds() is None:
        properties.refuse_hint_of_fence(source.layers)
    return Role.NO_FLY_ZONE


def _add(site: Site, feature: _Feature) -> None:
    names = feature.properties.names(feature.node.get("id"), feature.role)
    name = names.own or name_by_place(feature.node)
    if feature.role is Role.NO_FLY_ZONE and _is_exempt(site, feature, [name, *names.others]):
        return
    entries = list(_entries(site, feature, name))
    if feature.role is Role.GEOFENCE:
        fence = site.part_at_start(entries)
        if not site.is_ours:
            # As zones they may be drawn over the rim or over each other, which holes may not.
            for count, hole in enumerate(fence.holes, 1):
                site.add_zone(Entry(f"{name[:180]} (hole {count})", POLYGON, hole))
            fence = fence._replace(holes=())
        site.add_geofence(fence._replace(id=name))
        return
    for entry in entries:
        (site.add_eavesdropper if feature.role is Role.EAVESDROPPER else site.add_zone)(entry)


def _is_exempt(site: Site, feature: _Feature, names: list[str]) -> bool:
    if BUILDINGS_FILE in site.request.file_keys:
        return False
    if not feature.is_stated and feature.properties.binds() is False:
        site.exempt(geozones.INFORMING, names[0])
        return True
    return site.leaves_out_authorised(names)


def _entries(site: Site, feature: _Feature, name: str) -> Iterator[Entry]:
    properties, tags = feature.properties, feature.properties.tags
    given = feature.geometry.value
    if given is None or geometry.positions(given) == []:
        if feature.is_stated:
            raise feature.geometry.fault("missing")
        site.notes.leave_out("features with no place")
        return
    parts = [(part, _keys(feature, part)) for part in geometry.parts(feature.geometry)]
    areas: list[tuple[Part, dict[str, Node]]] = []
    others: list[tuple[Part, dict[str, Node]]] = []
    for each in parts:
        (areas if _is_area(*each, tags) else others).append(each)
    for part, _ in others:
        _pass_over(site, feature, part, is_alone=not areas)
    if areas and BUILDINGS_FILE in site.request.file_keys and osm_tags.is_ground(tags):
        site.exempt("areas that are no buildings", None)
        return
    is_published = properties.binds() is not None or osm_tags.is_tagged(tags)
    for number, (part, keys) in enumerate(areas, 1):
        heights, remarks = (
            _heights(site.request, feature, part, keys),
            _remarks(feature, part, keys),
        )
        flat, kind = part.flattened(), POINT if part.kind == POINT else POLYGON
        entry = Entry(part_name(name, number), kind, flat.place, keys, flat.holes, heights, remarks)
        yield entry._replace(is_published=is_published or BUILDINGS_FILE in site.request.file_keys)


def _is_area(part: Part, keys: dict[str, Node], tags: osm_tags.Tags) -> bool:
    if part.kind == LINE:
        return not osm_tags.is_a_way(tags) and part.is_closed()
    return part.kind == POLYGON or "radius_m" in keys or "semi_axes_m" in keys


def _pass_over(site: Site, feature: _Feature, part: Part, *, is_alone: bool) -> None:
    """Beside an area, a point or a line is its label. An eavesdropper's may be where one stands."""
    is_eavesdropper = feature.role is Role.EAVESDROPPER
    if not (is_eavesdropper or (feature.is_stated and is_alone)):
        is_point = part.kind == POINT
        site.notes.leave_out(
            "points with no radius_m" if is_point else "lines that enclose no area"
        )
    elif part.kind == POINT:
        exact = " (0 if its position is exact)" * is_eavesdropper
        raise feature.node.fault(f"a point needs the property radius_m{exact}")
    else:
        raise part.place.fault("an open line encloses no area; close it, or draw a polygon")


def _keys(feature: _Feature, part: Part) -> dict[str, Node]:
    properties, is_eavesdropper = feature.properties, feature.role is Role.EAVESDROPPER
    keys = {name: node for name in HEIGHT_KEYS if (node := properties.get(name))}
    keys = properties.pick(_EAVESDROPPER_KEYS) if is_eavesdropper else keys
    if part.kind != POINT:
        for node in filter(None, map(properties.get, _ROUND_KEYS)):
            raise node.fault("cannot go with a polygon, whose corners give its size")
        return keys
    if (extent := part.geometry.get("extent")).value is not None:
        return keys | {"radius_m": extent["radius"]}
    return keys | properties.pick(_ROUND_KEYS)


def _heights(request: Request, feature: _Feature, part: Part, keys: dict[str, Node]) -> Heights:
    properties, tags = feature.properties, feature.properties.tags
    if feature.role is Role.EAVESDROPPER or any(key in keys for key in HEIGHT_KEYS):
        return Heights()
    if BUILDINGS_FILE in request.file_keys:
        return osm_tags.building_heights(tags, request.clearance_m)
    if part.layer is not None:
        if feature.role is Role.GEOFENCE:  # What makes a zone safe, growing it, would free a fence
            raise part.geometry.fault("give a geofence's heights as floor_m and ceiling_m")
        return geozones.ed318_heights(part.layer, request.origin.elevation_m)
    if "ceiling" in tags and ("unit" in tags or "map_eff" in tags):
        return Heights(remarks=(_CLEARED_TO,))
    if "building" in tags and osm_tags.has_height(tags):
        return Heights(remarks=(_FOOTPRINT,))
    return Heights(remarks=(_HEIGHTS_UNREAD,) * any(map(_OTHER_HEIGHTS.search, properties)))


def _remarks(feature: _Feature, part: Part, keys: dict[str, Node]) -> tuple[str, ...]:
    third = part.third_coordinate()
    if third and feature.role is Role.EAVESDROPPER and "height_m" not in keys:
        raise part.place.fault(
            f"the third coordinate, {third}, is no height above the site's ground;"
            " give that as the property height_m"
        )
    applies = {
        _CLOSED_LINE: part.kind == LINE,
        _THIRD_COORDINATE: third and not keys.keys() & HEIGHT_KEYS,
        geozones.ALWAYS_BINDS: feature.properties.has_hours(),
    }
    return tuple(filter(applies.get, applies))
