"""A file that grows line by line, holds only whole lines, and outlasts a full disk."""

import sys
from contextlib import suppress
from io import FileIO
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.text_files import open_private, writing

_MOST_WAITING_BYTES = 50_000_000


class GrowingFile:
    """Each line goes to the system at once, so it survives a kill. One that the disk refuses waits
    in memory until there is room. The file is for its owner alone."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fault: str | None = None  # Why lines are waiting
        self._waiting, self._size, self._has_given_up = bytearray(), 0, False
        with writing(path):
            self._file = FileIO(path, "x", opener=open_private)
        try_lock(self._file.fileno())

    def append(self, line: str) -> None:
        self._has_given_up |= len(self._waiting) > _MOST_WAITING_BYTES
        if not self._has_given_up:  # Else the file ends early, and has no hole
            self._waiting += f"{line}\n".encode()
        self._flush()

    def close(self) -> None:
        self._flush()
        self._file.close()

    def _flush(self) -> None:
        try:
            while self._waiting:
                end = self._waiting.index(b"\n") + 1
                written = 0
                while written < end:
                    written += self._file.write(self._waiting[written:end])
                self._size += end
                del self._waiting[:end]
        except OSError as error:
            self.fault = error.strerror
            with suppress(OSError):
                self._file.truncate(self._file.seek(self._size))
        else:
            self.fault = self.fault if self._has_given_up else None


def require_finished(path: Path) -> None:
    """Raises InputError if a live process is still writing the file."""
    with path.open("rb") as file:
        if not try_lock(file.fileno()):
            raise InputError(f"cannot use {path.parent}: another flight is being recorded there")


def try_lock(descriptor: int) -> bool:
    """False only if another holds it. It ends with the process, so it cannot go stale."""
    if sys.platform == "win32":  # There, an open file cannot be moved anyway
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True
