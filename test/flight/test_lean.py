"""The guard with a directional antenna, and among walls."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from antenna_scorer import random_antenna
from link_scorer import keeps_promise
from secure_planner.flight.lean import LeanBound, PlannedLean
from secure_planner.flight.radio_guard import RadioGuard
from secure_planner.flight.signals import RadioSetpoint, VehicleState
from secure_planner.link import Link
from support import box, points, resting, short

STILL = np.zeros(3)


def leaning(stamp_s, degrees, xyz_m=(0, 0, 40), velocity_mps=STILL):
    attitude = Rotation.from_euler("ZY", [70, degrees], degrees=True).as_matrix()
    return VehicleState(stamp_s, np.array(xyz_m, float), np.array(velocity_mps), None, attitude)


def bound_after(leans_deg, commands_mps2=(0, 0), gap_s=0.05):
    bound = LeanBound(short().uav)
    for tick, (degrees, accel) in enumerate(zip(leans_deg, commands_mps2, strict=True)):
        found = bound.degrees(
            tick * gap_s, leaning(tick * gap_s, degrees), np.array([accel, 0, 0]), 0.15
        )
    return found


def test_a_steady_lean_is_widened_for_its_error_and_for_gusts():
    assert bound_after([7, 7]) == 7 + 3 + 20 * 0.15


def test_a_turn_that_is_measured_or_commanded_widens_it_more():
    assert bound_after([5, 7]) == pytest.approx(13 + 40 * 0.15, abs=0.5)
    assert bound_after([7, 7], commands_mps2=[0, 0.342]) == pytest.approx(13 + 40 * 0.15, abs=0.5)


def test_with_no_rate_or_no_attitude_it_takes_the_worst_lean():
    assert bound_after([7], [0]) >= 45 <= bound_after([7, 7], gap_s=1)
    for attitude in (None, np.full((3, 3), np.nan)):
        blind = replace(leaning(0, 0), attitude=attitude)
        assert LeanBound(short().uav).degrees(0, blind, STILL, 0.15) >= 45


def test_a_vehicle_past_its_limit_counts_as_it_is():
    assert bound_after([80, 80]) == 86


def test_plans_take_the_lean_of_a_hover_and_not_that_of_a_cruise():
    lean = PlannedLean(short().uav)
    lean.follow(leaning(0, 14))
    for stamp_s in np.arange(1, 200) * 0.05:
        lean.follow(leaning(stamp_s, 20, velocity_mps=(9, 0, 0)))
    assert lean.degrees(0) == 14
    assert lean.degrees(accel_mps2=2.445) == 20  # Alone, that leans it by 14 degrees
    for stamp_s in np.arange(200, 400) * 0.05:
        lean.follow(leaning(stamp_s, 2))
    assert lean.degrees(0) == pytest.approx(2, abs=1)
    for stamp_s in np.arange(400, 800) * 0.05:
        lean.follow(replace(leaning(stamp_s, 0), attitude=None))
    assert lean.degrees(0) == pytest.approx(45, abs=1)


def sent_at(scenario, state):
    guard, terminals = RadioGuard(scenario), Link(scenario).terminals
    for stamp_s in (0, 0.05):
        now, silent = replace(state, stamp_s=stamp_s), RadioSetpoint(stamp_s, 0.15)
        sent = guard.setpoint(silent, terminals, 0.0, now, resting(now), 10.0, 1.0)
    return sent


def keeps(scenario, sent, xyz_m, tilt_deg):
    code = sent.power_w, sent.codeword_rate, sent.codeword_rate - sent.secrecy_rate
    ages = [(eve, 0.0) for eve in scenario.eavesdroppers]
    return not sent.power_w or keeps_promise(scenario, ages, np.array(xyz_m), *code, tilt_deg)


@settings(max_examples=40)
@given(st.integers(0, 9999), points(30), st.integers(0, 30) | st.none())
def test_the_code_holds_at_any_lean_and_place_that_the_guard_allows(seed, xy_m, lean_deg):
    random = np.random.default_rng(seed)
    far = [{"id": "far", "position_m": [220, 0], "radius_m": 10}]
    scenario = short(radio={"antenna": random_antenna(random)}, eavesdroppers=far)
    state = leaning(0, lean_deg or 0, (*xy_m, 40))
    sent = sent_at(scenario, replace(state, attitude=None) if lean_deg is None else state)
    for shift_m in random.normal(size=(4, 3)):
        xyz_m = state.position_m + 1.15 * shift_m / np.linalg.norm(shift_m)
        assert keeps(scenario, sent, xyz_m, 45 if lean_deg is None else lean_deg + 6)


def test_a_code_for_a_level_vehicle_fails_one_that_leans():
    scenario = short(radio={"antenna": {"pattern": "patch"}})
    level, leant = (sent_at(scenario, leaning(0, degrees)) for degrees in (0, 15))
    assert level.secrecy_rate > leant.secrecy_rate > 0
    assert not keeps(scenario, level, (0, 0, 40), 15)


@pytest.mark.parametrize(
    ("y_m", "velocity_mps", "sends"),
    [
        (-1.3, (0, 0, 0), True),
        (-1, (0, 0, 0), False),
        (-1.6, (10, 0, 0), True),
        (-2.4, (0, 10, 0), False),
    ],
)
def test_it_sends_only_while_it_will_stay_in_sight(y_m, velocity_mps, sends):
    """The wall hides all that is east of the receiver and north of y = 0."""
    wall = [box(5, 0, 6, 50) | {"height_m": 30}]
    scenario = short(buildings=wall, eavesdroppers=[])
    assert bool(sent_at(scenario, leaning(0, 0, (30, y_m, 40), velocity_mps)).power_w) == sends
