"""Writing a scenario's own file again with a few values changed. YAML keeps its comments."""

import copy
import io
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML, MappingNode
from ruamel.yaml.error import YAMLError

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.text_files import json_by_key, write_whole
from secure_planner.formats.parsing.yaml_document import YamlDocument
from secure_planner.formats.scenario.scenario_file import ScenarioFile, read_document
from secure_planner.scenario.notation import DBW_TO_DBM
from secure_planner.scenario.refusals import describe_faults, dotted

Changes = Mapping[tuple[str, ...], float | str]

_SNR = ("radio", "reference_snr_db")
# What was read as text is a number or a truth again in JSON, but for an id.
_QUOTED_LITERAL = re.compile(
    r'(?<!\\)(?<!"id": )"(-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?|true|false)"'
)


def write_changed(read: ScenarioFile, changes: Changes, path: Path) -> None:
    """Raises InputError, and writes nothing, if the changed scenario would be refused."""
    try:
        read.scenario.model_validate(_changed(read.scenario.as_written(), changes))
    except ValidationError as error:
        key, cause = describe_faults(error)[0]
        cause = f"With these values, {dotted(key)}: {cause}"
        raise InputError(f"{path} is not written. {cause}") from None
    edits, folder = dict(changes), path.resolve().parent
    if (noise_dbm := read.notation.get(("radio", "noise_power_dbm"))) is not None and _SNR in edits:
        gain_db = float(edits.pop(_SNR)) + noise_dbm - DBW_TO_DBM
        edits["radio", "reference_gain_db"] = round(gain_db, 9)
    if read.path.resolve().parent != folder:
        edits |= {(key,): os.path.relpath(to.resolve(), folder) for key, to in read.files.items()}
    document = read_document(read.path)
    content = _changed(document.content, edits)
    if isinstance(document, YamlDocument) and path.suffix.lower() != ".json":
        with suppress(YAMLError, InputError):  # The two libraries differ on odd YAML
            if YamlDocument(path, text := _edited(document.text, edits)).content == content:
                return write_whole(path, text)
    return write_whole(path, _QUOTED_LITERAL.sub(r"\1", json_by_key(content)))


def _changed(content: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """With each new value as text, as it will be read."""
    for (name, *rest), value in changes.items():
        inner = _changed(content.get(name) or {}, {tuple(rest): value}) if rest else str(value)
        content = content | {name: inner}
    return content


def _edited(text: str, changes: Changes) -> str:
    """Edits nodes and not values, so that every other scalar stays as it was typed."""
    editor, edited = YAML(), io.StringIO()
    editor.indent(mapping=2, sequence=4, offset=2)
    editor.width = 100
    root = editor.compose(re.sub(r"(?m)^--- *\n", "", text))  # It would drop comments above ---
    for route, value in changes.items():
        root = _with_node(root, route, editor.representer.represent_data(value))
    editor.serialize(root, edited)
    return edited.getvalue()


def _with_node(old: Any, route: tuple[str, ...], new: Any) -> Any:
    """Copies the sections on the route, which an alias may share."""
    if route:
        section = copy.copy(old) if isinstance(old, MappingNode) else YAML().compose("{}")
        pairs = {name.value: (name, value) for name, value in section.value}
        name, value = pairs.get(route[0], (YAML().compose(route[0]), None))
        pairs[route[0]] = name, _with_node(value, route[1:], new)
        section.value, new = list(pairs.values()), section
    new.comment = old and old.comment
    return new
