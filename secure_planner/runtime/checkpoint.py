"""A checkpoint in SQLite: what a planner has learnt, and how far its mission has come."""

import hashlib
import itertools
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from secure_planner.flight.estimates import TABLES, Estimates
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, Progress, RegionEstimate, VehicleState
from secure_planner.flight.zones import LearntZones
from secure_planner.scenario.models import Eavesdropper, Receiver, Scenario

OWNER_ONLY_FOLDER, _OWNER_ONLY = 0o700, 0o600
_APPLICATION_ID = int.from_bytes(b"SPLJ", "big")
_MISSION, _PROGRESS, _ZONES, _ID, _REMOVED = "mission", "progress", "zones", "id:", "removed"
_LEARNT_ZONES = TypeAdapter(LearntZones)
_SUFFIXES = ("", "-wal", "-shm", "-journal")
_ANY: TypeAdapter[Any] = TypeAdapter(Any)
_IDS_AT_A_TIME = 50  # A setpoint waits for each save


class CheckpointError(Exception):
    """The file cannot be read or written."""


class Checkpoint(NamedTuple):
    progress: Progress | None  # None unless a mission of this scenario was in flight
    estimates: Estimates
    zones: LearntZones

    def is_under_way(
        self, scenario: Scenario, settings: FlightSettings, now_s: float, measured: VehicleState
    ) -> bool:
        """False if its time is over or has not come, or if the vehicle is not in flight, is out
        of reach of where it was, or is back at the start."""
        if (progress := self.progress) is None:
            return False
        uav = scenario.uav
        end_s = progress.now_s if progress.is_over else progress.start_s + scenario.duration_s
        end_s += settings.max_overtime_s
        near_m = settings.start_tolerance_m + scenario.position_error_m
        here_m, left_m = measured.position_m[:2], (progress.x_m, progress.y_m)
        reach_m = 2 * uav.max_speed_mps * (now_s - progress.now_s) + settings.max_tracking_error_m
        is_flying = uav.lowest_m - near_m <= measured.position_m[2] <= uav.highest_m + near_m
        is_in_reach = math.dist(here_m, left_m) <= reach_m + near_m
        had_left = math.dist(left_m, uav.start_m) > 2 * near_m
        is_anew = had_left and math.dist(here_m, uav.start_m) <= near_m
        is_in_time = progress.now_s - SAME_TIME_S <= now_s <= end_s
        return bool(is_in_time and is_flying and is_in_reach and not is_anew)


class CheckpointFile:
    """Each save is whole or absent after a kill. It is not synced, so a power cut may lose it."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self.path, self._scenario = path, scenario
        self._fingerprint = hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()
        self._database: sqlite3.Connection | None = None
        self.zones = LearntZones({}, {})  # As last saved
        self._is_ours = False  # Known to be a checkpoint, and no other planner's

    def load(self) -> Checkpoint | None:
        """The last save, if there is one."""
        if not self.path.exists():
            return None
        with self._errors_named(), closing(sqlite3.connect(self.path, timeout=0)) as database:
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                return None
            if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
                raise ValueError("it is some other database")
            self._is_ours = True
            stored = {
                key: json.loads(text) for key, text in database.execute("SELECT * FROM facts")
            }
            return self._checkpoint(stored) if stored else None

    def save(
        self,
        progress: Progress | None,
        estimates: Estimates,
        zones: LearntZones,
        is_whole: bool = False,
    ) -> None:
        """The first call writes everything. Later ones write the ids that changed longest ago, or
        with `is_whole` all that changed."""
        with self._errors_named():
            if is_first := self._database is None:
                names = (*estimates.stated, *estimates.ids, *estimates.refused)
                estimates.changed |= dict.fromkeys(names)
            self._database = database = self._database or self._opened()
            self._is_ours = True
            most = None if is_first or is_whole else _IDS_AT_A_TIME
            due = list(itertools.islice(estimates.changed, most))
            facts: dict[str, Any] = {_ID + name: _row_of(estimates, name) for name in due}
            facts[_PROGRESS] = [progress, estimates.receiver, estimates.has_lost_count]
            if is_first or zones != self.zones:
                facts[_ZONES] = zones
            with database:
                if is_first:
                    database.execute("DELETE FROM facts")
                    facts[_MISSION] = self._fingerprint
                kept = [(key, _text(fact)) for key, fact in facts.items() if fact]
                gone = [(key,) for key, fact in facts.items() if not fact]
                database.executemany("REPLACE INTO facts VALUES (?, ?)", kept)
                database.executemany("DELETE FROM facts WHERE key = ?", gone)
            self.zones = zones
            for name in due:
                del estimates.changed[name]

    def close(self) -> None:
        if self._database is not None:
            with suppress(sqlite3.Error):
                self._database.close()
            self._database = None

    def discard(self) -> None:
        self.close()
        if self._is_ours:
            remove_checkpoint(self.path)
        self._is_ours = False

    def _opened(self) -> sqlite3.Connection:
        """SQLite gives the files beside a database the mode of that database."""
        self.path.parent.mkdir(OWNER_ONLY_FOLDER, parents=True, exist_ok=True)
        with suppress(FileExistsError):
            self.path.touch(_OWNER_ONLY, exist_ok=False)
        for path in _files_of(self.path):
            with suppress(FileNotFoundError):
                path.chmod(_OWNER_ONLY)
        database = sqlite3.connect(self.path, timeout=0)
        try:
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF;"
                f" PRAGMA journal_mode = WAL; PRAGMA application_id = {_APPLICATION_ID};"
                " CREATE TABLE IF NOT EXISTS facts (key TEXT PRIMARY KEY, fact TEXT)"
            )
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _checkpoint(self, stored: dict[str, Any]) -> Checkpoint:
        estimates = Estimates(self._scenario)
        progress, receiver, estimates.has_lost_count = stored[_PROGRESS]
        estimates.move_receiver(Receiver.model_validate(receiver))
        for key, fact in stored.items():
            name = key.removeprefix(_ID)
            for table, value in fact.items() if key.startswith(_ID) else ():
                if table == _REMOVED:
                    estimates.known.pop(name, None)
                elif table == "recalled":
                    estimates.recalled[name] = tuple(_estimate(*each) for each in value)
                else:
                    held = _estimate(*value) if isinstance(value, list) else value
                    getattr(estimates, table)[name] = held
        estimates.recount()
        is_this_mission = progress and stored[_MISSION] == self._fingerprint
        zones = _LEARNT_ZONES.validate_python(stored.get(_ZONES, ({}, {})))
        return Checkpoint(Progress(*progress) if is_this_mission else None, estimates, zones)

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, ValueError) as error:
            raise CheckpointError(f"{self.path}: {getattr(error, 'strerror', error)}") from error


def remove_checkpoint(path: Path) -> None:
    for each in _files_of(path):
        with suppress(OSError):
            each.unlink()


def _files_of(path: Path) -> list[Path]:
    return [path.with_name(path.name + suffix) for suffix in _SUFFIXES]


def _text(fact: Any) -> str:
    return _ANY.dump_json(fact, exclude_none=True).decode()


def _row_of(estimates: Estimates, name: str) -> dict[str, Any]:
    """How that id differs from the scenario, which may be another by the time it is read."""
    fact: dict[str, Any] = {}
    stated = estimates.stated.get(name)
    for table in TABLES:
        if (value := getattr(estimates, table).get(name)) is not None:
            if isinstance(value, tuple):
                fact[table] = list(map(_fields, value))
            elif not isinstance(value, RegionEstimate):
                fact[table] = value
            elif value != stated:
                fact[table] = _fields(value)
    if stated and name not in estimates.known:
        fact[_REMOVED] = True
    return fact


def _fields(estimate: RegionEstimate) -> list[Any]:
    planned = estimate.planned and _fields(estimate.planned)
    return [estimate.eavesdropper, estimate.stamp_s, estimate.slack_s, planned]


def _estimate(
    region: Any, stamp_s: float | None, slack_s: float = 0.0, planned: list[Any] | None = None
) -> RegionEstimate:
    eve = Eavesdropper.model_validate(region)
    return RegionEstimate(eve, stamp_s, slack_s, _estimate(*planned) if planned else None)
