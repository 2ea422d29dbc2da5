"""Refusing text that is past a limit before a parser spends seconds and gigabytes on it."""

import itertools
import re
from pathlib import Path

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing import limits
from secure_planner.formats.parsing.faults import fault_at
from secure_planner.scenario.models import MAX_CORNERS, MAX_EVENTS, TOO_MANY_CORNERS

_NOT_JSON_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},\n'))
_CHUNK_BYTES = 1 << 18

_COMMENT = re.compile(r"#.*")
_EVENT = re.compile(r"""at_s["']? *:""")
_CORNER = re.compile(r"[,\[]\n*\[\n*,[,\n]*]")  # In JSON's structure: numbers in a list of lists


def prescan_json(path: Path, text: str, *, is_map: bool = False) -> None:
    """A map may hold more, since most of it may be out of reach."""
    most_values = limits.MAX_MAP_VALUES if is_map else limits.MAX_JSON_VALUES
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = unescaped.translate(None, _NOT_JSON_STRUCTURE)
    in_string, depth, values = False, 0, 1
    for start in range(0, len(structure), _CHUNK_BYTES):
        marks = np.frombuffer(structure[start : start + _CHUNK_BYTES], "S1")
        quoted = np.logical_xor.accumulate(marks == b'"') ^ in_string
        opens = ((marks == b"[") | (marks == b"{")) & ~quoted
        closes = ((marks == b"]") | (marks == b"}")) & ~quoted
        depths = depth + np.cumsum(opens) - np.cumsum(closes)
        counts = values + np.cumsum(opens | ((marks == b",") & ~quoted))
        for is_past, cause in (
            (depths > limits.MAX_DEPTH, limits.TOO_DEEP),
            (counts > most_values, f"the file has more than {most_values:,} values"),
        ):
            if is_past.any():
                line = structure.count(b"\n", 0, start + int(is_past.argmax())) + 1
                raise fault_at(path, line, (), cause)
        in_string, depth, values = quoted[-1], depths[-1], counts[-1]
    is_large = not is_map and structure.count(b"[") > MAX_CORNERS
    if is_large and (past := _line_past(_CORNER, MAX_CORNERS, structure.decode())):
        raise fault_at(path, past, (), f"{TOO_MANY_CORNERS}; keep those near the site")


def prescan_yaml(path: Path, text: str) -> None:
    """Knows only the usual layouts. The parser and the model count what it misses."""
    if len(text) > limits.LARGEST_YAML_BYTES:
        raise InputError(f"{path}: {limits.TOO_MUCH_YAML}")
    text = _COMMENT.sub("", text)
    if line := _line_past(_EVENT, MAX_EVENTS, text):
        raise fault_at(path, line, ("simulation", "events"), limits.too_many_entries("events"))
    in_brackets, in_blocks = text.count(",") + text.count("["), text.count("- ") + text.count(": ")
    if max(in_brackets, in_blocks) > limits.MAX_YAML_VALUES:
        raise fault_at(path, 1, (), limits.TOO_MANY_YAML_VALUES)


def _line_past(pattern: re.Pattern[str], limit: int, text: str) -> int | None:
    excess = next(itertools.islice(pattern.finditer(text), limit, None), None)
    return excess and text.count("\n", 0, excess.end()) + 1
