"""What a command may write over: an earlier result, and nothing else that the user has.

Every check is made before the work, so that none of it is lost to a mistyped path.
"""

import os
from collections.abc import Mapping
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.common.text import numbered
from secure_planner.formats.parsing.text_files import require_writable
from secure_planner.formats.records.campaign_log import CAMPAIGN_LOG
from secure_planner.formats.records.campaign_tables import CAMPAIGN_RESULTS
from secure_planner.formats.records.flight_files import FLIGHT_FILES, holds_flight

# The marks in pictures that a command draws under a name of its own choice.
FIT_PICTURE, TRIALS_PICTURE = "secure-planner calibrate", "secure-planner compare or sweep"
_HEAD_BYTES = 65_536


class Destinations:
    """The files of one command."""

    def __init__(self, inputs: Mapping[str, Path], sent: Path | None = None) -> None:
        """`inputs` are the files that it reads, by what a message should call them."""
        self._inputs = {**inputs, "the file to send": sent} if sent else inputs
        self._claimed: dict[Path, Path] = {}

    @property
    def files(self) -> list[Path]:
        """Each once, however often and by whatever routes it was given."""
        return list(self._claimed.values())

    def named(self, path: Path) -> Path:
        """A file that the user named. Raises InputError if it must not or cannot be written."""
        if keeper := self._input_at(path) or _record_at(path):
            raise InputError(f"cannot write {path}: that would overwrite {keeper}")
        require_writable(path)
        entry = _real(path.parent) / path.name
        for other, given in self._claimed.items():
            if other in entry.parents or entry in other.parents:
                raise InputError(f"cannot write both {given} and {path}: one is inside the other")
        self._claimed.setdefault(entry, path)
        return path

    def unnamed(self, path: Path, mark: str) -> Path:
        """A file whose name we chose: that one or, if the user has such a file, NAME-2 and so on.

        An earlier result is known by the `mark` near its beginning, and is replaced.
        """
        paths = map(path.with_stem, numbered(path.stem))
        return self.named(next(p for p in paths if is_free(p, mark) and not self._input_at(p)))

    def flight(self, folder: Path) -> Path:
        """Raises InputError if a flight that is recorded there would take an input's place."""
        for path in (folder / name for name in FLIGHT_FILES):
            if name := self._input_at(path):
                raise InputError(
                    f"cannot write {path}: that would overwrite {name}. Give another folder"
                )
        return folder

    def _input_at(self, path: Path) -> str | None:
        real = _real(path)
        present = self._inputs.items() if real.exists() else ()
        return next((name for name, read in present if read.exists() and real.samefile(read)), None)


def is_free(path: Path, mark: str) -> bool:
    """Whether nothing is there, or only an earlier result with that mark."""
    entry = _real(path.parent) / path.name
    if not (entry.is_file() and os.access(entry, os.R_OK)):
        return not os.path.lexists(entry)
    with entry.open("rb") as file:
        return mark.encode() in file.read(_HEAD_BYTES)


def _record_at(path: Path) -> str | None:
    """Also where the file is still to come, as the summary of a flight that is going on."""
    for each in (_real(path.parent) / path.name, _real(path)):
        name, folder = each.name.lower(), each.parent  # Some disks ignore the case
        if name in FLIGHT_FILES and holds_flight(folder):
            return f"part of the flight record in {folder}"
        if name in (CAMPAIGN_LOG, *CAMPAIGN_RESULTS) and (folder / CAMPAIGN_LOG).exists():
            return f"part of the campaign in {folder}"
    return None


def _real(path: Path) -> Path:
    """Unlike Path.resolve, this does not raise for a loop of links."""
    return Path(os.path.realpath(path))
