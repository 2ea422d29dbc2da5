"""A flight's folder: the scenario as flown, the log, the timeline, and the summary."""

import itertools
import json
import os
import re
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from secure_planner.common.errors import InputError
from secure_planner.common.text import numbered
from secure_planner.formats.parsing.growing_file import GrowingFile, require_finished
from secure_planner.formats.parsing.json_document import parse_json
from secure_planner.formats.parsing.text_files import (
    json_by_key,
    make_private_folder,
    read_text,
    write_whole,
    writing,
)
from secure_planner.results.flight import ENDINGS, INTERRUPTED, FlightSummary, Row
from secure_planner.scenario.models import FORMAT_VERSION, Scenario, version_fault
from secure_planner.scenario.refusals import describe_faults

LOG, SUMMARY, SCENARIO = "flight.csv", "summary.json", "flown-scenario.json"
TIMELINE, REPORT = "timeline.jsonl", "report.html"
FLIGHT_FILES = (LOG, SUMMARY, SCENARIO, TIMELINE, REPORT)
NODE_LOGS, RECEIVED = "logs", "received"
LARGEST_RECORD_BYTES = 500_000_000  # The longest mission has a million rows
_NODE_LOG = re.compile(r"(planner|vehicle|radio|source|bridge|simulator|view)(-\d+)?\.log")
_OUTCOMES = (*ENDINGS, INTERRUPTED)
_RESERVE, _RESERVE_BYTES = ".room-for-the-summary", 16_384
_MISSION_BYTES = 1024  # More room in the summary, for each mission


def new_run_folder(scenario_path: Path) -> Path:
    name = f"{scenario_path.stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    return next(Path("runs", each) for each in numbered(name) if not Path("runs", each).exists())


def holds_flight(folder: Path) -> bool:
    """Every flight begins with these three. One alone may be a user's file of the same name."""
    return sum((folder / name).exists() for name in (SCENARIO, LOG, TIMELINE)) > 1


def prepare_folder(folder: Path) -> None:
    """Make the folder, and move any flight that it holds to a subfolder, earlier-N.

    Raises InputError, and moves nothing, if a file of the user's has the name of a flight's.
    """
    with writing(folder):
        make_private_folder(folder)
        taken = [folder / name for name in FLIGHT_FILES if os.path.lexists(folder / name)]
        if not taken:
            return
        if not holds_flight(folder):
            raise InputError(
                f"that would overwrite {taken[0]}, which is not part of a flight record."
                " Give another folder"
            )
        if (folder / LOG).exists():
            require_finished(folder / LOG)
        names = (folder / f"earlier-{number}" for number in itertools.count(1))
        earlier = next(name for name in names if not os.path.lexists(name))
        logs = [log for log in folder.glob(f"{NODE_LOGS}/*") if _NODE_LOG.fullmatch(log.name)]
        for path in taken + logs:
            make_private_folder((moved := earlier / path.relative_to(folder)).parent)
            path.rename(moved)


def create_node_log(folder: Path, node: str) -> Path:
    """A new and empty one. The live view's has its link, so no file that exists will do."""
    paths = (folder / NODE_LOGS / f"{name}.log" for name in numbered(node))
    path = next(path for path in paths if not os.path.lexists(path))
    with writing(path):
        make_private_folder(path.parent)
        path.touch(mode=0o600, exist_ok=False)
    return path


class FlightFolder:
    """Once it is open, nothing that the disk does can stop the flight."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        prepare_folder(folder)
        flown = scenario.model_dump_json(indent=2, exclude_none=True) + "\n"
        write_whole(folder / SCENARIO, flown, private=True)
        write_whole(folder / _RESERVE, b" " * _RESERVE_BYTES, private=True)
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

    def make_room_for_mission(self) -> None:
        with suppress(OSError), (self._folder / _RESERVE).open("r+b") as reserve:
            reserve.seek(0, os.SEEK_END)
            reserve.write(b" " * _MISSION_BYTES)

    def close(self, summary: FlightSummary) -> None:
        with suppress(OSError):
            (self._folder / _RESERVE).unlink()
        try:
            text = json_by_key({"format_version": FORMAT_VERSION} | asdict(summary))
            text = text.replace('{"number":', '\n    {"number":').replace(", \n", ",\n")
            write_whole(self._folder / SUMMARY, text, private=True)
        except InputError as error:
            self._summary_fault = str(error)
        self._log.close()
        self._timeline.close()


def read_summary(folder: Path) -> FlightSummary:
    """Raises InputError with the line, key and cause of the first fault."""
    root = parse_json(folder / SUMMARY, read_text(folder / SUMMARY))
    if cause := version_fault(root.get("format_version").value):
        raise root.fault(cause, ("format_version",))
    try:
        summary = _Totals.model_validate({"summary": root.value}).summary
    except ValidationError as error:
        key, cause = describe_faults(error)[0]
        raise root.fault(cause, key[1:]) from None
    if summary.outcome not in _OUTCOMES:
        raise root["outcome"].unexpected(f"one of {', '.join(_OUTCOMES)}")
    for index, mission in enumerate(summary.missions):
        if mission.outcome not in (outcomes := (*_OUTCOMES, "replaced")):
            cause = f"expected one of {', '.join(outcomes)}"
            raise root.fault(cause, ("missions", index, "outcome"))
    return summary


class _Totals(BaseModel, allow_inf_nan=False):
    summary: FlightSummary
