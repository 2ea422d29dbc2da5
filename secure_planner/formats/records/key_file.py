"""The key that both ends of a transfer share: 32 random bytes, as 64 hexadecimal digits."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.text_files import (
    decoded,
    make_private_folder,
    read_bytes,
    with_home,
    writing,
)

KEY_BYTES = 32
_LARGEST_BYTES = 1_000_000


def key_path(given: str | Path | None) -> Path:
    if given:
        return with_home(given).absolute()
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "secure_planner/key")


def make_key(path: Path) -> bool:
    """Unless there is one; returns whether it did. Two ends that start together get the same."""
    if os.path.lexists(path):
        return False
    with writing(path):
        make_private_folder(path.parent)
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            print(os.urandom(KEY_BYTES).hex(), file=draft, flush=True)
            os.fsync(draft.fileno())
            os.link(draft.name, path)
            return True
    return False


def read_key(path: Path) -> bytes:
    """It may also be the 32 bytes themselves. No message shows any of it."""
    data = read_bytes(path, _LARGEST_BYTES)
    if len(data) == KEY_BYTES:
        return data
    digits = "".join(decoded(path, data).split())
    if not re.fullmatch(f"[0-9a-fA-F]{{{2 * KEY_BYTES}}}", digits):
        raise InputError(
            f"{path}: not a key, which is {2 * KEY_BYTES} hexadecimal digits. Copy the other end's"
            " file, or name one that does not exist yet to have a key made"
        )
    return bytes.fromhex(digits)
