"""A survey's log as a table of text, such as EdgeTX's."""

import csv
import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from secure_planner.formats.parsing.csv_table import CsvHeader, find_header, number_in, plain_name
from secure_planner.formats.parsing.text_files import fault_at, read_text
from secure_planner.formats.records.survey_log import columns
from secure_planner.results.survey import Series, SignalLog

LARGEST_BYTES = 200_000_000
_BLANK = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))
_NO_FIX = re.compile(r"false|v|no\b.*|none|.*(no.?fix|2d|invalid).*")
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|##+[,;\t|])")  # And no spreadsheet's error
_PAIR = re.compile(r"(-?\d+(?:[.,]\d+)?)[,; ]+(-?\d+(?:[.,]\d+)?)")


def read_csv_log(path: Path, named: Mapping[str, str], prefers_strength: bool) -> SignalLog:
    """Raises InputError with the line, column and cause of the first fault."""
    lines = read_text(path, LARGEST_BYTES).rstrip("\0").replace("\ufeff", "").split("\n")
    known = {*columns.USUAL_NAMES, *(plain_name(name) for name in named.values() if name)}
    if not (header := find_header(lines, known, lambda name: columns.quantity_of(name) or name)):
        cause = "no header row; expected columns such as lat_deg, lon_deg, z_m, power_dbm, snr_db"
        raise fault_at(path, 1, (), f"{cause}, or --column KEY=NAME for each")
    try:
        found = columns.recognise([*map(str.strip, header.cells(lines[header.line - 1]))], named)
        taken = columns.choose(found, prefers_strength)
    except ValueError as error:
        raise fault_at(path, header.line, (), str(error)) from None
    rows, left_out = _rows(path, header, lines, [each.number - 1 for each in taken.values()])
    mark, table = header.decimal_mark(rows.values()), []
    for line, cells in rows.items():
        try:
            table.append([_value(*each, mark) for each in zip(taken.values(), cells, strict=True)])
        except ValueError as error:
            raise fault_at(path, line, (), str(error)) from None
    series = {
        quantity: Series(each.title, each.unit, np.array([row[place] for row in table]))
        for place, (quantity, each) in enumerate(taken.items())
    }
    others = tuple(each.title for each in found if each not in taken.values())
    is_edgetx = bool({"1rss_db", "rsnr_db", "tpwr_mw"} & {*header.names})
    return SignalLog(path, series, np.array([*rows], int), left_out, others, is_edgetx)


def _rows(
    path: Path, header: CsvHeader, lines: list[str], places: list[int]
) -> tuple[dict[int, list[str]], tuple[str, ...]]:
    """The cells in those places by their line, and a word on a last line that is not finished."""
    rows = {}
    for number, line in enumerate(lines[header.line :], start=header.line + 1):
        if _COMMENT.match(line) or line == lines[header.line - 1]:  # Logs joined together
            continue
        try:
            if cells := header.row(line):
                rows[number] = [cells[place].strip() for place in places]
        except (ValueError, csv.Error) as error:
            if number < len(lines) or line.count(header.separator) >= len(header.names):
                raise fault_at(path, number, (), str(error)) from None
            return rows, (f"1 row cut short, on line {number}",)
    return rows, ()


def _value(column: columns.Column, cell: str, decimal_mark: str) -> float | list[float]:
    text = cell.lower().replace("\N{MINUS SIGN}", "-")
    if column.quantity == "gps":
        if pair := _PAIR.fullmatch("0 0" if text in _BLANK or text == "0" else text):
            return [float(each.replace(",", ".")) for each in pair.groups()]
        raise ValueError(f"{column.title}: expected a latitude and a longitude; found {cell!r:.40}")
    if column.quantity == "fix" and re.search("[a-z]", text):
        return 0.0 if _NO_FIX.fullmatch(text) else math.nan
    if text in _BLANK:
        return math.nan
    return number_in(column.title, cell, decimal_mark)
