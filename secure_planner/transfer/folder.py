"""The ground station's folder. A sender names a file, and decides nothing else about the disk."""

import errno
import fcntl
import hashlib
import itertools
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from secure_planner.common.errors import InputError
from secure_planner.common.text import numbered
from secure_planner.formats.parsing.text_files import make_private_folder, open_private, writing
from secure_planner.transfer.outgoing import sha256_of
from secure_planner.transfer.wire import Fate, Manifest

USUAL_MOST_BYTES = 100 * 10**9
_UNFINISHED = ".part"
_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


class NotStoredError(Exception):
    def __init__(self, fate: Fate, words: str) -> None:
        super().__init__(words)
        self.fate = fate


@dataclass
class Download:
    """The unbroken beginning of a file, as NAME.part; then, once it is checked, the file."""

    manifest: Manifest
    path: Path
    size: int
    is_whole: bool = False

    def write(self, offset: int, data: bytes) -> None:
        """Keeps only what continues the beginning. Another session may be writing it too."""
        with _refusing(self.path), _opened(self.path, "r+b") as file:
            self.size = file.seek(0, os.SEEK_END)
            if offset <= self.size:
                file.write(data[self.size - offset : max(self.manifest.size - offset, 0)])
                file.flush()
                self.size = file.tell()


class Folder:
    """Its methods raise NotStoredError. They may read a whole file, so they can take a while."""

    def __init__(self, path: Path, most_bytes: int = USUAL_MOST_BYTES) -> None:
        """Raises InputError if it cannot be had."""
        self.path, self._most_bytes = path, most_bytes
        with writing(path):
            make_private_folder(path)
            self._handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            if not os.access(path, os.W_OK | os.X_OK):
                raise InputError(f"cannot write in {path}: no permission")
            fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"another ground station is writing in {path}") from None

    def close(self) -> None:
        os.close(self._handle)

    def begin(self, manifest: Manifest) -> Download:
        """Finds the file whole, or its beginning; or else begins it under a name that is free."""
        name = plain_name(manifest.name)
        if manifest.size > self._most_bytes:
            limit = f"{self._most_bytes / 1e9:g} GB"
            raise NotStoredError(Fate.TOO_LARGE, f"{name} is larger than the limit of {limit}")
        mark = hashlib.sha256(manifest.packed()).hexdigest().encode()
        with _refusing(self.path / name):
            for path in itertools.takewhile(os.path.lexists, self._candidates(name)):
                if _holds(path, manifest):
                    return Download(manifest, path, manifest.size, is_whole=True)
            begun = (each for each in self.path.glob(f"*{_UNFINISHED}") if _is_marked(each, mark))
            unfinished = next(begun, None)
            size = unfinished.lstat().st_size if unfinished else 0
            needed, free = manifest.size - size, shutil.disk_usage(self.path).free
            if needed > free:
                words = f"{name} needs {needed:,} more bytes, and the disk has {free:,} free"
                raise NotStoredError(Fate.NO_ROOM, words)
            return Download(manifest, unfinished or self._create(name, mark), size)

    def finish(self, download: Download) -> Download:
        """Checks what is on the disk, makes it last, and only then gives it its name."""
        manifest, unfinished = download.manifest, download.path
        with _refusing(unfinished):
            with _opened(unfinished, "r+b") as file:
                is_sound = sha256_of(file) == manifest.sha256
                os.fsync(file.fileno())
            if is_sound:
                names = self._candidates(plain_name(manifest.name))
                path = next(path for path in names if not os.path.lexists(path))
                unfinished.rename(path)
                os.fsync(self._handle)
            else:
                unfinished.unlink()
            _mark_of(unfinished).unlink(missing_ok=True)
        if not is_sound:
            words = f"{unfinished.name} does not match its SHA-256, and was deleted"
            raise NotStoredError(Fate.DAMAGED, words)
        return Download(manifest, path, manifest.size, is_whole=True)

    def _create(self, name: str, mark: bytes) -> Path:
        pairs = ((path, path.with_name(path.name + _UNFINISHED)) for path in self._candidates(name))
        _, unfinished = next(pair for pair in pairs if not any(map(os.path.lexists, pair)))
        _mark_of(unfinished).unlink(missing_ok=True)
        with _opened(_mark_of(unfinished), "xb") as file:
            file.write(mark)
        _opened(unfinished, "xb").close()
        return unfinished

    def _candidates(self, name: str) -> Iterator[Path]:
        """survey.tar.gz, survey-2.tar.gz and so on."""
        stem, dot, suffixes = name.partition(".")
        return (self.path / f"{each}{dot}{suffixes}" for each in numbered(stem))


def plain_name(name: bytes) -> str:
    """With _ for whatever could leave the folder, hide the file or steer a terminal."""
    text = name.decode(errors="surrogateescape")
    text = "".join(char if char.isprintable() and char not in "/\\" else "_" for char in text)
    return "_" + text[1:] if text.startswith(".") else text


def _opened(path: Path, mode: str) -> BinaryIO:
    """A regular file, for its owner alone if it is new. It follows no link or pipe."""

    def opener(name: str, flags: int) -> int:
        handle = open_private(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK)
        if not stat.S_ISREG(os.fstat(handle).st_mode):
            os.close(handle)
            raise OSError(errno.EINVAL, "it is not a regular file")
        return handle

    return open(path, mode, opener=opener)  # type: ignore[return-value]


def _mark_of(unfinished: Path) -> Path:
    """It says which file this is the beginning of. No sender's name begins with a dot."""
    return unfinished.with_name(f".{unfinished.name}.id")


def _is_marked(unfinished: Path, mark: bytes) -> bool:
    with suppress(OSError), _opened(_mark_of(unfinished), "rb") as file:
        found = unfinished.lstat()
        return (
            file.read(len(mark) + 1) == mark and stat.S_ISREG(found.st_mode) and found.st_nlink == 1
        )
    return False


def _holds(path: Path, manifest: Manifest) -> bool:
    with suppress(OSError), _opened(path, "rb") as file:
        return path.stat().st_size == manifest.size and sha256_of(file) == manifest.sha256
    return False


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fate = Fate.NO_ROOM if error.errno in _FULL else Fate.UNWRITABLE
        raise NotStoredError(fate, f"cannot write {path}: {error.strerror}") from None
