from dataclasses import replace

import numpy as np
import pytest
import shapely

from rasters import hill, hilly_file
from secure_planner import load_scenario
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.signals import MissionInfo, Withdrawn, ZoneReport
from secure_planner.flight.zones import Zones
from secure_planner.geometry.outlines import region_rings_m
from secure_planner.link import Link
from secure_planner.scenario.models import Eavesdropper, Receiver, Zone
from secure_planner.view.colours import DARK_GREY, rgb
from secure_planner.view.scene import AgedRegion, Scene
from support import box, short

RANGE = {"altitude_range_m": [20, 90]}
YARD = box(0, 0, 30, 30) | {"holes_m": [box(10, 10, 20, 20)["polygon_m"]]}


def edges_m(scenario, name):
    return next(line.segments_m for line in Scene(scenario).airspace() if line.name == name)


@pytest.mark.parametrize(
    ("heights", "drawn_m"),
    [
        ({}, {0, 90}),
        ({"ceiling_m": 12}, {0, 12}),
        ({"floor_m": -5, "ceiling_m": 120}, {0, 120}),
        ({"floor_m": 50}, {50, 90}),
        ({"floor_m": 150}, {150, 151}),
    ],
)
def test_zones_and_fences_are_prisms_with_their_holes(heights, drawn_m):
    scenario = short(uav=RANGE, no_fly_zones=[YARD | heights], geofence=YARD | heights)
    for name in ("no-fly zones", "geofence"):
        found_m = edges_m(scenario, name)
        assert set(found_m[..., 2].flat) == drawn_m
        top_m = found_m[(found_m[..., 2] == max(drawn_m)).all(axis=1)]
        assert shapely.build_area(shapely.multilinestrings(top_m)).area == 800
        assert len(found_m) == 24


def test_the_secured_area_shows_its_holes():
    found_m = edges_m(short(secured_area=YARD, receiver={"position_m": [5, 5]}), "secured area")
    assert shapely.build_area(shapely.multilinestrings(found_m)).area == 800


def test_of_a_town_the_nearest_houses_are_drawn_and_the_legend_says_so():
    places_m = [(x, y) for x in range(-1000, 1000, 20) for y in range(-1000, 1000, 20)]
    houses = [Zone(**box(x, y, x + 9, y + 9), ceiling_m=9) for x, y in places_m]
    scene = Scene(short().model_copy(update={"no_fly_zones": tuple(houses)}))
    near = [house for house in houses if abs(house.centre_m + 20j) < 200]
    assert set(near) <= set(scene.zones)
    assert len(scene.airspace()[0].segments_m) == 9000
    assert scene.left_out == "Drawn: the nearest 750 of 10,000 no-fly zones"
    assert not Scene(short(no_fly_zones=[YARD])).left_out


def test_the_plan_is_drawn_at_its_heights():
    scenario = short(uav=RANGE)
    xyz_m = np.array([[-60, -40, 40], [-30, -20, 25], [0, 0, 20.0]])
    line = Scene(scenario).plan(Estimates(scenario).latest, 0, np.array([0, 15, 30]), xyz_m, 1e-3)
    assert np.array_equal(line.segments_m, [xyz_m[:2], xyz_m[1:]])


def test_a_hole_drifts_with_its_region_and_closes_as_it_grows():
    eve = Eavesdropper(id="a", **YARD, velocity_mps=(2, 0), growth_mps=1)
    _, hole_m = region_rings_m(eve, 3)
    assert shapely.Polygon(hole_m).bounds == pytest.approx((19, 13, 23, 17))
    assert len(region_rings_m(eve, 6)) == 1


def test_a_hole_is_dragged_and_resized_with_its_region():
    pytest.importorskip("viser")
    from secure_planner.view.live.editor import reshaped

    moved = reshaped(AgedRegion(Eavesdropper(id="a", **YARD), 0), 100 + 0j, 30 * 2**0.5)
    assert moved.polygon.interiors[0].bounds == pytest.approx((90, -10, 110, 10))


def test_a_vast_circle_has_its_edge_in_place_and_is_hatched_on_its_own_side():
    centre_m = 37_120 * np.exp(-1.5j)  # Between two corners of a coarser outline
    zone = {"position_m": [centre_m.real, centre_m.imag], "radius_m": 37_040}
    scenario, receiver = short(no_fly_zones=[zone]), shapely.Point(0, 0)
    for name in ("no-fly zones", "vast no-fly zones"):
        lines = shapely.multilinestrings(edges_m(scenario, name))
        assert receiver.distance(lines) == pytest.approx(80, abs=1)
    assert abs(edges_m(scenario, "vast no-fly zones")).max() < 300
    for unhatched in (YARD, zone | {"floor_m": 500}):
        assert len(Scene(short(no_fly_zones=[unhatched])).airspace()) == 1


HALL = box(20, -10, 30, 10) | {"height_m": 30}


def test_a_building_is_solid_up_to_its_roof_and_is_no_zone():
    yard = YARD | {"height_m": 12, "ceiling_m": 17}
    scene = Scene(short(buildings=[yard], receiver={"position_m": [15, 15]}))
    assert not scene.airspace()
    a_m, b_m, c_m = np.concatenate([each.triangles_m for each in scene.houses()]).swapaxes(0, 1)
    outward_m2 = np.cross(b_m - a_m, c_m - a_m) / 2
    assert np.linalg.norm(outward_m2, axis=1).sum() == pytest.approx(800 + 160 * 12)
    assert (outward_m2 * a_m).sum() / 3 == pytest.approx(800 * 12)  # Its volume, if all face out


@pytest.mark.parametrize("size", [{"radius_m": 0}, {"semi_axes_m": [9, 0]}])
def test_a_building_of_no_width_still_shows(size):
    roofs, *_ = Scene(short(buildings=[{"position_m": [20, 0], "height_m": 9} | size])).houses()
    assert np.ptp(roofs.triangles_m[..., 1]) == pytest.approx(1)


def test_a_building_in_a_hollow_stands_on_its_ground(tmp_path):
    barn = box(-5, 145, 5, 155) | {"height_m": 10}
    scenario = load_scenario(hilly_file(tmp_path, hill(0, 150, -40, 60), buildings=[barn]))
    z_m = np.concatenate([each.triangles_m[..., 2] for each in Scene(scenario).houses()])
    assert z_m.max() == scenario.buildings[0].roof_m < -20
    assert z_m.min() == pytest.approx(-40, abs=1)


def test_the_shade_follows_the_receiver_and_the_height_and_is_otherwise_kept():
    scenario = short(uav=RANGE, buildings=[HALL])
    scene, known = Scene(scenario), Estimates(scenario).latest
    first = scene.shade(known, np.array([0, 0, 45.0]))
    assert first.solid.triangles_m[..., 0].min() == pytest.approx(30, abs=0.5)
    assert scene.shade(known, np.array([-50, 9, 45.3])) is first
    higher = scene.shade(known, np.array([0, 0, 90.0]))
    assert higher.solid.triangles_m[..., 0].min() == pytest.approx(60, abs=0.5)
    moved = replace(known, receiver=Receiver(position_m=(50, 0)))
    beyond = scene.shade(moved, np.array([0, 0, 90.0]))
    assert beyond.solid.triangles_m[..., 0].max() == pytest.approx(-10, abs=0.5)


def test_the_line_of_sight_breaks_behind_a_building():
    scenario = short(buildings=[HALL])
    scene, known = Scene(scenario), Estimates(scenario).latest
    before, behind = (scene.line_of_sight(known, np.array([x_m, 0, 40.0])) for x_m in (-60, 60))
    assert before.segments_m.tolist() == [[[-60, 0, 40], [0, 0, 0]]]
    assert not len(behind.segments_m)


def test_in_the_open_nothing_is_drawn_of_sight():
    scene, known, vehicle_m = Scene(short()), Estimates(short()).latest, np.array([9, 0, 40.0])
    assert scene.shade(known, vehicle_m) is scene.line_of_sight(known, vehicle_m) is None
    assert not scene.houses()


def test_a_long_leg_is_coloured_only_as_far_as_the_receiver_is_in_sight():
    scenario = short(buildings=[HALL], eavesdroppers=[])
    xyz_m = np.array([[0, 0, 45], [50, 0, 45.0]])
    line = Scene(scenario).plan(Estimates(scenario).latest, 0, np.array([0, 30]), xyz_m, 1e-2)
    is_coloured = np.ptp(line.colours, axis=1) > 0
    assert line.segments_m[is_coloured, :, 0].max() == pytest.approx(30, abs=0.5)


def test_the_colour_scale_reaches_the_best_rate_of_a_whip():
    scenario = short(radio={"antenna": {"pattern": "dipole"}}, eavesdroppers=[])
    scene = Scene(scenario)
    xyz_m = np.array([(x_m, 0, 40.0) for x_m in range(100)])
    link = Link(scenario)
    rates = link.code.secrecy_rates(link.gains(xyz_m, 0.0), scenario.radio.mean_power_w)
    assert scene.top_rate == pytest.approx(rates.max(), rel=0.02)
    assert scene.top_rate > 2 * rates[0]


def test_live_zones_come_and_go_and_replace_the_scenarios_of_their_id():
    scenario = short(no_fly_zones=[box(0, 0, 9, 9) | {"id": "crane"}])
    scene, zones = Scene(scenario), Zones(scenario)

    def east_ends_m(*changes):
        zones.apply(0, changes)
        assert scene.follow_zones(zones.latest) == bool(changes)
        return {line.name: line.segments_m[..., 0].max() for line in scene.airspace()}

    def report(name, east_m):
        return ZoneReport(name, Zone(id=name, **box(20, 0, east_m, 9)))

    assert east_ends_m() == {"no-fly zones": 9}
    assert east_ends_m(report("fire", 30)) == {"no-fly zones": 9, "live zones": 30}
    assert east_ends_m(report("crane", 40)) == east_ends_m() == {"live zones": 40}
    assert east_ends_m(Withdrawn("crane"), Withdrawn("fire")) == {}


def test_a_mission_brings_its_own_ends_and_its_own_deadline():
    scene, known = Scene(short()), Estimates(short()).latest
    scene.follow_mission(MissionInfo(1, True, 0, (1, 2, 40), (900, 4, 30), duration_s=200))
    ends_m = {each.name: each.position_m.tolist() for each in scene.landmarks(known)[1:]}
    assert ends_m == {"start": [1, 2, 40], "goal": [900, 4, 30]}
    line = scene.plan(known, 0, np.array([150, 200, 210]), np.tile([-20.0, 0, 40], (3, 1)), 1e-3)
    assert (line.colours == rgb(DARK_GREY)).all(axis=1).tolist() == [False, True]
