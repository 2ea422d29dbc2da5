"""The methods on every variant of a scenario, in parallel."""

import signal
from collections.abc import Iterator, Sequence
from dataclasses import replace

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from secure_planner.model.trial import Trial
from secure_planner.study.compare import compare
from secure_planner.study.variants import Variant

EVERY_CORE = -1


def sweep(
    variants: Sequence[Variant],
    methods: Sequence[str],
    with_bound: bool = False,
    jobs: int = EVERY_CORE,
) -> Iterator[list[Trial]]:
    """The trials of each variant, in order, as they are done."""
    # Ctrl-C reaches the workers too, and only the caller should answer it.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    with parallel_config("loky", **deaf):
        parallel = Parallel(min(effective_n_jobs(jobs), len(variants)), return_as="generator")
    return parallel(delayed(_trials)(variant, methods, with_bound) for variant in variants)


def _trials(variant: Variant, methods: Sequence[str], with_bound: bool) -> list[Trial]:
    trials = compare(variant.scenario, methods, with_bound)
    return [replace(trial, settings=variant.settings, plan=None) for trial in trials]
