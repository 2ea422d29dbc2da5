"""The header, cells and numbers of a CSV file, as programs and spreadsheets save them."""

import csv
import re
import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

_MOST_LINES_ABOVE_HEADER = 100
_MARK = re.compile(r"\d([.,])\d+(?:e[-+]?\d+)?$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class CsvHeader(NamedTuple):
    line: int  # Counted from 1
    separator: str
    names: list[str]

    def cells(self, line: str) -> list[str]:
        """Empty if all are blank. Raises csv.Error for a cell that is too long."""
        cells = line.split(self.separator)
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return cells if any(map(str.strip, cells)) else []

    def row(self, line: str) -> list[str]:
        """The same. Raises ValueError unless there is one for each column."""
        cells, width = self.cells(line), len(self.names)
        if 0 < len(cells) < width or any(map(str.strip, cells[width:])):
            raise ValueError(f"expected {width} values; found {len(cells)}")
        return cells

    def decimal_mark(self, rows: Iterable[list[str]]) -> str:
        """That of most cells. One such as 1,234 could mean either, and counts only if all do."""
        cells = [cell for row in rows for cell in map(str.strip, row) if " " not in cell]
        plain = (_MARK.search(cell) for cell in cells if not _THOUSANDS.fullmatch(cell))
        if marks := Counter(found[1] for found in plain if found):
            return marks.most_common()[0][0]
        return "," if self.separator == ";" and not any("." in cell for cell in cells) else "."


def plain_name(title: str) -> str:
    """Such as snr_db for "SNR (dB)"."""
    return re.sub(r"\W+", "_", title.lower()).strip("_")


def find_header(
    lines: list[str], known: Collection[str], meaning: Callable[[str], str] = str
) -> CsvHeader | None:
    """The first line with the most plain names whose meaning is known, if that is two."""
    best, most = None, 1
    for number, line in enumerate(lines[:_MOST_LINES_ABOVE_HEADER], start=1):
        header = CsvHeader(number, max(",;\t|", key=line.count), [])
        try:
            names = [plain_name(cell) for cell in header.cells(line)]
        except csv.Error:
            continue
        if (count := len({*map(meaning, names)} & {*known})) > most:
            while not names[-1]:
                names.pop()
            best, most = header._replace(names=names), count
    return best


def number_in(column: str, cell: str, decimal_mark: str) -> float:
    """Raises ValueError, with the column."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    other_mark = "," if decimal_mark == "." else "."
    mark = "point" if decimal_mark == "." else "comma"
    hint = f" with a decimal {mark}, as in the other rows, and no other mark" * (other_mark in text)
    if not hint:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            pass
    found = reprlib.repr(cell) if text else "nothing"
    raise ValueError(f"{column}: expected a number{hint}; found {found}")
