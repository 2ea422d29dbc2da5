"""A .plan's fence within PX4's 64 points, judged on the file with none of the product's code."""

import json

import numpy as np
import pymap3d
import pytest
import shapely
from map_files import ORIGIN
from shapely import affinity

from secure_planner import Scenario, load_scenario, plan
from secure_planner.formats.exports import qgc_airspace
from secure_planner.formats.exports.qgc_mission import write_qgc_mission
from support import CASES, box, short

EVERYWHERE = shapely.box(-1e4, -1e4, 1e4, 1e4)


def on_map(places_deg):
    lat_deg, lon_deg = np.array(places_deg, ndmin=2).T
    return np.column_stack(pymap3d.geodetic2enu(lat_deg, lon_deg, 0, *ORIGIN.values(), 0)[:2])


def area_of(zone):
    if zone.polygon_m:
        return shapely.Polygon(zone.polygon_m, zone.holes_m)
    disc = shapely.Point(0, 0).buffer(1, quad_segs=2_000)
    oval = affinity.scale(disc, *zone.semi_axes_m or [zone.radius_m] * 2)
    return affinity.translate(affinity.rotate(oval, zone.yaw_deg or 0), *zone.position_m)


def allowed_by(shapes):
    inside = shapely.intersection_all([EVERYWHERE, *(area for is_in, area in shapes if is_in)])
    return inside - shapely.union_all([area for is_in, area in shapes if not is_in])


def export(folder, scenario):
    """The count of points, where the fence allows flight, the route, and the warnings."""
    warnings = write_qgc_mission(scenario, scenario.origin, plan(scenario), folder / "a.plan")
    content = json.loads((folder / "a.plan").read_text())
    circles, polygons = (content["geoFence"][key] for key in ("circles", "polygons"))
    shapes = [(each["inclusion"], shapely.Polygon(on_map(each["polygon"]))) for each in polygons]
    for each in circles:
        centre = shapely.Point(*on_map(each["circle"]["center"]))
        shapes.append((each["inclusion"], centre.buffer(each["circle"]["radius"], quad_segs=2_000)))
    places = [item["params"][4:6] for item in content["mission"]["items"] if item["command"] == 16]
    count = len(circles) + sum(len(each["polygon"]) for each in polygons)
    return count, allowed_by(shapes), shapely.LineString(on_map(places)), " ".join(warnings)


def assert_fits(folder, scenario):
    count, allowed, route, warnings = export(folder, scenario)
    fences = [(True, area_of(fence)) for _, fence in scenario.named_geofences]
    truly = allowed_by(fences + [(False, area_of(zone)) for zone in scenario.no_fly_zones])
    assert count <= 64
    assert truly.buffer(1e-3).covers(allowed)
    assert allowed.buffer(6e-3).covers(route)
    return allowed, truly, warnings


def star(random, centre, size_m, corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    rim = centre + size_m * random.uniform(0.7, 1, corners) * np.exp(1j * angles)
    return {"polygon_m": np.c_[rim.real, rim.imag].tolist()}


def test_ellipses_that_the_plan_touches_lose_little(tmp_path):
    zones = [{"position_m": [-25, -15], "semi_axes_m": [25, 12], "yaw_deg": 40}]
    fence = {"position_m": [0, -40], "semi_axes_m": [700, 45]}
    scenario = short(origin=ORIGIN, no_fly_zones=zones, geofence=fence)
    allowed, truly, warnings = assert_fits(tmp_path, scenario)
    assert allowed.area > 0.98 * truly.area
    assert "coarser shapes" in warnings


@pytest.mark.parametrize("seed", range(12))
def test_any_site_fits_on_the_safe_side(tmp_path, seed):
    random = np.random.default_rng(seed)
    cells = [complex(x, y) for x in range(-200, 201, 40) for y in range(-180, 181, 40)]
    centres = random.permutation(cells)[: random.choice([15, 40, 110])]
    zones = [star(random, centre, 16, random.integers(5, 30)) for centre in centres]
    zones += [{"position_m": [x, 230], "radius_m": 5} for x in range(0, 100 * seed, 10)]
    fence = star(random, 0, 400, 80) if seed % 2 else None
    assert_fits(tmp_path, short(origin=ORIGIN, no_fly_zones=zones, geofence=fence))


def test_a_town_gets_a_corridor(tmp_path):
    town = load_scenario(CASES / "town-576-houses.yaml").model_dump()
    zones = [{"polygon_m": zone["polygon_m"]} for zone in town["no_fly_zones"]]
    scenario = Scenario.model_validate(town | {"origin": ORIGIN, "no_fly_zones": zones})
    assert "its fence is a corridor" in assert_fits(tmp_path, scenario)[2]


def test_a_fence_that_fits_stays_exact(tmp_path):
    zones = [box(100 + 20 * n, 0, 110 + 20 * n, 10) for n in range(16)]
    allowed, truly, warnings = assert_fits(tmp_path, short(origin=ORIGIN, no_fly_zones=zones))
    assert (allowed.area, warnings) == (pytest.approx(truly.area, abs=0.1), "")


def test_where_none_fits_the_whole_fence_is_written_with_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(qgc_airspace, "MOST_FENCE_POINTS", 2)
    scenario = short(origin=ORIGIN, no_fly_zones=[box(-40, -60, -30, 5)])
    count, _, _, warnings = export(tmp_path, scenario)
    assert count == 4
    assert "PX4 WILL REFUSE THIS FENCE" in warnings
