"""The few lines that sum up a scored path."""

from collections import defaultdict
from collections.abc import Iterable

from secure_planner.common.text import counted
from secure_planner.results.score import Offence, Score
from secure_planner.scenario.models import Scenario
from secure_planner.view.summaries import describe_plan

_MOST_RUNS = 5  # Of each limit


def describe_score(scenario: Scenario, score: Score) -> list[str]:
    powers = "its own powers" if score.has_own_powers else "the best powers, as it gives none"
    path = "Path", f"{score.plan.method}, {scenario.slot_count} slots, with {powers}"
    broken = len({offence.key for offence in score.offences})
    limits = "Limits", f"{counted(broken, 'limit')} BROKEN" if broken else "all are kept"
    offences = [("", line) for line in _listed(score.offences)]
    return describe_plan(scenario, score.plan, [path, limits, *offences])


def _listed(offences: Iterable[Offence]) -> list[str]:
    by_key = defaultdict(list)
    lines: list[str] = []
    for offence in offences:
        by_key[offence.key].append(offence)
    for key, runs in by_key.items():
        lines += map(str, runs[:_MOST_RUNS])
        if rest := runs[_MOST_RUNS:]:
            worst = max(rest, key=lambda run: run.size)
            lines.append(
                f"{key}, up to slot {rest[-1].last_slot}: {counted(len(rest), 'more run')}, the"
                f" worst by {worst.size:.4g} {worst.unit} from slot {worst.slot}"
            )
    return lines
