import select
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

from secure_planner.flight import tracking_mpc
from secure_planner.flight.reference import Reference
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.geometry.kinematics import Limits, straight_to_goal_m

OUT_OF_REACH = Reference(0.0, 1.0, np.array([[20.0, 30, 10]]))  # Only a limit calls for the solver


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


@pytest.mark.parametrize("answer", [np.nan, 0.0])
def test_it_gets_there_within_the_limits_when_the_solver_is_wrong(monkeypatch, answer):
    monkeypatch.setattr(tracking_mpc, "nnls", lambda rows, _: (np.full(rows.shape[1], answer), 0))
    for reference in (crossing(1.0, 10), OUT_OF_REACH):
        position, velocity, accel = follow(reference, 30)
        assert_within_limits(position, velocity, accel)
        assert np.linalg.norm(position[-1] - reference.xyz_m[-1]) < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_the_programme_agrees_with_a_general_solver(seed):
    random = np.random.default_rng(seed)
    programme = tracking_mpc._Programme(tracking_mpc._NORMALS, 3.0, -10.0, 10.0)
    pull, velocity_mps = random.normal(size=(9, 2)) * 5, np.array([random.uniform(0, 10), 0])
    cost = np.kron(np.linalg.inv(programme._inverse_cost), np.eye(2))
    limits = LinearConstraint(
        programme._rows, ub=programme._limits - programme._used @ velocity_mps
    )
    best = minimize(
        lambda x: (x @ cost @ x / 2 - pull.ravel() @ x, cost @ x - pull.ravel()),
        np.zeros(18),
        jac=True,
        method="SLSQP",
        constraints=limits,
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert programme.solve(pull, velocity_mps) == pytest.approx(best.x[:2], abs=1e-3)


def test_no_ctrl_c_is_lost_while_it_solves():
    """Another process sends each, so that it may come in the middle of compiled code."""
    script = (
        "import os, sys\nwhile sys.stdin.readline(): os.kill(os.getppid(), 2); print(flush=True)"
    )
    mpc, caught = TrackingMpc(np.zeros(3), Limits(10, 3), (-50, 50)), []
    before = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    try:
        with subprocess.Popen([sys.executable, "-c", script], **pipes) as sender:
            for _ in range(500):
                sender.stdin.write(b"\n")
                while not select.select([sender.stdout], [], [], 0)[0]:
                    mpc.advance(0.0, OUT_OF_REACH)
                sender.stdout.readline()
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(caught) == 500
