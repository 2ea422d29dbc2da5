"""The table that `sweep` writes, read back and drawn."""

import csv
from pathlib import Path

from matplotlib.axes import Axes

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.csv_table import find_header, number_in
from secure_planner.formats.parsing.text_files import read_text
from secure_planner.results.trial import Trial
from secure_planner.view.figures.sweep import draw_family, draw_rates, with_varied_keys

_RATES = ("secrecy_rate", "upper_bound")


def plot_sweep(ax: Axes, table: str | Path, *, method: str | None = None) -> None:
    """The rates in a sweep's CSV file, against the first key that it varied."""
    trials = with_varied_keys(_read(Path(table)))
    methods = list(dict.fromkeys(trial.method for trial in trials))
    has_one_key = len(trials[0].settings) == 1
    if method is not None and method not in methods:
        raise InputError(f"{table} has no method {method!r}, only {', '.join(methods)}")
    if method is None and len(methods) > 1 and not has_one_key:
        raise InputError(f"{table} varies several keys, so give one method: {', '.join(methods)}")
    draw = draw_rates if has_one_key else draw_family
    draw(ax, [trial for trial in trials if method in (None, trial.method)])


def _read(path: Path) -> list[Trial]:
    """The columns before `method` are the keys."""
    lines = read_text(path).split("\n")
    header = find_header(lines, ("method", *_RATES))
    if not header or not {"method", *_RATES} <= {*header.names[1:]}:
        raise InputError(f"{path}: not a sweep's table, whose columns are keys, method and rates")
    keys = header.cells(lines[header.line - 1])[: header.names.index("method")]
    rows, trials, number = {}, [], 0
    try:
        for number, line in enumerate(lines[header.line :], header.line + 1):
            if cells := header.row(line):
                rows[number] = cells
        mark = header.decimal_mark(rows.values())
        for number in rows:
            cells = rows[number]
            row = dict(zip(header.names, map(str.strip, cells), strict=False))
            rate, bound = (number_in(n, row[n], mark) if row[n] else None for n in _RATES)
            settings = {k.strip(): number_in(k, c, mark) for k, c in zip(keys, cells, strict=False)}
            trials.append(Trial(row["method"], settings, rate, upper_bound=bound))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}:{number}: {error}") from None
    if not trials:
        raise InputError(f"{path}: the table has no rows")
    return trials
