"""A YAML or JSON document that remembers the line of each key."""

import re
from pathlib import Path
from typing import Any

import yaml

from secure_planner.formats.text_files import read_text
from secure_planner.model.errors import InputError
from secure_planner.model.fields import Key

_MERGE = "tag:yaml.org,2002:merge"
# What pasting leaves behind. YAML's own words for these name neither the cause nor its line.
_SLIPS = (
    (r"^```", "a Markdown fence; remove it"),
    (r"^ *\t", "a tab in the indentation; use spaces"),
    (r"^[^#\n]*:\xa0|^ *\xa0", "a no-break space; use a plain one"),
    (r"^ *//", "a comment must begin with #"),
)


class _TextLoader(yaml.SafeLoader):
    """Leaves values as text for the model to convert, because YAML's own guesses go wrong: it
    takes 5e-1 for a word, the id 007 for 7, and the id no for false."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_scalar(self, node: Any) -> Any:
        # JSON writes a character past U+FFFF as two escapes, which YAML leaves apart.
        text = str(super().construct_scalar(node))
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        None, None, f"{key.value}: given twice", key.start_mark
                    )
                seen.add(key.value)
        return node


_TextLoader.add_implicit_resolver(
    "tag:yaml.org,2002:null", re.compile(r"^(~|null|)$"), ["~", "n", ""]
)
_TextLoader.add_implicit_resolver(_MERGE, re.compile(r"^<<$"), ["<"])


def _syntax_fault(text: str, error: yaml.MarkedYAMLError) -> tuple[int, str]:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    read = "\n".join(text.split("\n", line)[:line])
    for pattern, cause in _SLIPS:
        if slip := re.search(pattern, read, re.MULTILINE):
            return read.count("\n", 0, slip.start()) + 1, cause
    return line, ", ".join(filter(None, [error.context, error.problem]))


class Document:
    def __init__(self, path: Path) -> None:
        text = read_text(path)
        if text.lstrip().startswith("{"):  # JSON may be indented with tabs, and YAML may not
            text = text.replace("\t", " ")
        try:
            loader = _TextLoader(text)
            self._root = loader.get_single_node()
            self.content: Any = self._root and loader.construct_document(self._root)
        except yaml.MarkedYAMLError as error:
            line, cause = _syntax_fault(text, error)
            raise InputError(f"{path}:{line}: {cause}") from error
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise InputError(f"{path}:{line}: holds a control character; is it text?") from error
        except (ValueError, KeyError, AttributeError) as error:  # From a tag such as !!int
            raise InputError(f"{path}: a tagged value cannot be read: {error}") from error
        except RecursionError as error:
            raise InputError(f"{path}: nested too deeply") from error

    def line_of(self, key: Key) -> int:
        """The key's line or, if the key is missing, that of the section that should hold it."""
        node, line = self._root, 0
        for part in key:
            if isinstance(node, yaml.MappingNode):
                found = [pair for pair in node.value if pair[0].value == part]
            elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
                found = [(item, item) for item in node.value[part : part + 1]]
            else:
                break
            if not found:
                break
            line, node = found[-1][0].start_mark.line, found[-1][1]
        return line + 1
