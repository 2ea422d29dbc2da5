import numpy as np
import pytest

from bench import Bench
from secure_planner import InputError
from secure_planner.flight.signals import ErrorCode, Refused, State, Withdrawn
from secure_planner.scenario.models import Receiver
from support import INTRUDER, airspace_clearance, estimate, short


def test_before_the_start_it_is_silent_and_commands_nothing():
    bench = Bench()
    assert "No odometry" in bench.mission.start(bench.now_s)
    assert bench.fly(1).state is State.READY
    assert (bench.command, bench.setpoint.power_w) == (None, 0)


def test_it_will_not_start_from_the_ground_nor_twice():
    bench = Bench()
    bench.position_m[2] = 0
    assert bench.fly(0.1).state is State.WAITING
    assert "within 6 m of (-60, -40, 40)" in bench.mission.start(bench.now_s)
    bench.position_m[2] = 40
    assert "already" in bench.started(0.1).mission.start(bench.now_s)


def test_a_flight_too_short_to_speed_up_and_brake_says_how_long_it_needs():
    with pytest.raises(InputError, match=r"needs at least 16 s"):
        Bench(short(duration_s=14))
    assert Bench(short(duration_s=16)).started(15).fly(1).state is State.ARRIVED


def test_stale_odometry_silences_the_radio_until_it_returns():
    bench = Bench().started(12)
    assert bench.fly(0.2, odometry=False).error_code is ErrorCode.NO_ODOMETRY
    assert bench.setpoint.power_w == 0
    assert bench.fly(0.05).error_code is ErrorCode.NONE
    assert bench.setpoint.power_w > 0
    bench.velocity_mps = np.full(3, np.nan)
    assert "not finite" in bench.fly(0.05).message
    assert bench.setpoint.power_w == 0


@pytest.mark.parametrize(
    "cure", [Withdrawn("odd"), estimate(id="odd", position_m=(500, 0), radius_m=1)]
)
def test_a_refused_estimate_silences_the_radio_until_that_id_is_settled(cure):
    bench = Bench().started(12)
    assert bench.mission.update_estimates(bench.now_s, [Refused("odd", "NaN")]).power_w == 0
    assert bench.fly(1).error_code is ErrorCode.BAD_ESTIMATE
    assert bench.setpoint.power_w == 0
    assert bench.mission.update_estimates(bench.now_s, [cure]).power_w > 0


def test_a_fault_in_the_feed_silences_the_radio_while_it_lasts():
    bench = Bench().started(12)
    bench.mission.world.feed.reported = "Cannot hear"
    assert (bench.fly(0.05).error_code, bench.setpoint.power_w) == (ErrorCode.BAD_ESTIMATE, 0)
    bench.mission.world.feed.reported = None
    assert bench.fly(0.05).error_code is ErrorCode.NONE
    assert bench.setpoint.power_w > 0


def test_a_new_estimate_asks_for_a_plan_at_once_and_a_search_next():
    bench = Bench().started(10.1)
    mission, now_s = bench.mission, bench.now_s
    assert mission.next_request(now_s) is None
    mission.update_estimates(now_s, [estimate(**INTRUDER)])
    assert not mission.next_request(now_s).search
    mission.update_estimates(now_s, [estimate(**INTRUDER)])
    assert mission.next_request(now_s) is None
    assert mission.next_request(now_s + 0.5).search


def test_it_finds_the_far_side_of_a_new_eavesdropper():
    # Parked at the old spot the rate is 0 and has no slope, so only a search leads away.
    bench = Bench(short(duration_s=60)).started(15)
    eve = estimate(id="eve", position_m=(-25, 0), radius_m=15)
    bench.mission.update_estimates(bench.now_s, [eve])
    bench.fly(20)
    assert bench.position_m[0] > 20
    assert bench.setpoint.secrecy_rate > 0


def test_abort_silences_the_radio_and_brakes_to_a_hold():
    bench = Bench().started(5)
    assert np.linalg.norm(bench.velocity_mps) > 9
    aborted_at_m = bench.position_m
    assert bench.mission.abort() is None
    assert bench.fly(8).state is State.ABORTED
    assert bench.setpoint.power_w == 0
    assert np.linalg.norm(bench.velocity_mps) < 0.05
    assert np.linalg.norm(bench.position_m - aborted_at_m) < 22
    assert bench.mission.abort() == "No mission is under way"


def test_a_vehicle_held_back_flies_straight_to_the_goal_and_is_reported_late():
    bench = Bench().started(0.05)
    assert bench.fly(25, obeys=False).error_code is ErrorCode.GOAL_OUT_OF_REACH
    assert np.linalg.norm(bench.command.position_m - bench.position_m) < 12
    assert bench.fly(6).state is State.FLYING
    assert bench.setpoint.power_w == 0
    assert bench.fly(12).state is State.LATE


def test_it_gives_up_on_a_vehicle_that_never_arrives():
    assert Bench(max_overtime_s=2).started(0.05).fly(32, obeys=False).state is State.FAILED


def test_a_jump_in_odometry_silences_the_radio_and_never_becomes_the_command():
    bench = Bench().started(12)
    here_m = bench.position_m
    bench.position_m = np.add(here_m, [5e6, 0, 0])
    assert "jumped" in bench.fly(1, obeys=False).message
    assert bench.setpoint.power_w == 0
    assert np.linalg.norm(bench.command.position_m - here_m) < 11
    bench.position_m = bench.command.position_m
    assert bench.fly(0.1).error_code is ErrorCode.NONE


def test_more_time_never_lowers_the_data_that_a_tight_mission_expects():
    tight = [short(duration_s=s, uav={"start_m": [-300, -40]}) for s in (40, 40.5, 41, 41.5, 42)]
    data = [Bench(each).fly(0.1).expected_rate * each.duration_s for each in tight]
    assert data == sorted(data)


def test_estimates_that_jitter_at_10_hz_leave_a_hover_still():
    bench, random, speeds = Bench(short(duration_s=60)).started(0.1), np.random.default_rng(0), []
    for _ in range(400):
        eve = estimate(id="eve", position_m=random.normal([90, 0], 5).tolist(), radius_m=10)
        bench.mission.update_estimates(bench.now_s, [eve])
        bench.mission.world.estimates.move_receiver(
            Receiver(position_m=random.normal(0, 1, 2).tolist())
        )
        bench.fly(0.1)
        speeds.append(np.linalg.norm(bench.velocity_mps))
    assert sum(speeds[150:]) * 0.1 < 3  # Metres flown in 25 s


def test_an_old_estimate_gets_less_trust_and_one_from_the_future_no_more():
    bench, rates = Bench().started(12), []
    for age_s in (-500, 0, 20, 100):
        bench.mission.update_estimates(bench.now_s, [Withdrawn("eve")])
        eve = estimate(bench.now_s - age_s, id="eve", position_m=(90, 0), radius_m=1, growth_mps=2)
        bench.mission.update_estimates(bench.now_s, [eve])
        rates.append(bench.mission.tick(bench.now_s)[0].secrecy_rate)
    assert rates[0] == rates[1] > rates[2] > rates[3] == 0


def test_it_follows_the_receiver_to_a_new_place():
    bench = Bench(short(duration_s=60)).started(15)
    bench.mission.world.estimates.move_receiver(Receiver(position_m=(-40, 70)))
    assert bench.fly(0.05).replan_reason == "the receiver moved"
    bench.fly(15)
    assert np.linalg.norm(bench.position_m[:2] - [-40, 70]) < 15


def test_a_start_within_the_margin_of_a_zone_is_refused_with_the_cure():
    near = [{"id": "mast", "position_m": [-60, -48], "radius_m": 6}]
    with pytest.raises(InputError, match=r"2.\d m from .* 'mast'.* 3 m .*airspace_margin_m"):
        Bench(short(no_fly_zones=near))
    Bench(short(no_fly_zones=near, uav={"airspace_margin_m": 0.5})).started(1)


BEND = [[-70, -50], [-50, -50], [-50, -5], [50, -5], [50, -50], [70, -50], [70, 8], [-70, 8]]


@pytest.mark.parametrize("after_s", [3, 4, 5, 6, 7])
def test_an_abort_in_a_bend_brakes_inside_the_geofence(after_s):
    scenario = short(geofence={"polygon_m": BEND})
    bench = Bench(scenario).started(after_s)
    bench.mission.abort()
    flown = [bench.fly(0.1) and bench.position_m[:2] for _ in range(100)]
    assert airspace_clearance(scenario, flown) > 1.5
    assert np.linalg.norm(bench.velocity_mps) < 0.05


def test_a_vehicle_that_is_late_still_flies_round_the_zones():
    scenario = short(geofence={"polygon_m": BEND})
    bench = Bench(scenario).started(0.05)
    bench.fly(20, obeys=False)
    flown = [bench.fly(0.25) and bench.position_m[:2] for _ in range(160)]
    assert airspace_clearance(scenario, flown) > 1.5
    assert bench.fly(0.05).state is State.LATE
