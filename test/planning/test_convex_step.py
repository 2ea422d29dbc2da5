import numpy as np
import pytest

from secure_planner.model.path import Path
from secure_planner.model.problem import Problem
from secure_planner.planning.convex_step import convex_step
from support import INTRUDER, SHORT, short


def test_the_sparse_programme_agrees_with_a_plain_statement_of_it():
    cp = pytest.importorskip("cvxpy")
    scenario = short(uav={"max_accel_mps2": 3}, eavesdroppers=[*SHORT["eavesdroppers"], INTRUDER])
    problem = Problem.of(scenario)
    path = Path.fitted(problem.dash_m(), 60)
    was, power_w = path.xy_m, np.full(61, problem.mean_power_w)

    def slope(squared_range):  # Of log2(1 + snr / squared_range), over 60 slots
        snr = 1e8 * problem.mean_power_w
        return snr / (squared_range * (squared_range + snr)) / np.log(2) / 60

    xy = cp.Variable((61, 2))
    to_eves, tangents = [], []
    for eve in scenario.eavesdroppers:
        offset = was - eve.position_m
        offset *= 1 - eve.radius_m / np.linalg.norm(offset, axis=1, keepdims=True)
        to_eves.append((offset**2).sum(axis=1) + 40**2)
        tangents.append(to_eves[-1] + 2 * cp.sum(cp.multiply(offset, xy - was), axis=1))
    to_eve, to_receiver = np.min(to_eves, axis=0), (was**2).sum(axis=1) + 40**2
    gain = slope(to_eve) @ (cp.minimum(*tangents) - to_eve)
    gain -= slope(to_receiver) @ (cp.sum(cp.square(xy), axis=1) + 40**2 - to_receiver)
    velocity = cp.vstack([np.zeros((1, 2)), cp.diff(xy) / 0.5, np.zeros((1, 2))])
    limits = [cp.norm(velocity, axis=1) <= 10, cp.norm(cp.diff(velocity) / 0.5, axis=1) <= 3]
    plain = cp.Problem(cp.Maximize(gain), [*limits, xy[0] == was[0], xy[60] == was[60]])
    plain.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)

    step = convex_step(problem, path, power_w, damping=1.0)
    assert step.predicted_gain == pytest.approx(plain.value, rel=1e-4)
    assert np.abs(step.path.xy_m - xy.value).max() < 0.1
