"""Reading the log of a survey flight. docs/margins.md has its columns."""

import csv
import math
import re
from collections import Counter
from pathlib import Path

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.csv_table import Header, find_header, number_in
from secure_planner.formats.parsing.faults import fault_at
from secure_planner.formats.parsing.text_files import read_text
from secure_planner.results.survey import Survey
from secure_planner.scenario.degrees import NEEDS_ORIGIN, corners_m
from secure_planner.scenario.fields import FARTHEST_M, KeyConflictError
from secure_planner.scenario.geodesy import Origin

_LARGEST_BYTES = 200_000_000
_LIMITS = {
    **dict.fromkeys(("x_m", "y_m", "z_m"), (-FARTHEST_M, FARTHEST_M)),
    "lat_deg": (-90.0, 90.0),
    "lon_deg": (-180.0, 180.0),
    "power_w": (0.0, 1e7),
    "power_dbm": (-100.0, 100.0),
    "snr_db": (-100.0, 200.0),
}
# Of each group the first that is given counts.
_GROUPS = (
    (("x_m", "y_m"), ("lat_deg", "lon_deg")),
    (("z_m",),),
    (("power_w",), ("power_dbm",)),
    (("snr_db",),),
)
_EXPECTED = "x_m and y_m or lat_deg and lon_deg; z_m; power_w or power_dbm; and snr_db"
_UNHEARD = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "-inf"))
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|##+[,;\t|])")  # And no spreadsheet's error
_MARK = re.compile(r"\d([.,])\d+(?:e[-+]?\d+)?$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_survey(path: Path, origin: Origin | None) -> Survey:
    """Raises InputError with the line, column and cause of the first fault."""
    lines = read_text(path, _LARGEST_BYTES).rstrip("\0").replace("\ufeff", "").split("\n")
    if (header := find_header(lines, _LIMITS)) is None:
        raise InputError(f"{path}:1: no header row; expected the columns {_EXPECTED}")
    columns = _columns(path, header)
    rows, cut_line = _rows(path, header, lines, columns)
    mark, values = _decimal_mark(rows, header.separator), []
    for line, cells in rows.items():
        try:
            values.append([_value(*named, mark) for named in zip(columns, cells, strict=True)])
        except ValueError as error:
            raise fault_at(path, line, (), str(error)) from None
    table, numbers = np.reshape(values, (-1, len(columns))), np.array([*rows], int)
    power_w = table[:, 3] if "power_w" in columns else 1e-3 * 10 ** (table[:, 3] / 10)
    if "lat_deg" in columns and len(table):
        table[:, :2] = _on_the_map_m(path, origin, table[:, :2], numbers.tolist())
    is_sent, is_heard = power_w > 0, ~np.isnan(table[:, 4])
    kept, unheard = is_sent & is_heard, tuple(numbers[is_sent & ~is_heard].tolist())
    samples = table[kept, :3], power_w[kept], table[kept, 4], numbers[kept]
    return Survey(*samples, unheard, int((~is_sent).sum()), cut_line)


def _columns(path: Path, header: Header) -> list[str]:
    columns: list[str] = []
    for group in _GROUPS:
        given = max(group, key=lambda names: len({*names} & {*header.names}))
        for name in given:
            if (count := header.names.count(name)) != 1:
                cause = "given twice" if count else f"missing; expected {_EXPECTED}"
                raise fault_at(path, header.line, (name,), f"this column is {cause}")
        columns += given
    return columns


def _rows(
    path: Path, header: Header, lines: list[str], columns: list[str]
) -> tuple[dict[int, list[str]], int | None]:
    """Those columns' cells by their line, and a last line that the logger did not finish."""
    rows, places = {}, [header.names.index(name) for name in columns]
    for number, line in enumerate(lines[header.line :], start=header.line + 1):
        if _COMMENT.match(line) or line == lines[header.line - 1]:  # Logs joined together
            continue
        try:
            if cells := header.cells(line):
                header.require_width(cells)
                rows[number] = [cells[place].strip() for place in places]
        except (ValueError, csv.Error) as error:
            if number < len(lines) or line.count(header.separator) >= len(header.names):
                raise fault_at(path, number, (), str(error)) from None
            return rows, number
    return rows, None


def _decimal_mark(rows: dict[int, list[str]], separator: str) -> str:
    """That of most cells. One such as 1,234 could mean either, and counts only if all do."""
    cells = [cell for row in rows.values() for cell in row]
    plain = (_MARK.search(cell) for cell in cells if not _THOUSANDS.fullmatch(cell))
    marks = Counter(found[1] for found in plain if found)
    if marks:
        return marks.most_common()[0][0]
    return "," if separator == ";" and not any("." in cell for cell in cells) else "."


def _value(column: str, cell: str, decimal_mark: str) -> float:
    if column == "snr_db" and cell.lower() in _UNHEARD:
        return math.nan
    value, (least, most) = number_in(column, cell, decimal_mark, "the other rows"), _LIMITS[column]
    if least <= value <= most or (column == "power_dbm" and value == -math.inf):
        return value
    raise ValueError(f"{column}: expected a number from {least:g} to {most:g}; found {value:g}")


def _on_the_map_m(
    path: Path, origin: Origin | None, places_deg: Floats, lines: list[int]
) -> Floats:
    if origin is None:
        raise InputError(f"{path}: its places are in degrees, so the scenario {NEEDS_ORIGIN}")
    try:
        return np.array(corners_m(origin, places_deg.tolist()))
    except KeyConflictError as error:
        raise fault_at(path, lines[int(error.key[0])], ("lat_deg, lon_deg",), str(error)) from None
