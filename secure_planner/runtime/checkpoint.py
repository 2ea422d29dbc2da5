"""A checkpoint in SQLite: all that a planner needs to resume a mission after it is killed."""

import hashlib
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from secure_planner.flight.estimates import TABLES, Estimates
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, Estimate, Progress, VehicleState
from secure_planner.scenario.models import Eavesdropper, Receiver, Scenario

_APPLICATION_ID = int.from_bytes(b"SPLJ", "big")
_MISSION, _PROGRESS, _ID = "mission", "progress", "id:"


class CheckpointError(Exception):
    """The file cannot be read or written."""


class Checkpoint(NamedTuple):
    progress: Progress
    estimates: Estimates

    def is_under_way(
        self, scenario: Scenario, settings: FlightSettings, now_s: float, measured: VehicleState
    ) -> bool:
        """False if its time is over or has not come, or if the vehicle is not in flight, is out
        of reach of where it was, or is back at the start."""
        progress, uav = self.progress, scenario.uav
        end_s = progress.start_s + scenario.duration_s + settings.max_overtime_s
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
        self._is_ours = False  # Known to be a checkpoint, and no other planner's

    def load(self) -> Checkpoint | None:
        """The last save, if there is one for this scenario."""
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
            return self._checkpoint(stored) if stored.get(_MISSION) == self._fingerprint else None

    def save(self, progress: Progress, estimates: Estimates) -> None:
        """The first call writes everything, and later ones only what has changed."""
        with self._errors_named():
            if is_first := self._database is None:
                estimates.changed.update(estimates.known, estimates.refused)
            self._database = database = self._database or self._opened()
            self._is_ours = True
            facts = {_ID + name: _row_of(estimates, name) for name in estimates.changed}
            facts[_PROGRESS] = [progress, estimates.receiver.model_dump(), estimates.has_lost_count]
            with database:
                if is_first:
                    database.execute("DELETE FROM facts")
                    facts[_MISSION] = self._fingerprint
                kept = [(key, json.dumps(fact)) for key, fact in facts.items() if fact]
                gone = [(key,) for key, fact in facts.items() if not fact]
                database.executemany("REPLACE INTO facts VALUES (?, ?)", kept)
                database.executemany("DELETE FROM facts WHERE key = ?", gone)
            estimates.changed.clear()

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
        self.path.parent.mkdir(parents=True, exist_ok=True)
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
        estimates.known.clear()
        for key, fact in stored.items():
            for table, value in fact.items() if key.startswith(_ID) else ():
                if isinstance(value, list):
                    value = Estimate(Eavesdropper.model_validate(value[0]), value[1])
                getattr(estimates, table)[key.removeprefix(_ID)] = value
        return Checkpoint(Progress(*progress), estimates)

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, ValueError) as error:
            raise CheckpointError(f"{self.path}: {getattr(error, 'strerror', error)}") from error


def remove_checkpoint(path: Path) -> None:
    for suffix in ("", "-wal"):
        with suppress(OSError):
            path.with_name(path.name + suffix).unlink()


def _row_of(estimates: Estimates, name: str) -> Any:
    fact = {}
    for table in TABLES:
        if (value := getattr(estimates, table).get(name)) is not None:
            if isinstance(value, Estimate):
                value = [value.eavesdropper.model_dump(exclude_defaults=True), value.stamp_s]
            fact[table] = value
    return fact
