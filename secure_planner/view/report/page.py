"""Puts the report together, and writes it."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.formats.records.flight_files import REPORT
from secure_planner.view.promise import assumptions_of, promise_of
from secure_planner.view.regions import histories_of
from secure_planner.view.report.charts import (
    battery_chart,
    error_chart,
    file_chart,
    height_chart,
    lean_chart,
    radio_charts,
    replan_chart,
    time_axis,
)
from secure_planner.view.report.events import events_of
from secure_planner.view.report.frame import BUCKETS, SIDE
from secure_planner.view.report.missions import ribbon_of, table_of
from secure_planner.view.report.record import read_record
from secure_planner.view.report.site_map import site_map_of
from secure_planner.view.report.verdict import verdict_of


def write_report(folder: Path) -> Path:
    """Raises InputError if the record cannot be read, or the report cannot be written."""
    record = read_record(folder)
    histories = histories_of(record.scenario, record.timeline.entries)
    charts = [file_chart(record), height_chart(record), *radio_charts(record, histories)]
    charts += battery_chart(record), error_chart(record), lean_chart(record)
    missions = record.summary.missions
    page = _TEMPLATES.get_template("page.html").render(
        name=folder.resolve().name,
        side=SIDE,
        verdict=verdict_of(record),
        why_silent=record.summary.why_silent,
        promise=promise_of(record.scenario, [each.duration_s for each in missions]),
        missions=table_of(record) if record.has_goals else None,
        ribbon=ribbon_of(missions, time_axis(record)) if record.has_goals else None,
        assumptions=assumptions_of(record.scenario, record.summary.file_bytes is not None),
        charts=[site_map_of(record, histories), *filter(None, charts)],
        events=events_of(record, histories),
        replan_chart=replan_chart(record),
        is_thinned=len(record.log) > BUCKETS / 2,
    )
    write_whole(folder / REPORT, page, private=True)
    return folder / REPORT


def _as_text(value: object) -> object:
    """Escaping HTML leaves control characters as they are."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


_TEMPLATES = Environment(  # It keeps a template once it is compiled
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    finalize=_as_text,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
