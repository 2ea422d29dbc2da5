"""Reading zones, fences and eavesdroppers from GeoJSON's features. docs/maps.md has the rules."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from secure_planner.formats.maps import entries, geozones
from secure_planner.formats.maps.entries import LINE, POINT, POLYGON, MapEntry, name_by_place
from secure_planner.formats.maps.geojson import geometry, obstacles, osm_tags, standing
from secure_planner.formats.maps.geojson.geometry import Part
from secure_planner.formats.maps.geojson.properties import Properties, Role, decides_reach
from secure_planner.formats.maps.site import MapRequest, Site
from secure_planner.formats.maps.vertical_limits import Heights
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.fields import AIRSPACE_FILE, BUILDINGS_FILE, EAVESDROPPERS_FILE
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
_OTHER_HEIGHTS = re.compile(r"upper|lower|ceil|floor|height|alt(itude|_|$)|levels")

_CLOSED_LINE = "A closed line is taken for the outline of an area"
_THIRD_COORDINATE = "Altitudes among the coordinates are not read; give floor_m and ceiling_m"
_CLEARED_TO = (
    "The CEILING of an FAA facility map is the height that a flight may be cleared to, so the cell"
    " stays a no-fly zone at every height until it is in authorised_zones"
)
_HEIGHTS_UNREAD = f"Outside {BUILDINGS_FILE}, only floor_m and ceiling_m give an area heights"


class Source(NamedTuple):
    """A feature or a bare geometry, unchecked."""

    node: Node
    layers: tuple[Node, ...]  # The names of what holds it

    @classmethod
    def of(cls, place: Node, properties: Any, parts: list[Any], *layers: Node) -> "Source":
        """A feature that is made from another format. Its faults are named by that place."""
        shape = parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}
        feature = {"type": "Feature", "properties": properties, "geometry": shape}
        return cls(replace(place, value=feature), layers)


class _Feature(NamedTuple):
    node: Node
    geometry: Node
    properties: Properties
    role: Role
    is_stated: bool  # The file says what it is, so it must not be passed over
    kind: obstacles.Kind | None


def read_geojson(site: Site, root: Node) -> None:
    version = root.get("format_version")  # A later release's plan may give its roles other meanings
    if re.fullmatch(r"\d{1,9}", str(version.value)) and int(version.value) > FORMAT_VERSION:
        raise version.fault(str(version_fault(version.value)))
    is_collection = geometry.type_of(root) == "FeatureCollection"
    nodes = list(root["features"].entries()) if is_collection else [root]
    site.is_ours = any(_raw_properties(node).get("role") == Role.PATH.value for node in nodes)
    layers = (root.get("name"),)
    add_features(site, (Source(node, layers) for node in nodes))


def add_features(site: Site, sources: Iterable[Source]) -> None:
    """A written plan holds every kind of shape, and may serve either key alone."""
    file_keys, wires = site.request.file_keys, []
    for number, source in enumerate(sources, 1):
        if _leaves_out_far(site, source.node):
            continue
        feature = _feature(source, site.request)
        role, read_by = feature.role, _READ_BY.get(feature.role, ())
        if any(key in file_keys for key in read_by):
            if feature.kind and feature.kind.is_wire:
                wires.append((feature, number))
            else:
                _add(site, feature, number)
        elif role is Role.SECURED_AREA and not site.is_ours:
            raise feature.node.fault("would not be read; give secured_area in the scenario itself")
        elif read_by and not site.is_ours:
            cause = f"this {role.value} would be lost; name this file as {read_by[0]} too"
            raise feature.node.fault(cause)
        else:
            site.has_secured_area |= role is Role.SECURED_AREA
            site.notes.leave_out("other features of a written plan")
    for wire in wires:  # Once all that may carry them is known
        _add(site, *wire)


def _raw_properties(node: Node) -> dict[str, Any]:
    given = node.value.get("properties") if isinstance(node.value, dict) else None
    return given if isinstance(given, dict) else {}


def _leaves_out_far(site: Site, node: Node) -> bool:
    """Before any check. One with a role or a size among its properties is judged later."""
    if not isinstance(node.value, dict) or EAVESDROPPERS_FILE in site.request.file_keys:
        return False
    if any(map(decides_reach, (*node.value, *_raw_properties(node)))):
        return False
    given = node.value.get("geometry", node.value)
    radius_m = entries.readable_size_m([obstacles.WIDEST_M, *geometry.radii(given)])
    return site.leaves_out_far(node, geometry.positions(given), radius_m)


def _feature(source: Source, request: MapRequest) -> _Feature:
    node = source.node
    is_feature = geometry.type_of(node) == "Feature"
    for name, member in node.members().items():
        if name in _TYPE_THAT_HAS and not (is_feature and name == "geometry"):
            raise node["type"].unexpected(_TYPE_THAT_HAS[name])
        if name != "properties" and name.lower() in _MISPLACED:
            raise member.fault('would not be read; a feature\'s values go under "properties"')
    properties = Properties(node)
    stated = properties.stated_role()
    role = stated or _default_role(source, properties, request)
    is_stated = bool(stated or role is Role.EAVESDROPPER or properties.binds())
    kind = obstacles.kind_of(properties.tags) if role is Role.NO_FLY_ZONE else None
    shape = node.get("geometry") if is_feature else node
    return _Feature(node, shape, properties, role, is_stated, kind)


def _default_role(source: Source, properties: Properties, request: MapRequest) -> Role:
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


def _add(site: Site, feature: _Feature, number: int) -> None:
    own, others = feature.properties.names(feature.node.get("id"), feature.role)
    name = own or name_by_place(feature.node)
    if _is_exempt(site, feature, [name, *others], number):
        return
    shapes = list(_entries(site, feature, name))
    if feature.role is Role.GEOFENCE:
        fence = site.part_at_start(shapes)
        if not site.is_ours:
            # As zones they may be drawn over the rim or over each other, which holes may not.
            for count, hole in enumerate(fence.holes, 1):
                site.add_zone(MapEntry(f"{name[:180]} (hole {count})", POLYGON, hole))
            fence = fence._replace(holes=())
        site.add_geofence(fence._replace(id=name))
        return
    add = site.add_eavesdropper if feature.role is Role.EAVESDROPPER else site.add_zone
    for count, entry in enumerate(shapes, 1):
        add(entry._replace(id=entries.part_name(name, count)))


def _is_exempt(site: Site, feature: _Feature, names: list[str], number: int) -> bool:
    """No permission moves what stands there, but an area with a mere height may be a zone."""
    node, stands = feature.node, feature.kind is not None
    if feature.kind is obstacles.OTHER:
        parts = geometry.parts(feature.geometry) if _has_place(feature) else ()
        is_zone = feature.is_stated or "radius_m" in feature.properties
        stands = not (is_zone or any(part.kind == POLYGON for part in parts))
    if stands or feature.role is not Role.NO_FLY_ZONE or BUILDINGS_FILE in site.request.file_keys:
        return False
    only_informs = not feature.is_stated and feature.properties.binds() is False
    places = name_by_place(node), f"{node.path.name[:150]} #{number}"  # Some files are one line
    return site.leaves_out_open([*names, *places], only_informs=only_informs)


def _has_place(feature: _Feature) -> bool:
    return feature.geometry.value is not None and geometry.positions(feature.geometry.value) != []


def _entries(site: Site, feature: _Feature, name: str) -> Iterator[MapEntry]:
    kind, tags = feature.kind, feature.properties.tags
    if not _has_place(feature):
        if feature.is_stated:
            raise feature.geometry.fault("missing")
        site.notes.leave_out("features with no place")
        return
    in_town = BUILDINGS_FILE in site.request.file_keys
    is_published = in_town or feature.properties.binds() is not None or osm_tags.is_tagged(tags)
    parts = [(part, _keys(feature, part)) for part in geometry.parts(feature.geometry)]
    are_areas = [_is_area(feature, *each, in_town) for each in parts]
    for (part, keys), is_area in zip(parts, are_areas, strict=True):
        entry = MapEntry(name, part.kind, part.place, keys, part.holes, is_published=is_published)
        if not feature.is_stated and (kind or in_town or not is_area or part.kind == LINE):
            standing.note_ground(site, kind, tags, entry)
        if not is_area:
            if kind and not feature.is_stated and not obstacles.is_harmless(kind, tags):
                yield from standing.point_or_line(site, kind, tags, entry)
            else:
                _pass_over(site, feature, entry, is_alone=not any(are_areas))
        elif in_town and not (kind or keys or feature.is_stated) and osm_tags.is_ground(tags):
            site.exempt("areas that are no buildings", None)
        else:
            entry = entry._replace(remarks=_remarks(feature, part, entry))
            yield _area(site, feature, part, entry)


def _is_area(feature: _Feature, part: Part, keys: dict[str, Node], in_town: bool) -> bool:
    kind, tags = feature.kind, feature.properties.tags
    if part.kind != LINE:
        return part.kind == POLYGON or "radius_m" in keys or "semi_axes_m" in keys
    is_contour = "ele" in tags and not kind and (in_town or "contour" in feature.properties)
    is_way = osm_tags.is_a_way(tags) or (in_town and osm_tags.is_a_wall(tags))
    is_way = kind.is_wire if kind and kind is not obstacles.OTHER else is_way
    return (feature.is_stated or not (is_way or is_contour)) and part.is_closed()


def _pass_over(site: Site, feature: _Feature, entry: MapEntry, *, is_alone: bool) -> None:
    """Beside an area, a point or a line is its label. An eavesdropper's may be where one stands."""
    is_eavesdropper, is_point = feature.role is Role.EAVESDROPPER, entry.kind == POINT
    if is_alone:
        cure = "give radius_m as a property of its own" if is_point else "draw it as a polygon"
        feature.properties.refuse_size(feature.node, cure)
    if not (is_eavesdropper or ((feature.is_stated or entry.keys) and is_alone)):
        what = "points with no radius_m" if is_point else "lines that enclose no area"
        site.notes.leave_out(what)
    elif is_point:
        exact = " (0 if its position is exact)" * is_eavesdropper
        raise feature.node.fault(f"a point needs the property radius_m{exact}")
    else:
        raise entry.place.fault("an open line encloses no area; close it, or draw a polygon")


def _keys(feature: _Feature, part: Part) -> dict[str, Node]:
    properties, is_eavesdropper = feature.properties, feature.role is Role.EAVESDROPPER
    keys = properties.pick(_EAVESDROPPER_KEYS) if is_eavesdropper else properties.heights()
    if part.kind != POINT:
        for node in filter(None, map(properties.get, _ROUND_KEYS)):
            raise node.fault("cannot go with a polygon, whose corners give its size")
        return keys
    if (extent := part.geometry.get("extent")).value is not None:
        return keys | {"radius_m": extent["radius"]}
    return keys | properties.pick(_ROUND_KEYS)


def _area(site: Site, feature: _Feature, part: Part, entry: MapEntry) -> MapEntry:
    kind, tags = feature.kind or obstacles.BUILDING, feature.properties.tags
    if part.kind != POINT:
        entry = entry._replace(kind=POLYGON, clearance_m=obstacles.clearance_m(kind, tags))
    if feature.role is Role.EAVESDROPPER:
        return entry
    if BUILDINGS_FILE in site.request.file_keys and part.layer is None:
        if entry.has_heights:
            top_m = obstacles.top_m(kind, tags)
        else:
            top_m = standing.top_m(site, kind, tags, entry)
            entry = standing.topped(site.request, kind, entry, top_m)
        return entry._replace(solid_m=top_m) if _is_solid(feature, part) else entry
    if entry.has_heights:
        return entry
    return entry._replace(heights=_limits(site.request, feature, part))


def _is_solid(feature: _Feature, part: Part) -> bool:
    """The radius of a mast or a silo is a clearance, and a stated zone may be empty air."""
    kind, tags = feature.kind, feature.properties.tags
    is_clearance = part.kind == POINT and kind and kind.clearance_m
    is_zone = feature.is_stated and "building" not in tags
    return not (is_clearance or is_zone) and obstacles.is_solid(kind, tags)


def _limits(request: MapRequest, feature: _Feature, part: Part) -> Heights:
    names = set(feature.properties)
    if (volume := feature.properties.volume() if part.layer is None else part.layer) is not None:
        if feature.role is Role.GEOFENCE:  # What makes a zone safe, growing it, would free a fence
            raise part.geometry.fault("give a geofence's heights as floor_m and ceiling_m")
        return geozones.heights(volume, request.origin.elevation_m)
    if "ceiling" in names and names & {"unit", "map_eff"}:
        return Heights(remarks=(_CLEARED_TO,))
    is_unread = any(map(_OTHER_HEIGHTS.search, {*names, *feature.properties.tags}))
    return Heights(remarks=(_HEIGHTS_UNREAD,) * is_unread)


def _remarks(feature: _Feature, part: Part, entry: MapEntry) -> tuple[str, ...]:
    third = part.third_coordinate
    if third and feature.role is Role.EAVESDROPPER and "height_m" not in entry.keys:
        raise part.place.fault(
            f"the third coordinate, {third}, is no height above the site's ground;"
            " give that as the property height_m"
        )
    applies = {
        _CLOSED_LINE: part.kind == LINE,
        _THIRD_COORDINATE: third and not entry.has_heights,
        geozones.ALWAYS_BINDS: feature.properties.has_hours(),
    }
    return tuple(filter(applies.get, applies))
