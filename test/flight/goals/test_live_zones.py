"""Zones that come in flight."""

import math

import numpy as np
import pytest

from goal_rig import GoalRig, gap_m
from secure_planner.flight.avoidance.lookout import Lookout
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import ErrorCode, Refused, Withdrawn, ZoneReport
from secure_planner.flight.zones import MAX_LIVE_ZONES, Zones
from secure_planner.scenario.models import Zone
from support import ELBOW, airspace_clearance, box, short

EAST = {"uav": {"start_m": [0, -300], "goal_m": [100, -300]}}


def cruising(solve_s=0.0, **changes):
    """Due east at full speed, with no time for anything else."""
    rig = GoalRig(short(**EAST | changes))
    goal = rig.send(400, -300, 45)
    rig.fly(10)
    rig.solve_s = solve_s
    assert rig.last.velocity_mps == pytest.approx([10, 0, 0], abs=1.5)
    return rig, goal, *rig.last.position_m[:2]


@pytest.mark.parametrize("solve_s", [0, 2, math.inf])
@pytest.mark.parametrize("ahead_m", [22, 35, 120])
def test_a_wall_across_the_way_is_not_entered_whatever_the_solver_does(ahead_m, solve_s):
    rig, goal, x_m, y_m = cruising(solve_s)
    wall = rig.close_zone(**box(x_m + ahead_m, y_m - 80, x_m + ahead_m + 5, y_m + 80))
    code = rig.result_of(goal).error_code
    assert code is (ResultCode.GAVE_UP if solve_s == math.inf else ResultCode.LATE)
    assert gap_m(wall, rig.path_m()).min() > 1.5


def test_without_the_lookout_that_wall_is_entered(monkeypatch):
    monkeypatch.setattr(Lookout, "manoeuvre", lambda *_: None)
    rig, _, x_m, y_m = cruising(math.inf)
    wall = rig.close_zone(**box(x_m + 35, y_m - 80, x_m + 40, y_m + 80))
    rig.fly(10)
    assert gap_m(wall, rig.path_m()).min() < 0


def test_a_zone_on_the_plan_is_flown_round_in_time_and_one_off_it_changes_nothing():
    rig = GoalRig()
    goal = rig.send(60, -40, 40)
    rig.fly(1)
    zone = rig.close_zone(position_m=(-15, 0), radius_m=20)
    rig.close_zone("afar", position_m=(900, 900), radius_m=20)
    assert rig.result_of(goal).error_code is ResultCode.NONE
    assert 2 < gap_m(zone, rig.path_m()).min() < 5
    assert {tick.status.error_code for tick in rig.ticks} == {ErrorCode.NONE}


def test_a_mast_that_is_too_near_to_stop_for_is_swerved_round():
    rig, _, x_m, y_m = cruising(math.inf)
    mast = rig.close_zone(position_m=(x_m + 16, y_m), radius_m=1)
    rig.fly(10)
    assert gap_m(mast, rig.path_m()).min() > 0.5
    (words,) = rig.messages(ErrorCode.IN_ZONE)
    assert "cannot stop before it is inside no-fly zone 'zone'" in words


def test_a_wall_that_cannot_be_missed_is_left_on_its_nearer_side():
    for depth_m, is_crossed in ((3, True), (200, False)):
        rig, goal, x_m, y_m = cruising()
        wall = rig.close_zone(**box(x_m + 8, y_m - 100, x_m + 8 + depth_m, y_m + 100))
        rig.fly(9)
        assert (rig.last.position_m[0] > x_m + 8) == is_crossed
        assert 0 < 0.05 * (gap_m(wall, rig.path_m()) < 0).sum() < (0.5 if is_crossed else 6.5)
        assert rig.result_of(goal).error_code is (
            ResultCode.NONE if is_crossed else ResultCode.LATE
        )


@pytest.mark.parametrize("when", ["in a mission", "after a cancel", "after an arrival"])
def test_a_zone_over_the_vehicle_is_left_by_its_nearest_edge(when):
    rig = GoalRig(short(uav={"start_m": [-15, 0]}), solve_s=math.inf)
    goal = rig.send(-15, 0, 3 if when == "after an arrival" else 60)
    rig.fly(4)
    if when == "after a cancel":
        rig.cancel(goal)
    zone = rig.close_zone(**box(-100, -80, 100, 25))
    assert "is inside no-fly zone 'zone'; leaving" in rig.fly(0.05).message
    assert rig.fly(12).error_code is ErrorCode.NONE
    assert 0.05 * (gap_m(zone, rig.path_m()) < 0).sum() < 4 + 4.8  # It takes 4.2 s flat out
    assert rig.last.position_m[0] == pytest.approx(-15, abs=1)
    assert 28 < rig.last.position_m[1] < 45


@pytest.mark.parametrize("with_a_new_goal", [False, True])
def test_the_way_out_of_a_new_zone_does_not_cut_through_a_known_one(with_a_new_goal):
    rig = GoalRig(short(uav={"start_m": [0, 0]}))
    known = rig.close_zone("known", **box(-100, 8, 100, 10))
    rig.result_of(rig.send(0, 0, 1))
    new = rig.close_zone(**box(-100, -40, 100, 9))
    rig.fly(0.3)
    if with_a_new_goal:
        rig.send(0, -80, 40)
    rig.fly(15)
    assert gap_m(known, rig.path_m()).min() > 2
    assert gap_m(new, rig.path_m()[-1:]) > 2


def test_a_long_way_out_goes_on_while_zones_change_and_ends_when_its_zone_is_lifted():
    rig = GoalRig(short(uav={"start_m": [0, 0]}))
    rig.result_of(rig.send(0, 0, 1))
    for step in range(600):
        rig.close_zone(position_m=(100, 0), radius_m=900 + step / 100)
        rig.fly(0.05)
    assert rig.last.position_m[0] < -250
    rig.world.zones.apply(rig.now_s, [Withdrawn("zone")])
    assert rig.fly(10).error_code is ErrorCode.NONE
    assert np.linalg.norm(rig.last.velocity_mps) < 0.2
    rig.close_zone(position_m=(0, 0), radius_m=1e7)
    assert "no safe way out" in rig.fly(1).message


def test_a_plan_that_was_to_begin_inside_a_new_zone_does_not_cut_the_goal_off():
    rig, goal, *_ = cruising(solve_s=4)
    rig.fly(4.6)
    rig.solve_s = 0
    rig.close_zone(position_m=rig.last.position_m[:2] + np.array([52, 0]), radius_m=8)
    assert rig.result_of(goal).error_code in (ResultCode.NONE, ResultCode.LATE)


def test_a_parameter_may_change_while_a_zone_covers_the_start():
    rig, goal, *_ = cruising()
    rig.close_zone(position_m=(0, -300), radius_m=10)
    rig.fly(1)
    rig.executive.mission.retune(FlightSettings(speed_reserve=0.02))
    assert rig.result_of(goal).error_code is ResultCode.NONE


def test_a_stop_without_odometry_keeps_out_too_and_a_bad_zone_is_named_between_missions():
    rig, goal, x_m, y_m = cruising()
    rig.cancel(goal)
    rig.world.observe = lambda *_: None
    rig.fly(0.3)
    mast = rig.close_zone(position_m=(x_m + 21, y_m), radius_m=2)
    rig.fly(8)
    assert gap_m(mast, rig.path_m()).min() > 0
    rig.world.zones.apply(rig.now_s, [Refused("works", "NaN")])
    assert rig.fly(5).error_code is ErrorCode.BAD_ZONE


def test_a_thin_layer_is_left_upward():
    rig = GoalRig(short(uav={"altitude_range_m": [20, 70]}))
    goal = rig.send(-60, -40, 1)
    rig.result_of(goal)
    rig.close_zone(position_m=(0, 0), radius_m=900, ceiling_m=43)
    rig.fly(8)
    assert rig.last.position_m == pytest.approx([-60, -40, 46.5], abs=0.5)


def test_the_way_out_goes_round_what_is_solid():
    rig = GoalRig(short(**ELBOW))
    rig.result_of(rig.send(-100, -120, 1))
    zone = rig.close_zone(**box(-200, -200, -50, 100))
    rig.fly(60)
    assert gap_m(zone, rig.path_m()[-1:]) > 2.5
    assert airspace_clearance(rig.scenario, rig.path_m()) > 1.5
    assert rig.result_of(rig.send(20, 0, 20)).error_code is ResultCode.NONE


def test_with_no_way_out_it_holds_and_says_so_until_the_zone_is_lifted():
    rig = GoalRig(short(**ELBOW))
    goal = rig.send(20, 0, 70)
    rig.fly(12)
    rig.close_zone(position_m=(0, 0), radius_m=900)
    assert "no safe way out" in rig.fly(15).message
    assert np.linalg.norm(rig.last.velocity_mps) < 0.1
    rig.world.zones.apply(rig.now_s, [Withdrawn("zone")])
    assert rig.result_of(goal).error_code is ResultCode.NONE
    assert airspace_clearance(rig.scenario, rig.path_m()) > 1.5


def test_a_goal_from_inside_a_zone_leaves_it_first():
    rig = GoalRig()
    zone = rig.close_zone(**box(-70, -140, 40, 60))
    assert rig.result_of(rig.send(60, -40, 70)).error_code is ResultCode.NONE
    assert 0.05 * (gap_m(zone, rig.path_m()) < 0).sum() < 3.5


@pytest.mark.parametrize(
    "zone",
    [{"position_m": (20, 0), "radius_m": 5}, box(-40, -50, -30, 50)],
    ids=["on the goal", "across the corridor"],
)
def test_a_goal_that_is_cut_off_holds_and_goes_on_once_the_zone_is_lifted(zone):
    rig = GoalRig(short(**ELBOW))
    goal = rig.send(20, 0, 60)
    rig.fly(5)
    rig.close_zone("works", **zone)
    status = rig.fly(12)
    assert (status.error_code, "cut off" in status.message) == (ErrorCode.GOAL_OUT_OF_REACH, True)
    assert np.linalg.norm(rig.last.velocity_mps) < 0.1
    assert rig.result_of(rig.send(20, 0, 60)).error_code is ResultCode.NO_ROUTE
    rig.world.zones.apply(rig.now_s, [Withdrawn("works")])
    assert rig.result_of(goal).error_code is ResultCode.NONE


def test_a_zone_that_makes_no_sense_stops_the_vehicle_until_it_is_mended():
    rig, goal, *_ = cruising()
    rig.world.zones.apply(rig.now_s, [Refused("works", "NaN")])
    assert rig.fly(9).error_code is ErrorCode.BAD_ZONE
    assert np.linalg.norm(rig.last.velocity_mps) < 0.2
    rig.close_zone("works", position_m=(0, 0), radius_m=1)
    assert rig.result_of(goal).error_code is ResultCode.LATE


def test_a_zone_that_moves_at_each_tick_does_not_starve_the_plans():
    rig = GoalRig(solve_s=0.2)
    goal = rig.send(60, -40, 40)
    for step in range(780):
        zone = rig.close_zone(position_m=(10, -60 + step / 20), radius_m=10)
        rig.fly(0.05)
        assert gap_m(zone, rig.last.position_m[None]) > 0
    assert rig.result_of(goal).error_code in (ResultCode.NONE, ResultCode.LATE)


def disc(x_m, name="a"):
    return Zone(id=name, position_m=(x_m, 0), radius_m=1)


def test_old_news_adds_a_zone_and_never_lifts_one():
    zones = Zones(short(no_fly_zones=[disc(500, "yard")]))

    def after(*changes):
        zones.apply(100.0, changes)
        return sorted(zone.position_m[0] for zone in zones.latest.all)

    assert after(ZoneReport("a", disc(1), 90), ZoneReport("a", disc(2), 95)) == [2, 500]
    assert after(ZoneReport("a", disc(3), 80), Withdrawn("a", 94)) == [2, 3, 500]
    assert "older than the one held" in zones.complaint
    assert after(ZoneReport("a", disc(2), 95)) == [2, 3, 500]  # A repeat settles nothing
    assert after(Withdrawn("yard", is_old=True), ZoneReport("a", disc(4))) == [4, 500]
    assert after(ZoneReport("yard", disc(7, "yard"), is_old=True)) == [4, 7, 500]
    assert after(Withdrawn("yard"), ZoneReport("a", disc(5), 1e9)) == [5]
    assert after(Withdrawn("a", 100)) == []
    assert (zones.complaint, zones.doubt) == (None, None)


def test_a_repeat_changes_nothing_and_too_many_zones_are_refused():
    zones = Zones(short())
    reports = [ZoneReport(str(n), disc(n, str(n))) for n in range(MAX_LIVE_ZONES)]
    zones.apply(1.0, reports)
    first = zones.latest
    zones.apply(2.0, reports)
    assert (zones.latest is first, zones.doubt) == (True, None)
    zones.apply(3.0, [ZoneReport("a", disc(0))])
    assert f"more than {MAX_LIVE_ZONES} live zones" in zones.doubt
