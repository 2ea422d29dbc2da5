"""Reading a scenario, and saying exactly what is wrong with a bad one."""

import gc
import json
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.formats.maps.site_files import MapOptions, named_files, with_files
from secure_planner.formats.parsing.json_document import TOO_DEEP, JsonDocument
from secure_planner.formats.parsing.text_files import LARGEST_BYTES, fault_at, read_text
from secure_planner.formats.parsing.yaml_document import LARGEST_YAML_BYTES, YamlDocument
from secure_planner.formats.records.flight_files import LARGEST_RECORD_BYTES, SCENARIO
from secure_planner.scenario.degrees import NEEDS_ORIGIN
from secure_planner.scenario.fields import FILE_KEYS, Bounds, Key, KeyConflictError
from secure_planner.scenario.models import Scenario, require_known_version
from secure_planner.scenario.notation import written_notation
from secure_planner.scenario.reach import is_mapped
from secure_planner.scenario.refusals import (
    describe_faults,
    indoor_receiver_slip,
    reference_snr_slip,
)

SCHEMA_KEY = "$schema"  # Where a JSON file tells an editor of its schema

_EXAMPLES = Path(__file__).parents[2] / "examples"
_FILE_ONLY = (*FILE_KEYS, *MapOptions.model_fields)  # Keys that the model does not hold
_MOST_FAULTS_SHOWN = 10
# Without one of these a mission is less safe, so a value that is missing is not taken for none.
_NEVER_BLANK = (
    *FILE_KEYS,
    *("rician_k_db", "block_symbols", "gain_db", "secured_area", "position_error_m"),
    *("geofence", "floor_m", "ceiling_m", "reflection_db"),
    *("antenna", "gain_dbi", "beamwidth_deg"),
)
_BLANK = "has no value; give one, or delete the key"
_ROS_PARAMETERS = (
    "a ROS parameter file is no scenario; put duration_s, uav and the other keys at the top of a"
    " file of their own, and give its path as the node's parameter scenario"
)


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(f"there is no example {name!r}. {_list_examples()}")
    return _EXAMPLES / f"{name}.yaml"


def _list_examples() -> str:
    return f"The examples are: {', '.join(example_names())}"


def find_scenario(source: str | PathLike[str]) -> Path:
    """The file of that name or, if there is none, the example."""
    path = Path(source).expanduser()
    if str(source) in example_names() and not path.is_file():
        return example_path(str(source))
    return path


class ScenarioFile(NamedTuple):
    scenario: Scenario
    path: Path
    files: dict[str, Path]  # Those that it names, by their keys
    notation: dict[Key, float]  # Its keys in a paper's notation, which the scenario does not hold
    remarks: list[str]  # For the user: each begins with "note:" or "warning:"

    @property
    def inputs(self) -> dict[str, Path]:
        """The files that no command may write over, by what a message should call them."""
        named = {f"the scenario's {key}": path for key, path in self.files.items()}
        return {"the scenario": self.path, **named}


def load_scenario(source: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON file, or an example by its name, and the files that it names.

    What was left out of a map, or assumed, is logged as a warning to the logger "secure_planner".
    Raises InputError with the file, line, key and cause of each fault.
    """
    read = read_scenario(source)
    for remark in read.remarks:
        logging.getLogger("secure_planner").warning(remark)
    return read.scenario


def read_covering(
    source: str | PathLike[str], bounds_of: Callable[[ScenarioFile], Bounds]
) -> ScenarioFile:
    """With every zone within those bounds, which may lie beyond its own mission's reach."""
    read = read_scenario(source)
    if read.scenario.map_bounds_m is None:  # Nothing was left out, and the bounds may be costly
        return read
    bounds_m = bounds_of(read)
    return read if is_mapped(read.scenario, bounds_m) else read_scenario(source, bounds_m)


@contextmanager
def _garbage_collector_paused() -> Iterator[None]:
    """A town is millions of objects and no cycles, which it would go through again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_garbage_collector_paused()
def read_scenario(
    source: str | PathLike[str], also_m: Bounds | None = None, for_real_radio: bool = False
) -> ScenarioFile:
    """Its maps are read as far as the mission can reach, and within `also_m`. For a real radio, a
    likely slip of units is a fault, since it would leak."""
    path = find_scenario(source)
    document = read_document(path)
    faults: list[tuple[Key, str]] = []
    try:
        _refuse_ros_parameters(given := document.content)
        require_known_version(given)
        files = named_files(given, path.parent)
        options = MapOptions.model_validate(given)
        content = {k: v for k, v in given.items() if k not in (*_FILE_ONLY, SCHEMA_KEY)}
        if content.get("origin") is None:
            faults = [((key,), NEEDS_ORIGIN) for key in files]
        scenario, notes = with_files(content, files, options, also_m)
    except KeyConflictError as error:
        faults = [(error.key, str(error))]
    except ValidationError as error:
        faults = describe_faults(error, _FILE_ONLY) + faults
    except RecursionError:  # json, or a chain of aliases, can nest deeper than Python can follow
        raise InputError(f"{path}: it, or a map that it names, is {TOO_DEEP}") from None
    faults += [(key, _BLANK) for key in document.blank_keys if _is_never_blank(key)]
    if not faults:
        notation, remarks = written_notation(given), [f"note: {note}" for note in notes]
        slips: dict[Key, str | None] = {("receiver",): indoor_receiver_slip(scenario)}
        if ("radio", "noise_power_dbm") not in notation:
            slips["radio", "reference_snr_db"] = reference_snr_slip(scenario)
        for fault in (fault_at(path, document.line_of(k), k, v) for k, v in slips.items() if v):
            if for_real_radio:
                raise fault
            remarks.append(f"warning: {fault}")
        return ScenarioFile(scenario, path, files, notation, remarks)
    shown, rest = faults[:_MOST_FAULTS_SHOWN], faults[_MOST_FAULTS_SHOWN:]
    lines = [str(fault_at(path, document.line_of(key), key, cause)) for key, cause in shown]
    raise InputError("\n".join([*lines, f"and {len(rest)} more"] if rest else lines))


def _is_never_blank(key: Key) -> bool:
    """A building has no top only if its height says null."""
    return key[-1] in _NEVER_BLANK or key[::2] == ("buildings", "height_m")


def read_document(path: Path) -> JsonDocument | YamlDocument:
    try:
        text = read_text(path, LARGEST_RECORD_BYTES if path.name == SCENARIO else LARGEST_BYTES)
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            raise InputError(f"{error}. {_list_examples()}") from None
        raise
    if not isinstance((document := _parsed(path, text)).content, dict):
        raise InputError(f"{path}: not a scenario; expected keys such as duration_s and uav")
    return document


def _parsed(path: Path, text: str) -> JsonDocument | YamlDocument:
    if not re.match(r"\s*{", text):
        return YamlDocument(path, text)
    try:
        return JsonDocument(path, text)
    except InputError as error:
        if len(text) > LARGEST_YAML_BYTES or not isinstance(error.__cause__, json.JSONDecodeError):
            raise
    # YAML also takes comments, bare names and a last comma, but no tabs in the indentation.
    return YamlDocument(path, text.replace("\t", " "))


def _refuse_ros_parameters(section: dict[str, Any], key: Key = ()) -> None:
    """They stand under /** or a node's name, which may be under those of namespaces."""
    for name, inner in section.items():
        if name == "ros__parameters":
            raise KeyConflictError((*key, name), _ROS_PARAMETERS)
        if isinstance(inner, dict):
            _refuse_ros_parameters(inner, (*key, name))
