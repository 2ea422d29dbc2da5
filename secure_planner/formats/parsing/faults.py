"""Naming a fault by its file, line and key, and the keys by which a scenario names files."""

from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.scenario.fields import Key
from secure_planner.scenario.refusals import dotted

FILE_KEYS = ("airspace_file", "buildings_file", "eavesdroppers_file", "terrain_file")
AIRSPACE_FILE, BUILDINGS_FILE, EAVESDROPPERS_FILE, TERRAIN_FILE = FILE_KEYS
MAP_OPTION_KEYS = ("authorised_zones", "building_clearance_m")


def fault_at(path: Path, line: int, key: Key, cause: str) -> InputError:
    return InputError(": ".join(filter(None, (f"{path}:{line}", dotted(key), cause))))
