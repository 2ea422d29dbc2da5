"""Between missions PX4 holds. The next takes the vehicle from that Hold, and from nothing else."""

import numpy as np
import pytest

from fake_px4 import HOLD, LAND, OFFBOARD, POSITION, RETURN
from secure_planner.autopilot.phases import Phase
from secure_planner.flight.signals import ErrorCode, State
from support import box, short

EAST, FAR_EAST = np.array([6.0, 0, 0]), np.array([150.0, 0, 0])
LOW = {"altitude_m": 4}


@pytest.fixture
def flying(rig):
    def flying(by_m=EAST, is_goal=True, scenario=None, **options):
        flight = rig(scenario or short(uav=LOW), **{"simulation": False} | options, waits=True)
        flight.take_off().planner.begin(by_m, is_goal)
        return flight.reach(Phase.FOLLOWING)

    return flying


def assert_flies(flight):
    """The mission that has just begun, to its goal and into Hold."""
    flight.reach(Phase.FOLLOWING, within_s=1).reach(Phase.HOLDING)
    assert (flight.planner.was_aborted, flight.px4.mode) == (False, HOLD)
    assert np.allclose(flight.true_m, flight.planner.goal_m, atol=1)


def assert_refused(flight, words):
    mode, since_s = flight.px4.mode, flight.px4.now_s
    flight.planner.begin(EAST)
    flight.run(3)
    assert (flight.px4.mode, flight.modes_asked(since_s)) == (mode, [])
    assert flight.setpoint_times[-1] < since_s + 0.1
    assert (flight.planner.was_aborted, flight.sequence.phase) == (True, Phase.RELEASED)
    assert words in flight.sequence.words


@pytest.mark.parametrize("has_current_mode", [True, False])
@pytest.mark.parametrize("simulation", [False, True])
def test_it_holds_between_missions_and_takes_the_vehicle_again(
    flying, simulation, has_current_mode
):
    flight = flying(simulation=simulation)
    flight.px4.has_current_mode = has_current_mode
    for _ in range(2):
        flight.reach(Phase.HOLDING).run(3)
        held_s = flight.px4.now_s
        assert (flight.px4.mode, flight.setpoint_times[-1] < held_s - 2.9) == (HOLD, True)
        flight.planner.begin(EAST)
        flight.run(0.15)
        assert (flight.px4.mode, flight.modes_asked(held_s)) == (OFFBOARD, [OFFBOARD])
        assert_flies(flight)


def test_after_a_cancel_px4_gets_the_vehicle_at_rest_and_a_goal_may_follow(flying):
    flight = flying(FAR_EAST)
    flight.run(9)
    flight.planner.end(State.ABORTED)
    flight.reach(Phase.HANDING_BACK, within_s=8)
    assert flight.speed_mps < 0.4
    flight.reach(Phase.HOLDING, within_s=1).planner.begin(EAST)
    assert_flies(flight)


@pytest.mark.parametrize("ticks", [-10, *range(5)])
def test_a_mission_may_begin_at_any_moment_of_the_handing_back(flying, ticks):
    flight = flying(EAST * 3)
    flight.run(3)
    flight.planner.end(State.ABORTED)
    if ticks >= 0:
        flight.reach(Phase.HANDING_BACK)
    flight.run(abs(ticks) / 20)
    flight.planner.begin(EAST)
    flight.run(0.5)
    assert_flies(flight)


def test_a_mission_that_begins_while_hold_is_being_refused_is_flown_without_a_landing(flying):
    flight = flying()
    flight.px4.ignores_modes = True
    flight.reach(Phase.HANDING_BACK).run(2)
    began_s = flight.px4.now_s
    flight.planner.begin(FAR_EAST)
    flight.run(6)
    assert (flight.sequence.phase, flight.modes_asked(began_s + 0.05)) == (Phase.FOLLOWING, [])


def test_a_takeover_by_a_goal_changes_no_mode(flying):
    flight = flying(FAR_EAST, is_goal=False, at_end="land")
    began_s = flight.px4.now_s
    flight.run(4)
    flight.planner.begin(EAST)
    assert_flies(flight)
    assert flight.modes_asked(began_s) == [HOLD]


@pytest.mark.parametrize("has_current_mode", [True, False])
@pytest.mark.parametrize("modes", [[POSITION], [LAND], [POSITION, HOLD], [OFFBOARD, HOLD]])
def test_it_never_takes_the_vehicle_from_a_pilot_between_missions(flying, modes, has_current_mode):
    flight = flying().reach(Phase.HOLDING)
    flight.px4.has_current_mode = has_current_mode
    flight.px4.parameters["COM_OBL_RC_ACT"] = 5
    flight.run((-flight.px4.ticks % 20 + 1) / 20)  # To just after a usual heartbeat
    for mode in modes:
        flight.px4.switch(mode)
        flight.run(0.2)
    assert_refused(flight, "Control was taken from us")


def test_nor_from_one_who_left_hold_and_came_back_between_two_polls(flying):
    flight = flying().reach(Phase.HOLDING)
    for mode in (POSITION, HOLD):
        flight.px4.switch(mode)
        flight.px4.step()
    assert_refused(flight, "PX4 is in Hold again")


@pytest.mark.parametrize("modes", [[HOLD], [POSITION, HOLD], [POSITION, OFFBOARD]])
@pytest.mark.parametrize("phase", [Phase.FOLLOWING, Phase.HANDING_BACK])
def test_nor_from_one_who_took_over_before_hold_was_asked_for(flying, modes, phase):
    flight = flying().reach(phase)
    for mode in modes:
        flight.px4.switch(mode)
        flight.run(0.1)
    flight.run(2)
    assert_refused(flight, "Control was taken from us")


def test_nor_from_a_ground_station_that_moves_it_in_hold(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.run(1)
    flight.px4.held.position_m[1] += 20
    flight.run(3)
    assert_refused(flight, "moved in Hold")


@pytest.mark.parametrize("lasts", [True, False])
def test_nor_from_a_failsafe_that_holds(flying, lasts):
    flight = flying().reach(Phase.HOLDING)
    flight.px4.in_failsafe = True
    flight.run(0.2)
    flight.px4.in_failsafe = lasts
    assert_refused(flight, "by a failsafe")


def test_nor_once_px4_has_disarmed(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.px4.is_armed = False
    flight.run(0.2)
    assert_refused(flight, "has disarmed")


@pytest.mark.parametrize("simulation", [False, True])
def test_nor_after_a_lost_link(flying, simulation):
    flight = flying(simulation=simulation).reach(Phase.HOLDING)
    flight.px4.loss = 1
    flight.run(1.5)
    flight.px4.loss = 0
    flight.run(1)
    assert_refused(flight, "connection to PX4 was lost")


def test_nor_from_the_hold_after_a_fault(flying):
    flight = flying()
    flight.sequence.stop("The planner has fallen silent")
    flight.reach(Phase.RELEASED, within_s=1)
    assert flight.px4.mode == HOLD
    assert_refused(flight, "fallen silent")


@pytest.mark.parametrize("by_failsafe", [False, True])
def test_a_takeover_that_is_not_reported_yet_is_not_overridden(flying, by_failsafe):
    flight = flying().reach(Phase.HOLDING)
    flight.px4.answers_for_heartbeat, flight.px4.has_current_mode = False, by_failsafe
    flight.run((-flight.px4.ticks % 20 + 1) / 20)
    flight.px4.in_failsafe, taken_s = by_failsafe, flight.px4.now_s
    flight.px4.switch(HOLD if by_failsafe else POSITION)
    flight.planner.begin(EAST)
    flight.run(3)
    assert (flight.modes_asked(taken_s), flight.planner.was_aborted) == ([], True)


def test_told_to_stop_with_a_request_on_its_way_it_still_ends_in_hold(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.planner.begin(EAST)
    flight.run(0.1)
    flight.sequence.stop("Told to stop")
    since_s = flight.px4.now_s
    flight.reach(Phase.RELEASED, within_s=2).run(2)
    assert (flight.modes_asked(since_s), flight.px4.wanted_mode) == ([OFFBOARD, HOLD], HOLD)


def test_if_px4_refuses_offboard_the_mission_is_aborted(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.px4.ignores_modes = True
    flight.planner.begin(FAR_EAST)
    flight.reach(Phase.RELEASED, within_s=6)
    assert "would not enter Offboard" in flight.sequence.words
    assert (flight.planner.was_aborted, flight.px4.mode) == (True, HOLD)


def test_it_takes_the_vehicle_again_to_leave_a_zone(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.planner.error = ErrorCode.IN_ZONE
    flight.planner.move(EAST)
    flight.run(5)
    flight.planner.error = ErrorCode.NONE
    assert_flies(flight)


def test_but_not_if_the_planner_holds_somewhere_else(flying):
    flight = flying().reach(Phase.HOLDING)
    flight.planner.move(EAST * 2)
    flight.run(10)
    flight.planner.error = ErrorCode.IN_ZONE
    flight.run(2)
    assert (flight.px4.mode, flight.sequence.phase) == (HOLD, Phase.HOLDING)


@pytest.mark.parametrize(("at_end", "mode"), [("land", LAND), ("return", RETURN)])
@pytest.mark.parametrize("is_goal", [False, True])
def test_at_end_is_only_for_the_scenarios_own_mission(flying, at_end, mode, is_goal):
    flight = flying(is_goal=is_goal, at_end=at_end)
    flight.reach(Phase.HOLDING if is_goal else Phase.RELEASED)
    assert flight.px4.mode == (HOLD if is_goal else mode)


def test_at_end_waits_for_the_word_of_which_mission_has_ended(flying):
    flight = flying(is_goal=False, at_end="land")
    hear, flight.planner.liaison.hear_mission = flight.planner.liaison.hear_mission, lambda _: None
    flight.planner.begin(EAST)
    flight.run(10)
    hear(flight.planner.info._replace(outcome="arrived"))
    assert flight.reach(Phase.HOLDING, within_s=1).px4.mode == HOLD


def test_a_goal_may_begin_on_the_way_home(flying):
    scenario = short(uav=LOW | {"goal_m": [-40, -40]}, no_fly_zones=[box(0, 20, 9, 30)])
    flight = flying([20, 0, 0], is_goal=False, scenario=scenario, at_end="return")
    flight.reach(Phase.RETURNING).run(3)
    flight.planner.begin(EAST)
    assert_flies(flight)


def test_a_goal_may_begin_on_the_way_to_the_start(rig):
    flight = rig(waits=True).reach(Phase.CLIMBING)
    flight.run(3)
    flight.planner.begin(EAST)
    assert_flies(flight)


@pytest.mark.parametrize("waits", [False, True])
def test_only_with_wait_it_hovers_at_the_start_without_a_limit_or_a_start(rig, waits):
    flight = rig(short(uav=LOW), waits=waits).reach(Phase.AT_START)
    assert flight.planner.liaison.should_start != waits
    flight.run(62)
    assert flight.sequence.phase is (Phase.AT_START if waits else Phase.RELEASED)


def test_a_goal_before_the_pilot_gives_the_vehicle_is_aborted_and_the_next_is_flown(rig):
    flight = rig(short(uav=LOW), simulation=False, waits=True).reach(Phase.STREAMING)
    flight.planner.begin(EAST)
    flight.run(1)
    assert flight.planner.was_aborted
    flight.planner.was_aborted = False
    flight.take_off().planner.begin(EAST)
    assert_flies(flight)
