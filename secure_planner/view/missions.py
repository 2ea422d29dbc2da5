"""A flight's missions in words, for the terminal and the report."""

from collections import Counter
from collections.abc import Sequence

from secure_planner.common.text import counted, odds, printable, shortened
from secure_planner.flight.signals import REPLACED
from secure_planner.results.flight import INTERRUPTED, FlightSummary, MissionSummary
from secure_planner.results.transfer import amount_of

MOST_LISTED = 20
OUTCOMES = {
    "arrived": "arrived",
    "late": "arrived late",
    REPLACED: "taken over",
    "aborted": "aborted",
    "failed": "gave up",
    INTERRUPTED: "cut short",
}
_LONGEST_FILE_NAME = 24


def has_goals(summary: FlightSummary) -> bool:
    """Whether it was more than the scenario's own mission."""
    return len(summary.missions) > 1 or any(each.is_goal for each in summary.missions)


def tally(missions: Sequence[MissionSummary], words: dict[str, str] = OUTCOMES) -> str:
    counts = Counter(each.outcome for each in missions)
    parts = (f"{counts[outcome]:,} {words[outcome]}" for outcome in words if counts[outcome])
    return f"{counted(len(missions), 'mission')}: {', '.join(parts)}"


def file_tally(missions: Sequence[MissionSummary]) -> tuple[int, int]:
    """How many files were delivered, and of how many."""
    faults = [each.file_fault for each in missions if each.file_bytes is not None]
    return faults.count(None), len(faults)


def grade_of(mission: MissionSummary) -> str:
    """A mission that is taken over or aborted has done as it was told."""
    has_run_out = mission.outcome in ("arrived", "late", "failed")
    harms = mission.leak_s, mission.trespass_s, mission.is_over_budget, mission.outcome == "failed"
    if any(harms) or mission.battery_left == 0 or (has_run_out and mission.file_fault):
        return "bad"
    if mission.file_fault or mission.escape_s or mission.outcome in ("late", INTERRUPTED):
        return "doubtful"
    return "good" if has_run_out else "plain"


def foremost(missions: Sequence[MissionSummary]) -> list[MissionSummary]:
    """Those of a short list, in their order: the ones in trouble, and then the latest."""
    ranks = {"bad": 0, "doubtful": 1}
    first = sorted(missions, key=lambda each: (ranks.get(grade_of(each), 2), -each.number))
    return sorted(first[:MOST_LISTED], key=lambda each: each.number)


def place_of(point_m: Sequence[float]) -> str:
    return f"({', '.join(str(round(value_m)) for value_m in point_m)})"


def leak_of(mission: MissionSummary) -> str:
    """Its time if there was one, and else its chance."""
    if mission.leak_s:
        return f"{mission.leak_s:g} s EXPOSED"
    if (chance := mission.mission_leak_chance) is None:
        return "no listener" if mission.end_s > mission.start_s else "none"
    return odds(chance) if chance else "none"


def energy_of(mission: MissionSummary) -> str:
    return f"{mission.energy_used_fraction:.1%}{' OVER' * mission.is_over_budget}"


def file_of(mission: MissionSummary) -> str:
    """Empty if it had none."""
    if mission.file_bytes is None:
        return ""
    name = shortened(printable(mission.file_name or "the file"), _LONGEST_FILE_NAME)
    amount = amount_of(mission.delivered_bytes or 0, mission.file_bytes)
    if mission.file_fault is None:
        return f"{name} is delivered, {amount}"
    arrived = f"{amount} arrived; " * bool(mission.file_bytes)
    return f"{name} is NOT DELIVERED: {arrived}{printable(mission.file_fault)}"
