"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.campaign import report_campaign
from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.records.campaign_log import CAMPAIGN_LOG, open_log, read_campaign
from secure_planner.formats.records.destinations import is_free
from secure_planner.formats.records.flight_files import REPORT, SCENARIO


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A flight's or a campaign's.")],
) -> None:
    """Write a recorded flight's report.html, also if it was cut short, or a campaign's tables.

    Example: secure-planner report runs/first
    """
    from secure_planner.view.report.page import write_report

    if (folder / SCENARIO).exists() or not (folder / CAMPAIGN_LOG).exists():
        if not is_free(folder / REPORT, mark="<title>Flight report: "):
            raise InputError(f"that would overwrite {folder / REPORT}, which is no flight's report")
        return print_report_path(write_report(folder))
    with open_log(folder, campaign := read_campaign(folder)) as log:
        if not log.runs:
            raise InputError(f"{folder}: the campaign has no finished run")
        return report_campaign(campaign, [run for _, run in sorted(log.runs.items())], folder)


def print_report_path(path: Path) -> None:
    print(f"Report        {printable(str(path))}")
