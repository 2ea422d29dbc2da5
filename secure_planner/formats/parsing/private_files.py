"""Files and folders that are for their owner alone, from the moment that they exist."""

import os
from pathlib import Path


def open_private(path: str | os.PathLike[str], flags: int) -> int:
    """An `opener` for open() and FileIO. A file that exists keeps its mode."""
    return os.open(path, flags, 0o600)


def make_private_folder(folder: Path) -> None:
    """With any parents that it lacks. A folder that exists keeps its mode."""
    for each in (*reversed(folder.parents), folder):
        each.mkdir(mode=0o700, exist_ok=True)
