"""A campaign's log: a heading that defines the campaign, then a line for each run that is done."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import FileIO
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from secure_planner.common.errors import InputError
from secure_planner.common.release import release
from secure_planner.formats.parsing.growing_file import try_lock
from secure_planner.formats.parsing.text_files import (
    fault_at,
    make_private_folder,
    open_private,
    writing,
)
from secure_planner.results.campaign import Campaign, Run
from secure_planner.scenario.models import version_fault
from secure_planner.scenario.refusals import describe_faults

CAMPAIGN_LOG = "campaign.jsonl"
ELSEWHERE = "Give another folder with --out"
_VERSION = 2
_CAMPAIGN, _RUN = TypeAdapter(Campaign), TypeAdapter(Run)


def default_folder(scenario_path: Path, campaign: Campaign) -> Path:
    """The one in which any release began this campaign, or else one named after it."""
    prefix = f"{scenario_path.stem}-campaign-"
    for path in sorted(Path("runs").glob(f"*/{CAMPAIGN_LOG}")):
        with suppress(InputError, OSError):
            if path.parent.name.startswith(prefix) and read_campaign(path.parent) == campaign:
                return path.parent
    digest = hashlib.sha256(json.dumps(_definition(campaign), sort_keys=True).encode()).hexdigest()
    return Path("runs", prefix + digest[:8])


def read_campaign(folder: Path) -> Campaign:
    with (folder / CAMPAIGN_LOG).open("rb") as file:
        return _parse_heading(folder / CAMPAIGN_LOG, file.readline())[0]


class CampaignLog:
    def __init__(self, path: Path, file: FileIO, campaign: Campaign) -> None:
        self.path, self._file, self._campaign = path, file, campaign
        self.runs: dict[int, Run] = {}
        heading = {"format_version": _VERSION, "release": release()} | _definition(campaign)
        first_line = json.dumps(heading).encode()
        file.seek(0)
        *lines, torn = (data := file.readall()).split(b"\n")
        with suppress(ValueError, RecursionError):
            json.loads(torn)  # It is whole, and lacks only its newline
            lines, torn = [*lines, torn], b""
        if lines or not first_line.startswith(torn):
            found, self._first_release = _parse_heading(path, lines[0] if lines else b"")
            others = [key for key, value in vars(campaign).items() if vars(found)[key] != value]
            if others:
                cause = f"it differs in {', '.join(others)}"
                raise InputError(f"{path.parent} holds another campaign: {cause}. {ELSEWHERE}")
        for number, line in enumerate(lines[1:], start=2):
            if line.strip():
                run = self._parse(number, line)
                self.runs[run.number] = run
        file.truncate(len(data) - len(torn))  # A kill may leave part of a line
        if lines and not torn and not data.endswith(b"\n"):
            self._append(b"")
        if not lines:
            self._append(first_line)

    def add(self, run: Run) -> None:
        scores = {policy: score._asdict() for policy, score in run.scores.items()}
        self._append(json.dumps(vars(run) | {"scores": scores}).encode())
        self.runs[run.number] = run

    def _append(self, line: bytes) -> None:
        rest = line + b"\n"
        with writing(self.path):
            while rest:
                rest = rest[self._file.write(rest) :]
            os.fsync(self._file.fileno())

    def _parse(self, number: int, line: bytes) -> Run:
        try:
            run = _RUN.validate_json(line)
        except ValidationError:
            run = None
        if not (run and run.is_whole(self._campaign)):
            raise InputError(f"{self.path}: line {number} is damaged. Delete it to fly it again")
        return replace(run, release=run.release or self._first_release)


@contextmanager
def open_log(folder: Path, campaign: Campaign) -> Iterator[CampaignLog]:
    """Raises InputError, and changes nothing, if it is another campaign's or is in use."""
    path = folder / CAMPAIGN_LOG
    with writing(path):
        make_private_folder(folder)
        file = FileIO(path, "a+", opener=open_private)
    with file:
        if not try_lock(file.fileno()):
            raise InputError(f"a campaign is running in {folder} already")
        yield CampaignLog(path, file, campaign)


def _definition(campaign: Campaign) -> dict[str, Any]:
    scenario = campaign.scenario.model_dump(mode="json", exclude_none=True)
    return vars(campaign) | {"scenario": scenario}


def _state_defaults_of_version_1(scenario: dict[str, Any]) -> None:
    """That version left out each value that was a default, and these are defaults no longer."""
    scenario.setdefault("eavesdroppers", [])
    scenario.setdefault("uav", {}).setdefault("position_error_m", 1.0)
    scenario.setdefault("channel", {}).setdefault("secrecy_outage", 0.01)
    if "secured_area" in scenario:
        scenario["secured_area"].setdefault("height_m", 0.0)


def _parse_heading(path: Path, line: bytes) -> tuple[Campaign, str]:
    """The campaign, and the release that began it."""
    try:
        heading = json.loads(line)
        if not (cause := version_fault(heading["format_version"], _VERSION)):
            if int(heading["format_version"]) == 1:
                _state_defaults_of_version_1(heading["scenario"])
            return _CAMPAIGN.validate_python(heading), str(heading["release"])
    except ValidationError as error:
        raise fault_at(path, 1, *describe_faults(error)[0]) from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path} is not a campaign's log") from None
    raise fault_at(path, 1, ("format_version",), cause)
