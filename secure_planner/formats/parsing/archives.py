"""Files inside a ZIP archive. They are unpacked in memory, and only within the limits."""

import io
import zipfile
import zlib
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable, shortened

_MAX_ENTRIES = 10_000
_LARGEST_BYTES = 100_000_000
_ENTRY_MARK = b"PK\x01\x02"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Others unpack without a bound
_ARCHIVES = (".zip", ".kmz")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, RuntimeError)


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpacked(path: Path, data: bytes, suffix: str) -> dict[Path, bytes]:
    """The files with that suffix, each under a path that is only for messages."""
    if data.count(_ENTRY_MARK) > _MAX_ENTRIES:
        raise InputError(f"{path}: the archive has more than {_MAX_ENTRIES:,} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = _wanted(path, archive.infolist(), suffix)
            return {
                _inside(path, entry): archive.open(entry).read(entry.file_size + 1)
                for entry in entries
            }
    except InputError:
        raise
    except _DAMAGE as error:
        cause = printable(shortened(str(error), 100))
        raise InputError(f"{path}: the archive cannot be unpacked: {cause}") from None


def _wanted(path: Path, entries: list[zipfile.ZipInfo], suffix: str) -> list[zipfile.ZipInfo]:
    entries = [entry for entry in entries if not entry.filename.startswith("__MACOSX/")]
    for entry in entries:
        if entry.filename.lower().endswith(_ARCHIVES):
            cause = "an archive inside an archive is past the limit of one level; unpack it first"
            raise InputError(f"{_inside(path, entry)}: {cause}")
    entries = [entry for entry in entries if entry.filename.lower().endswith(suffix)]
    if not entries:
        raise InputError(f"{path}: the archive holds no {suffix} file; unpack it, and name the map")
    if sum(entry.file_size for entry in entries) > _LARGEST_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {_LARGEST_BYTES // 10**6} MB")
    if len({_inside(path, entry) for entry in entries}) < len(entries):
        raise InputError(f"{path}: the archive holds two {suffix} files of one name")
    for entry in entries:
        if entry.flag_bits & 1 or entry.compress_type not in _METHODS:
            cause = "is encrypted, or packed by another method than deflate; unpack it first"
            raise InputError(f"{_inside(path, entry)}: {cause}")
    return entries


def _inside(path: Path, entry: zipfile.ZipInfo) -> Path:
    return Path(f"{path}/{printable(shortened(entry.filename, 200))}")
