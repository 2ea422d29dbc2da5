"""Writes the report of a flight, however the flight ends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.records.flight_files import LOG


@contextmanager
def reporting(
    folder: Path, on_written: Callable[[Path], None], warn: Callable[[str], None]
) -> Iterator[None]:
    """On the way out, reports a flight that was recorded meanwhile, and not an earlier one."""
    earlier = _log_identity(folder)
    try:
        yield
    finally:
        if _log_identity(folder) not in (None, earlier):
            try:
                from secure_planner.view.report.page import write_report

                path = write_report(folder)
            except Exception as error:  # Whatever it is, the flight's own result must stand
                cause = str(error) if isinstance(error, InputError) else repr(error)
                warn(printable(f"no report: {cause}. To try again: secure-planner report {folder}"))
            else:
                on_written(path)


def _log_identity(folder: Path) -> int | None:
    """An earlier log is moved aside and kept, so a new one cannot get its number."""
    try:
        return (folder / LOG).stat().st_ino
    except OSError:
        return None
