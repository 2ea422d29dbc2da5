"""OpenStreetMap's XML, and Overpass's JSON."""

import itertools
import json
import random
from xml.sax.saxutils import quoteattr

import pytest
import shapely
from map_files import AIRSPACE, BUILDINGS, EAVESDROPPERS, FIELD, SQUARE, lat_lon, load, moved, read
from mutation import mutated

from secure_planner import InputError

HOUSE = {"building": "house", "height": "9"}
YARD = [(110, 110), (140, 110), (140, 140), (110, 140)]


class Map:
    """Elements as `out body` lists them, with the negative ids of a file that JOSM saves."""

    def __init__(self):
        self.elements, self._ids, self._nodes = [], itertools.count(-1, -1), {}

    def _add(self, kind, tags, **more):
        element = {"type": kind, "id": next(self._ids), **more}
        self.elements.append(element | ({"tags": tags} if tags else {}))
        return self.elements[-1]

    def node(self, xy_m, tags=None):
        if xy_m not in self._nodes:
            lat, lon = lat_lon(xy_m)
            self._nodes[xy_m] = self._add("node", tags, lat=lat, lon=lon)
        return self._nodes[xy_m]

    def way(self, places_m, tags=None):
        return self._add("way", tags, nodes=[self.node(each)["id"] for each in places_m])

    def area(self, corners_m, tags=None):
        return self.way([*corners_m, corners_m[0]], tags)

    def relation(self, tags, **roles):
        members = [
            {"type": each["type"], "ref": each["id"], "role": role}
            for role, listed in roles.items()
            for each in listed
        ]
        return self._add("relation", {"type": "multipolygon"} | tags, members=members)

    def body_then_skel(self):
        """`out body; >; out skel`: what has tags, and then everything again without them."""
        bare = [{k: v for k, v in each.items() if k != "tags"} for each in self.elements]
        return [each for each in self.elements if "tags" in each] + bare[::-1]

    def geom(self):
        """`out geom`: only what has tags, with the places written into it."""
        by_id = {each["id"]: each for each in self.elements}

        def placed(element):
            if "members" in element:
                members = [each | placed(by_id[each["ref"]]) for each in element["members"]]
                return {"members": members}
            if "nodes" in element:
                return {"geometry": [placed(by_id[each]) for each in element["nodes"]]}
            return {"lat": element["lat"], "lon": element["lon"]}

        return [each | placed(each) for each in self.elements if "tags" in each]


def as_json(elements, **more):
    return json.dumps({"version": 0.6, "elements": elements, **more}, indent=1)


def as_xml(elements, *more):
    def written(tag, element):
        plain = {k: v for k, v in element.items() if not isinstance(v, list | dict)}
        attributes = (f"{k}={quoteattr(str(v))}" for k, v in plain.items() if v != tag)
        inside = [
            *(written("nd", each or {}) for each in element.get("geometry", ())),
            *(
                f'<nd ref="{ref}"/>'
                for ref in element.get("nodes", ())
                if "geometry" not in element
            ),
            *(written("member", each) for each in element.get("members", ())),
            *(written("tag", {"k": k, "v": v}) for k, v in element.get("tags", {}).items()),
        ]
        return f"<{tag} {' '.join(attributes)}>{''.join(inside)}</{tag}>"

    lines = [written(each["type"], each) for each in elements]
    return "\n".join(['<osm version="0.6">', *lines, *more, "</osm>"])


FORMS = {
    ".osm": lambda town: as_xml(town.elements),
    "XML out geom": lambda town: as_xml(town.geom()),
    "XML out skel": lambda town: as_xml(town.body_then_skel()),
    "JSON out geom": lambda town: as_json(town.geom()),
    "JSON out skel": lambda town: as_json(town.body_then_skel()),
}
in_each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def village():
    town = Map()
    town.area(moved(SQUARE, -300), HOUSE | {"name": "Café <A> & B"})
    halves = [town.way(SQUARE[:3]), town.way([SQUARE[0], SQUARE[3], SQUARE[2]])]
    town.relation({"building": "yes", "height": "20"}, outer=halves, inner=[town.area(YARD)])
    town.node((0, 200), {"man_made": "mast", "height": "85"})
    town.node((0, -200), {"amenity": "bench"})
    ring_road = town.area(FIELD, {"highway": "primary"})
    town.relation({"type": "route", "route": "bus"}, forward=[ring_road])
    town.area(moved(YARD, 0, -300), {"leisure": "park"})
    return town


def ceiling_at(zones, xy_m):
    return max((zone.heights_m[1] for zone in zones if zone.surrounds(xy_m)), default=None)


@in_each_form
def test_a_village(tmp_path, form):
    scenario = load(tmp_path, form(village()), BUILDINGS)
    zones = scenario.buildings + scenario.no_fly_zones
    assert [zone.ceiling_m for zone in zones] == [14, 25, 90]
    assert zones[0].id == "Café <A> & B"
    assert zones[1].polygon.symmetric_difference(shapely.Polygon(SQUARE, [YARD])).area < 0.01
    assert zones[2].position_m == pytest.approx((0, 200), abs=1e-3)


@in_each_form
def test_a_power_line_that_closes_is_no_area(tmp_path, form):
    town = Map()
    for corner in FIELD:
        town.node(corner, {"power": "tower", "height": "52"})
    town.area(FIELD, {"power": "line"})
    zones = load(tmp_path, form(town), BUILDINGS).zones
    assert (ceiling_at(zones, (0, 300)), ceiling_at(zones, (0, 0))) == (57, None)


def test_an_island_in_a_courtyard_and_rings_that_touch(tmp_path):
    town, island = Map(), [(120, 120), (130, 120), (130, 130), (120, 130)]
    rims = [town.area(each) for each in (SQUARE, island, moved(SQUARE, 50, 50))]
    town.relation(HOUSE, outer=rims, inner=[town.area(YARD)])
    zones = load(tmp_path, as_xml(town.elements), BUILDINGS).zones
    assert sorted(round(zone.polygon.area) for zone in zones) == [100, 1_600, 2_500]


@pytest.mark.parametrize("corners_m", [SQUARE, [SQUARE[i] for i in (0, 2, 1, 3, 0)]])
def test_a_rim_that_is_open_or_crosses_itself_is_covered(tmp_path, corners_m):
    town = Map()
    town.relation(HOUSE, outer=[town.way(corners_m)])
    (zone,) = load(tmp_path, as_xml(town.elements), BUILDINGS).zones
    assert zone.polygon.covers(shapely.Polygon(SQUARE))


def test_tags_on_the_outer_ways_or_on_a_relation_that_is_no_area(tmp_path):
    town = Map()
    halves = [town.way(SQUARE[:3], HOUSE), town.way([SQUARE[0], SQUARE[3], SQUARE[2]], HOUSE)]
    town.relation({}, outer=halves)
    town.relation(HOUSE | {"type": "building"}, outline=[town.area(moved(SQUARE, -300))])
    zones = load(tmp_path, as_xml(town.elements), BUILDINGS).zones
    assert [ceiling_at(zones, each) for each in [(125, 125), (-175, 125)]] == [14, 14]


def test_what_is_deleted_in_josm_is_gone_and_a_bare_outline_binds(tmp_path):
    town = Map()
    town.area(moved(SQUARE, -300), HOUSE)["action"] = "delete"
    town.area(moved(SQUARE, 100), HOUSE)["visible"] = "false"
    town.area(SQUARE)["action"] = "modify"
    (zone,) = load(tmp_path, as_xml(town.elements), AIRSPACE).zones
    assert zone.polygon.bounds == pytest.approx((100, 100, 150, 150), abs=1e-3)


def test_eavesdroppers(tmp_path):
    town = Map()
    town.node((30, 40), {"name": "van", "radius_m": "12", "height_m": "2"})
    eve = load(tmp_path, as_xml(town.elements), EAVESDROPPERS).eavesdroppers[-1]
    assert (eve.id, eve.radius_m, eve.height_m) == ("van", 12, 2)


def lacking(what, tags, east_m=0):
    town, corners_m = Map(), moved(SQUARE, east_m)
    town.area(moved(SQUARE, -300), HOUSE)
    if what == "a node":
        town.area(corners_m, tags)
        town.elements.remove(town.node(corners_m[2]))
    elif what == "a way":
        halves = [town.way(corners_m[:3]), town.way([corners_m[0], corners_m[3], corners_m[2]])]
        town.relation(tags, outer=halves)
        town.elements.remove(halves[1])
    elif what == "a corner outside the box":
        town.area(corners_m, tags)
        elements = town.geom()
        elements[-1]["geometry"][2] = None
        return elements
    else:
        centre = dict(zip(("lat", "lon"), lat_lon(corners_m[0]), strict=True))
        more = {"type": "multipolygon"} if what == "relation" else {}
        town.elements.append({"type": what, "id": 7, "center": centre, "tags": tags | more})
    return town.elements


@pytest.mark.parametrize("written", [as_xml, as_json])
@pytest.mark.parametrize("what", ["a node", "a way", "a corner outside the box", "way", "relation"])
def test_what_would_bind_must_be_whole(tmp_path, written, what):
    for tags in (HOUSE, {"power": "line"}):
        with pytest.raises(InputError, match=r"site:\d+: .*would bind, but lacks nodes or ways"):
            load(tmp_path, written(lacking(what, tags)), BUILDINGS)
    found = read(tmp_path, written(lacking(what, {"leisure": "park"})), BUILDINGS)
    assert len(found.scenario.zones) == 1
    assert "incomplete shapes that do not bind (1)" in found.remarks[0]


def test_a_far_building_or_a_courtyard_may_be_missing(tmp_path):
    assert len(load(tmp_path, as_xml(lacking("a node", HOUSE, 3e4)), BUILDINGS).zones) == 1
    town = Map()
    town.relation(HOUSE, outer=[town.area(SQUARE)], inner=[{"type": "way", "id": 5}])
    (zone,) = load(tmp_path, as_xml(town.elements), BUILDINGS).zones
    assert zone.polygon.area == pytest.approx(2_500)


TIMED_OUT = 'runtime error: Query timed out in "print" at line 3 after 26 seconds.'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_json(village().geom(), remark=TIMED_OUT), "remark: the answer may be cut short"),
        (as_xml([], f"<remark>{TIMED_OUT}</remark>"), ":2: the answer may be cut short"),
        (as_xml([], '<node id="1" lat="52,2" lon="4.4"/>'), ":2: lat: Input should be a valid"),
        (as_json([{"type": "way", "id": 1, "nodes": 3}]), ":7: elements[0].nodes: Input should"),
        (as_xml([]), "holds no"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_faulty_answer_is_refused(tmp_path, content, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, content, BUILDINGS)
    assert message in str(raised.value)


@in_each_form
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, form):
    draw, refusals, sound = random.Random(0), [], form(village()).encode()
    for _ in range(rounds := 100):
        try:
            load(tmp_path, mutated(sound, draw), BUILDINGS)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < rounds
    assert [each for each in refusals if "maps/site" not in each] == []


def test_a_wood_that_the_export_cuts_matters_only_to_a_low_flight(tmp_path):
    cut = as_xml(lacking("a way", {"landuse": "forest"}))
    assert len(load(tmp_path, cut, BUILDINGS, uav={"altitude_m": 60}).zones) == 1
    with pytest.raises(InputError, match="lacks nodes or ways"):
        load(tmp_path, cut, BUILDINGS, uav={"altitude_m": 45})
