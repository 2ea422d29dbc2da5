import signal
from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner.flight.reference import Reference
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.geometry.kinematics import Limits, straight_to_goal_m
from support import points


def follow(mpc, reference, duration_s):
    states = []
    for time_s in np.arange(0, duration_s, 0.05):
        mpc.advance(time_s, reference)
        states.append([mpc.position_m, mpc.velocity_mps, mpc.accel_mps2])
    return np.array(states).transpose(1, 0, 2)


def assert_within_limits(position, velocity, accel):
    assert np.linalg.norm(velocity, axis=1).max() <= 10 + 1e-9
    assert np.linalg.norm(accel, axis=1).max() <= 3 + 1e-9
    assert np.allclose(np.diff(velocity, axis=0), accel[:-1] * 0.05)
    assert np.allclose(np.diff(position, axis=0), (velocity[1:] + velocity[:-1]) * 0.025)


def crossing(heading):
    goal_m = 150 * np.array([np.cos(heading), np.sin(heading)])
    return Reference(
        0.5, 0.5, straight_to_goal_m(np.zeros(2), np.zeros(2), goal_m, 0.5, Limits(10, 2.7))
    )


@pytest.mark.parametrize("heading", [0.0, 0.26, 2.0])
def test_it_follows_a_course_at_full_speed_in_any_direction(heading):
    reference = crossing(heading)
    position, velocity, accel = follow(TrackingMpc(np.zeros(2), 10, 3), reference, 22)
    assert_within_limits(position, velocity, accel)
    assert (
        np.linalg.norm(position - reference.positions_m(np.arange(0, 22, 0.05)), axis=1).max() < 0.5
    )


@settings(max_examples=15)
@given(st.lists(points(30), min_size=1, max_size=5))
def test_a_course_that_cannot_be_flown_still_gives_setpoints_that_can(corners):
    reference = Reference(0.0, 1.0, np.array(corners, float))
    position, velocity, accel = follow(TrackingMpc(np.zeros(2), 10, 3), reference, 30)
    assert_within_limits(position, velocity, accel)
    assert np.linalg.norm(position[-1] - corners[-1]) < 0.1


def test_it_gets_there_within_the_limits_when_osqp_fails(monkeypatch):
    failure = SimpleNamespace(info=SimpleNamespace(status="solved"), x=np.full(18, np.nan))
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *_, **__: failure)
    reference = crossing(1.0)
    position, velocity, accel = follow(TrackingMpc(np.zeros(2), 10, 3), reference, 30)
    assert_within_limits(position, velocity, accel)
    assert np.linalg.norm(position[-1] - reference.xy_m[-1]) < 0.1


def test_a_ctrl_c_that_osqp_takes_is_passed_on(monkeypatch):
    taken = SimpleNamespace(info=SimpleNamespace(status="interrupted"))
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *_, **__: taken)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            follow(TrackingMpc(np.zeros(2), 10, 3), crossing(0.0), 1)
    finally:
        signal.signal(signal.SIGINT, before)
