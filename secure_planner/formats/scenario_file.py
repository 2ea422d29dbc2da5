"""Reading a scenario, and saying exactly what is wrong with a bad one."""

import difflib
import reprlib
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from secure_planner.formats.document import Document, Key
from secure_planner.model import scenario as model
from secure_planner.model.errors import InputError
from secure_planner.model.fields import KeyConflictError, Section
from secure_planner.model.scenario import Scenario

_EXAMPLES = Path(__file__).parent.parent / "examples"
_MOST_FAULTS_SHOWN = 10
_EVENT_KINDS = (model.Sighting.__name__, model.Removal.__name__)
_SECTIONS: dict[str, type[Section]] = {
    "uav": model.Uav,
    "radio": model.Radio,
    "receiver": model.Receiver,
    "eavesdroppers": model.Eavesdropper,
    "simulation": model.Simulation,
    "origin": model.Origin,
    "events": model.Sighting,
}
# Flying on without one of these would be unsafe, and "unknown key" would mislead.
_UNSUPPORTED = {
    *("semi_axes_m", "yaw_deg", "polygon_m", "velocity_mps", "growth_mps"),
    *("no_fly_zones", "geofence", "airspace_file", "eavesdroppers_file"),
    *("start_deg", "goal_deg", "position_deg", "polygon_deg"),
    *("min_power_dbm", "power_step_db"),
}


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


def load_scenario(source: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON file, or an example by its name.

    Raises InputError with the file, line, key and cause of each fault.
    """
    path = find_scenario(source)
    try:
        document = Document(path)
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            raise InputError(f"{error}. {_list_examples()}") from None
        raise
    if not isinstance(document.content, dict):
        raise InputError(f"{path}: not a scenario; expected keys such as duration_s and uav")
    try:
        return Scenario.model_validate(document.content)
    except ValidationError as error:
        faults = describe_faults(error)
    lines = [f"{path}:{document.line_of(key)}: {dotted(key)}: {cause}" for key, cause in faults]
    if len(lines) > _MOST_FAULTS_SHOWN:
        lines[_MOST_FAULTS_SHOWN:] = [f"and {len(lines) - _MOST_FAULTS_SHOWN} more"]
    raise InputError("\n".join(lines))


def describe_faults(error: ValidationError) -> list[tuple[Key, str]]:
    """Stray keys first: a misspelt key is also reported as a missing one, which says less."""
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    return [_describe(detail) for detail in details]


def _describe(detail: Any) -> tuple[Key, str]:
    key = [part for part in detail["loc"] if part not in _EVENT_KINDS]
    kind, given, raised = detail["type"], detail["input"], detail.get("ctx", {}).get("error")
    if isinstance(raised, KeyConflictError):
        return [*key, *raised.key], str(raised)
    if raised is not None:
        return key, str(raised)
    if kind == "extra_forbidden":
        return key, _stray_key_cause(key, is_removal=model.Removal.__name__ in detail["loc"])
    if kind == "missing":
        return (
            (key[:-1], "expected two numbers, [x, y]")
            if isinstance(key[-1], int)
            else (key, "missing")
        )
    if kind in ("too_long", "tuple_type") and str(key[-1]).endswith(("_m", "_mps")):
        cause = "expected two numbers, [x, y]"
    elif kind == "too_long":
        return key, f"more than {detail['ctx']['max_length']:,} entries"
    elif kind == "tuple_type":
        cause = "expected a list"
    elif kind == "model_type":
        cause = "expected keys and values"
    elif kind == "float_parsing" and "," in given:
        cause = "expected a number with a decimal point"
    elif kind in ("float_parsing", "float_type"):
        cause = "expected a number"
    else:
        cause = detail["msg"].removeprefix("Input ")
    return key, f"{cause}; found {'nothing' if given is None else reprlib.repr(given)}"


def _stray_key_cause(key: Key, is_removal: bool) -> str:
    name = str(key[-1])
    if is_removal:
        return "an event with remove: true takes only at_s and id"
    if name in _UNSUPPORTED:
        return "not supported by this release"
    if name.isdigit():
        return "unknown key; is this a decimal comma?"
    parents = [part for part in key[:-1] if isinstance(part, str)]
    known = list((_SECTIONS[parents[-1]] if parents else Scenario).model_fields)
    if close := difflib.get_close_matches(name.lower(), known, n=1):
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; expected one of {', '.join(known)}"


def dotted(key: Key) -> str:
    parts = [
        f"[{part}]" if isinstance(part, int) else f".{part if part.isprintable() else repr(part)}"
        for part in key
    ]
    return "".join(parts).removeprefix(".")
