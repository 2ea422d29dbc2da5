"""Reading a scenario, and saying exactly what is wrong with a bad one."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.formats.maps.site_files import named_files, with_sites
from secure_planner.formats.parsing.faults import FILE_KEYS, describe_faults, fault_at
from secure_planner.formats.scenario.document import Document, read_document
from secure_planner.scenario.degrees import NEEDS_ORIGIN
from secure_planner.scenario.fields import Key, KeyConflictError
from secure_planner.scenario.models import Origin, Scenario, require_known_version

SCHEMA_KEY = "$schema"  # Where a JSON file tells an editor of its schema

_EXAMPLES = Path(__file__).parents[2] / "examples"
_MOST_FAULTS_SHOWN = 10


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
    """Read a YAML or JSON file, or an example by its name, and the files that it names.

    Raises InputError with the file, line, key and cause of each fault.
    """
    return load_with_files(source)[0]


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
def load_with_files(source: str | PathLike[str]) -> tuple[Scenario, dict[str, Path]]:
    """The scenario, and the files that it names, by their keys."""
    path = find_scenario(source)
    document = _read_document(path)
    faults: list[tuple[Key, str]] = []
    try:
        require_known_version(document.content)
        files = named_files(document.content, path.parent)
        file_only = (*FILE_KEYS, SCHEMA_KEY)
        content = {key: value for key, value in document.content.items() if key not in file_only}
        if content.get("origin") is None:
            faults = [((key,), NEEDS_ORIGIN) for key in files]
        elif origin := _sound_origin(content["origin"]):
            content = with_sites(content, files, origin)
        scenario = Scenario.model_validate(content)
    except KeyConflictError as error:
        faults = [(error.key, str(error))]
    except ValidationError as error:
        faults = describe_faults(error) + faults
    if not faults:
        return scenario, files
    shown, rest = faults[:_MOST_FAULTS_SHOWN], faults[_MOST_FAULTS_SHOWN:]
    lines = [str(fault_at(path, document.line_of(key), key, cause)) for key, cause in shown]
    raise InputError("\n".join([*lines, f"and {len(rest)} more"] if rest else lines))


def _read_document(path: Path) -> Document:
    try:
        document = read_document(path)
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            raise InputError(f"{error}. {_list_examples()}") from None
        raise
    if not isinstance(document.content, dict):
        raise InputError(f"{path}: not a scenario; expected keys such as duration_s and uav")
    return document


def _sound_origin(given: Any) -> Origin | None:
    try:
        return Origin.model_validate(given)
    except ValidationError:  # Reported with the scenario's other faults
        return None
