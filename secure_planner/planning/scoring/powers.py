"""Which powers a radio would send for those that are given, and which limits they break."""

from collections.abc import Iterator

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.planning.problem import Problem
from secure_planner.planning.scoring.rounding import POWER_SLACK
from secure_planner.planning.scoring.runs import beyond, runs_of
from secure_planner.results.score import Offence
from secure_planner.scenario.radio import Radio

_OFF = 1e-6  # Of the mean power. A solver's 0 is seldom exact


def meant_w(problem: Problem, power_w: Floats) -> Floats:
    """None is negative, and one that is within rounding of a level is that level."""
    power_w = power_w.clip(0)
    level_w = problem.link.code.offered_w(power_w * (1 + POWER_SLACK))
    is_open = problem.link.code.offered_w(power_w) >= power_w * (1 - 1e-12)  # On offer as it is
    return np.where(is_open, power_w, np.maximum(level_w, power_w))


def power_offences(problem: Problem, power_w: Floats) -> Iterator[Offence]:
    """The powers are at slots 0 to N."""
    radio, peak_w, off_w = problem.link.radio, problem.peak_power_w, _OFF * problem.mean_power_w
    yield from runs_of("power_w", beyond(-power_w, off_w), "W", "under 0, which counts as off")

    over_w = beyond(power_w - peak_w, POWER_SLACK * peak_w)
    key = "radio.peak_power_dbm" if radio.peak_to_mean is None else "radio.peak_to_mean"
    yield from runs_of(key, over_w, "W", f"over the peak of {peak_w:.5g} W")

    sent_w = problem.link.code.offered_w(meant_w(problem, power_w))
    unsent_w = beyond(power_w - sent_w, POWER_SLACK * sent_w + off_w)
    unsent_w[~np.isnan(over_w)] = np.nan
    words = "over the nearest lower power that the radio offers, which is rated in its place"
    yield from runs_of(_key_of_levels(radio), unsent_w, "W", words)

    spent_j = power_w.clip(0).cumsum() * problem.slot_s
    budget_j = problem.mean_power_w * problem.slot_count * problem.slot_s
    over_j = beyond(spent_j - budget_j, POWER_SLACK * budget_j)
    words = f"over the energy budget of {budget_j:.5g} J"
    yield from runs_of("radio.mean_power_dbm", over_j, "J", words)


def _key_of_levels(radio: Radio) -> str:
    if radio.power_levels_dbm:
        return "radio.power_levels_dbm"
    return "radio.power_step_db" if radio.power_step_db else "radio.min_power_dbm"
