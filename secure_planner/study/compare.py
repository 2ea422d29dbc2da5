"""Several methods on one scenario, or on one variant of a sweep."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.planning.methods import METHODS, checked_bound, plan, upper_bound
from secure_planner.planning.sca.iteration import StepError
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.study.variants import Variant


def compare(
    scenario: Scenario, methods: Iterable[str] = METHODS, with_bound: bool = True
) -> Iterator[Trial]:
    """A trial for each method. One that gives no plan says why, and does not stop the others."""
    bound = None
    if with_bound:
        with suppress(InputError, StepError):  # The trials will name the cause
            bound = upper_bound(scenario)
    for method in methods:
        try:
            made = plan(scenario, method)
        except (InputError, PlanningError) as error:
            failed = isinstance(error, PlanningError)
            yield Trial(method, upper_bound=bound, fault=str(error), solver_failed=failed)
        else:
            checked_bound(bound, made.secrecy_rate)
            figures = made.secrecy_rate, made.solve_time_s, bound
            yield Trial(method, {}, *figures, why_silent=made.why_silent, plan=made)


def trials_of(variant: Variant, methods: Iterable[str], with_bound: bool) -> list[Trial]:
    """One task of a sweep. Thousands of plans would fill the memory, so it keeps none."""
    trials = compare(variant.scenario, methods, with_bound)
    return [replace(trial, settings=variant.settings, plan=None) for trial in trials]
