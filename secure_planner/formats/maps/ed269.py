"""Reading ED-269: a list of zones, each with a list of volumes."""

from typing import Any

from secure_planner.formats.maps import entries, geozones
from secure_planner.formats.maps.entries import LINE, POINT, MapEntry, name_by_place, part_name
from secure_planner.formats.maps.geojson import geometry
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.json_document import Node

_LISTS = ("UASZoneList", "features")
_RADIUS = "A radius beside heights in feet is read as metres, which is the larger reading"


def zones_of_ed269(root: Node) -> list[Node] | None:
    """None if the file is something else. Authorities wrap the list in several ways, or not."""
    listed = root
    if isinstance(root.value, dict):
        if _is_zone(root.value):
            return [root]
        listed = root.get(next(filter(root.value.get, _LISTS), ""))
    if isinstance(listed.value, list) and any(map(_is_zone, listed.value)):
        return list(listed.entries())
    return None


def _is_zone(given: Any) -> bool:
    volumes = given.get("geometry") if isinstance(given, dict) else None
    return any(
        isinstance(volume, dict) and "horizontalProjection" in volume
        for volume in (volumes if isinstance(volumes, list) else [volumes])
    )


def read_ed269(site: Site, zones: list[Node]) -> None:
    for zone in zones:
        listed = zone.get("geometry")
        volumes = [listed] if isinstance(listed.value, dict) else list(geometry.some(listed))
        near = [(n, each) for n, each in enumerate(volumes, 1) if not _leaves_out_far(site, each)]
        if near:
            _add(site, zone, near)


def _leaves_out_far(site: Site, volume: Node) -> bool:
    outline = volume["horizontalProjection"]
    if (centre := outline.get("center")).value is None:
        return site.leaves_out_far(outline, geometry.positions(outline.value))
    radius_m = entries.readable_size_m(outline.get("radius").value)
    return site.leaves_out_far(outline, centre.value, radius_m)


def _add(site: Site, zone: Node, volumes: list[tuple[int, Node]]) -> None:
    names = geozones.names_in(zone.get("name").value, zone.get("identifier").value)
    names.append(name_by_place(zone))
    only_informs = geozones.binds(zone.get("restriction").value) is False
    if site.leaves_out_open(names, only_informs=only_informs):
        return
    hours = (geozones.ALWAYS_BINDS,) * geozones.has_hours(zone.get("applicability").value)
    for number, volume in volumes:
        heights = geozones.heights(volume.value, site.request.origin.elevation_m)
        is_in_feet = str(volume.get("uomDimensions").value).upper() == "FT"
        for entry in _entries(part_name(names[0], number), volume["horizontalProjection"]):
            remarks = hours + (_RADIUS,) * (is_in_feet and entry.kind == POINT)
            site.add_zone(entry._replace(heights=heights, remarks=remarks, is_published=True))


def _entries(name: str, outline: Node) -> list[MapEntry]:
    if str(outline["type"].value).lower() == "circle":
        centre = geometry.flat(POINT, outline["center"])
        return [MapEntry(name, POINT, centre, {"radius_m": outline["radius"]})]
    parts = list(geometry.parts(outline))
    if any(part.kind == LINE for part in parts):
        raise outline["type"].unexpected("Polygon or Circle")
    return [
        MapEntry(part_name(name, number), part.kind, part.place, {}, part.holes)
        for number, part in enumerate(parts, 1)
    ]
