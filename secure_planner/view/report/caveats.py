"""What a record cannot tell, and where its files disagree."""

import json
from collections.abc import Iterator

import numpy as np

from secure_planner.common.text import counted, seconds
from secure_planner.formats.records.flight_files import LOG, SUMMARY, TIMELINE
from secure_planner.view.report.record import Record
from secure_planner.view.summaries import NO_TRUTH


def caveats_of(record: Record) -> Iterator[str]:
    log, timeline = record.log, record.timeline
    if truth := record.scenario.simulation.true_link.model_dump(exclude_none=True):
        keys = ", ".join(f"{key} {json.dumps(value)}" for key, value in truth.items())
        yield f"The simulated link was not the assumed one. It had {keys}."
    if not record.has_summary:
        why = "is still being written" if record.is_live else "was cut short"
        yield f"The record {why}: it has no {SUMMARY}, so the totals are worked out from its rows."
    if record.rows_end_early:
        rows = f"ends at {seconds(log['t_s'][-1])}, before the flight did" if log else "has no rows"
        yield f"{LOG} {rows}. The rest is not drawn."
    elif record.has_summary and not _rows_match_summary(record):
        yield f"The rows of {LOG} do not add up to {SUMMARY}. One of the two may have been edited."
    if record.summary.scored_on == "estimate":
        count = int((log["is_truth"] == 0).sum())
        yield f"In {count:,} of {counted(len(log), 'row')} {NO_TRUTH}."
    elif log and record.summary.scored_on is None:
        yield (
            "The record does not say whether its positions are true. If it is of a flight on PX4,"
            ' "no leak" rests on the autopilot\'s estimate.'
        )
    for name, line in ((LOG, log.cut_line), (TIMELINE, timeline.cut_line)):
        if line:
            yield f"Line {line:,} of {name}, its last, is not whole and is left out."
    if record.timeline_ends_early:
        yield f"{TIMELINE} ends before the flight did, so later events and regions are missing."
    if log and not record.has_timeline:
        yield (
            f"{TIMELINE} is missing or empty, so the events are the scenario's. The first plan,"
            " the time of each replan and any estimates from outside are unknown."
        )
    if timeline.unknown_kinds:
        lines = counted(timeline.unknown_kinds, "line")
        yield f"Left out, as this release does not know their kind: {lines} of {TIMELINE}."


def _rows_match_summary(record: Record) -> bool:
    summary, budget_j = record.summary, record.scenario.radio.mean_power_w * record.duration_s
    totals = {
        "leak": summary.leak_s,
        "outage": summary.outage_s,
        "power_w": summary.energy_used_fraction * budget_j,
    }
    of_rows = [record.held_s @ record.log[column] for column in totals]
    return np.allclose(of_rows, list(totals.values()), rtol=0.01, atol=0)
