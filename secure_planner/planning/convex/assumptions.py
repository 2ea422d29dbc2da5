"""What the `cvxpy` method cannot handle: a rate that jumps has no tangent."""

from secure_planner.common.errors import InputError
from secure_planner.planning.problem import Problem
from secure_planner.scenario.models import Scenario


def require_smooth_rate(scenario: Scenario, method: str = "cvxpy") -> None:
    radio, steps, shadow = scenario.radio, "moves in steps", "jumps at the edge of a shadow"
    for key, value, cause in (
        ("radio.modes", radio.modes, steps),
        ("radio.power_levels_dbm", radio.power_levels_dbm, steps),
        ("radio.min_power_dbm", radio.least_power_w, steps),
        ("buildings", scenario.buildings, shadow),
        ("terrain_file", scenario.terrain, shadow),
    ):
        if value:
            raise InputError(
                f"the {method} method cannot handle {key}, as the rate then {cause}. Use the"
                " robust method"
            )


def further_problem(scenario: Scenario, main: Problem) -> Problem:
    """The problem of a further scenario, which must share the slots of the main one."""
    require_smooth_rate(scenario)
    if (scenario.slot_count, scenario.slot_s) != (main.slot_count, main.slot_s):
        raise InputError(
            f"a scenario of {scenario.slot_count} slots of {scenario.slot_s:g} s cannot join one of"
            f" {main.slot_count} slots of {main.slot_s:g} s"
        )
    return Problem.of(scenario)
