"""Reading text as people save it, naming its faults, and writing files whole or not at all."""

import csv
import io
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import charset_normalizer

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.scenario.fields import Key
from secure_planner.scenario.refusals import dotted

LARGEST_BYTES = 100_000_000
# Keys and numbers read the same in any Windows code page. With ASCII among them, the library takes
# plausible UTF-8 at once, and does not weigh it against cp1252.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def read_text(path: Path, most_bytes: int = LARGEST_BYTES) -> str:
    return decoded(path, read_bytes(path, most_bytes))


def read_bytes(path: Path, most_bytes: int = LARGEST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe, which has to be read
            data = file.read(most_bytes + 1) if size <= most_bytes else b""
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if max(size, len(data)) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes // 10**6} MB")
    return data


def decoded(path: Path, data: bytes) -> str:
    """With plain newlines, whichever the file has."""
    text = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1).best()
    if text is None:
        raise InputError(f"{path}: not text in a known encoding; save it as UTF-8")
    return str(text).replace("\r\n", "\n").replace("\r", "\n")


def whole_characters(text: str) -> str:
    """Joins the two escapes that JSON writes for a character past U+FFFF; replaces a lone one."""
    if text.isascii():
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def fault_at(path: Path, line: int, key: Key, cause: str) -> InputError:
    return InputError(": ".join(filter(None, (f"{path}:{line}", dotted(key), cause))))


def with_home(path: str | Path) -> Path:
    """With a leading ~ expanded. Path's own method raises for an unknown user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def open_private(path: str | os.PathLike[str], flags: int) -> int:
    """An `opener` for open() and FileIO. A file that exists keeps its mode."""
    return os.open(path, flags, 0o600)


def make_private_folder(folder: Path) -> None:
    """With any parents that it lacks. A folder that exists keeps its mode."""
    for each in (*reversed(folder.parents), folder):
        each.mkdir(mode=0o700, exist_ok=True)


def write_whole(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """A file that exists keeps its mode. If `private`, a new one is for its owner alone."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        is_rewritten = path.exists()
        opener = open_private if private or is_rewritten else None
        try:
            with open(draft, "xb", opener=opener) as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file
            if is_rewritten:
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Raises now the InputError that writing the file would most likely raise. Creates nothing."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: a file is in the way")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: no permission to write in {folder}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: a folder is in the way")


def json_by_key(content: dict[str, Any]) -> str:
    """One key a line, so that long arrays do not bury the figures."""
    lines = [f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_csv(
    path: Path,
    columns: Sequence[str],
    rows: Iterable[Mapping[str, object]],
    *,
    private: bool = False,
) -> None:
    text = io.StringIO()
    table = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    table.writerows({name: _inert(cell) for name, cell in row.items()} for row in rows)
    write_whole(path, text.getvalue(), private=private)


def _inert(cell: object) -> object:
    """A fault may quote an id, which a spreadsheet must not run as a formula."""
    if not isinstance(cell, str):
        return cell
    return "'" * printable(cell).lstrip().startswith(("=", "+", "-", "@")) + printable(cell)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns the system's refusal into an InputError that names the path."""
    try:
        yield
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause}") from error
