"""A ROS file of parameters, which `fly` checks before it starts a node."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import fault_at, read_text, with_home
from secure_planner.formats.parsing.yaml_document import LARGEST_YAML_BYTES, YamlDocument
from secure_planner.ros.startup.graph import MODELS, NodeSpec
from secure_planner.ros.support.near_misses import meant_name
from secure_planner.ros.support.nodes import PARAMETER_NAMES, PLANNER, validated

_VALUES = "ros__parameters"
_FORM = f"a parameter file has /** or a node's name, under it {_VALUES}, and under that the values"
_Key = tuple[str, ...]


def with_parameters(nodes: list[NodeSpec], given: Path | None) -> list[NodeSpec]:
    """Each node gains its values from that file, or else from config/planner.yaml. As in a launch,
    those that it has already come first. Raises InputError for what a node would refuse."""
    file = _ParameterFile(with_home(given) if given else _usual_path())
    return [replace(node, parameters=file.values_for(node) | node.parameters) for node in nodes]


def _usual_path() -> Path:
    """In a checkout, its own. pip and colcon install it under share/, beside the code's lib/."""
    above = Path(__file__).parents[3:]
    folders = [above[0]] * (above[0] / "package.xml").exists()
    folders += [prefix / "share" / "secure_planner" for prefix in above]
    for folder in folders:
        if (path := folder / "config" / "planner.yaml").exists():
            return path
    raise InputError("this install lacks config/planner.yaml; name a file with --params-file")


class _ParameterFile:
    def __init__(self, path: Path) -> None:
        self._document = YamlDocument(path, read_text(path, LARGEST_YAML_BYTES))
        self._sections = dict(self._sections_in(self._document.content, ()))
        others = [key for key in self._sections if not any(_heads(key, name) for name in MODELS)]
        # ROS would take these for other programs' sections, and the nodes would fly on defaults.
        for key in others:
            name = "/".join(key[:-1]).strip("/")
            if meant_name(name, [PLANNER, "planner_node", "secure_planner"]):
                raise self._fault(key[:-1], f"there is no such node; did you mean {PLANNER}?")
        if len(others) == len(self._sections):
            raise self._fault(others[0][:-1], "no node has this name; write /** or planner")

    def values_for(self, node: NodeSpec) -> dict[str, Any]:
        model, values = MODELS[node.name], {}
        own = {name: value for name, value in node.parameters.items() if name in model.model_fields}
        for key, value in self._entries_for(node.name):
            name = ".".join(key[key.index(_VALUES) + 1 :])
            if name in model.model_fields:
                if value is None:
                    raise self._fault(key, "needs a value", name)
                try:
                    values[name] = getattr(validated(model, own | {name: value}), name)
                except InputError as error:
                    raise self._fault(key, str(error), "") from None
            elif name not in PARAMETER_NAMES and (meant := meant_name(name, model.model_fields)):
                raise self._fault(key, f"there is no such name; did you mean {meant}?", name)
        # ROS cannot pass an empty one on every route, and each is its parameter's default.
        return {name: value for name, value in values.items() if value not in ("", ())}

    def _entries_for(self, node_name: str) -> Iterator[tuple[_Key, Any]]:
        for key, section in self._sections.items():
            if _heads(key, node_name):
                yield from _flattened(section, key)

    def _sections_in(self, content: Any, key: _Key) -> Iterator[tuple[_Key, dict[str, Any]]]:
        """Namespaces may be nested above a node's name."""
        if not isinstance(content, dict) or key == (_VALUES,):
            raise self._fault(key, _FORM)
        if key[-1:] == (_VALUES,):
            yield key, content
        elif not content:
            raise self._fault(key, _FORM)
        else:
            for name, inner in content.items():
                yield from self._sections_in(inner, (*key, name))

    def _fault(self, key: _Key, cause: str, name: str | None = None) -> InputError:
        words = ": ".join(filter(None, ["/".join(key[-1:]) if name is None else name, cause]))
        return fault_at(self._document.path, self._document.line_of(key), (), printable(words))


def _heads(key: _Key, node_name: str) -> bool:
    """In a section's name, * stands for one level and ** for any number."""
    levels = "/".join(key[:-1]).strip("/").split("/")
    wildcards = {"*": r"/\w+", "**": r"(/\w+)?"}  # Our nodes have no namespace under `fly`
    pattern = "".join(wildcards.get(level, re.escape(f"/{level}")) for level in levels)
    return re.fullmatch(pattern, f"/{node_name}") is not None


def _flattened(section: dict[str, Any], key: _Key) -> Iterator[tuple[_Key, Any]]:
    for name, value in section.items():
        if isinstance(value, dict) and name not in PARAMETER_NAMES:
            yield from _flattened(value, (*key, name))
        else:
            yield (*key, name), value
