"""The courses of the policies that never replan, within the limits that a live flight keeps."""

import bisect
from dataclasses import replace

import numpy as np

from secure_planner.flight.reference import Course
from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import Request
from secure_planner.flight.settings import FlightSettings
from secure_planner.common.arrays import Floats, as_pairs, as_points
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario, watts
from secure_planner.planning.fallback_path import dash_m
from secure_planner.geometry.visibility_graph import mapped
from secure_planner.planning.robust import best_solution


def planned_course(scenario: Scenario) -> Course:
    """The robust plan for the first regions, at every slot, and its price of energy."""
    request, problem = _first_problem(scenario)
    solution = best_solution(problem)
    path, price = solution.path, solution.allocation.energy_price
    if fault := problem.path_fault(path):
        raise PlanningError(f"the plan was refused: {fault}")
    if request.levels:
        gains = problem.gains(path.xy_m, path.knots)
        limits_w = problem.mean_power_w, problem.peak_power_w
        price = request.levels.price(gains, path.shares(), *limits_w)
    return _course(request, path.xy_m, price)


def best_effort_course(scenario: Scenario) -> Course:
    """To the receiver, or as far toward it as time and the airspace allow; a hover; the goal."""
    request, problem = _first_problem(scenario)
    spot_m = problem.channel.receiver_m
    if problem.airspace:
        free, _ = mapped(problem.airspace)
        spot_m = as_pairs(free.nearest_m(as_points(spot_m[None]), complex(*problem.start_m)))[0]

    def legs_m(turn_m: Floats) -> tuple[Floats, Floats]:
        return dash_m(replace(problem, goal_m=turn_m)), dash_m(replace(problem, start_m=turn_m))[1:]

    def slots_over(turn_m: Floats) -> int:
        return sum(map(len, legs_m(turn_m))) - 1 - problem.slot_count

    turns_m = list(dash_m(replace(problem, goal_m=spot_m)))
    turn_m = turns_m[max(bisect.bisect_right(turns_m, 0, key=slots_over) - 1, 0)]
    there_m, onward_m = legs_m(turn_m)
    if (spare_slots := -slots_over(turn_m)) < 0:
        raise InputError("without a solver it finds no way that reaches the goal in time")
    hover_m = np.tile(turn_m, (spare_slots, 1))
    return _course(request, np.concatenate([there_m, hover_m, onward_m]), energy_price=0.0)


def at_equal_power(scenario: Scenario) -> Scenario:
    """With the mean power as its peak, the guard sends at that power when energy is free."""
    radio = scenario.radio
    if radio.min_power_dbm is not None and watts(radio.min_power_dbm) > radio.mean_power_w:
        raise InputError("it sends at the mean power, which is under radio.min_power_dbm")
    capped = radio.model_copy(update={"peak_to_mean": 1.0, "peak_power_dbm": None})
    return scenario.model_copy(update={"radio": capped})


def _first_problem(scenario: Scenario) -> tuple[Request, Problem]:
    request = Mission(scenario, FlightSettings()).next_request(0.0)
    assert request is not None
    if request.problem.slot_count < 1:
        raise InputError("the mission is too short to plan")
    return request, replace(request.problem, limits=request.cruise)


def _course(request: Request, xy_m: Floats, energy_price: float) -> Course:
    problem, lead_in_m = request.problem, request.lead_in_m
    first_s = problem.start_s - len(lead_in_m) * problem.slot_s
    return Course(first_s, problem.slot_s, np.concatenate([lead_in_m, xy_m]), energy_price)
