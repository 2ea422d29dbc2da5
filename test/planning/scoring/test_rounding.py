"""Five digits are no offence and cost no rate, and they hide nothing that is real."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner import load_scenario, plan, score
from support import CASES, box, short

NAMES = ("x_m", "y_m", "z_m", "power_w")


def rounded(arrays, names=NAMES):
    return {name: [float(f"{value:.5g}") for value in arrays[name]] for name in names}


@pytest.mark.parametrize(
    "case", ["paper-T80", "air-field", "flight-modem", "shadow-street", "obstacles/slope"]
)
def test_our_own_plan_gets_its_own_rate(case):
    made = plan(scenario := load_scenario(CASES / f"{case}.yaml"))
    for path in (made, rounded(vars(made)), rounded(vars(made), NAMES[:3])):
        scored = score(scenario, path)
        assert scored.offences == ()
        assert scored.secrecy_rate == pytest.approx(made.secrecy_rate, rel=1e-3)


@settings(max_examples=25)
@given(
    st.sampled_from([0, 987.654321, -23456.789, 312345.678]),
    st.sampled_from([0.05, 0.5, 2]),
    st.sampled_from([None, 1.5]),
    st.sampled_from([{"radius_m": 21.3}, {"semi_axes_m": [30, 12], "yaw_deg": 70}, None]),
)
def test_rounding_is_no_offence_anywhere_on_the_map(far_m, slot_s, accel_mps2, shape):
    def at(x_m, y_m):
        return [x_m + far_m, y_m - far_m / 3]

    zone = {"position_m": at(-10, -5)} | shape if shape else box(*at(-30, -45), *at(-5, 9))
    ends = {"start_m": at(-60, -40), "goal_m": at(60, -40), "altitude_range_m": [31.23456, 50]}
    scenario = short(
        slot_s=slot_s,
        uav=ends | {"max_accel_mps2": accel_mps2},
        receiver={"position_m": at(0, 0)},
        eavesdroppers=[{"position_m": at(90, 0), "radius_m": 10}],
        no_fly_zones=[zone],
        geofence={"polygon_m": [at(-61, -60), at(70, -60), at(70, -30), at(-20, 25), at(-61, -30)]},
    )
    assert score(scenario, rounded(vars(plan(scenario)))).offences == ()


@pytest.mark.parametrize(("far_m", "slot_s"), [(0, 0.5), (500, 0.01), (20_000, 0.1)])
@pytest.mark.parametrize("too_fast", [0, 0.005])
def test_a_little_speeding_in_every_slot_is_one_offence(far_m, slot_s, too_fast):
    ends_m = np.array([[0, 0], [180, 240]]) * (1 + too_fast) + far_m + 0.123456
    scenario = short(slot_s=slot_s, uav={"start_m": [*ends_m[0]], "goal_m": [*ends_m[1]]})
    x_m, y_m = np.linspace(*ends_m, scenario.slot_count + 1).T
    offences = score(scenario, rounded({"x_m": x_m, "y_m": y_m}, NAMES[:2])).offences
    assert [offence.key for offence in offences] == ["uav.max_speed_mps"] * bool(too_fast)
    assert all(each.last_slot - each.slot > 0.9 * scenario.slot_count for each in offences)


@pytest.mark.parametrize("accel_mps2", [0.4, 0.42])
def test_rounding_hides_no_lasting_acceleration(accel_mps2):
    """One slot's rounding alone could explain over twenty times the limit."""
    t_s = np.linspace(0, 30, 601)
    x_m = 200 + accel_mps2 * np.where(t_s < 15, t_s**2 / 2, 225 - (30 - t_s) ** 2 / 2)
    uav = {"start_m": [200, 0], "goal_m": [x_m[-1], 0], "max_accel_mps2": 0.4}
    scored = score(short(slot_s=0.05, uav=uav), rounded({"x_m": x_m}, ["x_m"]) | {"y_m": 0})
    assert {each.key for each in scored.offences} == {*["uav.max_accel_mps2"] * (accel_mps2 > 0.4)}


def hovering(x_m, **changes):
    return short(uav={"start_m": [x_m, 0], "goal_m": [x_m, 0]}, **changes)


def rate_at(scenario, x_m, **others):
    return score(scenario, {"x_m": [x_m] * 60, "y_m": 0} | others).secrecy_rate


def test_more_digits_get_less_slack():
    scenario = hovering(20_000.3)
    assert not score(scenario, {"x_m": [20_000] * 60, "y_m": 0}).offences
    assert score(scenario, {"x_m": [20_000.0001] * 60, "y_m": 0}).offences


def test_a_power_just_under_a_level_is_that_level():
    scenario, level_w = hovering(-15, radio={"power_levels_dbm": [-20, -12]}), 10**-4.2
    assert level_w > 6.3095e-5
    exact = rate_at(scenario, -15, power_w=level_w)
    assert rate_at(scenario, -15, power_w=6.3095e-5) == pytest.approx(exact, rel=1e-9)
    assert rate_at(scenario, -15, power_w=6.3e-5) == rate_at(scenario, -15, power_w=1e-5) < exact


@pytest.mark.parametrize("powers", [{}, {"power_w": 1e-4}])
def test_a_slot_rounded_past_a_modes_threshold_keeps_the_mode(powers):
    edge_m = -200.0051
    snr_db = 10 * np.log10(1e6 / (edge_m**2 + 40**2)) - 1e-6
    modes = [{"codeword_rate": 4, "min_snr_db": snr_db}]
    scenario = hovering(
        edge_m, radio={"reference_snr_db": 100, "power_levels_dbm": [-10], "modes": modes}
    )
    exact = rate_at(scenario, edge_m, **powers)
    assert rate_at(scenario, -200.01, **powers) == pytest.approx(exact, rel=1e-3)
    assert rate_at(scenario, -200.1, **powers) == 0 < exact


def test_a_slot_rounded_into_a_shadow_still_sends():
    """The wall's shadow begins at x = -20.0006."""
    wall = box(-15, -5, -10.0003, 5) | {"height_m": 20}
    scenario = hovering(-20, buildings=[wall], channel={"reflection_db": 0})
    assert rate_at(scenario, -20.001) == pytest.approx(rate_at(scenario, -20.00051), rel=1e-3)
    assert rate_at(scenario, -20.002) > rate_at(scenario, -20.0023) == 0
    assert rate_at(scenario, -20.003) == 0
