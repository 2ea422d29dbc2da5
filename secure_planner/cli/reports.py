"""The report command, and the report that follows a flight."""

import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from secure_planner.common.text import printable


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a flight's record.")],
) -> None:
    """Write a recorded flight's report.html, also if it was cut short.

    Example: secure-planner report runs/first
    """
    from secure_planner.view.report.page import write_report

    _print_path(write_report(folder))


def after_flight(folder: Path) -> AbstractContextManager[None]:
    from secure_planner.view.report.after_flight import reporting

    return reporting(folder, _print_path, lambda words: print(f"warning: {words}", file=sys.stderr))


def _print_path(path: Path) -> None:
    print(f"Report        {printable(str(path))}")
