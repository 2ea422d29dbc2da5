"""One mission after another in the same world."""

import numpy as np
import pytest

from bench import Bench
from secure_planner.flight.goals.admission import admit
from secure_planner.flight.goals.executive import Executive
from secure_planner.flight.goals.terms import Goal
from secure_planner.flight.signals import ErrorCode, Refused, State, VehicleState
from secure_planner.scenario.models import Receiver
from support import box, estimate, short

WALKER = {"id": "walker", "position_m": [150, 0], "radius_m": 5, "velocity_mps": [-0.5, 0]}
VAN = {"id": "van", "position_m": [0, 200], "radius_m": 5, "growth_mps": 2}


def verdict_on(bench, goal):
    (executive := Executive(bench.mission)).submit(goal)
    return admit(executive.next_application(bench.now_s))


def hand_over(bench):
    """To a mission that flies back to the start."""
    briefing = verdict_on(bench, Goal((-60, -40, 0), 40))
    bench.mission = bench.mission.successor(bench.now_s, briefing)
    return bench


@pytest.mark.parametrize("regions", [["walker"], ["van"]], ids=["stated", "heard"])
def test_a_second_mission_guards_against_regions_as_they_have_moved_since(regions):
    scenario = short(eavesdroppers=[WALKER] * ("walker" in regions))
    bench = Bench(scenario)
    bench.fly(7)  # The scenario's regions do not move before the first start
    first_s = bench.started(10).mission.status(bench.now_s).mission_start_s
    world, heard_s = bench.mission.world, bench.now_s
    world.hear_estimates(heard_s, [estimate(**VAN)] * ("van" in regions))
    world.estimates.move_receiver(Receiver(position_m=(-10, -20)))
    assert bench.fly(25).state is State.ARRIVED

    hand_over(bench).fly(20)
    x_m, y_m, z_m = bench.position_m
    if "walker" in regions:
        across_m = np.hypot(150 - 0.5 * (bench.now_s - first_s) - x_m, y_m) - 5
    else:
        across_m = np.hypot(x_m, 200 - y_m) - 5 - 2 * (bench.now_s - heard_s)
    sent = bench.setpoint
    snr_at_1_m = sent.power_w * 10 ** (scenario.radio.reference_snr_db / 10)
    guarded_m, served_m = np.sqrt(
        snr_at_1_m
        / (2 ** np.array([sent.codeword_rate - sent.secrecy_rate, sent.codeword_rate]) - 1)
    )
    # The guard's own margin is 1 m of position error, and what can move while a setpoint lasts.
    assert 1 < np.hypot(across_m, z_m) - guarded_m < 2
    assert 1 < served_m - np.linalg.norm(bench.position_m - [-10, -20, 0]) < 2
    assert bench.fly(20.1).state is State.ARRIVED
    assert bench.position_m == pytest.approx([-60, -40, 40], abs=1)


def test_a_second_mission_has_its_own_budget_and_knows_the_vehicle_at_once():
    bench = Bench().started(30.1)
    world, lean = bench.mission.world, np.array([[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]])
    world.observe(VehicleState(bench.now_s, bench.position_m, np.zeros(3), attitude=lean))
    status = hand_over(bench).mission.status(bench.now_s)
    assert (status.state, status.mission_time_s) == (State.FLYING, 0)
    assert status.energy_left_j == pytest.approx(short().radio.mean_power_w * 40)
    assert bench.mission.world.vehicle(bench.now_s).attitude is lean


def test_the_zones_and_a_refused_estimate_bind_a_second_mission():
    bench = Bench(short(no_fly_zones=[{"id": "yard", **box(100, 100, 140, 140)}])).started(30.1)
    world = bench.mission.world
    assert "yard" in verdict_on(bench, Goal((120, 120, 0), 90)).message
    world.hear_estimates(bench.now_s, [Refused("odd", "NaN")])
    status = hand_over(bench).fly(20.05)
    assert (status.error_code, bench.setpoint.power_w) == (ErrorCode.BAD_ESTIMATE, 0)


def test_a_jump_of_the_clock_between_missions_does_not_move_the_second():
    bench = Bench().started(30.1)
    bench.now_s -= 500
    bench.fly(0.1)
    assert hand_over(bench).fly(10.05).mission_time_s == pytest.approx(10.05)
