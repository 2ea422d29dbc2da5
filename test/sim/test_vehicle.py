import numpy as np
import pytest

from secure_planner.flight.signals import Command
from secure_planner.sim.vehicle import Vehicle
from support import short

START_M = np.array([-60.0, -40.0, 40.0])


def fly(vehicle, duration_s, command_at):
    states = []
    for time_s in np.arange(0, duration_s, 0.05):
        if command := command_at(time_s):
            vehicle.command(command)
        vehicle.advance()
        truth = vehicle.truth(0)
        states.append([truth.position_m, truth.velocity_mps, vehicle.estimate(0).position_m])
    return np.array(states).transpose(1, 0, 2)


def go_to(offset_m):
    return lambda _: Command(START_M + offset_m, np.zeros(3), np.zeros(3))


def test_a_far_setpoint_is_approached_within_px4s_limits():
    position, velocity, _ = fly(Vehicle(short()), 40, go_to([150, 0, 60]))
    assert np.linalg.norm(position[0] - START_M) < 0.05
    assert velocity[:, 0].max() == pytest.approx(12, abs=0.5)
    assert velocity[:, 2].max() == pytest.approx(3, abs=0.5)
    assert position[-1] == pytest.approx(np.add(START_M, [150, 0, 60]), abs=0.05)


def test_without_feed_forward_it_trails_as_px4_does():
    position, _, _ = fly(Vehicle(short()), 40, lambda time_s: go_to([10 * time_s, 0, 0])(0))
    assert START_M[0] + 400 - position[-1, 0] == pytest.approx(10.8, abs=0.5)


def test_it_stops_when_the_setpoints_do():
    def cruise(time_s):
        velocity = np.array([8.0, 0, 0])
        return Command(START_M + velocity * time_s, velocity, np.zeros(3)) if time_s < 10 else None

    _, velocity, _ = fly(Vehicle(short()), 25, cruise)
    assert velocity[199, 0] > 7
    assert np.linalg.norm(velocity[-1]) < 0.05


def test_it_holds_against_a_breeze_and_is_blown_away_by_a_storm():
    breeze, storm = (
        fly(Vehicle(short(simulation={"wind_mps": [0, speed]})), 20, go_to(0))[0][-1]
        for speed in (8, 60)
    )
    assert breeze == pytest.approx(START_M, abs=0.01)
    assert storm[1] > START_M[1] + 50


def test_position_noise_is_bounded_and_follows_the_seed():
    def errors_m(seed):
        vehicle = Vehicle(short(simulation={"position_noise_m": 0.8, "seed": seed}))
        position, _, estimate = fly(vehicle, 120, go_to(0))
        return np.linalg.norm(estimate - position, axis=1)

    assert 0.5 < errors_m(1).max() <= 0.8
    assert np.array_equal(errors_m(1), errors_m(1))
    assert not np.array_equal(errors_m(1), errors_m(2))
