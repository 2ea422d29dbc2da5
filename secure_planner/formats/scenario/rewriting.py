"""Writing a scenario again with a few values changed. Its comments and its layout stay."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.faults import describe_faults, dotted
from secure_planner.formats.parsing.limits import LARGEST_YAML_BYTES
from secure_planner.formats.parsing.text_files import read_text, write_whole
from secure_planner.formats.parsing.yaml_document import parse_yaml
from secure_planner.formats.scenario.scenario_file import ScenarioFile
from secure_planner.scenario.notation import DBW_TO_DBM

Changes = Mapping[tuple[str, ...], float | str]

_SNR = ("radio", "reference_snr_db")


def write_changed(source: Path, read: ScenarioFile, changes: Changes, path: Path) -> None:
    """`read` is what was loaded from `source`.

    Where the text cannot be edited, as with a YAML alias, the scenario is written out afresh.
    Raises InputError, and writes nothing, if the changed scenario would be refused.
    """
    scenario, files, notation, _ = read
    content = _changed(scenario.as_written(), changes)
    try:
        scenario.model_validate(content)
    except ValidationError as error:
        key, cause = describe_faults(error)[0]
        raise InputError(
            f"{path} is not written. With these values, {dotted(key)}: {cause}"
        ) from None
    edits, folder = dict(changes), path.resolve().parent
    if (noise_dbm := notation.get(("radio", "noise_power_dbm"))) is not None and _SNR in edits:
        gain_db = float(edits.pop(_SNR)) + noise_dbm - DBW_TO_DBM
        edits["radio", "reference_gain_db"] = round(gain_db, 9)
    if source.resolve().parent != folder:
        for file_key, file in files.items():
            edits[file_key,] = os.path.relpath(file.resolve(), folder)
    text, as_json = _edited(source, edits), path.suffix.lower() == ".json"
    if text is None or (as_json and not _is_json(text)):
        text = _afresh(content, as_json)
    write_whole(path, text)


def _afresh(content: dict[str, Any], as_json: bool) -> str:
    compact = json.dumps(content, separators=(",", ":"))
    if len(compact) > LARGEST_YAML_BYTES // 4:  # Laid out, a town could pass a file's limits
        return compact + "\n"
    if as_json:
        return json.dumps(content, indent=2) + "\n"
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


def _changed(content: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """A deep copy, in which no two keys share a section as aliases do."""
    content = json.loads(json.dumps(content))
    for (*sections, name), value in changes.items():
        section = content
        for part in sections:
            section[part] = section.get(part) or {}
            section = section[part]
        section[name] = value
    return content


def _edited(source: Path, changes: Changes) -> str | None:
    """None unless the edited text reads as the old one with just those changes."""
    try:
        text = read_text(source)
        as_read = {route: str(value) for route, value in changes.items()}
        expected = _changed(parse_yaml(source, text).content, as_read)
        for route, value in changes.items():
            text = _with_value(text, yaml.compose(text, yaml.SafeLoader), route, value)
        return text if parse_yaml(source, text).content == expected else None
    except (InputError, yaml.YAMLError):
        return None


def _with_value(text: str, node: Any, route: tuple[str, ...], value: float | str) -> str:
    start, end = node.start_mark.index, node.end_mark.index
    is_json = text.lstrip().startswith("{")

    def entry(names: tuple[str, ...]) -> str:
        return f"{json.dumps(names[0]) if is_json else names[0]}: {literal(names[1:])}"

    def literal(names: tuple[str, ...]) -> str:
        return f"{{{entry(names)}}}" if names else json.dumps(value)

    if not (isinstance(node, yaml.MappingNode) and node.value):
        return f"{text[:start]}{' ' * (start == end)}{literal(route)}{text[end:]}"
    for key, inner in node.value:
        if key.value == route[0]:
            return _with_value(text, inner, route[1:], value)
    first = node.value[0][0].start_mark
    if first.column == 0 and not node.flow_style:
        return f"{text.rstrip()}\n{entry(route)}\n"
    separator = ", " if node.flow_style else "\n" + " " * first.column
    return text[: first.index] + entry(route) + separator + text[first.index :]


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True
