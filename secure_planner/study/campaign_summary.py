"""What a campaign's runs say about each policy, and how surely."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from scipy import stats

from secure_planner.results.campaign import (
    CONFIDENCE,
    LIVE_ROBUST,
    Figures,
    Interval,
    PolicySummary,
    Run,
)


def summarise(runs: Sequence[Run]) -> list[PolicySummary]:
    return [
        PolicySummary(
            policy,
            _figures(policy, [run for run in runs if policy in run.scores]),
            next((run.faults[policy] for run in runs if policy in run.faults), None),
        )
        for policy in runs[0].policies
    ]


def _figures(policy: str, flown: Sequence[Run]) -> Figures | None:
    if not flown:
        return None
    scores = [run.scores[policy] for run in flown]
    differences = [
        run.scores[policy].secrecy_rate - run.scores[LIVE_ROBUST].secrecy_rate
        for run in flown
        if policy != LIVE_ROBUST and LIVE_ROBUST in run.scores
    ]
    leaking = sum(score.leak_s > 0 for score in scores)
    return Figures(
        flights=len(scores),
        secrecy_rate=_student_mean([score.secrecy_rate for score in scores], least=0.0),
        rate_minus_live=_student_mean(differences) if differences else None,
        leaking_flights=leaking,
        leaking_share=_wilson_share(leaking, len(scores)),
        mean_leak_s=fmean(score.leak_s for score in scores),
        mean_outage_s=fmean(score.outage_s for score in scores),
        mean_energy_used_fraction=fmean(score.energy_used_fraction for score in scores),
        worst_arrival_error_m=max(score.arrival_error_m for score in scores),
        trespassing_flights=sum(score.trespass_s > 0 for score in scores),
    )


def _student_mean(values: Sequence[float], least: float = -math.inf) -> Interval:
    mean, count = fmean(values), len(values)
    if count < 2:
        return Interval(mean, None, None)
    half = float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1)) * stdev(values) / math.sqrt(count)
    return Interval(mean, max(mean - half, least), mean + half)


def _wilson_share(hits: int, count: int) -> Interval:
    low, high = stats.binomtest(hits, count).proportion_ci(CONFIDENCE, method="wilson")
    return Interval(hits / count, float(low), float(high))
