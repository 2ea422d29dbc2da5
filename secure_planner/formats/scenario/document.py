"""A scenario's file, YAML or JSON, as plain values that can say their line."""

import json
import re
from pathlib import Path
from typing import Any, Protocol

from secure_planner.formats.parsing import limits
from secure_planner.formats.parsing.json_document import (
    Node,
    Repeated,
    line_of,
    parse_json,
    syntax_fault,
)
from secure_planner.formats.parsing.text_files import read_text, whole_characters
from secure_planner.formats.parsing.yaml_document import parse_yaml
from secure_planner.formats.records.flight_files import SCENARIO as FLOWN_SCENARIO
from secure_planner.scenario.fields import Key


class Document(Protocol):
    content: Any
    blank_keys: list[Key]

    def line_of(self, key: Key) -> int:
        """The key's line or, if the key is missing, that of the section that should hold it."""


def read_document(path: Path) -> Document:
    is_flown = path.name == FLOWN_SCENARIO
    text = read_text(path, limits.LARGEST_FLOWN_BYTES if is_flown else limits.LARGEST_JSON_BYTES)
    if not re.match(r"\s*{", text):
        return parse_yaml(path, text)
    try:
        return _JsonDocument(parse_json(path, text))
    except json.JSONDecodeError as error:
        if len(text) > limits.LARGEST_YAML_BYTES:
            raise syntax_fault(path, error) from error
    # YAML also takes comments, bare names and a last comma, but no tabs in the indentation.
    return parse_yaml(path, text.replace("\t", " "))


class _JsonDocument:
    """Holds what the YAML parser would make of the file, in a fraction of its time."""

    def __init__(self, root: Node) -> None:
        self._root = root
        self.blank_keys: list[Key] = []
        self.content = self._as_in_yaml(root.value, ())

    def line_of(self, key: Key) -> int:
        return line_of(self._root.text, key)

    def _as_in_yaml(self, value: Any, key: Key) -> Any:
        if isinstance(value, str):
            if len(value) > limits.MAX_CHARACTERS:
                raise self._root.fault(limits.TOO_LONG, key)
            return value if value.isascii() else whole_characters(value)
        if isinstance(value, list):
            if len(value) > limits.most_entries(key[-1]):
                raise self._root.fault(limits.too_many_entries(key[-1]), key)
            for index, entry in enumerate(value):  # In place, as a copy would double the memory
                if not _is_plain_pair(entry):
                    value[index] = self._as_in_yaml(entry, (*key, index))
            return value
        if isinstance(value, dict):
            if len(value) > limits.MAX_KEYS:
                raise self._root.fault(limits.TOO_MANY_KEYS, key)
            return {
                self._as_in_yaml(name, key): self._as_in_yaml(member, (*key, name))
                for name, member in value.items()
            }
        if isinstance(value, Repeated):
            raise self._root.given_twice((*key, value.name))
        return None if value is None else str(value).lower()  # The model would take true for 1


def _is_plain_pair(value: Any) -> bool:
    """Nearly all of a town is corners, which need no change."""
    if type(value) is not list or len(value) != 2:
        return False
    x, y = value
    return (
        type(x) is type(y) is str and len(both := x + y) <= limits.MAX_CHARACTERS and both.isascii()
    )
