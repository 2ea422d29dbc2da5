"""Several methods on one scenario, or on one variant of a sweep."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.planning.methods import checked_bound, compared_methods, plan, upper_bound
from secure_planner.planning.sca.iteration import StepError
from secure_planner.planning.scoring.score import score_path
from secure_planner.results.score import GivenPath, Score
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario
from secure_planner.study.variants import Variant

_MOST_OFFENCES = 3


def compare(
    scenario: Scenario,
    methods: Iterable[str] | None = None,
    with_bound: bool = True,
    paths: Iterable[GivenPath] = (),
) -> Iterator[Trial]:
    """A trial for each method, and then for each path. A method that gives no plan says why, and
    does not stop the others."""
    bound = None
    if with_bound:
        with suppress(InputError, StepError):  # The trials will name the cause
            bound = upper_bound(scenario)
    for method in methods or compared_methods():
        try:
            made = plan(scenario, method)
        except (InputError, PlanningError) as error:
            failed = isinstance(error, PlanningError)
            yield Trial(method, upper_bound=bound, fault=str(error), solver_failed=failed)
        else:
            checked_bound(bound, made.secrecy_rate)
            figures = made.secrecy_rate, made.solve_time_s, bound
            yield Trial(method, {}, *figures, why_silent=made.why_silent, plan=made)
    for given in paths:
        yield _trial_of(score_path(scenario, given), bound)


def _trial_of(scored: Score, bound: float | None) -> Trial:
    """Its rate is no test of the bound, which allows for no offence and for no rounding."""
    firsts = {offence.key: offence for offence in reversed(scored.offences)}
    named = sorted(firsts.values(), key=scored.offences.index)[:_MOST_OFFENCES]
    more = len(scored.offences) - len(named)
    return Trial(
        scored.plan.method,
        secrecy_rate=scored.secrecy_rate,
        upper_bound=bound,
        fault="; ".join([*map(str, named), *[f"and {more:,} more"] * bool(more)]) or None,
        why_silent=scored.plan.why_silent,
        plan=scored.plan,
    )


def trials_of(variant: Variant, methods: Iterable[str], with_bound: bool) -> list[Trial]:
    """One task of a sweep. Thousands of plans would fill the memory, so it keeps none."""
    trials = compare(variant.scenario, methods, with_bound)
    return [replace(trial, settings=variant.settings, plan=None) for trial in trials]
