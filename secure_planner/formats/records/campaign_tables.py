"""Writing a campaign as CSV: a row for each policy, and a row for each flight."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.results.campaign import POLICIES, Interval, PolicySummary, Run, Score
from secure_planner.common.text import printable

SUMMARY_COLUMNS = (
    "policy",
    "flights",
    *("secrecy_rate", "secrecy_rate_low", "secrecy_rate_high"),
    *("rate_minus_live", "rate_minus_live_low", "rate_minus_live_high"),
    "leaking_flights",
    *("leaking_share", "leaking_share_low", "leaking_share_high"),
    "mean_leak_s",
    "mean_outage_s",
    "mean_energy_used_fraction",
    "worst_arrival_error_m",
    "trespassing_flights",
    "fault",
)
FLIGHT_COLUMNS = ("run", "policy", "wind_east_mps", "wind_north_mps", *Score._fields, "fault")
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_summary_csv(summaries: Sequence[PolicySummary], path: Path) -> None:
    _write(path, SUMMARY_COLUMNS, map(_summary_row, summaries))


def write_flights_csv(runs: Sequence[Run], path: Path) -> None:
    _write(path, FLIGHT_COLUMNS, (_flight_row(run, policy) for run in runs for policy in POLICIES))


def _summary_row(summary: PolicySummary) -> dict[str, object]:
    row: dict[str, object] = {"policy": summary.policy, "flights": 0, "fault": summary.fault}
    for name, figure in summary.figures._asdict().items() if summary.figures else ():
        if isinstance(figure, Interval):
            row |= {name: figure.value, f"{name}_low": figure.low, f"{name}_high": figure.high}
        else:
            row[name] = figure
    return row


def _flight_row(run: Run, policy: str) -> dict[str, object]:
    east_mps, north_mps = run.wind_mps
    return {
        "run": run.number,
        "policy": policy,
        "wind_east_mps": east_mps,
        "wind_north_mps": north_mps,
        **(run.scores[policy]._asdict() if policy in run.scores else {}),
        "fault": run.faults.get(policy),
    }


def _write(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    text = io.StringIO()
    table = csv.DictWriter(text, columns, lineterminator="\n")
    table.writeheader()
    table.writerows({name: _inert(cell) for name, cell in row.items()} for row in rows)
    write_whole(path, text.getvalue())


def _inert(cell: object) -> object:
    """A fault may quote an id, which a spreadsheet must not run as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
