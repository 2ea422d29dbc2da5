"""A flight's folder: the scenario as flown, the log, and the summary."""

import itertools
import json
import shutil
import time
from dataclasses import asdict, fields
from pathlib import Path

from secure_planner.formats.text_files import unwritable, write_json, write_whole
from secure_planner.model.record import FlightSummary, Row
from secure_planner.model.scenario import Scenario

FORMAT_VERSION = 1
LOG, SUMMARY, SCENARIO = "flight.csv", "summary.json", "flown-scenario.json"


def new_run_folder(scenario_path: Path) -> Path:
    return Path("runs") / f"{scenario_path.stem}-{time.strftime('%Y%m%d-%H%M%S')}"


def prepare_folder(folder: Path) -> None:
    """Make the folder, and move any flight that it holds to a subfolder, earlier-N."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not any((folder / name).exists() for name in (LOG, SUMMARY)):
            return
        names = (folder / f"earlier-{number}" for number in itertools.count(1))
        earlier = next(name for name in names if not name.exists())
        earlier.mkdir()
        if (folder / SCENARIO).exists():  # Copied, as it may be the scenario about to be flown
            shutil.copy2(folder / SCENARIO, earlier)
        for name in (LOG, SUMMARY):
            if (folder / name).exists():
                (folder / name).rename(earlier / name)
    except OSError as error:
        raise unwritable(folder, error) from error


class FlightFolder:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder = folder
        prepare_folder(folder)
        write_whole(folder / SCENARIO, scenario.model_dump_json(indent=2, exclude_none=True) + "\n")
        # Line by line, so that a flight that is cut short keeps its rows.
        self._log = (folder / LOG).open("x", buffering=1, encoding="ascii")
        self._log.write(",".join(Row._fields) + "\n")

    def append(self, row: Row) -> None:
        self._log.write(",".join(map(str, row)) + "\n")

    def close(self, summary: FlightSummary) -> None:
        self._log.close()
        write_json(self._folder / SUMMARY, {"format_version": FORMAT_VERSION} | asdict(summary))


def read_summary(folder: Path) -> FlightSummary:
    stored = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    return FlightSummary(**{field.name: stored[field.name] for field in fields(FlightSummary)})
