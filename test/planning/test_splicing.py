import numpy as np

from secure_planner import plan
from secure_planner.geometry.path import Path
from secure_planner.planning import robust
from secure_planner.planning.problem import Problem
from secure_planner.planning.robust import spliced
from secure_planner.planning.sca.iteration import Solution
from support import assert_sound_plan, short
from towns import random_town

PROBLEM = Problem.of(short(radio={"mean_power_dbm": 10}))


def bent(first_m, second_m):
    """The straight route, bent towards the receiver by so much in its first two quarters."""
    slots = np.arange(PROBLEM.slot_count + 1)
    xyz_m = np.linspace(PROBLEM.start_m, PROBLEM.goal_m, len(slots))
    xyz_m[:, 1] += np.interp(slots, [0, 7, 15, 22, 30], [0, first_m, 0, second_m, 0])
    return Path.every_slot(xyz_m)


def test_each_stretch_comes_from_the_path_that_earns_most_there():
    best = Solution.along(bent(20, -20), PROBLEM)
    guess = spliced(PROBLEM, best, [bent(-20, 20), bent(10, 10)])
    assert np.array_equal(guess.xyz_m, bent(20, 20).xyz_m)


def test_paths_that_are_nowhere_better_give_no_guess():
    best = Solution.along(bent(20, 20), PROBLEM)
    assert spliced(PROBLEM, best, [bent(-20, 20), bent(20, 20)]) is None


def test_it_improves_a_plan_in_a_town(monkeypatch):
    made = plan(town := random_town(11))
    assert_sound_plan(town, made)
    monkeypatch.setattr(robust, "spliced", lambda *_: None)
    assert made.secrecy_rate > 1.02 * plan(town).secrecy_rate
