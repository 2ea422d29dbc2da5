import numpy as np
import pytest

from fake_px4 import BOARD_ID, HOLD, LAND, OFFBOARD, POSITION, RETURN, FakePx4
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.ramps import at_rest
from support import box, short

ARM, SET_MODE = 400, 176
BEHIND_A_WALL = {
    "origin": {"lat_deg": 47.4, "lon_deg": 8.5},
    "no_fly_zones": [box(-30, -30, -29, 0)],
}


def commands(flight, command):
    return flight.px4.times_of("COMMAND_LONG", command)


@pytest.mark.parametrize("loss", [0, 0.25])
def test_it_waits_streams_switches_arms_and_climbs_to_the_start(rig, loss):
    flight = rig(short(uav={"max_speed_mps": 15}))
    flight.px4.loss = loss
    flight.reach(Phase.AT_START)
    streamed_s, switched_s = flight.setpoint_times[0], commands(flight, SET_MODE)[0]
    assert flight.px4.valid_from_s <= streamed_s <= switched_s - 0.8
    assert switched_s < commands(flight, ARM)[0]
    assert np.allclose(flight.px4.truth.position_m, [0, 0, 40], atol=1)
    assert np.allclose(flight.sequence.state.position_m, [-60, -40, 40], atol=1)
    wanted = {"NAV_DLL_ACT": 0, "COM_OBL_RC_ACT": 5, "MPC_XY_VEL_MAX": 18, "SIM_BAT_MIN_PCT": 100}
    assert flight.px4.parameters == wanted | {"SIM_BAT_DRAIN": 60}


def test_the_climb_is_smooth_and_within_px4s_limits(rig):
    flight = rig(short()).reach(Phase.AT_START)
    sent = [m for _, m in flight.px4.heard if m.get_type() == "SET_POSITION_TARGET_LOCAL_NED"]
    down, sinking = np.array([[m.z, m.vz] for m in sent]).T
    assert np.abs(np.diff(down)).max() < 3 * 0.05
    assert np.abs(np.diff(sinking)).max() < 1.01 * 0.05


@pytest.mark.parametrize("pace", [0.1, 1, 30])
def test_it_follows_the_planner_at_any_pace_of_the_simulator(rig, pace):
    flight = rig()
    flight.pace = pace
    flight.cruise()
    assert flight.sequence.phase is Phase.FOLLOWING
    assert np.allclose(flight.px4.truth.position_m, [75, 0, 8], atol=1)


@pytest.mark.parametrize(("at_end", "mode"), [("hold", HOLD), ("land", LAND), ("return", RETURN)])
def test_the_end_is_by_parameter(rig, at_end, mode):
    flight = rig(at_end=at_end).reach(Phase.AT_START)
    flight.sequence.finish()
    flight.reach(Phase.HOLDING if mode == HOLD else Phase.RELEASED, within_s=2).run(3)
    assert (flight.px4.mode, flight.sequence.fault) == (mode, None)
    assert flight.setpoint_times[-1] < flight.px4.now_s - 2.5


def test_a_refusal_to_arm_is_retried_a_bounded_number_of_times_and_passed_on(rig):
    flight = rig()
    flight.px4.arming_fault = "Preflight Fail: Compass 0 is inconsistent by 47 degrees"
    flight.reach(Phase.RELEASED).run(10)
    assert (
        f"15 attempts: command rejected for now; {flight.px4.arming_fault}" in flight.sequence.fault
    )
    assert len(commands(flight, ARM)) == 15


def test_an_ack_is_not_taken_for_the_state(rig):
    flight = rig()
    flight.px4.ignores_modes = True
    flight.reach(Phase.RELEASED)
    assert "would not enter Offboard" in flight.sequence.fault
    assert not commands(flight, ARM)


@pytest.mark.parametrize("is_remote", [False, True], ids=["a board", "not on loopback"])
def test_only_a_local_simulator_is_armed_or_set_up(rig, is_remote):
    flight = rig()
    if is_remote:
        flight.transport.address = flight.transport.address._replace(place="0.0.0.0")
    else:
        flight.px4.hardware_id = BOARD_ID
    flight.reach(Phase.RELEASED).run(5)
    assert "is not a local simulator" in flight.sequence.fault
    assert commands(flight, ARM) + commands(flight, SET_MODE) + flight.setpoint_times == []
    assert (flight.px4.times_of("PARAM_SET"), flight.px4.station_s) == ([], -np.inf)


def test_on_an_aircraft_it_waits_for_the_pilot_even_after_a_manual_take_off(rig):
    flight = rig(short(), simulation=False).reach(Phase.STREAMING)
    flight.run(30)
    assert "waiting for the pilot" in flight.sequence.words
    flight.px4.switch(POSITION)
    flight.px4.is_armed = True
    flight.run(1.5)
    flight.px4.held.position_m[:] = [20, 10, 15]
    flight.run(15)
    assert flight.sequence.phase is Phase.STREAMING
    flight.px4.switch(OFFBOARD)
    flight.reach(Phase.AT_START)
    assert np.allclose(flight.px4.truth.position_m, [0, 0, 40], atol=1)
    assert commands(flight, ARM) + commands(flight, SET_MODE) == []
    assert (flight.px4.times_of("PARAM_SET"), flight.px4.station_s) == ([], -np.inf)


@pytest.mark.parametrize("simulation", [False, True])
def test_restarted_in_the_air_it_takes_control_only_of_a_simulator(rig, simulation):
    first = rig().cruise()
    first.transport.close()
    second = rig(px4=first.px4, simulation=simulation)
    for _ in range(200):
        first.px4.step()
    second.run(40)
    assert (second.px4.mode == OFFBOARD) == second.sequence.is_in_control == simulation
    assert second.px4.truth.position_m[2] == pytest.approx(8, abs=1)


@pytest.mark.parametrize(("has_current_mode", "within_s"), [(True, 0.1), (False, 1.05)])
def test_a_takeover_is_not_fought_nor_undone(rig, has_current_mode, within_s):
    flight = rig().cruise()
    flight.px4.has_current_mode = has_current_mode
    flight.px4.switch(HOLD)
    taken_s = flight.px4.now_s
    flight.run(10)
    assert flight.sequence.fault == "Control was taken from us: PX4 is in Hold"
    assert flight.setpoint_times[-1] <= taken_s + within_s
    assert commands(flight, SET_MODE)[-1] < taken_s
    assert (flight.px4.mode, flight.speed_mps < 0.2) == (HOLD, True)


@pytest.mark.parametrize("obeys", [True, False])
def test_a_silent_planner_means_braking_and_hold_and_no_repeated_setpoint(rig, obeys):
    flight = rig().cruise()
    flight.cruise_began_s, silent_s = None, flight.px4.now_s
    flight.px4.ignores_modes = not obeys
    flight.run(15)
    sent = [m for t, m in flight.px4.heard if t > silent_s and hasattr(m, "afx") and m.vy > 0]
    assert (np.diff([m.y for m in sent]) > 0).all()
    assert 0.5 <= next(t for t in commands(flight, SET_MODE) if t > silent_s) - silent_s <= 0.7
    assert (flight.px4.mode, flight.sequence.phase) == (HOLD, Phase.RELEASED)
    assert (
        "planner has fallen silent" if obeys else "would not enter Hold"
    ) in flight.sequence.fault
    assert flight.speed_mps < 0.2
    assert flight.px4.truth.position_m[2] == pytest.approx(8, abs=0.5)


def test_after_a_lost_link_the_setpoints_do_not_come_back(rig):
    flight = rig().cruise()
    flight.px4.loss, lost_s = 1, flight.px4.now_s
    flight.run(1.5)
    flight.px4.loss = 0
    flight.run(5)
    assert (flight.px4.mode, flight.setpoint_times[-1] <= lost_s) == (HOLD, True)
    assert "connection to PX4 was lost" in flight.sequence.fault


@pytest.mark.parametrize("simulation", [False, True])
@pytest.mark.parametrize("pilot_steps_in", [False, True])
def test_after_a_stall_it_does_not_act_on_the_backlog(rig, simulation, pilot_steps_in):
    flight = rig(simulation=simulation).cruise()
    flight.px4.parameters["COM_OBL_RC_ACT"], flight.cruise_began_s = 5, None
    flight.px4.has_current_mode, stalled_s = False, flight.px4.now_s
    if pilot_steps_in:
        flight.px4.switch(POSITION)
    flight.stall(2)
    flight.run(5)
    assert flight.px4.mode == (POSITION if pilot_steps_in else HOLD)
    assert max(flight.setpoint_times + commands(flight, SET_MODE)) <= stalled_s


def test_on_an_aircraft_a_link_that_stays_lost_is_reported(rig):
    flight = rig(simulation=False).cruise()
    flight.px4.loss = 1
    assert "connection to PX4 was lost" in flight.reach(Phase.RELEASED, within_s=1).sequence.fault


def test_offboard_selected_during_a_lost_link_is_not_taken_up_later(rig):
    flight = rig(simulation=False).reach(Phase.STREAMING)
    flight.px4.switch(POSITION)
    flight.px4.is_armed = True
    flight.run(2)
    flight.px4.loss = 1
    flight.px4.switch(OFFBOARD)
    flight.run(30.3)
    flight.px4.loss = 0
    flight.run(10)
    assert (flight.px4.mode, flight.sequence.phase) == (POSITION, Phase.WAITING)
    assert "pilot to pick a mode" in flight.sequence.words


@pytest.mark.parametrize("same_address", [False, True])
def test_a_board_that_takes_a_simulators_place_is_not_armed(rig, same_address):
    flight = rig()
    flight.sequence.planner_obstacle = "No word from the planner"
    flight.run(10)
    simulator, flight.px4 = flight.px4, FakePx4(flight.px4.peer[1])
    flight.px4.hardware_id, flight.sequence.planner_obstacle = BOARD_ID, None
    if same_address:  # As behind a router
        simulator.socket, flight.px4.socket = flight.px4.socket, simulator.socket
    simulator.socket.close()
    flight.reach(Phase.RELEASED, within_s=10).run(5)
    assert commands(flight, ARM) + commands(flight, SET_MODE) + flight.setpoint_times == []


@pytest.mark.parametrize(("age_s", "off_m"), [(1e9, 0), (-10, 0), (0, 100), (0, np.nan)])
def test_a_command_out_of_time_or_place_is_not_followed(rig, age_s, off_m):
    flight = rig().reach(Phase.AT_START)
    flight.sequence.follow(at_rest(flight.sequence.state.position_m + off_m), age_s)
    assert flight.sequence.phase is Phase.AT_START


def test_on_an_aircraft_a_step_in_px4s_stamps_does_not_move_the_setpoint(rig):
    flight = rig(short(), simulation=False).reach(Phase.STREAMING)
    flight.px4.switch(OFFBOARD)
    flight.px4.is_armed = True
    flight.run(5)
    flight.px4.ticks += 400
    flight.px4.setpoint_s += 20
    flight.reach(Phase.AT_START)
    assert np.abs(np.diff([m.z for _, m in flight.px4.heard if hasattr(m, "afx")])).max() < 0.15


@pytest.mark.parametrize("jump_m", [4, 15, 30])
def test_with_an_origin_and_the_real_planner_a_reset_is_flown_out_calmly(rig, jump_m):
    scenario = short(duration_s=70, origin={"lat_deg": 47.4, "lon_deg": 8.5})
    flight = rig(scenario).start_mission()
    flight.run(20)  # Into the hover
    flight.px4.jump([0, jump_m, 0])
    flight.run(25)
    path_m = np.c_[flight.log.x_m, flight.log.y_m, flight.log.z_m]
    assert flight.sequence.phase is Phase.FOLLOWING
    assert np.linalg.norm(path_m[400:] - path_m[400], axis=1).max() < jump_m + 3
    assert np.allclose(path_m[-1, 1:] - path_m[400, 1:], [-jump_m, 0], atol=2)


def test_a_paused_simulator_is_no_lost_link(rig):
    flight = rig().cruise()
    flight.wall_s += 30
    flight.run(2)
    assert flight.sequence.phase is Phase.FOLLOWING


@pytest.mark.parametrize("down_s", [0, 30], ids=["its clock goes back", "it does not"])
def test_after_a_reboot_on_the_ground_the_rates_are_asked_for_again(rig, down_s):
    flight = rig(simulation=False)
    flight.run(10)
    asked = flight.px4.intervals_us
    flight.px4.reboot()
    flight.px4.loss = 1
    flight.run(down_s)
    flight.px4.loss = 0
    flight.run(8)
    assert flight.px4.intervals_us == asked != {}
    assert flight.sequence.phase is Phase.STREAMING


@pytest.mark.parametrize("simulation", [False, True])
@pytest.mark.parametrize("mav_type", [1, 10, 22], ids=["fixed wing", "rover", "VTOL"])
def test_a_vehicle_that_is_no_multicopter_is_refused(rig, simulation, mav_type):
    flight = rig(simulation=simulation)
    flight.px4.vehicle_type = mav_type
    flight.run(10)
    assert commands(flight, ARM) + flight.setpoint_times == []
    assert f"no multicopter (MAV_TYPE {mav_type})" in flight.sequence.fault


def test_the_component_id_is_a_setting(rig):
    flight = rig(component_id=196)
    flight.px4.arming_fault = "No"
    flight.reach(Phase.RELEASED)
    assert {message.get_srcComponent() for _, message in flight.px4.heard} == {196}
    assert "command rejected" in flight.sequence.fault


def test_a_reboot_of_px4_ends_the_flight(rig):
    flight = rig().cruise()
    flight.px4.ticks = 100
    flight.reach(Phase.RELEASED, within_s=1)
    assert "rebooted" in flight.sequence.fault


def test_an_invalid_estimate_is_not_passed_on(rig):
    flight = rig().cruise()
    flight.px4.valid_from_s = np.inf
    flight.run(0.15)
    assert flight.sequence.state is None


def test_with_an_origin_it_flies_to_the_start_on_the_globe(rig):
    flight = rig(short(origin={"lat_deg": 47.4, "lon_deg": 8.5})).reach(Phase.AT_START)
    assert np.allclose(flight.px4.truth.position_m, [-60 + 4, -40 - 3, 40], atol=1)


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({}, {"system_id": 2}, "system 1 is there, so set system_id"),
        (BEHIND_A_WALL, {}, "route to the start point is inside no_fly_zones[0]"),
        (BEHIND_A_WALL | {"no_fly_zones": [box(-30, -15, -29, 0)]}, {}, "within the margin of 3 m"),
        ({"origin": {"lat_deg": 47.5, "lon_deg": 8.5}}, {}, "m from the vehicle"),
        ({"origin": {"lat_deg": -47.0, "lon_deg": -171.5}}, {}, "m from the vehicle"),
    ],
)
def test_it_says_what_it_is_waiting_for_and_sends_no_setpoint(rig, changes, settings, words):
    flight = rig(short(**changes), **settings)
    flight.run(10)
    assert words in flight.sequence.words
    assert not flight.setpoint_times


def test_it_does_not_take_off_without_a_planner(rig):
    flight = rig()
    flight.sequence.planner_obstacle = "No word from the planner"
    flight.run(10)
    assert (flight.sequence.words, flight.px4.is_armed) == ("No word from the planner", False)
