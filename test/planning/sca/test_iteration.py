from dataclasses import replace

import numpy as np
import pytest

from secure_planner import plan
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.initial.guesses import initial_guesses
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Guess, ScaOptions, run_sca
from support import INTRUDER, SHORT, short

CROWD = [
    {"id": str(angle), "position_m": [110 * np.cos(angle), 110 * np.sin(angle)], "radius_m": 8}
    for angle in np.arange(12) / 2
]


def gain_by_clarabel(scenario, was, power_w):
    """What one convex step would add to the rate, stated plainly and solved by other code."""
    cp = pytest.importorskip("cvxpy")

    def slope(squared_range):  # Of log2(1 + snr / squared_range), over 60 slots
        snr = 1e8 * power_w
        return snr / (squared_range * (squared_range + snr)) / np.log(2) / 60

    uav, xyz = scenario.uav, cp.Variable((61, 3))
    to_eves, tangents = [], []
    for eve in scenario.eavesdroppers:
        offset = was - [*eve.position_m, 0]
        offset[:, :2] *= np.maximum(1 - eve.radius_m / np.hypot(*offset.T[:2]), 0)[:, None]
        to_eves.append((offset**2).sum(axis=1))
        tangents.append(to_eves[-1] + 2 * cp.sum(cp.multiply(offset, xyz - was), axis=1))
    to_eve, to_receiver = np.min(to_eves, axis=0), (was**2).sum(axis=1)
    gain = slope(to_eve) @ (cp.minimum(*tangents) - to_eve)
    gain -= slope(to_receiver) @ (cp.sum(cp.square(xyz), axis=1) - to_receiver)
    velocity = cp.vstack([np.zeros((1, 3)), cp.diff(xyz) / 0.5, np.zeros((1, 3))])
    limits = [cp.norm(velocity[:, :2], axis=1) <= 10, xyz[0] == was[0], xyz[60] == was[60]]
    limits += [xyz[:, 2] >= uav.lowest_m, xyz[:, 2] <= uav.highest_m]
    limits += [velocity[:, 2] >= -1.2, velocity[:, 2] <= 2.5]
    if uav.max_accel_mps2:
        accel = cp.diff(velocity) / 0.5 / uav.max_accel_mps2
        limits += [cp.norm(accel[:, :2], axis=1) <= 1, cp.abs(accel[:, 2]) <= 1]
    step = cp.Problem(cp.Maximize(gain), limits)
    return step.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)


@pytest.mark.parametrize("accel", [None, 3])
@pytest.mark.parametrize("heights", [None, [25, 60]])
@pytest.mark.parametrize("eves", [[*SHORT["eavesdroppers"], INTRUDER], CROWD])
def test_a_general_solver_cannot_improve_on_where_sca_ends(eves, heights, accel):
    scenario = short(uav={"max_accel_mps2": accel, "altitude_range_m": heights}, eavesdroppers=eves)
    result = plan(scenario)
    xyz = np.vstack([scenario.uav.start_xyz_m, np.c_[result.x_m, result.y_m, result.z_m]])
    power_w = np.append(0, result.power_w)
    assert gain_by_clarabel(scenario, xyz, power_w) < 1e-4 * result.secrecy_rate
    straight = Path.fitted(fallback_path_m(Problem.of(scenario)), 60).xyz_m
    assert gain_by_clarabel(scenario, straight, power_w) > 0.1 * result.secrecy_rate


def test_paths_that_climb_together_do_not_disturb_each_other():
    problem = Problem.of(short(uav={"max_accel_mps2": 3}, eavesdroppers=CROWD))
    starts, price = initial_guesses(problem)
    options = ScaOptions(barrier=0.03, tolerance=1e-5, most_steps=60)
    together = run_sca(problem, list(map(Guess, starts)), price, options)[0]
    alone = next(each for each in starts if each.knots is together.path.knots)
    assert len(starts) > 1
    assert np.allclose(
        run_sca(problem, [Guess(alone)], price, options)[0].path.xyz_m, together.path.xyz_m
    )


def test_a_climb_begins_at_the_velocity_that_the_vehicle_has():
    at_rest = Problem.of(short(uav={"max_accel_mps2": 3}))
    problem = replace(at_rest, start_velocity_mps=np.array([-8.0, 0.0, 0.0]))
    start = Path.fitted(fallback_path_m(at_rest), 60)
    (optimum,) = run_sca(problem, [Guess(start)], 1000.0, ScaOptions(0.03, 1e-4, 60))
    assert path_fault(problem, start) is not None
    assert path_fault(problem, optimum.path) is None


def test_a_goal_out_of_reach_gives_no_summit():
    problem = replace(Problem.of(short()), slot_count=20)
    start = Path.every_slot(np.linspace(problem.start_m, problem.goal_m, 21))
    assert run_sca(problem, [Guess(start)], 1000.0, ScaOptions(0.03, 1e-4, 60)) == []
