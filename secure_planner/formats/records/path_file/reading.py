"""A path from a file, a plan or named arrays."""

import io
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable, shortened
from secure_planner.formats.parsing.json_document import as_in_yaml, parse_json
from secure_planner.formats.parsing.text_files import read_bytes, read_text, with_home
from secure_planner.formats.records.path_file.columns import Column, given_path, key_of, untitled
from secure_planner.formats.records.path_file.text_table import table_columns
from secure_planner.results.plan import Plan
from secure_planner.results.score import GivenPath
from secure_planner.scenario.models import Scenario

PathSource = str | PathLike[str] | Plan | Mapping[str, Any]

_NOT_SCORED = {
    ".plan": "a .plan is a mission of waypoints with no slots, and is not scored",
    ".geojson": "a .geojson is a map in degrees, and is not scored",
}
_SAVE_AGAIN = "save it with save('path.mat', 'x_m', 'y_m', 'power_w', '-v7')"


def read_path(source: PathSource, scenario: Scenario) -> GivenPath:
    """Raises InputError, with the cause, unless it holds a position for each slot."""
    if isinstance(source, Plan):
        return given_path(source.method, _columns_in(vars(source)), scenario)
    if not isinstance(source, str | PathLike):
        return given_path("given", _columns_in(source), scenario)
    path = with_home(Path(source))
    if (suffix := path.suffix.lower()) == ".csv":
        content: Any = read_text(path)
    elif suffix == ".json":
        content = as_in_yaml(parse_json(path, read_text(path)))
    elif suffix == ".mat":
        content = _variables(path)
    else:
        cause = _NOT_SCORED.get(suffix, "this kind of file is not read")
        raise InputError(f"{path}: {cause}. Give a .csv, .json or .mat file")
    try:
        is_text = suffix == ".csv"
        columns = table_columns(content, scenario.slot_count) if is_text else _columns_in(content)
        return given_path(printable(path.name), columns, scenario)
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from None


def _variables(path: Path) -> dict[str, Any]:
    from scipy.io.matlab import MatlabOpaque, loadmat  # Slow to load

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = loadmat(io.BytesIO(data), simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{path}: a MAT-file of version 7.3 is not read; {_SAVE_AGAIN}") from None
    except Exception:  # A damaged file raises almost any kind
        cause = "not a whole MAT-file of version 7 or earlier"
        raise InputError(f"{path}: {cause}; in MATLAB or Octave, {_SAVE_AGAIN}") from None
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    if variables and all(isinstance(value, MatlabOpaque) for value in variables.values()):
        raise InputError(f"{path}: a table or an object is not read; use writetable, to a .csv")
    return variables


def _columns_in(content: Any) -> list[Column]:
    """From named arrays, a list of rows with names or without, or the one struct that has those."""
    if isinstance(content, list) and content and all(isinstance(row, Mapping) for row in content):
        names = dict.fromkeys(name for row in content for name in row)
        content = {name: [row.get(name) for row in content] for name in names}
    if not hasattr(content, "keys"):  # A data frame has them too
        if (matrix := np.array(content, object)).ndim != 2:
            raise InputError("expected arrays with the names x_m and y_m")
        return untitled(matrix)
    members = {str(name): value for name, value in dict(content).items() if not _is_empty(value)}
    if not _has_x(members):
        inner = [name for name, value in members.items() if _has_x(value)]
        if len(inner) > 1:
            raise InputError(f"it holds several paths, {shortened(', '.join(inner), 80)}; give one")
        if inner:
            return _columns_in(members[inner[0]])
        if len(members) == 1 and np.array(only := next(iter(members.values())), object).ndim == 2:
            return _columns_in(only)
        if (q := np.array(members.get("q"), object)).ndim == 2 and min(q.shape) in (2, 3):
            del members["q"]  # The paper's name for the positions
            members |= zip(("x_m", "y_m", "z_m"), q if len(q) < q.shape[1] else q.T, strict=False)
    return [Column(name, value) for name, value in members.items()]


def _has_x(content: Any) -> bool:
    names = content[0] if isinstance(content, list) and content else content
    return isinstance(names, Mapping) and any(key_of(str(name)) == "x_m" for name in names)


def _is_empty(value: Any) -> bool:
    """JSON's null, or MATLAB's []."""
    if isinstance(value, np.ndarray):
        return not value.size
    return value is None or (isinstance(value, list | tuple) and not value)
