"""A YAML document that remembers the line of each key.

It is built from the parser's events. PyYAML's own loaders cannot stop at a limit, and libyaml's
overflows the stack on deep nesting.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing import limits
from secure_planner.formats.parsing.faults import fault_at
from secure_planner.formats.parsing.prescan import prescan_yaml
from secure_planner.formats.parsing.text_files import whole_characters
from secure_planner.scenario.fields import Key

_STANDARD = "tag:yaml.org,2002:"
_TAGS = {
    yaml.ScalarEvent: {_STANDARD + name for name in ("str", "int", "float", "bool", "null")},
    yaml.SequenceStartEvent: {_STANDARD + "seq"},
    yaml.MappingStartEvent: {_STANDARD + "map"},
}
_NULLS = frozenset(("", "~", "null"))
_QUICK_IN_PYTHON = 100_000  # Characters
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89abAB]")
# What pasting leaves behind. YAML's own words for these name neither the cause nor its line.
_SLIPS = (
    (r"^```", "a Markdown fence; remove it"),
    (r"^ *\t", "a tab in the indentation; use spaces"),
    (r"^[^#\n]*:\xa0|^ *\xa0", "a no-break space; use a plain one"),
    (r"^ *//", "a comment must begin with #"),
)


class _Anchored(NamedTuple):
    value: Any
    value_count: int
    depth: int


class YamlDocument:
    """Leaves values as text for the model to convert, because YAML's own guesses go wrong: it
    takes 5e-1 for a word, the id 007 for 7, and the id no for false."""

    def __init__(self, path: Path, text: str, loader: Any) -> None:
        self._path = path
        self._next: Callable[[], Any] = loader(text).get_event
        self._route: list[str | int] = []
        self._lines: dict[int, Any] = {}  # Of the entries of each list and section, by its id()
        self._merged: list[Any] = []  # Kept, so that no other value takes over their id()
        self._anchors: dict[str, _Anchored] = {}
        self._value_count = self._deepest = 0
        self.blank_keys: list[Key] = []  # With nothing after them, not even "null"
        self.content = self._only_document()

    def line_of(self, key: Key) -> int:
        """The key's line or, if the key is missing, that of the section that should hold it."""
        value, line = self.content, 0
        for part in key:
            try:
                line, value = self._lines[id(value)][part], value[part]
            except (LookupError, TypeError):
                break
        return line + 1

    def _only_document(self) -> Any:
        self._next()
        if isinstance(self._next(), yaml.StreamEndEvent):
            return None
        content = self._value(self._next())
        self._next()
        if not isinstance(event := self._next(), yaml.StreamEndEvent):
            raise self._fault(event, "a second document begins here; remove the ---")
        return content

    def _value(self, event: Any) -> Any:
        if type(event) is yaml.AliasEvent:
            return self._aliased(event)
        if event.anchor is None:
            return self._written(event)
        level, counted, deepest = len(self._route), self._value_count, self._deepest
        self._deepest = level
        value = self._written(event)
        size = self._value_count - counted
        self._anchors[event.anchor] = _Anchored(value, size, self._deepest - level)
        self._deepest = max(deepest, self._deepest)
        return value

    def _aliased(self, event: Any) -> Any:
        """Counts as all that it stands for, since the model will go through each copy."""
        if (anchored := self._anchors.get(event.anchor)) is None:
            raise self._fault(event, f"*{event.anchor[:50]} names no anchor that ends above it")
        self._value_count += anchored.value_count
        if self._value_count > limits.MAX_YAML_VALUES:
            raise self._fault(event, f"with its aliases written out, {limits.TOO_MANY_YAML_VALUES}")
        self._descend(event, anchored.depth)
        return anchored.value

    def _written(self, event: Any) -> Any:
        self._value_count += 1
        if self._value_count > limits.MAX_YAML_VALUES:
            raise self._fault(event, limits.TOO_MANY_YAML_VALUES)
        kind, is_tagged = type(event), event.tag not in (None, "!")
        if is_tagged and event.tag not in _TAGS[kind]:
            tag = event.tag.replace(_STANDARD, "!!")[:100]
            raise self._fault(event, f"the tag {tag} is not read; remove it")
        if kind is yaml.ScalarEvent:
            text = self._text(event)
            if is_tagged:
                return self._tagged(event, text)
            if not text and event.implicit[0]:
                self.blank_keys.append(tuple(self._route))
            return None if text in _NULLS and event.implicit[0] else text
        self._descend(event, 1)
        return self._list(event) if kind is yaml.SequenceStartEvent else self._section(event)

    def _descend(self, event: Any, levels: int) -> None:
        self._deepest = max(self._deepest, len(self._route) + levels)
        if self._deepest > limits.MAX_DEPTH:
            del self._route[1:]
            raise self._fault(event, limits.TOO_DEEP)

    def _text(self, event: Any) -> str:
        text = event.value
        if len(text) > limits.MAX_CHARACTERS:
            raise self._fault(event, limits.TOO_LONG)
        return text if text.isascii() else whole_characters(text)

    def _tagged(self, event: Any, text: str) -> Any:
        constructor = yaml.constructor.SafeConstructor()
        try:
            return constructor.construct_document(yaml.ScalarNode(event.tag, text))
        except (ValueError, LookupError, OverflowError):
            raise self._fault(event, "the value does not fit its tag") from None

    def _list(self, start: Any) -> list[Any]:
        name = self._route[-1] if self._route else None
        most = limits.most_entries(name)
        entries: list[Any] = []
        event: Any
        lines = self._lines[id(entries)] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            if len(entries) == most:
                raise self._fault(start, limits.too_many_entries(name))
            lines.append(event.start_mark.line)
            self._route.append(len(entries))
            entries.append(self._value(event))
            self._route.pop()
        return entries

    def _section(self, start: Any) -> dict[str, Any]:
        section: dict[str, Any] = {}
        lines = self._lines[id(section)] = {}
        while type(event := self._next()) is not yaml.MappingEndEvent:
            if len(section) == limits.MAX_KEYS:
                raise self._fault(start, limits.TOO_MANY_KEYS)
            self._route.append(name := self._name(event))
            if name in section:
                raise self._fault(event, "given twice")
            lines[name], section[name] = event.start_mark.line, self._value(self._next())
            self._route.pop()
        if "<<" in section:
            self._merge(start, section, section.pop("<<"))
        return section

    def _name(self, event: Any) -> str:
        if type(event) is yaml.ScalarEvent and event.anchor is None:
            return self._text(event)
        if not isinstance(name := self._value(event), str):
            raise self._fault(event, "expected the name of a key")
        return name

    def _merge(self, start: Any, section: dict[str, Any], sources: Any) -> None:
        self._merged.append(sources)
        lines = self._lines[id(section)]
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                raise self._fault(start, "<< takes keys and values, such as an alias of them")
            for name, value in source.items():
                if name not in section:
                    lines[name], section[name] = self._lines[id(source)][name], value
            if len(section) > limits.MAX_KEYS:
                raise self._fault(start, limits.TOO_MANY_KEYS)

    def _fault(self, event: Any, cause: str) -> InputError:
        return fault_at(self._path, event.start_mark.line + 1, tuple(self._route), cause)


def parse_yaml(path: Path, text: str) -> YamlDocument:
    prescan_yaml(path, text)
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault_at(path, line, (), "holds a control character; is it text?")
    try:
        return _by_best_parser(path, text)
    except yaml.MarkedYAMLError as error:
        line, cause = _syntax_fault(text, error)
        raise fault_at(path, line, (), cause) from error
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: an escape such as \\U names no character") from error


def _by_best_parser(path: Path, text: str) -> YamlDocument:
    """libyaml is far quicker. PyYAML's parser words a fault better, and takes JSON's escapes."""
    if yaml.__with_libyaml__:
        try:
            return YamlDocument(path, text, yaml.CBaseLoader)
        except yaml.MarkedYAMLError:
            if len(text) > _QUICK_IN_PYTHON and not _SURROGATE_ESCAPE.search(text):
                raise
    return YamlDocument(path, text, yaml.BaseLoader)


def _syntax_fault(text: str, error: yaml.MarkedYAMLError) -> tuple[int, str]:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "nesting depth" in str(error.problem):  # The parser reads ahead, and has a limit of its own
        return line, limits.TOO_DEEP
    read = "\n".join(text.split("\n", line)[:line])
    for pattern, cause in _SLIPS:
        if slip := re.search(pattern, read, re.MULTILINE):
            return read.count("\n", 0, slip.start()) + 1, cause
    return line, ", ".join(filter(None, [error.context, error.problem]))
