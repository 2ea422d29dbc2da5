"""The report's table of missions, and their ribbon over each chart."""

from collections.abc import Sequence
from typing import NamedTuple

from secure_planner.common.text import seconds
from secure_planner.results.flight import INTERRUPTED, MissionSummary
from secure_planner.view.missions import (
    OUTCOMES,
    energy_of,
    file_of,
    foremost,
    grade_of,
    leak_of,
    place_of,
)
from secure_planner.view.passages import box_corners
from secure_planner.view.report.frame import NARROW_PX, SIDE, WIDE_PX, Axis, Layer, lines
from secure_planner.view.report.record import Record

_DIGIT_PX, _GAP_PX = 7, 8


class Line(NamedTuple):
    number: int
    grade: str
    cells: dict[str, str]  # By heading
    remarks: list[str]


class MissionTable(NamedTuple):
    shown: list[Line]
    folded: list[Line]  # Those of a long flight that went well, but for the latest


class Ribbon(NamedTuple):
    layers: list[Layer]
    numbers: dict[str, dict[int, float]]  # For "wide" and "narrow" screens, each in percent


def outcome_words(record: Record) -> dict[str, str]:
    return OUTCOMES | {INTERRUPTED: "under way"} if record.is_live else OUTCOMES


def goal_of(record: Record, mission: MissionSummary) -> str:
    uav = record.scenario.uav
    return f"{place_of(mission.goal_m[: 2 + (uav.lowest_m < uav.highest_m)])} m"


def table_of(record: Record) -> MissionTable:
    shown = {each.number for each in foremost(record.summary.missions)}
    table = MissionTable([], [])
    for mission in record.summary.missions:
        (table.shown if mission.number in shown else table.folded).append(_line(record, mission))
    return table


def ribbon_of(missions: Sequence[MissionSummary], time: Axis) -> Ribbon:
    def boxes(parity: int) -> str:
        own = (each for each in missions if each.number % 2 == parity)
        ends = ((SIDE * float(time.share(s)) for s in (each.start_s, each.end_s)) for each in own)
        return lines((box_corners(left, right, 0, SIDE) for left, right in ends), closed=True)

    middles = {each.number: time.percent((each.start_s + each.end_s) / 2) for each in missions}
    numbers = {"wide": _spaced(middles, WIDE_PX), "narrow": _spaced(middles, NARROW_PX)}
    return Ribbon([Layer("odd", "", boxes(1)), Layer("even", "", boxes(0))], numbers)


def _spaced(middles: dict[int, float], width_px: float) -> dict[int, float]:
    """Without those that would touch the one before."""
    kept, free_px = {}, -width_px
    for number, percent in middles.items():
        at_px, half_px = percent / 100 * width_px, (_DIGIT_PX * len(str(number)) + _GAP_PX) / 2
        if at_px - half_px >= free_px:
            kept[number], free_px = percent, at_px + half_px
    return kept


def _line(record: Record, mission: MissionSummary) -> Line:
    until = seconds(mission.end_s)
    cells = {
        "Outcome": outcome_words(record)[mission.outcome],
        "Time": f"{seconds(mission.start_s).removesuffix(' s')} to {until}",
        "Asked for": seconds(mission.duration_s),
        "Goal": goal_of(record, mission),
        "Off by": f"{mission.arrival_error_m:,.1f} m",
        "Rate": f"{mission.secrecy_rate:.3g}",
        "Leak": leak_of(mission),
        "Energy": energy_of(mission),
    }
    if record.summary.battery_left is not None:
        cells["Battery"] = "-" if mission.battery_left is None else f"{mission.battery_left:.0%}"
    is_sending = record.is_live and mission.outcome == INTERRUPTED and mission.file_fault
    remarks = [
        f"{mission.file_name} is on its way" if is_sending else file_of(mission),
        f"{seconds(mission.trespass_s)} where it may not fly" * bool(mission.trespass_s),
        f"{seconds(mission.escape_s)} on the way out of a new zone" * bool(mission.escape_s),
    ]
    return Line(mission.number, grade_of(mission), cells, list(filter(None, remarks)))
