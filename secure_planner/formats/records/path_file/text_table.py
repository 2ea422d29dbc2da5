"""A path as a table of text, with a header row or without."""

import csv
import math
import re

import numpy as np

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.csv_table import CsvHeader, find_header, number_in
from secure_planner.formats.records.path_file.columns import KEYS, Column, key_of, untitled

_SEPARATORS = "\t;|,"  # A comma is last, as it may be a decimal mark
_SPACES = re.compile(r" +(?![ (\[])")  # Those before a unit, as in "x (m)", part no columns
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]|##+[,;\t|])|sep=.$)")  # No spreadsheet's error
_NUMBERED = re.compile(r"0[,;\t]1")  # What pandas calls two columns that have no names


def table_columns(text: str, slot_count: int) -> list[Column]:
    lines = [_with_separators(line) for line in text.replace("\ufeff", "").split("\n")]
    header = find_header(lines, KEYS, key_of)
    body = {
        number: line
        for number, line in enumerate(lines, start=1)
        if number > (header.line if header else 0)
        if line.strip(f' "{_SEPARATORS}') and not _COMMENT.match(line)
    }
    if not body:
        raise InputError("it has no rows of numbers")
    first, line = next(iter(body.items()))
    # numpy's savetxt parts the numbers by spaces, whatever the header has.
    layout = CsvHeader(first, next((each for each in _SEPARATORS if each in line), ","), [])
    if header:
        titles = [cell.strip(" #%") for cell in header.cells(lines[header.line - 1])]
        titles = titles[: len(header.names)]
        return _columns(layout._replace(names=titles), body, has_titles=True)
    if re.search(r"[^\W\d_]{2}|^\W*[^\W\d]", re.sub("(?i)nan|inf", "0", line)):
        raise InputError(
            f"line {first}: expected a header row with x_m and y_m; found {line!r:.80}"
        )
    if _NUMBERED.fullmatch(line) and len(body) > slot_count:
        del body[first]
    width = line.rstrip(layout.separator).count(layout.separator) + 1
    width = 2 if line.count('"') == 4 else width
    names = [f"column {number + 1}" for number in range(width)]
    columns = _columns(layout._replace(names=names), body, has_titles=False)
    return untitled(np.transpose([column.values for column in columns]), list(body))


def _with_separators(line: str) -> str:
    if any(each in line for each in _SEPARATORS):
        return line
    marks, rest = re.findall(r"\s*([#%]*)\s*(.*)", line)[0]
    return marks + _SPACES.sub("\t", rest.strip())


def _columns(layout: CsvHeader, body: dict[int, str], has_titles: bool) -> list[Column]:
    """Those that are none of a path's stay empty, since they need not hold numbers."""
    columns = [Column(title, [], list(body)) for title in layout.names]
    read = [at for at, title in enumerate(layout.names) if key_of(title) or not has_titles]
    rows, number = {}, 0
    try:
        for number, line in body.items():
            cells = layout.row(line) or [""] * len(columns)
            rows[number] = [cells[at] for at in read]
        mark = layout.decimal_mark(rows.values())
        for number, cells in rows.items():  # noqa: B007
            for at, cell in zip(read, cells, strict=True):
                title, values, _ = columns[at]
                values.append(number_in(title, cell, mark) if cell.strip() else math.nan)
    except (ValueError, csv.Error) as error:
        raise InputError(f"line {number}: {error}") from None
    return columns
