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

OUT_OF_REACH = Reference(0.0, 1.0, np.array([[20.0, 30, 10]]))  # Only a limit calls for OSQP


def follow(reference, duration_s):
    mpc, states = TrackingMpc(np.zeros(3), Limits(10, 3), (-50, 50)), []
    for time_s in np.arange(0, duration_s, 0.05):
        mpc.advance(time_s, reference)
        states.append([mpc.position_m, mpc.velocity_mps, mpc.accel_mps2])
    return np.array(states).transpose(1, 0, 2)


def assert_within_limits(position, velocity, accel):
    assert np.hypot(*velocity.T[:2]).max() <= 10 + 1e-9
    assert -1.2 - 1e-9 <= velocity[:, 2].min() <= velocity[:, 2].max() <= 2.5 + 1e-9
    assert max(np.hypot(*accel.T[:2]).max(), np.abs(accel[:, 2]).max()) <= 3 + 1e-9
    assert np.allclose(np.diff(velocity, axis=0), accel[:-1] * 0.05)
    assert np.allclose(np.diff(position, axis=0), (velocity[1:] + velocity[:-1]) * 0.025)


def crossing(heading, rise_m=0):
    goal_m = np.array([150 * np.cos(heading), 150 * np.sin(heading), rise_m])
    return Reference(
        0.5, 0.5, straight_to_goal_m(np.zeros(3), np.zeros(3), goal_m, 0.5, Limits(10, 2.7))
    )


@pytest.mark.parametrize(("heading", "rise_m"), [(0.0, 0), (0.26, 30), (2.0, -20)])
def test_it_follows_a_course_at_full_speed_in_any_direction(heading, rise_m):
    reference = crossing(heading, rise_m)
    position, velocity, accel = follow(reference, 22)
    assert_within_limits(position, velocity, accel)
    assert (
        np.linalg.norm(position - reference.positions_m(np.arange(0, 22, 0.05)), axis=1).max() < 0.5
    )


@settings(max_examples=15)
@given(st.lists(st.tuples(*[st.integers(-20, 20)] * 3), min_size=1, max_size=5))
def test_a_course_that_cannot_be_flown_still_gives_setpoints_that_can(corners):
    reference = Reference(0.0, 1.0, np.array(corners, float))
    position, velocity, accel = follow(reference, 30)
    assert_within_limits(position, velocity, accel)
    assert np.linalg.norm(position[-1] - corners[-1]) < 0.1


def test_it_gets_there_within_the_limits_when_osqp_fails(monkeypatch):
    failure = SimpleNamespace(info=SimpleNamespace(status="solved"), x=np.full(18, np.nan))
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *_, **__: failure)
    for reference in (crossing(1.0, 10), OUT_OF_REACH):
        position, velocity, accel = follow(reference, 30)
        assert_within_limits(position, velocity, accel)
        assert np.linalg.norm(position[-1] - reference.xyz_m[-1]) < 0.1


def test_a_ctrl_c_that_osqp_takes_is_passed_on(monkeypatch):
    taken = SimpleNamespace(info=SimpleNamespace(status="interrupted"))
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *_, **__: taken)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            follow(OUT_OF_REACH, 1)
    finally:
        signal.signal(signal.SIGINT, before)
