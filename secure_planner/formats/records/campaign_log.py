"""A campaign's journal: what defines the campaign, then a line for each run that is done."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from secure_planner.formats.parsing.text_files import unwritable
from secure_planner.results.campaign import POLICIES, Campaign, Run
from secure_planner.common.errors import InputError
from secure_planner.common.release import release

FORMAT_VERSION = 1
JOURNAL = "campaign.jsonl"
_RUN = TypeAdapter(Run)
_ELSEWHERE = "Give another folder with --out"


def default_folder(scenario_path: Path, campaign: Campaign) -> Path:
    """Named after what defines the campaign, so that the same command finds it again."""
    digest = hashlib.sha256(json.dumps(_heading(campaign), sort_keys=True).encode()).hexdigest()
    return Path("runs", f"{scenario_path.stem}-campaign-{digest[:8]}")


class Journal:
    def __init__(self, path: Path, file: FileIO, campaign: Campaign) -> None:
        self._path, self._file = path, file
        self.runs: dict[int, Run] = {}
        heading = _heading(campaign)
        first_line = json.dumps(heading).encode()
        file.seek(0)
        *lines, torn = file.readall().split(b"\n")
        if lines or not first_line.startswith(torn):
            self._require_heading(lines[0] if lines else b"", heading)
        for number, line in enumerate(lines[1:], start=2):
            run = self._parse(number, line)
            self.runs[run.number] = run
        file.truncate(file.tell() - len(torn))  # A kill may leave part of a line
        if not lines:
            self._append(first_line)

    def add(self, run: Run) -> None:
        scores = {policy: score._asdict() for policy, score in run.scores.items()}
        self._append(json.dumps(vars(run) | {"scores": scores}).encode())
        self.runs[run.number] = run

    def _append(self, line: bytes) -> None:
        rest = line + b"\n"
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise unwritable(self._path, error) from error

    def _require_heading(self, line: bytes, heading: dict[str, Any]) -> None:
        try:
            found = dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"{self._path} is not a campaign's journal. {_ELSEWHERE}") from None
        if others := [key for key, value in heading.items() if found.get(key) != value]:
            raise InputError(
                f"{self._path.parent} holds another campaign: it differs in {', '.join(others)}."
                f" {_ELSEWHERE}"
            )

    def _parse(self, number: int, line: bytes) -> Run:
        try:
            run = _RUN.validate_json(line)
        except ValidationError:
            run = None
        if run is None or sorted([*run.scores, *run.faults]) != sorted(POLICIES):
            raise InputError(f"{self._path}: line {number} is damaged. Delete it to fly it again")
        return run


@contextmanager
def open_journal(folder: Path, campaign: Campaign) -> Iterator[Journal]:
    """Raises InputError, and changes nothing, if it is another campaign's or is in use."""
    path = folder / JOURNAL
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = FileIO(path, "a+")
    except OSError as error:
        raise unwritable(path, error) from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"a campaign is running in {folder} already") from None
        except OSError:  # A file system without locks
            pass
        yield Journal(path, file, campaign)


def _heading(campaign: Campaign) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "release": release(),
        "seed": campaign.seed,
        "wind_mps": campaign.wind_mps,
        "noise_m": campaign.noise_m,
        "scenario": campaign.scenario.model_dump(mode="json", exclude_defaults=True),
    }
