"""Plans and flights over hills, scored on the raster itself."""

import shutil

import numpy as np
import pytest

from rasters import hill, hilly_file, least_height_m, rough
from secure_planner import InputError, load_scenario, plan, simulate
from secure_planner.flight.estimates import Estimates
from secure_planner.link import Link
from secure_planner.sim.airspace import TrespassCheck
from support import CASES, estimate, read_log

FREE = {"altitude_range_m": [5, 120]}
IN_THE_WAY = hill(-100, -40, 50, 30)
ACROSS = {"start_m": [-200, -40], "goal_m": [60, -40]}


def path_m(scenario, **options):
    return plan(scenario, **options).path_m(scenario.uav.start_xyz_m)


def flown_m(log):
    return np.column_stack([log["x_m"], log["y_m"], log["z_m"]])


def test_the_slope_is_cleared_and_would_not_be_without_its_raster():
    scenario, raster = load_scenario(CASES / "obstacles/slope.yaml"), CASES / "obstacles/slope.tif"
    assert 10 <= least_height_m(raster, scenario.origin, path_m(scenario)) < 12
    flat = scenario.model_copy(update={"terrain": None})
    assert least_height_m(raster, scenario.origin, path_m(flat)) < 0


def test_the_slope_is_flown_in_wind_and_noise(tmp_path):
    raster = shutil.copy(CASES / "obstacles/slope.tif", tmp_path)
    weather = "simulation: {wind_mps: [5, -3], position_noise_m: 1}\n"
    (path := tmp_path / "slope.yaml").write_text(
        (CASES / "obstacles/slope.yaml").read_text() + weather
    )
    summary = simulate(scenario := load_scenario(path), out := tmp_path / "flight")
    assert (summary.outcome, summary.trespass_s, summary.leak_s) == ("arrived", 0, 0)
    assert least_height_m(raster, scenario.origin, flown_m(read_log(out))) >= 10
    report = (out / "report.html").read_text()
    assert "ground, every 5 m" in report
    assert "m of the ground" in report


@pytest.mark.parametrize("seed", range(8))
def test_rough_ground_is_cleared_and_the_bound_holds(tmp_path, seed):
    clearance_m, raster = [10, 4][seed % 2], {"cells": [70, 200, 600][seed % 3]}
    uav = FREE | ACROSS | {"altitude_m": 75, "ground_clearance_m": clearance_m}
    scenario = load_scenario(hilly_file(tmp_path, rough(seed, 10), raster, uav=uav, duration_s=120))
    found = plan(scenario, bound=True)
    xyz_m = found.path_m(scenario.uav.start_xyz_m)
    least_m = least_height_m(tmp_path / "ground.tif", scenario.origin, xyz_m)
    assert clearance_m - 0.01 <= least_m < clearance_m + 15
    assert found.secrecy_rate <= found.upper_bound < 1.5 * found.secrecy_rate


def test_the_bound_is_that_of_the_ground_and_not_of_the_terraces(tmp_path):
    """Over a plain, the clearance is just a lowest altitude. A hill far off must not hide that."""
    mission = {"duration_s": 90, "uav": FREE}
    scenario = load_scenario(hilly_file(tmp_path, hill(0, 350, 60, 30), **mission))
    uav = scenario.uav.model_copy(update={"altitude_range_m": (10, 120)})
    best = plan(scenario.model_copy(update={"terrain": None, "uav": uav})).secrecy_rate
    found = plan(scenario, bound=True)
    assert 0.99 * best < found.secrecy_rate <= 1.001 * best
    assert best <= found.upper_bound * 1.0001 < 1.02 * best


def test_at_a_fixed_altitude_it_goes_round(tmp_path):
    scenario = load_scenario(hilly_file(tmp_path, IN_THE_WAY, uav=ACROSS, duration_s=40))
    assert 10 <= least_height_m(tmp_path / "ground.tif", scenario.origin, path_m(scenario)) < 20


def test_it_may_fly_exactly_its_clearance_over_a_plain(tmp_path):
    def mesa_m(x, y):
        return 30.0 * (np.hypot(x, y - 150) < 30)

    scenario = load_scenario(hilly_file(tmp_path, mesa_m, uav={"altitude_m": 10}))
    assert plan(scenario).secrecy_rate > 1


def test_it_keeps_out_of_a_gap_and_inside_the_raster(tmp_path):
    def ground_m(x, y):
        return np.where((np.hypot(x + 100, y + 40) < 30) | (y > 15), np.nan, 0.0)

    eves = [{"id": "eve", "position_m": [0, -90], "radius_m": 10}]  # It would rather be north
    path = hilly_file(tmp_path, ground_m, uav=FREE | ACROSS, duration_s=50, eavesdroppers=eves)
    xyz_m = path_m(scenario := load_scenario(path))
    assert least_height_m(tmp_path / "ground.tif", scenario.origin, xyz_m) >= 10 - 1e-3


@pytest.mark.parametrize(
    ("ground_m", "cause"),
    [
        (hill(-60, -40, 35, 30), r"the start .* over the terrain\. .* z = 3\d m; raise uav\.alt"),
        (lambda x, y: np.where(x > 40, np.nan, 0), "the goal .* terrain_file has no heights"),
        (lambda x, y: 90.0 * (abs(x - 30) < 6), "no route .* by the 10 m of clearance over the"),
    ],
)
def test_a_refusal_names_the_terrain(tmp_path, ground_m, cause):
    with pytest.raises(InputError, match=cause):
        plan(load_scenario(hilly_file(tmp_path, ground_m)))


def test_the_papers_methods_refuse_terrain(tmp_path):
    with pytest.raises(InputError, match="terrain"):
        plan(load_scenario(hilly_file(tmp_path, IN_THE_WAY)), "best-effort")


@pytest.mark.parametrize(
    ("from_m", "to_m", "is_trespass"),
    [
        ((-200, -40, 61), (0, -40, 61), False),
        ((-200, -40, 57), (0, -40, 57), True),  # Both ends are clear
        ((0, 200, 9.9), (0, 200, 9.9), True),
        ((0, 0, 99), (5000, 0, 99), True),
    ],
)
def test_the_simulator_sees_a_trespass(tmp_path, from_m, to_m, is_trespass):
    check = TrespassCheck(load_scenario(hilly_file(tmp_path, IN_THE_WAY)))
    assert check.is_trespass(np.array(from_m, float), np.array(to_m, float)) is is_trespass


@pytest.mark.parametrize(("given_m", "top_m"), [(0, 50), (2, 52), (55, 55)])
def test_a_live_estimate_is_never_left_under_the_ground(tmp_path, given_m, top_m):
    estimates = Estimates(load_scenario(hilly_file(tmp_path, IN_THE_WAY)))
    estimates.apply(0, [estimate(id="new", position_m=(-100, -40), radius_m=5, height_m=given_m)])
    held = estimates.known["new"].eavesdropper
    assert held.heights_m == pytest.approx((given_m, top_m), abs=1.5)
    estimates.apply(1, [estimate(**vars(held))])
    assert estimates.known["new"].eavesdropper == held


def test_a_listener_who_walks_uphill_is_followed_beyond_the_scenarios_duration(tmp_path):
    walker = {"id": "walker", "position_m": [200, 0], "radius_m": 1, "velocity_mps": [1, 0]}
    scenario = load_scenario(hilly_file(tmp_path, hill(500, 0, 35, 40), eavesdroppers=[walker]))
    estimates = Estimates(scenario)

    def heard_from_the_summit(start_s):
        estimates.begin_mission(start_s, scenario.duration_s)
        link = Link(scenario, estimates.latest.terminals(start_s))
        return link.gains(np.array([[500.0, 0, 40]]), 300 - start_s).eavesdropper[0]

    assert heard_from_the_summit(0) < 1e8 / 30**2 < 1e8 / 6**2 < heard_from_the_summit(290)
