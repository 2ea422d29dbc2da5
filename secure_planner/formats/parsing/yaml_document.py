"""A YAML document as plain values that can say their line."""

import re
from pathlib import Path
from typing import Any

import yaml

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.json_document import MAX_DEPTH, TOO_DEEP
from secure_planner.formats.parsing.text_files import fault_at, whole_characters
from secure_planner.scenario.fields import Key

LARGEST_YAML_BYTES = 10_000_000  # YAML is several times slower to read than JSON
_MAX_VALUES = 1_200_000
_TOO_MANY = f"the file has more than {_MAX_VALUES:,} values; JSON and GeoJSON may hold more"
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {None, *(_STANDARD + name for name in ("str", "int", "float", "bool", "seq", "map"))}
_NULL = _STANDARD + "null"
# What pasting leaves behind. YAML's own words for these name neither the cause nor its line.
_SLIPS = (
    (r"^```", "a Markdown fence; remove it"),
    (r"^ *\t", "a tab in the indentation; use spaces"),
    (r"^[^#\n]*:\xa0|^ *\xa0", "a no-break space; use a plain one"),
    (r"^ *//", "a comment must begin with #"),
)


class _Resolver:
    """PyYAML calls it around each node, so it can stop at a limit. Left alone, libyaml's composer
    overflows the stack on deep nesting."""

    _depth = _count = 0

    def descend_resolver(self, parent: Any, index: Any) -> None:
        self._count += index is not None  # A key has none
        if self._count > _MAX_VALUES or self._depth == MAX_DEPTH:
            cause = _TOO_MANY if self._count > _MAX_VALUES else TOO_DEEP
            raise yaml.MarkedYAMLError(problem=cause, problem_mark=parent.start_mark)
        self._depth += 1

    def ascend_resolver(self) -> None:
        self._depth -= 1

    def resolve(self, _kind: Any, text: str | None, is_plain: Any) -> str | None:
        """YAML's other guesses go wrong: 5e-1 is a word, the id 007 is 7, and the id no false."""
        return _NULL if text in ("", "~", "null") and is_plain[0] else None


class YamlDocument:
    """Leaves values as text for the model to convert. Raises InputError for a fault."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text, self._count = path, text, 0
        self.blank_keys: list[Key] = []  # With nothing after them, not even "null"
        self._built: dict[yaml.Node, tuple[Any, int]] = {}  # Each with its count of values
        self._root = _composed(path, text)
        self.content = self._root and self._value(self._root, ())

    def line_of(self, key: Key) -> int:
        """The key's line or, if the key is missing, that of the section that should hold it."""
        node, line = self._root, 0
        for part in key:
            if type(node) is yaml.MappingNode:
                found = [pair for pair in node.value if pair[0].value == part]
            elif type(node) is yaml.SequenceNode:
                found = [(entry, entry) for index, entry in enumerate(node.value) if index == part]
            if type(node) is yaml.ScalarNode or not found:
                break
            line, node = found[0][0].start_mark.line, found[0][1]
        return line + 1

    def _value(self, node: Any, key: Key) -> Any:
        before, self._count = self._count, self._count + 1
        if node.tag == _NULL:
            self.blank_keys += [key] * (not node.value)
            return None
        if node.tag not in _TAGS:
            tag = node.tag.replace(_STANDARD, "!!")[:100]
            raise self._fault(node, key, f"the tag {tag} is not read; remove it")
        if type(node) is yaml.ScalarNode:
            return whole_characters(node.value)
        if len(key) == MAX_DEPTH:
            raise self._fault(node, key[:1], "an alias stands inside its own anchor")
        if node not in self._built:
            build = self._list if type(node) is yaml.SequenceNode else self._section
            self._built[node] = build(node, key), self._count - before
        value, count = self._built[node]
        self._count = before + count  # The model will go through each copy that an alias makes
        if self._count > _MAX_VALUES:
            raise self._fault(node, key, f"with its aliases written out, {_TOO_MANY}")
        return value

    def _list(self, node: Any, key: Key) -> list[Any]:
        return [self._value(entry, (*key, index)) for index, entry in enumerate(node.value)]

    def _section(self, node: Any, key: Key) -> dict[str, Any]:
        section: dict[str, Any] = {}
        for name_node, value_node in node.value:
            if type(name_node) is not yaml.ScalarNode:
                raise self._fault(name_node, key, "expected the name of a key")
            if (name := whole_characters(name_node.value)) in section:
                raise self._fault(name_node, (*key, name), "given twice")
            section[name] = self._value(value_node, (*key, name))
        merged = section.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise self._fault(node, key, "<< takes keys and values, such as an alias of them")
            section |= {name: value for name, value in source.items() if name not in section}
        return section

    def _fault(self, node: Any, key: Key, cause: str) -> InputError:
        return fault_at(self.path, node.start_mark.line + 1, key, cause)


def _composed(path: Path, text: str) -> Any:
    if len(text) > LARGEST_YAML_BYTES:
        limit = f"the limit of {LARGEST_YAML_BYTES // 10**6} MB"
        raise InputError(f"{path}: larger than {limit}; JSON and GeoJSON may hold more")
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault_at(path, line, (), "holds a control character; is it text?")
    # libyaml is far quicker, but refuses the two escapes that JSON writes for an emoji.
    is_quick = yaml.__with_libyaml__ and not re.search(r"\\u[dD][89abAB]", text)
    loader = type("Loader", (_Resolver, yaml.CBaseLoader if is_quick else yaml.BaseLoader), {})
    try:
        return yaml.compose(text, loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = printable(", ".join(filter(None, [error.context, error.problem])))
        read = "\n".join(text.split("\n", line)[:line])
        for pattern, slip in _SLIPS:
            if found := re.search(pattern, read, re.MULTILINE):
                raise fault_at(path, read.count("\n", 0, found.start()) + 1, (), slip) from error
        is_deep = "nesting depth" in cause  # The parser reads ahead, and has a limit of its own
        raise fault_at(path, line, (), TOO_DEEP if is_deep else cause) from error
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: an escape such as \\U names no character") from error
