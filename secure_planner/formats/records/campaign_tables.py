"""Writing a campaign as CSV: a row for each policy, and a row for each flight."""

from collections.abc import Sequence
from pathlib import Path

from secure_planner.formats.parsing.text_files import write_csv
from secure_planner.results.campaign import Figures, Interval, PolicySummary, Run, Score

CAMPAIGN_RESULTS = ("campaign.csv", "flights.csv", "campaign.png")
_INTERVALS = ("secrecy_rate", "rate_minus_live", "leaking_share")
_ENDS = {name: ("", "_low", "_high") if name in _INTERVALS else ("",) for name in Figures._fields}
SUMMARY_COLUMNS = ("policy", *(name + end for name in _ENDS for end in _ENDS[name]), "fault")
FLIGHT_COLUMNS = ("run", "policy", "wind_east_mps", "wind_north_mps", *Score._fields, "fault")


def write_summary_csv(summaries: Sequence[PolicySummary], path: Path) -> None:
    write_csv(path, SUMMARY_COLUMNS, map(_summary_row, summaries), private=True)


def write_flights_csv(runs: Sequence[Run], path: Path) -> None:
    rows = (_flight_row(run, policy) for run in runs for policy in run.policies)
    write_csv(path, FLIGHT_COLUMNS, rows, private=True)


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
