import sys

import numpy as np
import pytest

from secure_planner import InputError, PlanningError, load_scenario, plan
from secure_planner.planning.methods import METHODS
from support import INTRUDER, SHORT, assert_sound_plan, box, short

cp = pytest.importorskip("cvxpy")
ON_THE_WAY = {"id": "under", "position_m": [-40, -25], "radius_m": 15}


@pytest.mark.parametrize(
    ("method", "rate"), [("paper", 0.6026), ("non-robust", 0.5187), ("best-effort", 0.4380)]
)
def test_the_papers_mission_gets_the_reference_rate(method, rate):
    made = plan(load_scenario("paper"), method)
    assert (made.method, made.upper_bound) == (method, None)
    assert made.secrecy_rate == pytest.approx(rate, abs=2e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "changes",
    [
        {"eavesdroppers": []},
        {"eavesdroppers": [ON_THE_WAY]},
        {"eavesdroppers": [ON_THE_WAY | {"radius_m": 100}]},
        {"uav": {"start_m": [0, 0], "goal_m": [0, 0]}},
        {"duration_s": 12},
        {"duration_s": 12.5},
        {"duration_s": 0.5, "uav": {"goal_m": [-57, -40]}},
    ],
)
def test_each_method_gives_a_sound_plan_at_the_edges(method, changes):
    scenario = short(**changes)
    assert_sound_plan(scenario, plan(scenario, method))


def test_algorithm_1_takes_heights_and_another_exponent():
    scenario = short(
        eavesdroppers=[SHORT["eavesdroppers"][0] | {"height_m": 20}, INTRUDER | {"radius_m": 0}],
        receiver={"height_m": 8},
        radio={"path_loss_exponent": 2.7, "mean_power_dbm": 5},
    )
    assert plan(scenario, "paper").secrecy_rate == pytest.approx(plan(scenario).secrecy_rate, 1e-3)


def test_algorithm_1_works_where_cvxpy_takes_one_matrix_at_a_time(monkeypatch):
    def one_at_a_time(matrix, real=cp.PSD):
        if matrix.ndim > 2:
            raise ValueError("not square")
        return real(matrix)

    scenario = short(slot_s=2)
    expected = plan(scenario, "paper").secrecy_rate
    monkeypatch.setattr(cp, "PSD", one_at_a_time)
    assert plan(scenario, "paper").secrecy_rate == pytest.approx(expected, rel=1e-5)


def test_best_effort_turns_early_when_time_is_short():
    made = plan(short(duration_s=13), "best-effort")
    xy = np.vstack([[-60, -40], np.c_[made.x_m, made.y_m]])
    assert np.allclose(xy[:8, 0] / 60, xy[:8, 1] / 40)  # Toward the receiver
    assert np.sort(np.linalg.norm(np.diff(xy, axis=0), axis=1))[1] == pytest.approx(5)
    assert np.allclose(made.power_w, 1e-4)


@pytest.mark.parametrize("method", ["paper", "non-robust", "best-effort"])
def test_the_papers_methods_name_the_key_that_they_cannot_handle(method):
    with pytest.raises(InputError, match=f"the {method} method cannot handle uav.max_accel_mps2"):
        plan(short(uav={"max_accel_mps2": 3}), method)


def test_an_unknown_method_is_told_the_known_ones():
    with pytest.raises(InputError, match="The methods are: robust, cvxpy, paper"):
        plan(short(), "magic")


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(InputError, match=r"needs cvxpy.*\[study\]"):
        plan(short(), "paper")


def test_a_failure_of_clarabel_is_not_passed_off_as_the_result(monkeypatch):
    def fail(*_, **__):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "solve", fail)
    with pytest.raises(PlanningError, match=r"programme \(27\)"):
        plan(short(), "paper")


def test_only_the_paper_method_needs_still_discs():
    scenario = short(eavesdroppers=[box(70, -9, 99, 9) | {"id": "van", "velocity_mps": [0, 1]}])
    with pytest.raises(InputError, match="cannot handle 'van'"):
        plan(scenario, "paper")
    for method in ("non-robust", "best-effort"):
        assert_sound_plan(scenario, made := plan(scenario, method))
        assert 0 < made.secrecy_rate < plan(scenario).secrecy_rate
