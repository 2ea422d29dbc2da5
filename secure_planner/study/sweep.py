"""The methods on every variant of a scenario, in parallel."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial

from secure_planner.results.trial import Trial
from secure_planner.study.compare import compare
from secure_planner.study.variants import Variant
from secure_planner.study.workers import Workers, on_cores


def sweep(
    variants: Sequence[Variant],
    methods: Sequence[str],
    with_bound: bool = False,
    workers: Workers = on_cores,
) -> Generator[list[Trial], None, None]:
    """The trials of each variant, in order, as they are done. By default on every core."""
    return workers(partial(_trials, methods=methods, with_bound=with_bound), variants)


def _trials(variant: Variant, methods: Sequence[str], with_bound: bool) -> list[Trial]:
    trials = compare(variant.scenario, methods, with_bound)
    return [replace(trial, settings=variant.settings, plan=None) for trial in trials]
