"""A flight's folder: the scenario as flown, the log, the timeline, and the summary."""

import itertools
import json
import shutil
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.faults import describe_faults
from secure_planner.formats.parsing.growing_file import GrowingFile, require_finished
from secure_planner.formats.parsing.json_document import read_json
from secure_planner.formats.parsing.text_files import unwritable, write_json, write_whole
from secure_planner.results.flight import INTERRUPTED, FlightSummary, Row
from secure_planner.scenario.models import FORMAT_VERSION, Scenario, version_fault

LOG, SUMMARY, SCENARIO = "flight.csv", "summary.json", "flown-scenario.json"
TIMELINE, REPORT = "timeline.jsonl", "report.html"
_OUTCOMES = ("arrived", "late", "aborted", "failed", INTERRUPTED)
_RESERVE, _RESERVE_BYTES = ".room-for-the-summary", 16_384


def new_run_folder(scenario_path: Path) -> Path:
    name = f"{scenario_path.stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(folder for each in names if not (folder := Path("runs", each)).exists())


def prepare_folder(folder: Path) -> None:
    """Make the folder, and move any flight that it holds to a subfolder, earlier-N."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        results = [name for name in (LOG, SUMMARY, TIMELINE, REPORT) if (folder / name).exists()]
        if not results:
            return
        if LOG in results:
            require_finished(folder / LOG)
        names = (folder / f"earlier-{number}" for number in itertools.count(1))
        earlier = next(name for name in names if not name.exists())
        earlier.mkdir()
        if (folder / SCENARIO).exists():  # Copied, as it may be the scenario about to be flown
            shutil.copy2(folder / SCENARIO, earlier)
        for name in results:
            (folder / name).rename(earlier / name)
    except OSError as error:
        raise unwritable(folder, error) from error


class FlightFolder:
    """Once it is open, nothing that the disk does can stop the flight."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        prepare_folder(folder)
        write_whole(folder / SCENARIO, scenario.model_dump_json(indent=2, exclude_none=True) + "\n")
        write_whole(folder / _RESERVE, b" " * _RESERVE_BYTES)
        self._log, self._timeline = GrowingFile(folder / LOG), GrowingFile(folder / TIMELINE)
        self._summary_fault: str | None = None
        self._log.append(",".join(Row._fields))
        self._timeline.append(json.dumps({"format_version": FORMAT_VERSION}))

    @property
    def fault(self) -> str | None:
        """Why the record is not whole."""
        faults = (
            f"cannot write {f.path}: {f.fault}" for f in (self._log, self._timeline) if f.fault
        )
        return next(faults, self._summary_fault)

    def append(self, row: Row) -> None:
        self._log.append(",".join(map(str, row)))

    def note(self, t_s: float, kind: str, **details: Any) -> None:
        self._timeline.append(json.dumps({"t_s": round(t_s, 6), "kind": kind, **details}))

    def close(self, summary: FlightSummary) -> None:
        with suppress(OSError):
            (self._folder / _RESERVE).unlink()
        try:
            write_summary(self._folder, summary)
        except InputError as error:
            self._summary_fault = str(error)
        self._log.close()
        self._timeline.close()


def write_summary(folder: Path, summary: FlightSummary) -> None:
    write_json(folder / SUMMARY, {"format_version": FORMAT_VERSION} | asdict(summary))


def read_summary(folder: Path) -> FlightSummary:
    """Raises InputError with the line, key and cause of the first fault."""
    root = read_json(folder / SUMMARY)
    if cause := version_fault(root.get("format_version").value):
        raise root.fault(cause, ("format_version",))
    try:
        summary = _Totals.model_validate({"summary": root.value}).summary
    except ValidationError as error:
        key, cause = describe_faults(error)[0]
        raise root.fault(cause, key[1:]) from None
    if summary.outcome not in _OUTCOMES:
        raise root["outcome"].unexpected(f"one of {', '.join(_OUTCOMES)}")
    return summary


class _Totals(BaseModel, allow_inf_nan=False):
    summary: FlightSummary
