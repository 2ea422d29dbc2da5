"""The command's .plan missions, judged on the written file by PX4's rules."""

import json
import re

import numpy as np
import pymap3d
import pytest
import shapely
from px4_rules import CHANGE_SPEED, TAKEOFF, Mission, area_of
from scipy.ndimage import map_coordinates
from typer.testing import CliRunner

from secure_planner import InputError, load_scenario, plan
from secure_planner.cli.main import app
from secure_planner.formats.exports import fence_fitting, qgc_mission
from support import CASES, box, short, short_file

OBSTACLES = CASES / "obstacles"
ORIGIN = {"lat_deg": 52, "lon_deg": 5}
ROUNDING_M = 0.02  # Of MAVLink's degrees


def run(folder, source, *options):
    return CliRunner().invoke(app, ["plan", str(source), "--out", str(folder / "a.plan"), *options])


def export(folder, source, *options, margin_m=3):
    """The mission and what was printed, having checked all that holds for any mission."""
    result, scenario = run(folder, source, *options), load_scenario(source)
    assert result.exit_code == 0, result.exception
    mission = Mission(folder / "a.plan", scenario.origin)
    assert mission.items[0]["command"] == TAKEOFF
    assert mission.fence_points <= 63
    assert sum(each["inclusion"] for each in mission.circles + mission.polygons) <= 1
    assert least_gap_m(scenario, mission) >= margin_m - ROUNDING_M
    flown_m = mission.flown_m(1)[:, :2]
    astray_m = [flown_m + 0.65 * margin_m * np.array([np.cos(n), np.sin(n)]) for n in range(7)]
    for version in ("1.14", "1.15"):
        assert mission.allows(np.vstack([flown_m, *astray_m]), version).all()
        assert not mission.allows(forbidden_m(scenario, flown_m, margin_m), version).any()
    return mission, result.stdout + result.stderr


def least_gap_m(scenario, mission):
    """From any zone or geofence, on the legs and on the take-off climb."""
    climb_m = np.linspace(mission.waypoints_m[0] * [1, 1, 0], mission.waypoints_m[0], 200)
    xyz_m = np.vstack([climb_m, mission.flown_m()])
    places, z_m = (
        shapely.points(xyz_m[:, :2]),
        xyz_m[:, 2] + scenario.ground_m(scenario.uav.start_m),
    )
    gaps_m, line = [np.inf], shapely.linestrings(mission.waypoints_m[:, :2])
    for zone in scenario.no_fly_zones:
        if (area := area_of(zone)).dwithin(line, 10):
            floor_m, ceiling_m = zone.heights_m
            beyond_m = np.maximum(np.maximum(floor_m - z_m, z_m - ceiling_m), 0)
            gaps_m.append(np.hypot(shapely.distance(area, places), beyond_m).min())
    for _, fence in scenario.named_geofences:
        area = area_of(fence)
        gaps_m += [area.boundary.distance(line) * area.covers(line), fence.heights_m[1] - z_m.max()]
    return min(gaps_m)


def forbidden_m(scenario, flown_m, margin_m):
    """Points on every rim and within every zone, but for those that are passed over or under."""
    line, rims = shapely.linestrings(flown_m), [shapely.Point()]
    for zone in scenario.no_fly_zones:
        area = area_of(zone)
        if not (zone.has_heights and area.dwithin(line, margin_m)):
            rims += [area.boundary, area.representative_point()]
    rims += [area_of(fence).boundary for _, fence in scenario.named_geofences]
    return shapely.get_coordinates(shapely.segmentize(rims, 2))


def refusal(folder, source, *options):
    result = run(folder, source, *options)
    assert isinstance(result.exception, InputError)
    assert not (folder / "a.plan").exists()
    return str(result.exception)


def test_a_mission_keeps_the_margin_that_the_printed_plan_does_not(tmp_path):
    source, table = CASES / "defaults/rim.yaml", tmp_path / "a.csv"
    mission, printed = export(tmp_path, source, "--out", str(table))
    assert least_gap_m(load_scenario(source), mission) < 3.1
    slots = np.genfromtxt(table, delimiter=",", names=True)
    assert shapely.linestrings(slots["x_m"], slots["y_m"]).distance(shapely.Point(-102.5, 0)) < 15.1
    free, own = (float(re.search(rf"{key} +([\d.]+)", printed)[1]) for key in ("rate", "Mission"))
    assert 0.95 * free < own < free


def test_a_disc_stays_one_circle(tmp_path):
    mission, printed = export(tmp_path, OBSTACLES / "mission-disc.yaml")
    assert (mission.fence_points, "warning" in printed) == (1, False)
    assert mission.circles[0]["circle"]["radius"] < 100.2


def test_a_flight_at_the_ceiling_is_lowered_under_the_advised_one(tmp_path):
    mission, printed = export(tmp_path, OBSTACLES / "mission-ceiling.yaml")
    assert set(mission.waypoints_m[:, 2]) == {57}
    assert all(words in printed for words in ("z = 57 m, not 60 m", "GF_MAX_VER_DIST to 60,"))
    assert mission.fence_points == 1


def test_a_fence_of_many_corners_loses_little(tmp_path):
    mission, printed = export(tmp_path, source := OBSTACLES / "mission-64.yaml")
    inner = area_of(load_scenario(source).geofence).buffer(-2).exterior
    assert mission.allows(inner.coords, "1.14").all()
    assert "coarser shapes" in printed


def test_a_corridor_and_a_geofence_become_one_inclusion(tmp_path):
    _, printed = export(tmp_path, OBSTACLES / "mission-corridor.yaml")
    assert "its fence is a corridor" in printed


def test_a_speed_over_px4s_cap_says_what_to_set(tmp_path):
    mission, printed = export(tmp_path, OBSTACLES / "mission-fast.yaml")
    speeds_mps = [item["params"][1] for item in mission.items if item["command"] == CHANGE_SPEED]
    assert 12 < max(speeds_mps) <= 18
    assert "set MPC_XY_VEL_MAX to 18" in printed


def test_a_long_edge_stays_where_it_is(tmp_path):
    mission, _ = export(tmp_path, OBSTACLES / "edge-export.yaml")
    beside_m = np.c_[np.linspace(-20_000, 20_000, 4_001), np.ones(4_001)]
    assert mission.allows(beside_m, "1.15").all()


def test_a_polygon_is_refused_where_the_mission_crosses_the_180th_meridian(tmp_path):
    source, other = OBSTACLES / "mission-dateline.yaml", tmp_path / "a.json"
    assert "180th meridian" in refusal(tmp_path, source, "--out", str(other))
    assert other.exists()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("lon_deg", "zone"),
    [(179.9999, {"position_m": [0, -20], "radius_m": 15}), (179.999, box(-300, 20, 300, 50))],
)
def test_the_meridian_may_be_crossed_among_discs_or_by_a_zone(tmp_path, side, lon_deg, zone):
    origin = {"lat_deg": -16.8, "lon_deg": side * lon_deg}
    export(tmp_path, short_file(tmp_path, origin=origin, no_fly_zones=[zone]))


@pytest.mark.parametrize("lat_deg", [0, 45, 80])
@pytest.mark.parametrize(
    "site",
    [
        {"no_fly_zones": [{"position_m": [0, 2_980], "radius_m": 3_000}]},
        {"no_fly_zones": [{"position_m": [-3_500, 0], "radius_m": 3_000}]},
        {"geofence": {"position_m": [0, -3_020], "radius_m": 3_000}},
        {"geofence": {"position_m": [0, 0], "radius_m": 3_000}},
    ],
)
def test_a_large_disc_is_right_on_px4s_sphere(tmp_path, lat_deg, site):
    export(tmp_path, short_file(tmp_path, origin={"lat_deg": lat_deg, "lon_deg": 5}, **site))


def test_a_mission_over_a_hill_counts_from_the_ground_at_its_start(tmp_path):
    rasterio, pyproj = pytest.importorskip("rasterio"), pytest.importorskip("pyproj")
    # The start is moved up the slope, so that home is not at z = 0.
    text = (OBSTACLES / "slope.yaml").read_text().replace("[-300, -60]", "[-190, -60]")
    text = text.replace("slope.tif", str(OBSTACLES / "slope.tif")).replace(": 40,", ": 70,")
    fence = "geofence: {position_m: [0, 0], radius_m: 500, ceiling_m: 95}\n"
    (source := tmp_path / "slope.yaml").write_text(text + fence)
    mission, printed = export(tmp_path, source)
    flown_m = mission.flown_m(1)
    lat, lon, _ = pymap3d.enu2geodetic(*flown_m.T[:2], 0, *mission.origin)
    with rasterio.open(OBSTACLES / "slope.tif") as raster:
        places = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True).transform(lon, lat)
        rows, columns = np.array(rasterio.transform.rowcol(raster.transform, *places, op=float))
        ground_m = map_coordinates(
            raster.read(1).astype(float), [rows - 0.5, columns - 0.5], order=1
        )
    home_m = mission.content["mission"]["plannedHomePosition"][2]
    assert home_m == pytest.approx(ground_m[0], abs=0.5)
    assert home_m > 205
    assert 13 <= (home_m + flown_m[:, 2] - ground_m).min() < 20
    ceiling_m, return_m = (
        float(re.search(rf"{words} ([\d.]+)", printed)[1])
        for words in ("GF_MAX_VER_DIST to", "RTL_RETURN_ALT to at least")
    )
    assert home_m + ceiling_m == pytest.approx(200 + 95, abs=0.5)
    assert home_m + return_m >= ground_m.max() + 13


def star(random, centre, size_m, corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    rim = centre + size_m * random.uniform(0.7, 1, corners) * np.exp(1j * angles)
    return {"polygon_m": np.c_[rim.real, rim.imag].tolist()}


def any_shape(random, centre, size_m):
    place = {"position_m": [centre.real, centre.imag]}
    ellipse = {"semi_axes_m": [size_m, 0.7 * size_m], "yaw_deg": random.uniform(0, 180)}
    polygon = star(random, centre, size_m, random.integers(8, 30))
    return random.choice([place | {"radius_m": size_m}, place | ellipse, polygon])


@pytest.mark.parametrize("seed", range(16))
def test_any_site_gets_a_mission_that_px4_takes_and_that_is_safe(tmp_path, seed):
    random = np.random.default_rng(seed)
    cells = [complex(x, y) for x in range(-200, 201, 40) for y in range(-180, 181, 40)]
    centres = random.permutation(cells)[: random.choice([5, 15, 40, 110])]
    heights = [{}, {}, {"ceiling_m": 25}, {"ceiling_m": 39}, {"floor_m": 41}]
    zones = [any_shape(random, c, random.uniform(3, 15)) | random.choice(heights) for c in centres]
    site = {
        "origin": {"lat_deg": random.uniform(-85, 85), "lon_deg": random.uniform(-179, 179)},
        "uav": {"altitude_range_m": [20, 60]} if seed % 2 else {},
        "no_fly_zones": zones,
        "further_geofences": [any_shape(random, 20j * n, 250) for n in range(seed % 3)],
    }
    export(tmp_path, short_file(tmp_path, **site))


def test_a_town_gets_a_corridor(tmp_path):
    town = load_scenario(CASES / "town-576-houses.yaml").as_written()
    (source := tmp_path / "town.json").write_text(json.dumps(town | {"origin": ORIGIN}))
    assert "its fence is a corridor" in export(tmp_path, source)[1]


def test_a_fence_that_fits_stays_within_centimetres(tmp_path):
    zones = [box(100 + 20 * n, 0, 110 + 20 * n, 10) for n in range(15)]
    mission, printed = export(tmp_path, short_file(tmp_path, origin=ORIGIN, no_fly_zones=zones))
    rims = shapely.buffer([shapely.Polygon(zone["polygon_m"]) for zone in zones], 0.1)
    assert mission.allows(shapely.get_coordinates(rims), "1.15").all()
    assert (mission.fence_points, "warning" in printed) == (60, False)


def test_a_mission_in_a_zones_hole_stays_in_it(tmp_path):
    hole = box(-90, -90, 90, 90)["polygon_m"]
    zones = [box(-200, -200, 200, 200) | {"holes_m": [hole]}, box(-5, 50, 5, 60)]
    site = {"no_fly_zones": zones, "geofence": {"position_m": [0, 0], "radius_m": 900}}
    mission, _ = export(tmp_path, short_file(tmp_path, origin=ORIGIN, **site))
    assert mission.allows(0.99 * np.array(hole), "1.14").all()


@pytest.mark.parametrize(("error_m", "spare_m", "margin_m"), [(4, 2, 6), (0, 0, 3)])
def test_the_margin_is_the_flights_but_never_too_small_for_px4(
    tmp_path, error_m, spare_m, margin_m
):
    uav = {"position_error_m": error_m, "airspace_margin_m": spare_m}
    source = short_file(tmp_path, origin=ORIGIN, uav=uav, no_fly_zones=[box(-30, -20, 0, 20)])
    mission, _ = export(tmp_path, source, margin_m=margin_m)
    assert least_gap_m(load_scenario(source), mission) < margin_m + 0.1


def test_a_baseline_is_exported_as_it_is(tmp_path):
    _, printed = export(tmp_path, short_file(tmp_path, origin=ORIGIN), "--method", "best-effort")
    free, own = (re.search(rf"{key} +([\d.]+)", printed)[1] for key in ("rate", "Mission"))
    assert own == free


def test_a_baseline_that_skims_the_receivers_mast_is_refused(tmp_path):
    source = short_file(tmp_path, origin=ORIGIN, receiver={"height_m": 37})
    assert "Use the robust method" in refusal(tmp_path, source, "--method", "best-effort")


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        ({"no_fly_zones": [box(-59, -50, -50, -30)]}, r"the start .* is 1.0 m from the edge"),
        (
            {"no_fly_zones": [box(-70, -50, -50, -30) | {"ceiling_m": 9}]},
            "take-off climb is inside",
        ),
        ({"no_fly_zones": [box(-58, -50, -50, -30) | {"ceiling_m": 1}]}, "take-off climb is 2.0 m"),
        ({"receiver": {"position_m": [-60, -40], "height_m": 9}}, "take-off climb .* mast"),
        ({"uav": {"altitude_m": 2}, "receiver": {"position_m": [0, 900]}}, "to the ground"),
        ({"duration_s": 12.5, "no_fly_zones": [box(-9, -54, 9, 90)]}, "at least 13 s"),
        (
            {
                "uav": {"altitude_range_m": [39, 60]},
                "geofence": box(-99, -99, 99, 99) | {"ceiling_m": 40},
            },
            "the start .* the geofence",
        ),
    ],
)
def test_no_file_is_written_where_no_mission_keeps_the_margin(tmp_path, site, cause):
    message = refusal(tmp_path, short_file(tmp_path, origin=ORIGIN, **site))
    assert re.search(rf"a\.plan was not written.* margin of 3 m, and .*{cause}", message)


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [(fence_fitting, "MOST_POINTS", "no fence of"), (qgc_mission, "_MOST_ITEMS", "PX4 stores 2")],
)
def test_no_file_is_written_that_px4_cannot_store(tmp_path, monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 2)
    source = short_file(tmp_path, origin=ORIGIN, no_fly_zones=[box(-40, -200, -30, 5)])
    assert cause in refusal(tmp_path, source)


def test_the_writer_refuses_a_plan_with_no_margin(tmp_path):
    scenario = short(origin=ORIGIN, no_fly_zones=[box(-30, -20, 0, 20)])
    with pytest.raises(InputError, match=r"a leg .* no_fly_zones\[0\]"):
        qgc_mission.write_qgc_mission(scenario, scenario.origin, plan(scenario), tmp_path / "a")
    assert not (tmp_path / "a").exists()
