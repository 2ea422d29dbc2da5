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


@pytest.mark.parametrize(("wind_mps", "speed_mps"), [(0, 0), (8, 0), (0, 9), (-4, 6)])
def test_it_leans_against_the_drag_of_its_airspeed(wind_mps, speed_mps):
    vehicle = Vehicle(short(simulation={"wind_mps": [0, wind_mps]}))
    velocity = np.array([0.0, speed_mps, 0.0])
    fly(vehicle, 40, lambda time_s: Command(START_M + velocity * time_s, velocity, np.zeros(3)))
    east, north, up = vehicle.truth(0).attitude[:, 2]
    drag = 0.2 * (speed_mps - wind_mps) / 9.81
    assert (east, north / up) == pytest.approx((0, drag), abs=3e-3)  # Thrust ripples within a tick
    assert north != 0  # Which odometry would take for no attitude


def test_its_z_axis_is_along_the_force_that_moves_it():
    vehicle, before_mps = Vehicle(short(simulation={"wind_mps": [3, 0]})), np.zeros(3)
    for _ in range(100):
        axis = vehicle.truth(0).attitude[:, 2]
        (after_mps,) = fly(vehicle, 0.05, go_to([3, -4, 1]))[1]
        turn = vehicle.truth(0).attitude
        force = (after_mps - before_mps) / 0.05 + 0.2 * (after_mps - [3, 0, 0]) + [0, 0, 9.81]
        middle, before_mps = axis + turn[:, 2], after_mps
        assert force / force[2] == pytest.approx(middle / middle[2], abs=0.06)
        assert turn @ turn.T == pytest.approx(np.eye(3))
        assert np.linalg.det(turn) == pytest.approx(1)


def test_position_noise_is_bounded_and_follows_the_seed():
    def errors_m(seed):
        vehicle = Vehicle(short(simulation={"position_noise_m": 0.8, "seed": seed}))
        position, _, estimate = fly(vehicle, 120, go_to(0))
        return np.linalg.norm(estimate - position, axis=1)

    assert 0.5 < errors_m(1).max() <= 0.8
    assert np.array_equal(errors_m(1), errors_m(1))
    assert not np.array_equal(errors_m(1), errors_m(2))


@pytest.mark.parametrize(
    ("uav", "climb_mps"),
    [({}, 2.5), ({}, -1.2), ({"max_climb_mps": 6}, 6), ({"max_descent_mps": 4}, -4)],
)
def test_it_follows_a_climb_or_a_descent_at_the_missions_top_rate(uav, climb_mps):
    """It speeds up at 3 m/s², goes on for 6 s, and stops as hard, while it cruises east."""
    ticks = round(abs(climb_mps) / 3 / 0.05 + 0.49)
    up_mps2 = np.repeat([1, 0, -1, 0], [ticks, 120, ticks, 60]) * climb_mps / (ticks * 0.05)
    accels = np.column_stack([np.arange(len(up_mps2)) < 100, 0 * up_mps2, up_mps2])
    velocities = np.vstack([np.zeros(3), accels.cumsum(axis=0) * 0.05])
    steps_m = (velocities[:-1] + velocities[1:]) / 2 * 0.05
    wanted_m = START_M + np.vstack([np.zeros(3), steps_m.cumsum(axis=0)])
    commands = map(Command, wanted_m, velocities, accels)
    vehicle = Vehicle(short(uav=uav | {"altitude_range_m": [5, 120]}))
    position, _, _ = fly(vehicle, 0.05 * len(accels) - 0.01, lambda _: next(commands))
    assert np.abs(position[:, 2] - wanted_m[1:, 2]).max() < 0.25


@pytest.mark.parametrize("wind_mps", [0, 30])
def test_the_battery_drains_with_the_thrust_to_the_power_of_one_and_a_half(wind_mps):
    battery = {"endurance_s": 100, "charge": 0.8}
    vehicle = Vehicle(short(simulation={"battery": battery, "wind_mps": wind_mps}))
    fly(vehicle, 20, go_to(0))
    thrust = np.hypot(1, 0.2 * wind_mps / 9.80665)  # In weights, against the drag
    assert 0.8 - vehicle.charge == pytest.approx(0.2 * thrust**1.5)
    fly(vehicle, 61, go_to(0))
    assert vehicle.charge == 0


def test_without_the_key_it_has_no_battery():
    fly(vehicle := Vehicle(short()), 1, go_to(0))
    assert vehicle.charge is None
