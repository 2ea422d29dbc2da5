"""One test for each failure that the flight loop meets by itself. docs/safety.md lists them."""

from dataclasses import replace

import numpy as np
import pytest

from bench import Bench
from secure_planner.flight.estimates import MAX_REFUSALS
from secure_planner.flight.replan import replan
from secure_planner.flight.signals import ErrorCode, Refused, State, VehicleState, Withdrawn
from support import INTRUDER, estimate, short

FAULTS = {
    "stale": lambda state, tick: None,
    "stale ": lambda state, tick: replace(state, stamp_s=state.stamp_s - 0.5),
    "stale  ": lambda state, tick: replace(state, stamp_s=state.stamp_s + 500),
    "out of order": lambda state, tick: replace(state, stamp_s=state.stamp_s - 0.05 * tick - 0.1),
    "not finite": lambda state, tick: replace(state, position_m=state.position_m * np.nan),
    "negative": lambda state, tick: replace(state, covariance_m2=-np.eye(3)),
    "covariance": lambda state, tick: replace(state, covariance_m2=np.diag([1, np.nan, 1])),
    "jumped": lambda state, tick: replace(state, position_m=np.add(state.position_m, [0, 8, 0])),
}


@pytest.mark.parametrize(
    "words",
    FAULTS,
    ids=["stops", "late", "early", "out of order", "NaN", "variance < 0", "NaN variance", "jumps"],
)
def test_bad_odometry_silences_the_radio_and_holds_the_vehicle_until_it_is_sound(words):
    bench, powers_w = Bench(short(duration_s=45)).started(5), []
    assert bench.setpoint.power_w > 0
    assert np.linalg.norm(bench.velocity_mps) > 9
    for tick in range(90):
        true = VehicleState(bench.now_s + 0.05, bench.position_m, bench.velocity_mps)
        if state := FAULTS[words](true, tick):
            bench.mission.world.observe(state, true.stamp_s)
        status = bench.fly(0.05, odometry=False)
        powers_w.append(bench.setpoint.power_w)
    assert not any(powers_w[3:])  # From 0.2 s after the last sound one
    assert status.error_code is ErrorCode.NO_ODOMETRY
    assert words.strip() in status.message
    assert np.linalg.norm(bench.velocity_mps) < 0.3

    assert bench.fly(0.1).error_code is ErrorCode.NONE
    assert bench.setpoint.power_w > 0
    assert bench.fly(35.5).state is State.ARRIVED


def test_a_poor_fix_costs_rate_and_the_status_says_when_it_silences_the_radio():
    bench = Bench(short(duration_s=45)).started(12)
    rate = bench.setpoint.secrecy_rate
    bench.covariance_m2 = np.diag([0.1, 0.1, 9.0])
    assert bench.fly(1).error_code is ErrorCode.NONE
    assert 0 < bench.setpoint.secrecy_rate < 0.9 * rate

    bench.covariance_m2 = np.diag([0.1, 0.1, 400.0])
    status = bench.fly(1)
    assert (bench.setpoint.power_w, status.error_code) == (0, ErrorCode.NO_ODOMETRY)
    assert "fix is too poor" in status.message
    bench.covariance_m2 = None
    assert bench.fly(0.05).error_code is ErrorCode.NONE


def test_a_silence_that_a_good_fix_would_share_is_not_blamed_on_the_fix():
    bench = Bench(short(eavesdroppers=[{"id": "eve", "position_m": [0, 0], "radius_m": 200}]))
    bench.covariance_m2 = 400 * np.eye(3)
    assert bench.started(3).fly(1).error_code is ErrorCode.NONE


def test_a_jump_within_the_covariance_is_believed_at_once():
    bench = Bench(short(duration_s=60)).started(20)
    bench.covariance_m2 = 9 * np.eye(3)
    bench.fly(0.05)
    bench.position_m, bench.covariance_m2 = np.add(bench.position_m, [8, 0, 0]), None
    assert bench.fly(0.05, obeys=False).error_code is ErrorCode.NONE


def test_a_jump_that_lasts_is_believed_after_five_seconds():
    bench = Bench(short(duration_s=60)).started(20)
    bench.position_m = np.add(bench.position_m, [20, 0, 0])
    assert bench.fly(4.9, obeys=False).error_code is ErrorCode.NO_ODOMETRY
    assert bench.fly(0.2, obeys=False).replan_reason == "vehicle off course"
    assert np.linalg.norm(bench.command.position_m - bench.position_m) < 1


def test_a_jump_that_a_gap_hides_silences_the_radio_too():
    bench = Bench(short(duration_s=60)).started(20)
    bench.fly(3, odometry=False)
    bench.position_m = np.add(bench.position_m, [20, 0, 0])
    assert "not where it was left" in bench.fly(0.05, obeys=False).message
    assert (bench.fly(4.9).error_code, bench.setpoint.power_w) == (ErrorCode.NO_ODOMETRY, 0)
    bench.fly(0.2)
    assert bench.setpoint.power_w > 0


def test_a_plan_from_before_the_vehicle_left_its_course_is_not_flown():
    bench = Bench(short(duration_s=60)).started(1)
    outdated = replan(bench.mission.next_request(bench.now_s + 0.5))
    bench.now_s += 8
    bench.mission.world.observe(VehicleState(bench.now_s, bench.position_m, np.zeros(3)))
    bench.mission.tick(bench.now_s)
    bench.mission.adopt(outdated, 0.01)
    planned_m = bench.mission.reference.positions_m(np.array([9.0]))[0]
    assert np.linalg.norm(planned_m - bench.position_m) < 1


def test_an_older_estimate_is_reported_and_can_only_add_to_what_is_feared():
    bench = Bench(short(duration_s=60)).started(20)

    def rate_after(stamp_s, change):
        bench.mission.update_estimates(bench.now_s, [replace(change, stamp_s=stamp_s)])
        status = bench.fly(0.05)
        return bench.setpoint.secrecy_rate, status

    rate_after(900.0, estimate(id="eve", position_m=(60, 0), radius_m=20))
    bench.fly(8)
    held = bench.setpoint.secrecy_rate
    for shrinking in (estimate(id="eve", position_m=(900, 0), radius_m=0), Withdrawn("eve")):
        rate, status = rate_after(899.0, shrinking)
        assert rate == pytest.approx(held, rel=0.02)
        assert status.error_code is ErrorCode.BAD_ESTIMATE
        assert "older" in status.message
    assert rate_after(899.0, estimate(**INTRUDER | {"id": "eve"}))[0] < held / 2
    assert rate_after(900.0, estimate(id="eve", position_m=(60, 0), radius_m=20))[0] < held / 2
    assert rate_after(898.0, estimate(id="eve", position_m=(900, 0), radius_m=0))[0] < held / 2
    rate, status = rate_after(901.0, estimate(id="eve", position_m=(900, 0), radius_m=0))
    assert (rate > held, status.error_code) == (True, ErrorCode.NONE)


def test_a_tracker_whose_clock_is_reset_again_and_again_is_still_heard():
    bench = Bench(short(duration_s=60)).started(20)
    rate = bench.setpoint.secrecy_rate
    for stamp_s, fields in ((900.0, {"position_m": (900, 0)}), (5.0, {})):
        seen = replace(estimate(stamp_s, **INTRUDER | fields), is_old=True)
        bench.mission.update_estimates(bench.now_s, [seen])
        bench.fly(0.05)
        assert (bench.setpoint.secrecy_rate < rate / 2) == (not fields)


def test_stamps_from_the_future_keep_their_order_and_do_not_outrank_a_true_one():
    bench = Bench().started(12)
    for ahead_s, x_m, held_m in ((3600, 91, 91), (3599, 92, 91), (0, 93, 93)):
        eve = estimate(bench.now_s + ahead_s, id="eve", position_m=(x_m, 0), radius_m=10)
        bench.mission.update_estimates(bench.now_s, [eve])
        assert bench.mission.world.estimates.known["eve"].eavesdropper.position_m == (held_m, 0)


def test_a_wrong_stamp_does_not_excuse_a_jump():
    bench = Bench().started(12)
    bench.position_m = np.add(bench.position_m, [60, 0, 0])
    bench.mission.world.observe(
        VehicleState(bench.now_s - 10, bench.position_m, np.zeros(3)), bench.now_s
    )
    assert "jumped" in bench.fly(0.05, obeys=False).message


def test_a_feed_that_stops_silences_the_radio_if_it_has_a_timeout():
    bench = Bench(estimate_timeout_s=1).started(12)
    assert bench.setpoint.power_w == 0
    assert bench.mission.update_estimates(bench.now_s, []).power_w > 0
    assert bench.fly(0.95).error_code is ErrorCode.NONE
    assert "No estimates for 1 s" in bench.fly(0.1).message
    assert bench.setpoint.power_w == 0


def test_more_ids_than_the_limit_are_not_kept_and_silence_the_radio():
    bench = Bench().started(12)
    mission, far = bench.mission, {"position_m": (5000, 0), "radius_m": 1}
    mission.update_estimates(bench.now_s, [estimate(id=f"e{n}", **far) for n in range(1000)])
    assert "more than 1,000" in bench.fly(0.05).message
    assert mission.update_estimates(bench.now_s, [Withdrawn("e999")]).power_w > 0

    junk = [Refused(f"{n}" + "x" * 999, "odd") for n in range(2 * MAX_REFUSALS)]
    mission.update_estimates(bench.now_s, junk)
    assert sum(map(len, mission.world.estimates.refused)) <= 201 * MAX_REFUSALS
    mission.update_estimates(bench.now_s, [Withdrawn(each.id) for each in junk])
    assert "silent from now on" in bench.fly(1).message
    assert bench.setpoint.power_w == 0


def test_more_corners_than_the_limit_are_refused_until_there_is_room():
    def ring(name, radius_m=50):
        rim_m = 3000 + radius_m * np.exp(2j * np.pi * np.arange(9000) / 9000)
        return estimate(id=name, polygon_m=np.c_[rim_m.real, rim_m.imag].tolist())

    bench = Bench().started(12)
    bench.mission.update_estimates(bench.now_s, [ring("a"), ring("b"), ring("b", 60)])
    assert bench.fly(0.05).error_code is ErrorCode.NONE
    assert not bench.mission.update_estimates(bench.now_s, [ring("c")]).power_w
    assert "20,000 corners" in bench.fly(0.05).message
    assert bench.mission.update_estimates(bench.now_s, [Withdrawn("a"), ring("c")]).power_w > 0


def test_no_setpoint_outlives_the_moment_when_an_unread_estimate_binds():
    bench = Bench().started(12)
    bench.mission.world.feed.unread_since_s, lives_s = bench.now_s, []
    for _ in range(5):
        status = bench.fly(0.05)
        lives_s.append(bench.setpoint.valid_for_s * (bench.setpoint.power_w > 0))
    assert lives_s == pytest.approx([0.15, 0.1, 0.05, 0, 0])
    assert "faster than they can be read" in status.message


def test_the_plan_takes_a_trackers_poses_to_keep_coming_and_the_guard_does_not():
    bench, place = Bench().started(12), {"id": "eve", "position_m": (90, 0), "radius_m": 10}
    before = bench.fly(0.5)
    pose = replace(estimate(**place, growth_mps=40), planned=estimate(**place))
    assert bench.mission.update_estimates(bench.now_s, [pose]).power_w > 0
    after = bench.fly(3)
    assert (bench.setpoint.power_w, after.expected_rate > 0.7 * before.expected_rate) == (0, True)


@pytest.mark.parametrize("by_s", [-900, -0.5, 3600])
def test_a_jump_of_the_clock_costs_half_a_second_of_radio_and_no_time_or_energy(by_s):
    van = {"id": "van", "position_m": [150, 0], "radius_m": 5, "velocity_mps": [-2, 0]}
    bench = Bench().started(12)
    bench.mission.update_estimates(bench.now_s, [estimate(**van)])
    before, rate = bench.fly(1), bench.setpoint.secrecy_rate
    bench.now_s += by_s
    if by_s > 0:  # Only the node can tell this from time passing
        bench.mission.world.shift_clock(by_s)
    after = bench.fly(0.05)
    assert (after.error_code, bench.setpoint.power_w) == (ErrorCode.CLOCK, 0)
    assert after.mission_time_s == pytest.approx(before.mission_time_s + 0.05)
    assert 0.98 * before.energy_left_j < after.energy_left_j < before.energy_left_j
    assert bench.fly(0.6).error_code is ErrorCode.NONE
    if by_s < 0:
        assert bench.setpoint.secrecy_rate == pytest.approx(rate, rel=0.05)
    else:  # By one of the two clocks, the van has driven under the vehicle
        assert bench.setpoint.secrecy_rate < 0.5 * rate
    bench.mission.update_estimates(bench.now_s, [estimate(**van)])
    bench.fly(0.05)
    assert bench.setpoint.secrecy_rate > 0.9 * rate
    assert bench.fly(16.5).state is State.ARRIVED


def test_when_the_energy_runs_out_the_radio_is_silent_and_the_status_says_so():
    bench = Bench().started(12)
    mission = bench.mission
    progress = mission.progress(bench.now_s)._replace(energy_left_j=0.0)
    mission.resume(bench.now_s, progress)
    assert "energy is spent" in bench.fly(1).message
    assert bench.setpoint.power_w == 0
    assert bench.fly(17.1).state is State.ARRIVED


@pytest.mark.parametrize(("name", "gain_db"), [("/eve/pose", 9), ("eve", 9), ("car/pose", None)])
def test_a_trackers_topic_takes_the_gain_of_the_entry_that_it_names(name, gain_db):
    eve = {"id": "eve", "position_m": [90, 0], "radius_m": 10, "gain_db": 9}
    estimates = Bench(short(eavesdroppers=[eve])).mission.world.estimates
    estimates.apply(1.0, [estimate(id=name, position_m=[50, 0], radius_m=5)])
    assert estimates.known[name].eavesdropper.gain_db == gain_db


def test_a_moving_region_from_before_a_restart_is_named_in_the_status():
    earlier, bench = Bench().mission.world.estimates, Bench()
    earlier.apply(1.0, [estimate(id="van", position_m=[500, 0], radius_m=5, growth_mps=3)])
    bench.mission.world.estimates.recall(bench.now_s, earlier)
    assert "'van' has been spreading since before a restart" in bench.started(12).fly(1).message
    assert bench.setpoint.power_w == 0
