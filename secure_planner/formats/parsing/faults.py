"""Naming a fault by its file, line and key."""

from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.scenario.fields import Key
from secure_planner.scenario.refusals import dotted


def fault_at(path: Path, line: int, key: Key, cause: str) -> InputError:
    return InputError(": ".join(filter(None, (f"{path}:{line}", dotted(key), cause))))
