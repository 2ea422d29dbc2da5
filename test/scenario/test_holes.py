"""A polygon's holes, in metres and in degrees."""

import numpy as np
import pytest

from secure_planner import InputError, Scenario, load_scenario
from secure_planner.scenario.geodesy import Origin, geodetic_deg
from secure_planner.scenario.models import Eavesdropper
from support import INTRUDER, box, short, short_file

ORIGIN = {"lat_deg": 47, "lon_deg": 8}
BLOCK = box(100, 100, 200, 200)


def ring(*edges):
    return box(*edges)["polygon_m"]


def in_degrees(corners):
    return geodetic_deg(Origin(**ORIGIN), corners).tolist()


YARD = ring(120, 120, 140, 140)


def refusal(tmp_path, **changes):
    with pytest.raises(InputError, match=r"mission\.json:\d+: ") as raised:
        load_scenario(short_file(tmp_path, **changes))
    return str(raised.value)


def test_a_hole_is_cleaned_like_a_rim_and_is_no_part_of_the_polygon():
    zone = short(geofence=BLOCK | {"holes_m": [[YARD[0], *YARD, YARD[0]]]}).geofence
    assert zone.holes_m == (tuple(map(tuple, YARD)),)
    assert zone.polygon.area == 100**2 - 20**2
    assert zone.surrounds((110, 110))
    assert not zone.surrounds((130, 130))


def test_rings_may_meet_at_a_point():
    holes = [YARD, ring(140, 140, 150, 150), [[100, 150], [110, 160], [110, 150]]]
    assert short(geofence=BLOCK | {"holes_m": holes}).geofence.polygon.area == 10_000 - 550


@pytest.mark.parametrize("key", ["holes_m", "holes_deg"])
@pytest.mark.parametrize(
    ("hole", "words"),
    [
        ([[150, 150], [160, 160], [150, 150]], "needs at least 3 different corners; found 2"),
        ([[150, 150], [160, 160], [160, 150], [150, 160]], "crosses or touches itself at (155.0"),
        (ring(300, 300, 310, 310), "is not inside the polygon"),
        (ring(0, 0, 300, 300), "is not inside the polygon"),
        ([[190, 150], [210, 150], [210, 160]], "crosses the polygon's rim at (200.0, 15"),
        (ring(130, 130, 150, 150), "overlaps or borders hole [0] at ("),
        (ring(125, 125, 130, 130), "overlaps or borders hole [0]"),
        (YARD, "overlaps or borders hole [0]"),
    ],
)
def test_a_bad_hole_is_named_as_it_was_written(tmp_path, key, hole, words):
    holes = [YARD, hole] if key == "holes_m" else [in_degrees(YARD), in_degrees(hole)]
    message = refusal(tmp_path, origin=ORIGIN, no_fly_zones=[BLOCK | {key: holes}])
    assert f"no_fly_zones[0].{key}[1]: {words}" in message


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        (INTRUDER | {"holes_m": [YARD]}, "holes_m: only a polygon may have holes"),
        (INTRUDER | {"holes_deg": [in_degrees(YARD)]}, "holes_deg: only a polygon may have holes"),
        (BLOCK | {"holes_m": YARD}, "holes_m: expected a list of rings, each a list of corners"),
        (BLOCK | {"holes_m": 3}, "holes_m: expected a list of rings"),
        (BLOCK | {"holes_m": [3]}, "holes_m[0]: expected a list of corners"),
        (BLOCK | {"holes_m": [[*YARD, [1]]]}, "holes_m[0][4]: expected two numbers"),
        (BLOCK | {"holes_m": [[[110, 110], [120, 120], [130, 130]]]}, "holes_m[0]: has no area"),
        (BLOCK | {"holes_m": [ring(100, 120, 140, 140)]}, "holes_m: must leave the polygon in one"),
        (BLOCK | {"holes_m": [[[100, 150], [200, 150], [150, 160]]]}, "must leave the polygon"),
        (BLOCK | {"holes_m": [YARD * 2_501]}, "holes_m[0]: more than 10,000 entries"),
        (BLOCK | {"holes_deg": 3}, "holes_deg: expected a list of rings"),
        (BLOCK | {"holes_deg": [in_degrees(YARD), [[47, 8], [8, 47]]]}, "holes_deg[1][1]: is "),
        (BLOCK | {"holes_m": [YARD], "holes_deg": [in_degrees(YARD)]}, "cannot go with holes_m"),
        (BLOCK | {"holes": [YARD]}, "did you mean holes_m?"),
        ({"polygon_deg": [[47, 8], [8, 47]], "holes_m": [YARD]}, "polygon_deg[1]: is "),
    ],
)
def test_a_mistake_gets_one_message(tmp_path, zone, words):
    (message,) = refusal(tmp_path, origin=ORIGIN, geofence=zone).splitlines()
    assert words in message


def test_holes_in_degrees_need_an_origin(tmp_path):
    zone = BLOCK | {"holes_deg": [in_degrees(YARD)]}
    assert "geofence.holes_deg: needs origin" in refusal(tmp_path, geofence=zone)


def test_every_polygon_takes_holes_in_degrees_and_the_record_holds_metres():
    area = {"polygon_deg": in_degrees(ring(-200, -200, 200, 200)), "holes_deg": [in_degrees(YARD)]}
    scenario = short(
        origin=ORIGIN,
        eavesdroppers=[area | {"id": "a"}],
        simulation={"events": [area | {"id": "b", "at_s": 1}]},
        no_fly_zones=[area | {"holes_m": []}],
        geofence=area,
        further_geofences=[area],
        secured_area=area,
    )
    shapes = [*scenario.eavesdroppers, *scenario.simulation.events, *scenario.no_fly_zones]
    for shape in *shapes, scenario.geofence, *scenario.further_geofences, scenario.secured_area:
        assert np.allclose(shape.holes_m, [YARD], atol=1e-4)
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario


@pytest.mark.parametrize("hole", [ring(-5, -5, 5, 5), ring(0, -5, 5, 5)], ids=["inside", "rim"])
def test_a_secured_areas_hole_must_not_hold_the_receiver(tmp_path, hole):
    area = box(-200, -200, 200, 200) | {"holes_m": [YARD, hole]}
    message = refusal(tmp_path, secured_area=area)
    assert "secured_area.holes_m[1]: holds the receiver at (0, 0) m" in message


def test_an_eavesdropper_taken_as_a_point_loses_its_holes():
    point = Eavesdropper(id="a", **BLOCK, holes_m=[YARD]).as_point(1 + 2j, 0j)
    assert point == Eavesdropper(id="a", position_m=(1, 2), radius_m=0)
