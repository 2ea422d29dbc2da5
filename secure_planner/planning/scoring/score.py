"""The rate of a given path, by the same (9) as a method's, and every limit that it breaks."""

import itertools
import time
from dataclasses import replace

import numpy as np

from secure_planner.coding.code import HIDDEN_GAIN, Gains
from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import Path
from secure_planner.planning.problem import Problem
from secure_planner.planning.rating import UNSUITED_POWERS, rated_plan
from secure_planner.planning.scoring.motion import motion_offences, place_offences
from secure_planner.planning.scoring.powers import meant_w, power_offences
from secure_planner.planning.scoring.rounding import POWER_SLACK, position_slack_m
from secure_planner.planning.scoring.trespasses import trespasses
from secure_planner.results.score import GivenPath, Score
from secure_planner.scenario.models import Scenario

_UNSUITED = "these powers do not suit the radio. Leave them out, and the best are taken"


def score_path(scenario: Scenario, given: GivenPath) -> Score:
    began_s, problem = time.perf_counter(), Problem.of(scenario)
    path, slack_m = _from_the_start(scenario, given)
    offences = [
        *place_offences(scenario.uav, path.xyz_m, slack_m),
        *motion_offences(problem, path.xyz_m, slack_m),
        *trespasses(scenario, path.xyz_m, slack_m),
    ]
    code, (gains, best) = problem.link.code, _gains_within(problem, path, slack_m)
    if given.power_w is None:
        gains = best if code.has_thresholds else gains
        limits_w = problem.mean_power_w, problem.peak_power_w
        power_w = code.allocate(gains, path.shares(), *limits_w).power_w
    else:
        offences += power_offences(problem, power_w := np.append(0.0, given.power_w))
        power_w = code.offered_w(meant_w(problem, power_w))
        if code.has_thresholds:  # Only a slot that rounding may have cost its mode is helped
            best = best._replace(receiver=best.receiver * (1 + POWER_SLACK))
            is_faster = code.code_rates(best, power_w)[0] > code.code_rates(gains, power_w)[0]
            gains = Gains(*np.where(is_faster, best, gains))
    plan = rated_plan(scenario, problem, given.name, path, power_w, began_s, gains)
    if plan.why_silent == UNSUITED_POWERS:
        plan = replace(plan, why_silent=_UNSUITED)
    offences.sort(key=lambda offence: offence.slot)
    return Score(plan, tuple(offences), given.power_w is not None)


def _from_the_start(scenario: Scenario, given: GivenPath) -> tuple[Path, Floats]:
    """The path at slots 0 to N, and its slack. What the scenario fills in is exact."""
    xyz_m = np.tile(scenario.uav.start_xyz_m, (scenario.slot_count + 1, 1))
    slack_m = position_slack_m(np.zeros_like(xyz_m))
    known_m = given.xy_m if given.z_m is None else np.column_stack([given.xy_m, given.z_m])
    known = np.s_[-len(known_m) :, : known_m.shape[1]]
    xyz_m[known], slack_m[known] = known_m, position_slack_m(known_m)
    return Path.every_slot(xyz_m), slack_m


def _gains_within(problem: Problem, path: Path, slack_m: Floats) -> tuple[Gains, Gains]:
    """The gains at the path, where a slot within its slack of the receiver's sight is in sight;
    and those with the receiver's at its highest within the slack. Rates jump with the two."""
    receiver, eavesdropper = problem.gains(path.xyz_m, path.knots)
    highest = receiver
    if problem.link.blockage or problem.link.code.has_thresholds:
        for side in itertools.product((-1, 0, 1), repeat=3):
            moved = problem.gains(path.xyz_m + slack_m * side, path.knots)
            highest = np.maximum(highest, moved.receiver)
    seen = np.where(receiver > HIDDEN_GAIN, receiver, highest)
    return Gains(seen, eavesdropper), Gains(highest, eavesdropper)
