"""Puts the report together, and writes it."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import write_whole
from secure_planner.formats.records.flight_files import REPORT
from secure_planner.view.regions import histories_of
from secure_planner.view.report.charts import error_chart, is_thinned, radio_charts, replan_chart
from secure_planner.view.report.events import events_of
from secure_planner.view.report.frame import SIDE
from secure_planner.view.report.heights import height_chart
from secure_planner.view.report.record import Record, read_record
from secure_planner.view.report.site_map import site_map_of
from secure_planner.view.report.verdict import describe_replans, verdict_of


def write_report(folder: Path) -> Path:
    """Raises InputError if the record cannot be read, or the report cannot be written."""
    write_whole(folder / REPORT, _render(read_record(folder), folder.resolve().name), private=True)
    return folder / REPORT


def _render(record: Record, name: str) -> str:
    histories = histories_of(record.scenario, record.timeline.entries)
    return _template().render(
        name=name,
        side=SIDE,
        verdict=verdict_of(record),
        why_silent=record.summary.why_silent,
        site_map=site_map_of(record, histories),
        height_chart=height_chart(record),
        radio_charts=radio_charts(record, histories),
        error_chart=error_chart(record),
        events=events_of(record, histories),
        replans=describe_replans(record),
        replan_chart=replan_chart(record),
        is_thinned=is_thinned(record),
    )


@cache
def _template() -> Template:
    return Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_as_text,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template("page.html")


def _as_text(value: object) -> object:
    """Escaping HTML leaves control characters as they are."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
