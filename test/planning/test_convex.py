"""The cvxpy method, against the best known rates and the compiled method."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner import InputError, PlanningError, load_scenario, plan
from support import CASES, assert_sound_plan, box, regions, short

cp = pytest.importorskip("cvxpy")
BEST_KNOWN = json.loads((CASES / "best-known.json").read_text())
QUICK = ("paper-T80", "field-5", "air-field", "link-short-blocks", "antenna-side-lobe")
FAMILIES = ("paper-", "field-", "air-", "link-", "antenna-", "world-", "town-narrow", "town-576")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.long)
        for name in BEST_KNOWN
        if name.startswith(FAMILIES)
    ],
)
def test_it_reaches_the_best_known_rate(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    assert_sound_plan(scenario, made := plan(scenario, "cvxpy"))
    assert made.secrecy_rate >= 0.998 * BEST_KNOWN[name]


@settings(max_examples=5)
@given(
    regions(), st.integers(-30, 30), st.sampled_from([None, 1]), st.sampled_from([None, [25, 60]])
)
def test_it_agrees_with_the_compiled_method(eves, power_dbm, accel_mps2, range_m):
    scenario = short(
        slot_s=2,
        eavesdroppers=eves,
        radio={"mean_power_dbm": power_dbm},
        uav={"max_accel_mps2": accel_mps2, "altitude_range_m": range_m},
    )
    assert_sound_plan(scenario, made := plan(scenario, "cvxpy"))
    assert made.secrecy_rate >= 0.99 * plan(scenario).secrecy_rate - 1e-4


def test_it_keeps_out_of_a_zone_and_inside_a_fence():
    zone = {"position_m": [-15, -5], "radius_m": 18}
    scenario = short(slot_s=1, no_fly_zones=[zone], geofence=box(-70, -50, 70, 5))
    assert_sound_plan(scenario, made := plan(scenario, "cvxpy"))
    assert 0.99 * plan(scenario).secrecy_rate < made.secrecy_rate < plan(short()).secrecy_rate


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"radio": {"modes": [{"codeword_rate": 1, "min_snr_db": 3}]}}, "radio.modes"),
        ({"radio": {"power_levels_dbm": [-20, -10]}}, "radio.power_levels_dbm"),
        ({"radio": {"min_power_dbm": -20, "power_step_db": 1}}, "radio.min_power_dbm"),
        ({"buildings": [box(20, 20, 30, 30) | {"height_m": 9}]}, "buildings"),
    ],
)
def test_it_refuses_a_rate_that_jumps_by_name(changes, key):
    with pytest.raises(InputError, match=f"the cvxpy method cannot handle {key},"):
        plan(short(**changes), "cvxpy")


def test_a_failure_of_clarabel_is_not_passed_off_as_the_result(monkeypatch):
    def fail(*_, **__):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "solve", fail)
    with pytest.raises(PlanningError, match="Clarabel"):
        plan(short(), "cvxpy")
