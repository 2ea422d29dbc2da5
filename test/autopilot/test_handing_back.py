"""The pilot is never overridden, and the vehicle is never left moving or sent through a zone."""

import numpy as np
import pytest

from fake_px4 import HOLD, LAND, POSITION, RETURN
from secure_planner.autopilot.phases import Phase
from secure_planner.flight.signals import State
from support import ELBOW, airspace_clearance, box, short

WALLED = {"duration_s": 30, "no_fly_zones": [box(-5, -90, 5, -20)]}


@pytest.mark.parametrize("answers", [True, False], ids=["heartbeat on request", "once a second"])
@pytest.mark.parametrize("before_s", [0.05, 0.5])
@pytest.mark.parametrize("ending", ["finish", "stop"])
def test_without_current_mode_a_pilot_who_has_just_taken_over_keeps_the_vehicle(
    rig, answers, before_s, ending
):
    flight = rig(simulation=False, at_end="land").cruise()
    flight.px4.has_current_mode, flight.px4.answers_for_heartbeat = False, answers
    flight.run((-flight.px4.ticks % 20 + 1) / 20)  # To just after a heartbeat
    flight.px4.switch(POSITION)
    taken_s = flight.px4.now_s
    flight.run(before_s)
    flight.sequence.finish() if ending == "finish" else flight.sequence.stop("Aborted")
    flight.run(5)
    assert (flight.px4.mode, flight.modes_asked(taken_s)) == (POSITION, [])


@pytest.mark.parametrize(("answers", "within_s"), [(True, 0.2), (False, 1.2)])
def test_without_current_mode_hold_still_comes_soon(rig, answers, within_s):
    flight = rig(simulation=False).cruise()
    flight.px4.has_current_mode, flight.px4.answers_for_heartbeat = False, answers
    flight.sequence.stop("Aborted")
    flight.run(within_s)
    assert flight.px4.mode == HOLD


def test_hold_is_asked_for_over_a_slow_link_too(rig):
    flight = rig(simulation=False).cruise()
    flight.px4.ticks_per_position = 5
    flight.sequence.stop("Aborted")
    flight.run(0.5)
    assert flight.px4.mode == HOLD


@pytest.mark.parametrize(("at_end", "refused"), [("hold", [HOLD]), ("return", [RETURN, HOLD])])
def test_without_a_global_position_it_stops_and_lands(rig, at_end, refused):
    flight = rig(short(), at_end=at_end)
    flight.px4.has_global_position = False
    flight.cruise().sequence.finish()
    ended_s = flight.px4.now_s
    flight.reach(Phase.RELEASED, within_s=12)
    assert list(dict.fromkeys(flight.modes_asked(ended_s))) == [*refused, LAND]
    assert (flight.px4.mode, np.hypot(*flight.px4.truth.velocity_mps[:2]) < 1) == (LAND, True)
    assert "would not enter Hold" in flight.sequence.words


@pytest.mark.parametrize("short_of_the_turn_m", [12, 8, 5])
@pytest.mark.parametrize("planner_dies", [False, True])
def test_a_stop_before_a_turn_keeps_inside_the_fence(rig, short_of_the_turn_m, planner_dies):
    flight = rig(short(**ELBOW)).start_mission()
    while flight.true_m[1] < -short_of_the_turn_m:
        flight.step()
    flight.mission = None
    if not planner_dies:
        flight.sequence.stop("Aborted")
    assert airspace_clearance(flight.scenario, flight.path_for(15)[:, :2]) > 1
    assert (flight.px4.mode, flight.speed_mps < 0.2) == (HOLD, True)


def arrived(rig):
    flight = rig(short(**WALLED), at_end="return").start_mission()
    flight.run(30.1)
    assert flight.mission.state is State.ARRIVED
    flight.sequence.finish()
    return flight


def test_among_zones_it_flies_home_itself_and_lands(rig):
    flight = arrived(rig)
    ended_s = flight.px4.now_s
    assert airspace_clearance(flight.scenario, flight.path_for(75)[:, :2]) > 2
    assert flight.modes_asked(ended_s) == [LAND]
    assert np.allclose(flight.px4.truth.position_m, 0, atol=0.5)
    assert (flight.px4.is_armed, flight.sequence.fault) == (False, None)


def test_it_holds_where_its_fix_is_too_poor_for_the_way_home(rig):
    flight = rig(short(**WALLED), at_end="return").start_mission()
    flight.run(30.1)
    flight.px4.sigma_m = np.full(3, 2.0)
    flight.run(0.2)
    flight.sequence.finish()
    flight.reach(Phase.HOLDING, within_s=10)
    assert (flight.px4.mode, "too poor to fly home" in flight.sequence.words) == (HOLD, True)


def test_the_way_home_can_be_stopped(rig):
    flight = arrived(rig)
    flight.run(12)
    flight.sequence.stop("Told to stop")
    assert airspace_clearance(flight.scenario, flight.path_for(10)[:, :2]) > 2
    assert (flight.px4.mode, flight.speed_mps < 0.2) == (HOLD, True)


@pytest.mark.parametrize(
    "zone", [box(-30, -30, -29, 0), box(-30, -14.5, -29, 0)], ids=["across the way", "beside it"]
)
def test_it_holds_if_the_pilot_took_off_from_behind_a_zone(rig, zone):
    origin = {"lat_deg": 47.4, "lon_deg": 8.5}
    scenario = short(origin=origin, no_fly_zones=[zone])
    flight = rig(scenario, simulation=False, at_end="return")
    flight.run(5)
    flight.px4.switch(POSITION)
    flight.px4.is_armed = True
    flight.run(1.5)
    flight.px4.held.position_m[:] = [-56, -43, 40]
    flight.run(25)
    flight.cruise().sequence.finish()
    flight.reach(Phase.HOLDING, within_s=10)
    assert (flight.px4.mode, "bars the route home" in flight.sequence.words) == (HOLD, True)
