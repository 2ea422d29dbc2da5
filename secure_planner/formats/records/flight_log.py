"""Reading flight.csv: as it was written, as a kill left it, or as a spreadsheet saved it."""

import csv
import math
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.csv_table import CsvHeader, find_header, number_in
from secure_planner.formats.parsing.text_files import decoded, fault_at, read_bytes
from secure_planner.formats.records.flight_files import LARGEST_RECORD_BYTES
from secure_planner.results.flight import Row

_LARGEST_VALUE = 1e12
_MOST_MISSIONS = 2**32
_FLAGS = ("leak", "outage", "is_truth", "block_overheard", "block_lost")
_OPTIONAL = tuple(Row._field_defaults)  # These columns may be missing, and their cells empty
_TRUTHS = {"false": 0.0, "true": 1.0}
_Range = tuple[Callable[[Floats], Flags], str]  # A test of a column's values, and what it asks for
_ANY: _Range = (lambda x: np.abs(x) <= _LARGEST_VALUE, f"a number within ±{_LARGEST_VALUE:g}")
_RANGES: dict[str, _Range] = {
    **dict.fromkeys(_FLAGS, (lambda x: (x == 0) | (x == 1), "0 or 1")),
    "mission": (lambda x: x == x.round().clip(0, _MOST_MISSIONS), "a whole number from 0"),
    "battery": (lambda x: x == x.clip(0, 1), "a number from 0 to 1"),
}


@dataclass(frozen=True, eq=False)
class FlightLog:
    table: Floats  # In order of time, with the columns of a Row
    cut_line: int | None = None  # A last line that was left out, as it stops halfway

    @classmethod
    def empty(cls) -> "FlightLog":
        return cls(np.empty((0, len(Row._fields))))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, column: str) -> Floats:
        return self.table[:, Row._fields.index(column)]

    @property
    def last_s(self) -> float:
        return float(self.table[-1, 0]) if len(self) else 0.0

    def rows(self) -> Iterator[Row]:
        return (Row(*values.tolist()) for values in self.table)


def read_log(path: Path) -> FlightLog:
    """Raises InputError with the line, column and cause of the first fault."""
    # A power cut can leave zeros where the last lines were to go.
    data = read_bytes(path, LARGEST_RECORD_BYTES)
    if ",".join(Row._fields).encode().startswith(data.rstrip(b"\0")):
        return FlightLog.empty()
    lines = decoded(path, data).rstrip("\0").split("\n")
    header = _header(path, lines)
    names, rows = header.names, lines[header.line :]
    columns = [name for name in Row._fields if name in names]
    pick = itemgetter(*map(names.index, columns))
    values, numbers, cut_line, decimal_mark = array("d"), array("l"), None, "."
    with suppress(csv.Error):  # Reported below, with its line
        decimal_mark = header.decimal_mark(map(header.cells, rows[:50]))
    for number, line in enumerate(rows, start=header.line + 1):
        try:
            if cells := header.row(line):
                values.extend(_numbers(columns, pick(cells), decimal_mark))
                numbers.append(number)
        except (ValueError, csv.Error) as error:
            if number < len(lines):
                raise fault_at(path, number, (), str(error)) from None
            cut_line = number
    table = np.full((len(numbers), len(Row._fields)), np.nan)
    table[:, np.isin(Row._fields, columns)] = np.reshape(values, (-1, len(columns)))
    _require_in_range(path, table, numbers)
    return FlightLog(table[np.argsort(table[:, 0], kind="stable")], cut_line)


def _header(path: Path, lines: list[str]) -> CsvHeader:
    if (header := find_header(lines, Row._fields)) is None:
        raise InputError(f"{path}:1: no header row; expected {','.join(Row._fields)}")
    for name in Row._fields:
        if (count := header.names.count(name)) > 1 or not (count or name in _OPTIONAL):
            cause = "this column is " + ("given twice" if count else "missing")
            raise fault_at(path, header.line, (name,), cause)
    return header


def _numbers(columns: list[str], cells: tuple[str, ...], decimal_mark: str) -> list[float]:
    if decimal_mark == ".":
        try:
            return list(map(float, cells))
        except ValueError:
            pass
    return [_number(*named, decimal_mark) for named in zip(columns, cells, strict=True)]


def _number(column: str, cell: str, decimal_mark: str) -> float:
    text = cell.strip().lower()
    if column in _FLAGS and text in _TRUTHS:
        return _TRUTHS[text]
    if column in _OPTIONAL and not text:
        return math.nan
    return number_in(column, cell, decimal_mark)


def _require_in_range(path: Path, table: Floats, numbers: "array[int]") -> None:
    is_sound = np.column_stack(
        [_RANGES.get(n, _ANY)[0](table[:, i]) for i, n in enumerate(Row._fields)]
    )
    is_sound |= np.isin(Row._fields, _OPTIONAL) & np.isnan(table)
    if not is_sound.all():
        row, column = np.argwhere(~is_sound)[0]
        _, expected = _RANGES.get(name := Row._fields[column], _ANY)
        cause = f"expected {expected}; found {table[row, column]:g}"
        raise fault_at(path, numbers[row], (name,), cause)
