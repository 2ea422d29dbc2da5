"""Each claim of the paper's section IV, on its own scenario. Slots of 2 s keep this quick."""

from functools import cache

import numpy as np
import pytest

from secure_planner import load_scenario, plan
from secure_planner.study.variants import variants
from support import assert_sound_plan

pytest.importorskip("cvxpy")

RANKED = ("paper", "non-robust", "best-effort")
DURATIONS_S = (80, 100, 120, 160)
POWERS_DBM = (-20, -15, -5, 10, 20, 30, 40)


@cache
def planned(method, duration_s=160, power_dbm=-5):
    changes = ["slot_s=2", f"duration_s={duration_s}", f"mean_power_dbm={power_dbm}"]
    ((_, scenario),) = variants(load_scenario("paper"), changes)
    made = plan(scenario, method)
    assert_sound_plan(scenario, made)
    return made


def over_power(method):
    return np.array([planned(method, power_dbm=dbm).secrecy_rate for dbm in POWERS_DBM])


def over_duration(method):
    return np.array([planned(method, duration_s).secrecy_rate for duration_s in DURATIONS_S])


def path(made):
    return np.c_[made.x_m, made.y_m]


def test_robust_beats_non_robust_which_beats_best_effort_but_for_a_tie_at_80_s():
    robust, non_robust, best_effort = (np.r_[over_duration(m), over_power(m)] for m in RANKED)
    assert robust[0] == pytest.approx(non_robust[0])
    assert (robust[1:] > non_robust[1:]).all()
    assert (non_robust > best_effort).all()


@pytest.mark.parametrize("method", RANKED)
@pytest.mark.parametrize("rates", [over_duration, over_power])
def test_rates_rise_with_duration_and_with_power(method, rates):
    assert (np.diff(rates(method)) > 0).all()


@pytest.mark.parametrize("method", RANKED)
def test_rates_level_off_at_high_power(method):
    *_, at_20_dbm, _, at_40_dbm = over_power(method)
    assert at_40_dbm < 1.005 * at_20_dbm


def test_the_benchmarks_converge_but_only_from_minus_5_dbm_and_never_meet():
    lead = over_power("non-robust") - over_power("best-effort")
    widest = POWERS_DBM.index(-5)
    assert (np.diff(lead[: widest + 1]) > 0).all()
    assert (np.diff(lead[widest:]) < 0).all()
    assert 0.05 * lead[widest] < lead[-1] < 0.1 * lead[widest]


def test_the_optimised_paths_coincide_at_80_s_and_part_with_more_time():
    apart_m = {
        duration_s: np.abs(
            path(planned("paper", duration_s)) - path(planned("non-robust", duration_s))
        )
        for duration_s in (80, 160)
    }
    assert apart_m[80].max() < 0.01
    assert apart_m[160].max() > 25


@pytest.mark.parametrize(("method", "x_m"), [("robust", -30), ("paper", -30), ("non-robust", 0)])
def test_robust_hovers_left_of_the_receiver_and_non_robust_above_it(method, x_m):
    hovering = np.linalg.norm(path(planned(method)) - [x_m, 0], axis=1) < 1
    assert hovering.sum() * 2 > 55


def test_the_fast_method_matches_algorithm_1():
    assert (over_power("robust") > 0.9999 * over_power("paper")).all()
