"""A path and its powers as a `Plan`: each slot's code, and the rate by (9), whoever made them."""

import time

import numpy as np

from secure_planner.coding.code import HIDDEN_GAIN, Gains
from secure_planner.common.arrays import Floats
from secure_planner.common.errors import PlanningError
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault, power_fault
from secure_planner.planning.initial.places_in_sight import why_path_is_silent
from secure_planner.planning.problem import Problem
from secure_planner.results.plan import NEGLIGIBLE_RATE, Plan
from secure_planner.scenario.models import Scenario

UNSUITED_POWERS = "the powers of this method do not suit the radio. Use the robust method"


def checked_plan(
    scenario: Scenario, problem: Problem, method: str, path: Path, power_w: Floats, began_s: float
) -> Plan:
    """`rated_plan`, for a solver's answer. Raises PlanningError if it breaks a limit."""
    if fault := path_fault(problem, path) or power_fault(problem, path, power_w):
        raise PlanningError(f"the plan was refused: {fault}")
    return rated_plan(scenario, problem, method, path, power_w, began_s)


def rated_plan(
    scenario: Scenario,
    problem: Problem,
    method: str,
    path: Path,
    power_w: Floats,
    began_s: float,
    gains: Gains | None = None,
) -> Plan:
    """The path and the powers are at slots 0 to N, as are any `gains` in place of the path's own.
    `began_s` is from `time.perf_counter`."""
    code, gains = problem.link.code, gains or problem.gains(path.xyz_m, path.knots)
    power_w = np.where(gains.receiver > HIDDEN_GAIN, code.offered_w(power_w), 0.0)
    rates = code.secrecy_rates(gains, power_w)
    # Silence slots that carry no secret: they would add to the chance of a leak, or have no mode.
    if scenario.channel.spans_mission or scenario.radio.modes:
        power_w = np.where(rates > 0, power_w, 0.0)
    codeword_rate, redundancy = code.code_rates(gains, power_w)
    secrecy_rate = float(path.shares() @ rates)
    return Plan(
        method=method,
        secrecy_rate=secrecy_rate,
        solve_time_s=time.perf_counter() - began_s,
        t_s=path.knots[1:] * scenario.slot_s,
        x_m=path.xyz_m[1:, 0],
        y_m=path.xyz_m[1:, 1],
        z_m=path.xyz_m[1:, 2],
        power_w=power_w[1:],
        codeword_rate=codeword_rate[1:],
        redundancy_rate=redundancy[1:],
        why_silent=None if secrecy_rate > NEGLIGIBLE_RATE else _why_silent(problem, path),
    )


def _why_silent(problem: Problem, path: Path) -> str:
    most_w = min(problem.peak_power_w, problem.mean_power_w * problem.slot_count)  # In one slot
    cause = why_path_is_silent(problem, path.xyz_m[1:], path.knots[1:], most_w)
    return cause or UNSUITED_POWERS
