import math

import numpy as np
import pytest

from goal_rig import GoalRig
from secure_planner.flight.battery import Battery
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import ErrorCode, State
from support import ELBOW, short


def draining(rig, charge, per_s, step=1e-9):
    began_s = rig.now_s
    rig.charge = lambda now_s: step * math.floor((charge - per_s * (now_s - began_s)) / step)


@pytest.mark.parametrize(("step", "noise"), [(1e-9, 0), (0.01, 0), (1e-9, 0.003)])
def test_the_drain_is_learnt_from_rounded_or_noisy_readings(step, noise):
    battery, random = Battery(), np.random.default_rng(0)
    for now_s in np.arange(0, 200, 0.2):
        charge = 0.9001 - now_s / 1200
        battery.observe(now_s, step * round((charge + noise * random.normal()) / step))
        if now_s > 45:
            assert 0.75 < battery.lasts_s(now_s, 0.2) / ((charge - 0.2) * 1200) < 1
    assert battery.lasts_s(now_s + 100, 0.2) == pytest.approx(battery.lasts_s(now_s, 0.2) - 100)
    battery.observe(now_s + 100, 1.0)  # A fresh one
    assert battery.lasts_s(now_s + 100, 0.2) == math.inf


@pytest.mark.parametrize("step", [1e-9, 0.01])
@pytest.mark.parametrize("solve_s", [0, math.inf])
def test_the_goal_is_reached_with_the_reserve_and_little_more(step, solve_s):
    rig = GoalRig()
    draining(rig, 0.6, per_s=0.4 / 70, step=step)
    goal = rig.send(160, -40, 200)
    rig.fly(0.2)
    rig.solve_s = solve_s
    result = rig.result_of(goal)
    assert (result.error_code, "shortened for the battery" in result.message) == (0, True)
    assert 0.2 <= rig.charge(rig.now_s) < 0.27
    assert rig.last.position_m == pytest.approx([160, -40, 40], abs=1.5)
    assert rig.messages(ErrorCode.LOW_BATTERY)
    assert solve_s or rig.leaks(rig.scenario.eavesdroppers[0]) > (200, 0)


def test_the_scenarios_own_mission_is_shortened_too():
    rig = GoalRig(battery_reserve=0.5)
    draining(rig, 0.7, per_s=0.2 / 22)
    assert rig.executive.mission.start(rig.now_s) is None
    status = rig.fly(40, until=lambda: rig.last.status.state.has_ended)
    assert (status.state, 16 < status.mission_time_s < 22) == (State.ARRIVED, True)


@pytest.mark.parametrize("after_s", [3, 12])
def test_a_hurry_keeps_a_plan_that_is_quicker_than_the_fallback_path(after_s):
    rig = GoalRig(short(**ELBOW))
    goal = rig.send(20, 0, rig.result_of(rig.send(20, 0, 1)).needed_s)
    rig.fly(after_s)
    rig.charge = lambda _: 0.1
    assert rig.result_of(goal).error_code is ResultCode.NONE


def test_a_battery_that_lasts_changes_nothing():
    plain, watched = GoalRig(), GoalRig()
    draining(watched, 0.9, per_s=1 / 1200, step=0.01)
    for rig in (plain, watched):
        rig.result_of(rig.send(60, -40))
    assert (plain.path_m() == watched.path_m()).all()


def test_the_reserve_may_be_spent_on_a_goal_but_no_more_than_there_is():
    rig = GoalRig()
    draining(rig, 0.2, per_s=0.2 / 60)
    rig.fly(5)
    refusal = rig.result_of(rig.send(900, -40, 200))
    assert (refusal.error_code, refusal.needed_s > 96) == (ResultCode.LOW_BATTERY, True)
    result = rig.result_of(rig.send(60, -40, 200))
    assert (result.error_code, result.flown_s < 17) == (ResultCode.NONE, True)


def test_a_sag_that_passes_gives_the_mission_its_time_back():
    rig = GoalRig()
    rig.charge = lambda now_s: 0.15 if 1010 < now_s < 1012 else 0.9
    result = rig.result_of(rig.send(60, -40, 45))
    assert (result.message, result.flown_s) == ("Arrived", 45)
    assert rig.messages(ErrorCode.LOW_BATTERY)
