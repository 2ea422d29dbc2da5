"""A JSON file whose every value can say where it stands."""

import itertools
import json
import re
import reprlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.text_files import fault_at, whole_characters
from secure_planner.scenario.fields import Key

MAX_DEPTH = 32
TOO_DEEP = f"nested too deeply; the limit is {MAX_DEPTH} levels"
_BETWEEN_VALUES = re.compile(r"[\s,:]*")
_SLIPS = (  # By the text at which the parser gave up
    (r"\Z", "it ends too soon"),
    (r",?\s*[]}]", "a comma or a bracket too many"),
    (r"//|/\*|#", "JSON has no comments"),
    (r"```", "a Markdown fence; remove it"),
    (r"\xa0", "a no-break space; use a plain one"),
    (r"['\u2018\u201c\u201d]", 'JSON needs plain double quotes (")'),
)


@dataclass(frozen=True)
class Repeated:
    """Stands in for an object that gives this name twice."""

    name: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | Repeated:
    members = dict(pairs)
    if len(members) < len(pairs):
        return Repeated(Counter(name for name, _ in pairs).most_common(1)[0][0])
    return members


# Numbers stay text for the model to convert, as in a scenario: the id 1.10 is not 1.1.
_AS_TEXT: dict[str, Any] = dict.fromkeys(("parse_int", "parse_float", "parse_constant"), str)
_SKIPPER = json.JSONDecoder(**_AS_TEXT)


@dataclass(slots=True)  # A town has a million of them, and frozen ones are slow to make
class Node:
    """One value of the file. Asking it for what it does not hold raises InputError."""

    path: Path
    text: str
    key: Key
    value: Any
    line: int | None = None  # For a value from a file in another format

    @classmethod
    def on_line(cls, path: Path, line: int, value: Any, key: Key = ()) -> "Node":
        return cls(path, "", key, value, line)

    def __getitem__(self, name: str) -> "Node":
        if (member := self.get(name)).value is None:
            raise member.fault("missing")
        return member

    def get(self, name: str) -> "Node":
        """Its value is None if it is missing."""
        return self._inner(name, self._object().get(name))

    def members(self) -> dict[str, "Node"]:
        return {name: self._inner(name, value) for name, value in self._object().items()}

    def entries(self) -> Iterator["Node"]:
        if not isinstance(self.value, list):
            raise self.unexpected("a list")
        return (self._inner(index, value) for index, value in enumerate(self.value))

    def unexpected(self, expected: str) -> InputError:
        found = "nothing" if self.value is None else reprlib.repr(self.value)
        return self.fault(f"expected {expected}; found {found}")

    def fault(self, cause: str, inner: Key = ()) -> InputError:
        key = (*self.key, *inner)
        return fault_at(self.path, self.line or line_of(self.text, key), key, cause)

    def _object(self) -> dict[str, Any]:
        if isinstance(self.value, Repeated):
            key = (*self.key, self.value.name)
            raise fault_at(self.path, line_of(self.text, key, is_repeat=True), key, "given twice")
        if not isinstance(self.value, dict):
            raise self.unexpected("keys and values")
        return self.value

    def _inner(self, part: str | int, value: Any) -> "Node":
        return Node(self.path, self.text, (*self.key, part), value, self.line)


class JsonDocument:
    """Holds what a YamlDocument would make of the file, in a fraction of its time."""

    def __init__(self, path: Path, text: str) -> None:
        self.text, self.content = text, as_in_yaml(parse_json(path, text))
        self.blank_keys: list[Key] = []

    def line_of(self, key: Key) -> int:
        return line_of(self.text, key)


def as_in_yaml(node: Node) -> Any:
    """Its plain value, for a model to check."""
    if len(node.key) >= MAX_DEPTH:
        raise node.fault(TOO_DEEP)
    if isinstance(value := node.value, list):
        for index, entry in enumerate(value):  # In place, as a copy would double a town's memory
            if not (type(entry) is str and entry.isascii()):
                value[index] = as_in_yaml(node._inner(index, entry))
        return value
    if isinstance(value, dict | Repeated):
        return {whole_characters(name): as_in_yaml(each) for name, each in node.members().items()}
    if isinstance(value, bool):  # The model would take true for 1
        return str(value).lower()
    return whole_characters(value) if isinstance(value, str) else value


def parse_json(path: Path, text: str) -> Node:
    """Raises InputError. If the text is not JSON, that has a JSONDecodeError as its cause."""
    try:
        return Node(path, text, (), json.loads(text, object_pairs_hook=_object, **_AS_TEXT))
    except RecursionError:
        deep = re.search(r"([\[{][^\[\]{}]*){12}", text)  # No map opens so many brackets in a row
        line = text.count("\n", 0, deep.end() if deep else 0) + 1
        raise fault_at(path, line, (), TOO_DEEP) from None
    except json.JSONDecodeError as error:
        slips = (cause for pattern, cause in _SLIPS if re.compile(pattern).match(text, error.pos))
        cause = next(slips, error.msg.removesuffix(" at").removesuffix(" starting").lower())
        raise fault_at(path, error.lineno, (), f"not valid JSON: {cause}") from error


def line_of(text: str, key: Key, *, is_repeat: bool = False) -> int:
    """The key's line or, if the key is missing, that of the object that should hold it."""
    start = _next_value(text, 0)
    for depth, part in enumerate(key, 1):
        places = (at for name, at in _children(text, start) if name == part)
        skipped = int(is_repeat and depth == len(key))
        if (found := next(itertools.islice(places, skipped, None), None)) is None:
            break
        start = found
    return text.count("\n", 0, start) + 1


def _children(text: str, start: int) -> Iterator[tuple[str | int, int]]:
    """The name or index of each value in the one at `start`, and where it begins."""
    if text[start] not in "[{":
        return
    at, index = _next_value(text, start + 1), 0
    while text[at] not in "]}":
        name = index
        if text[start] == "{":
            name, end = _SKIPPER.raw_decode(text, at)
            at = _next_value(text, end)
        yield name, at
        at, index = _next_value(text, _SKIPPER.raw_decode(text, at)[1]), index + 1


def _next_value(text: str, start: int) -> int:
    gap = _BETWEEN_VALUES.match(text, start)
    assert gap
    return gap.end()
