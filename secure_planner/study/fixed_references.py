"""The references of the policies that never replan, within the limits of a live flight."""

import bisect
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.flight.mission import Mission
from secure_planner.flight.reference import Reference
from secure_planner.flight.replan import ReplanRequest
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.world import World
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.initial.hover_candidates import hover_candidates
from secure_planner.planning.problem import Problem
from secure_planner.planning.robust import best_solution
from secure_planner.scenario.models import Scenario


def planned_reference(scenario: Scenario) -> Reference:
    """The robust plan for the first regions, at every slot, and its price of energy."""
    request, problem = _first_problem(scenario)
    solution = best_solution(problem)
    path, price = solution.path, solution.allocation.energy_price
    if fault := path_fault(problem, path):
        raise PlanningError(f"the plan was refused: {fault}")
    return request.reference(path.xyz_m, price)


def best_effort_reference(scenario: Scenario) -> Reference:
    """To the receiver, or as far toward it as time and the airspace allow; a hover; the goal."""
    request, problem = _first_problem(scenario)
    hover_m = np.append(problem.terminals.receiver_m[:2], problem.lowest_m)
    if problem.airspace:
        hover_m = hover_candidates(problem).points_m[0]

    def legs_m(turn_m: Floats) -> tuple[Floats, Floats]:
        return fallback_path_m(replace(problem, goal_m=turn_m)), fallback_path_m(
            replace(problem, start_m=turn_m)
        )[1:]

    def slots_over(turn_m: Floats) -> int:
        return sum(map(len, legs_m(turn_m))) - 1 - problem.slot_count

    turns_m = list(fallback_path_m(replace(problem, goal_m=hover_m)))
    turn_m = turns_m[max(bisect.bisect_right(turns_m, 0, key=slots_over) - 1, 0)]
    there_m, onward_m = legs_m(turn_m)
    if (spare_slots := -slots_over(turn_m)) < 0:
        raise InputError("without a solver it finds no route that reaches the goal in time")
    hover_m = np.tile(turn_m, (spare_slots, 1))
    return request.reference(np.concatenate([there_m, hover_m, onward_m]), energy_price=0.0)


def at_equal_power(scenario: Scenario) -> Scenario:
    """With the mean power as its peak, the guard sends at that power when energy is free."""
    radio = scenario.radio
    if radio.least_power_w > radio.mean_power_w:
        key = "power_levels_dbm" if radio.power_levels_dbm else "min_power_dbm"
        raise InputError(f"it sends at the mean power, which is under radio.{key}")
    capped = radio.model_copy(update={"peak_to_mean": 1.0, "peak_power_dbm": None})
    return scenario.model_copy(update={"radio": capped})


def _first_problem(scenario: Scenario) -> tuple[ReplanRequest, Problem]:
    settings = FlightSettings()
    request = Mission(World(scenario, settings, is_simulated=True), settings).next_request(0.0)
    assert request is not None
    if request.problem.slot_count < 1:
        raise InputError("the mission is too short to plan")
    return request, replace(request.problem, limits=request.cruise)
