"""Files inside a ZIP archive. They are unpacked in memory, and only within the limits."""

import io
import zipfile
import zlib
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable, shortened
from secure_planner.formats.parsing.text_files import LARGEST_BYTES

_MAX_ENTRIES = 10_000
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Others unpack without a bound
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, RuntimeError)


def unpacked(path: Path, data: bytes, suffixes: tuple[str, ...]) -> dict[Path, bytes]:
    """The files with those suffixes, each under a path that is only for messages."""
    if data.count(b"PK\x01\x02") > _MAX_ENTRIES:
        raise InputError(f"{path}: the archive has more than {_MAX_ENTRIES:,} files")
    files, room_bytes = {}, LARGEST_BYTES
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        for entry in archive.infolist():
            name = entry.filename
            if "__MACOSX/" in name or not name.lower().endswith((*suffixes, ".zip", ".kmz")):
                continue
            if not name.lower().endswith(suffixes):
                raise ValueError(f"{name}: an archive inside an archive; unpack it first")
            if entry.flag_bits & 1 or entry.compress_type not in _METHODS:
                raise ValueError(f"{name} is encrypted, or packed by another method than deflate")
            if (inside := Path(f"{path}/{printable(name)}")) in files:
                raise ValueError(f"it holds two files called {name}")
            if (room_bytes := room_bytes - entry.file_size) < 0:
                raise ValueError(f"it unpacks to over the limit of {LARGEST_BYTES // 10**6} MB")
            files[inside] = archive.open(entry).read(entry.file_size + 1)
    except _DAMAGE as error:
        cause = printable(shortened(str(error), 200))
        raise InputError(f"{path}: the archive cannot be unpacked: {cause}") from None
    return files
