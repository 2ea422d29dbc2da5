"""Goal after goal: takeovers, cancels and refusals."""

import math

import numpy as np
import pytest

from goal_rig import GoalRig, gap_m
from secure_planner.flight.goals.executive import MOST_WAITING
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import Command, ErrorCode, State
from support import ELBOW, INTRUDER, airspace_clearance, box, estimate, short

HEIGHTS = {"altitude_range_m": [20, 70]}


def energy_j(rig, info):
    ends_s = info.start_s, info.start_s + info.flown_s
    return 0.05 * sum(t.setpoint.power_w for t in rig.ticks if ends_s[0] <= t.at_s < ends_s[1])


def test_each_goal_is_flown_from_the_last_with_its_own_deadline_and_budget():
    rig = GoalRig()
    rig.world.hear_estimates(rig.now_s, [intruder := estimate(**INTRUDER)])
    for x_m, y_m, duration_s in [(0, -60, 20), (-20, -70, 0), (-20, -70, 12.3)]:
        result = rig.result_of(rig.send(x_m, y_m, duration_s))
        assert (result.error_code, result.message) == (ResultCode.NONE, "Arrived")
        assert result.flown_s == pytest.approx(duration_s or 30)
        assert rig.last.position_m == pytest.approx([x_m, y_m, 40], abs=1)
        budget_j = short().radio.mean_power_w * result.flown_s
        assert 0.9 < energy_j(rig, rig.missions[-1]) / budget_j <= 1 + 1e-9
        rig.fly(2)
    assert [each.outcome for each in rig.missions] == ["", "arrived"] * 3
    sent, overheard = rig.leaks(intruder.eavesdropper)
    assert (sent > 200, overheard) == (True, 0)


@pytest.mark.parametrize("solve_s", [0, 1.5])
def test_a_takeover_at_full_speed_is_smooth_and_on_time(solve_s):
    rig = GoalRig(solve_s=solve_s)
    first = rig.send(200, -40, 32)
    rig.fly(25, until=lambda: np.linalg.norm(rig.last.velocity_mps) > 9.5)
    assert np.linalg.norm(rig.last.velocity_mps) > 9.5
    second = rig.send(-60, 30, 30)
    assert rig.result_of(first).error_code is ResultCode.TAKEN_OVER
    assert rig.result_of(second).error_code is ResultCode.NONE
    accel_mps2 = np.diff([tick.velocity_mps for tick in rig.ticks], axis=0) / 0.05
    assert np.linalg.norm(accel_mps2, axis=1).max() < 4
    assert [each.outcome for each in rig.missions] == ["", "replaced", "", "arrived"]


@pytest.mark.parametrize("after_s", np.arange(10, 19, 1.5))
def test_a_takeover_in_a_bent_corridor_keeps_to_it(after_s):
    rig = GoalRig(short(**ELBOW))
    rig.send(20, 0, 30)
    rig.fly(after_s)
    assert rig.result_of(rig.send(-100, -110, 45)).error_code is ResultCode.NONE
    assert airspace_clearance(rig.scenario, rig.path_m()) > 1.5


def test_a_goal_round_a_corner_is_reached_though_the_solver_hangs():
    rig = GoalRig(short(**ELBOW), solve_s=math.inf)
    goal = rig.send(20, 0, 50)
    rig.fly(5)
    rig.executive.mission.report_solver(ErrorCode.SOLVER_TIMEOUT, "no answer")
    assert rig.result_of(goal).error_code is ResultCode.NONE
    assert airspace_clearance(rig.scenario, rig.path_m()) > 1.5


def test_a_goal_takes_over_the_scenarios_own_mission_which_cannot_start_again():
    rig = GoalRig()
    rig.fly(0.1)
    assert rig.executive.mission.start(rig.now_s) is None
    rig.fly(5)
    assert rig.result_of(rig.send(-60, -40, 15)).error_code is ResultCode.NONE
    assert [each.is_goal for each in rig.missions] == [False, False, True, True]
    assert rig.executive.mission.start(rig.now_s) == "The mission has started already"


@pytest.mark.parametrize("zones", [[], [box(-10, -100, 10, 0)]], ids=["open", "round a wall"])
@pytest.mark.parametrize("after_s", [0, 5], ids=["at rest", "at speed"])
def test_the_time_that_a_refusal_names_is_enough_and_nearly_the_least(zones, after_s):
    rig = GoalRig(short(no_fly_zones=zones))
    running = rig.send(-60, -300, 60)
    rig.fly(0.2 + after_s)
    refusal = rig.result_of(rig.send(150, -40, 5))
    assert refusal.error_code is ResultCode.TOO_SHORT
    assert f"needs {refusal.needed_s:g} s" in refusal.message
    assert (running in rig.results, rig.last.status.state) == (False, State.FLYING)
    assert rig.result_of(rig.send(150, -40, 0.8 * refusal.needed_s)).needed_s
    assert rig.result_of(rig.send(150, -40, refusal.needed_s + 0.5)).error_code is ResultCode.NONE


@pytest.mark.parametrize(
    ("goal", "code", "words"),
    [
        ((math.nan, 0), "BAD_GOAL", "must be a number"),
        ((0, 0, -1), "BAD_GOAL", "duration_s"),
        ((0, 0, math.inf), "BAD_GOAL", "duration_s"),
        ((0, 0, 30, 60), "BAD_GOAL", "no uav.altitude_range_m"),
        ((0, 0, 1e-9), "TOO_SHORT", "needs"),
        ((9e6, 0), "TOO_SHORT", "km away"),
        ((120, 120, 90), "NO_ROUTE", "yard"),
        ((0, 0, 30, 0, "survey.tif"), "BAD_FILE", "radio.bandwidth_hz"),
    ],
)
def test_a_refusal_names_its_cause_and_the_running_goal_goes_on(goal, code, words):
    rig = GoalRig(short(no_fly_zones=[{"id": "yard", **box(100, 100, 140, 140)}]))
    running = rig.send(-60, -20, 6)
    rig.fly(1)
    refusal = rig.result_of(rig.send(*goal))
    assert (refusal.error_code.name, words in refusal.message) == (code, True), refusal.message
    assert rig.result_of(running).error_code is ResultCode.NONE


def test_a_goal_may_be_at_another_altitude_and_the_next_starts_there():
    rig = GoalRig(short(uav=HEIGHTS, no_fly_zones=[box(-5, -90, 5, 30) | {"ceiling_m": 50}]))
    for x_m, z_m, reached_m in [(-30, 65, 65), (40, 22, 22), (-40, 0, 40)]:
        assert rig.result_of(rig.send(x_m, -40, 50, z_m)).error_code is ResultCode.NONE
        assert rig.last.position_m == pytest.approx([x_m, -40, reached_m], abs=1)
    assert gap_m(rig.scenario.no_fly_zones[0], rig.path_m()).min() > 1.5


def test_a_mission_keeps_to_the_part_of_the_map_that_was_read():
    rig = GoalRig(short(map_bounds_m=[[-200, -200], [200, 200]]))
    refusal = rig.result_of(rig.send(300, 0, 90))
    assert "outside geofence 'the part of the map that was read'" in refusal.message
    assert rig.result_of(rig.send(-180, 0, 60)).error_code is ResultCode.NONE


def test_a_cancel_silences_the_radio_at_once_and_holds():
    rig = GoalRig()
    goal = rig.send(60, -40)
    rig.fly(30, until=lambda: rig.last.setpoint.power_w)
    rig.cancel(goal)
    canceled_s = rig.now_s
    rig.fly(8)
    rig.cancel(goal)
    assert rig.result_of(goal).error_code is ResultCode.CANCELED
    assert not any(tick.setpoint.power_w for tick in rig.ticks if tick.at_s > canceled_s)
    assert (rig.last.status.state, np.linalg.norm(rig.last.velocity_mps) < 0.1) == (
        State.ABORTED,
        True,
    )


def test_a_canceled_goal_that_was_taken_over_leaves_the_new_one_alone():
    rig = GoalRig()
    first, second, third = (rig.send(-60, y_m, 10) for y_m in (-30, -20, -10))
    rig.cancel(third)
    assert rig.result_of(first).error_code is ResultCode.TAKEN_OVER
    rig.cancel(first)
    assert [rig.result_of(each).error_code.name for each in (third, second)] == ["CANCELED", "NONE"]


def test_abort_ends_every_goal_and_a_flood_is_refused():
    rig = GoalRig()
    running = rig.send(60, -40)
    rig.fly(1)
    *waiting, surplus = (rig.send(0, 0) for _ in range(MOST_WAITING + 1))
    assert rig.executive.abort(rig.now_s) is None
    assert {rig.result_of(each).error_code for each in (running, *waiting)} == {ResultCode.ABORTED}
    assert rig.result_of(surplus).error_code is ResultCode.NOT_READY


def flown_by_hand(rig, to_m, for_s):
    command, rig.vehicle.command = rig.vehicle.command, lambda _: None
    for _ in range(round(for_s / 0.05)):
        command(Command(np.array(to_m, float), np.zeros(3), np.zeros(3)))
        if not rig.last.status.state.has_started:
            rig.vehicle.advance()
        rig.fly(0.05)
    rig.vehicle.command = command


def test_a_goal_begins_where_someone_else_has_flown_the_vehicle():
    rig = GoalRig()
    rig.result_of(rig.send(-60, -30, 8))
    flown_by_hand(rig, (-150, -30, 40), for_s=15)
    assert rig.result_of(rig.send(-150, 0, 9)).error_code is ResultCode.NONE
    assert rig.missions[-1].start_m == pytest.approx((-150, -30, 40), abs=0.5)


def test_a_goal_waits_for_the_vehicle_to_climb_but_not_for_ever():
    rig = GoalRig()
    flown_by_hand(rig, (-60, -40, 10), for_s=25)
    stale = rig.send(-60, -30, 8)
    assert rig.result_of(stale).message == "Waiting for the vehicle to reach an altitude of 40 m"
    goal = rig.send(-60, -30, 8)
    flown_by_hand(rig, (-60, -40, 40), for_s=10)
    assert rig.result_of(goal).error_code is ResultCode.NONE
