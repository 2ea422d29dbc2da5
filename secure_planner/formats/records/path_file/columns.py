"""Which of some named arrays are a path's, and whether their numbers make one."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.common.text import counted, printable, shortened
from secure_planner.formats.parsing.csv_table import plain_name
from secure_planner.results.score import GivenPath
from secure_planner.scenario.fields import FARTHEST_M
from secure_planner.scenario.models import Scenario

# By plain name. Of two that hold the same, the one with a key that comes first here is taken.
_SPELLINGS = {
    "x_m": "x(_?m)?",
    "y_m": "y(_?m)?",
    "z_m": "(z|alt|altitude|height)(_?m)?",
    "power_w": "(tx_?)?(p|power)_?(w|watts?)",
    "power_mw": "(tx_?)?(p|power)_?mw",
    "power_dbm": "(tx_?)?(p|power)_?dbm",
    "t_s": "(t|time)_s",
}
KEYS = tuple(_SPELLINGS)
# Left unread, one of these would change the score.
_UNCLEAR = {
    "z": ("(z|alt|altitude|height)_([ckm]m|ft|feet)", "z_m, in metres"),
    "power": (r"p(_?(db\w?|[ku]w))?|(tx_?)?power.*", "power_w, power_mw or power_dbm, by its unit"),
}
_HARMLESS = re.compile(r"|n|slot|index|unnamed_0|t|method|format_version|.*(time|_rate|_bound).*")
_LOUDEST_W = 1e12
_ORDER, _NEAR_M = ("x_m", "y_m", "z_m", "power_w"), 1.0  # Of a table with no names


class Column(NamedTuple):
    title: str
    values: Any
    lines: Sequence[int] = ()  # Where each value stands, in a table of text


def key_of(title: str) -> str:
    """What a column of that title holds; "" if it is none of a path's."""
    name = plain_name(title)
    return next((key for key, form in _SPELLINGS.items() if re.fullmatch(form, name)), "")


def untitled(matrix: Any, lines: Sequence[int] = ()) -> list[Column]:
    """The columns of a table with no names; or its rows, if it lies on its side."""
    if matrix.shape[1] > len(_ORDER) or matrix.shape[1] != 2 == len(matrix):
        matrix, lines = matrix.T, ()
    return [Column("", values, lines) for values in matrix.T]


def _titled(columns: Sequence[Column], scenario: Scenario) -> list[Column]:
    """Two columns are x and y. More are named only in the one way that the scenario bears out."""
    titles: tuple[str, ...] = _ORDER[:2]
    if 2 < len(columns) <= len(_ORDER):
        x_m, y_m, *others = (_numbers(each._replace(title="a column")) for each in columns)
        uav, radio, room = scenario.uav, scenario.radio, 1.001
        if len(x_m) and math.dist((x_m[-1], y_m[-1]), uav.goal_m) <= _NEAR_M:
            z_m, power_w = others[0], others[-1][-scenario.slot_count :]
            fits = {
                "z_m": np.all((uav.lowest_m - _NEAR_M <= z_m) & (z_m <= uav.highest_m + _NEAR_M)),
                "power_w": np.abs(power_w).max() <= room * radio.peak_power_w
                and 0 < power_w.mean() <= room * radio.mean_power_w,
            }
            titles += tuple(title for title, does in fits.items() if does)
    if len(titles) != len(columns):
        raise InputError(
            f"a table of {counted(len(columns), 'column')} has no names, and is not plainly x, y,"
            " heights and watts within the scenario's limits. Name them, in a CSV file with a"
            " header row such as x_m,y_m,z_m or x_m,y_m,power_w"
        )
    return [each._replace(title=title) for each, title in zip(columns, titles, strict=True)]


def given_path(name: str, columns: Sequence[Column], scenario: Scenario) -> GivenPath:
    """Raises InputError unless they hold a position for each slot."""
    remarks: tuple[str, ...] = ()
    if columns and not any(column.title for column in columns):
        columns = _titled(columns, scenario)
        remarks = (f"it has no names, and was read as {_listed(columns)}",) * (len(columns) > 2)
    taken, others = _chosen(columns)
    count = scenario.slot_count
    if (rows := len(_numbers(taken["x"]))) not in (count, count + 1):
        hint = " The paper's q[N+1] is no slot here: the goal is q[N]." * (rows == count + 2)
        raise InputError(
            f"expected {count} positions, for slots 1 to {count} of {scenario.slot_s:g} s each, or"
            f" {count + 1} with the start first; found {rows}.{hint}".removesuffix(".")
        )
    xy_m = np.column_stack([_positions_m(taken[axis], rows) for axis in "xy"])
    z_m = _positions_m(taken["z"], rows) if "z" in taken else None
    if "t" in taken:
        _require_slot_times(taken["t"], rows, scenario)
    power_w = _powers_w(taken["power"], rows, count) if "power" in taken else None
    if others and (z_m is None or power_w is None):
        lacking = " or ".join(["z_m"] * (z_m is None) + ["power_w"] * (power_w is None))
        remarks = (f"it has no {lacking}, and these were not read: {_listed(others)}",)
    return GivenPath(name, xy_m, z_m, power_w, remarks)


def _chosen(columns: Sequence[Column]) -> tuple[dict[str, Column], list[Column]]:
    """By quantity; and those that are left unread."""

    def rank(column: Column) -> tuple[bool, int]:
        return plain_name(column.title) not in KEYS, KEYS.index(key_of(column.title))

    taken: dict[str, Column] = {}
    for column in sorted(filter(_is_read, columns), key=rank):
        first = taken.setdefault(key_of(column.title).partition("_")[0], column)
        if first is not column and rank(first) == rank(column):
            raise InputError(f"{key_of(first.title)} is given twice, as {_listed([first, column])}")
    if missing := [f"{axis}_m" for axis in "xy" if axis not in taken]:
        found = _listed(columns) or "nothing"
        raise InputError(f"expected {' and '.join(missing)}, in metres; found {found}")
    others = [c for c in columns if not (_is_read(c) or _HARMLESS.fullmatch(plain_name(c.title)))]
    for quantity, (form, names) in _UNCLEAR.items():
        for each in others if quantity not in taken else ():
            if re.fullmatch(form, plain_name(each.title)) and not np.isscalar(each.values):
                raise InputError(f"{_listed([each])} is not understood. Give it as {names}")
    return taken, others


def _is_read(column: Column) -> bool:
    """In a saved workspace, one number such as P_dBm is a parameter, and no part of the path."""
    if np.isscalar(column.values):
        return column.title in ("x_m", "y_m", "z_m", "power_w")
    return bool(key_of(column.title))


def _listed(columns: Iterable[Column]) -> str:
    return shortened(", ".join(repr(column.title) for column in columns), 200)


def _numbers(column: Column) -> Floats:
    """From a row, a column or one number. JSON's null is NaN."""
    title, values, _ = column
    if isinstance(values, Mapping):  # pandas writes a column by its index
        values = list(values.values())
    try:
        numbers = np.array(values.toarray() if hasattr(values, "toarray") else values, complex)
    except (TypeError, ValueError, OverflowError):
        found = printable(reprlib.repr(values))
        raise InputError(f"{title}: expected a list of numbers; found {found}") from None
    if numbers.squeeze().ndim > 1:
        shape = " by ".join(map(str, numbers.shape))
        raise InputError(f"{title}: expected one row or one column; found {shape}")
    numbers = numbers.ravel()
    _require(column, ~(np.abs(numbers.imag) > 0), "a real number", numbers)
    return numbers.real


def _require(column: Column, is_sound: Any, expected: str, numbers: Any) -> None:
    if not is_sound.all():
        index = int(is_sound.argmin())
        place = f"line {column.lines[index]}" if column.lines else f"value {index + 1}"
        found = "NaN or nothing" if np.isnan(numbers[index]) else f"{numbers[index]:.6g}"
        raise InputError(f"{column.title}, {place}: expected {expected}; found {found}")


def _counted(column: Column, *counts: int) -> Floats:
    """One number holds for every slot."""
    if len(numbers := _numbers(column)) == 1:
        return numbers.repeat(min(counts))
    if len(numbers) not in counts:
        expected = " or ".join(map(str, sorted({*counts})))
        raise InputError(f"{column.title}: expected {expected} values; found {len(numbers)}")
    return numbers


def _positions_m(column: Column, rows: int) -> Floats:
    values_m = _counted(column, rows)
    _require(column, np.abs(values_m) <= FARTHEST_M, f"metres, up to {FARTHEST_M:g}", values_m)
    return values_m


def _powers_w(column: Column, rows: int, count: int) -> Floats:
    """At slots 1 to N. Whatever stands beside the start is dropped."""
    power_w = numbers = _counted(column, rows, count)
    if (key := key_of(column.title)) != "power_w":
        power_w = 1e-3 * (10 ** (numbers.clip(max=1e3) / 10) if key == "power_dbm" else numbers)
    is_sound = np.abs(power_w) <= _LOUDEST_W
    is_sound[:-count] = True
    _require(column, is_sound, "a power", numbers)
    return power_w[-count:]


def _require_slot_times(column: Column, rows: int, scenario: Scenario) -> None:
    count, slot_s = scenario.slot_count, scenario.slot_s
    times_s = _counted(column, rows, count)
    due_s = np.arange(count + 1)[-len(times_s) :] * slot_s
    is_due = np.isclose(times_s, due_s, rtol=6e-5, atol=slot_s / 100)
    expected = f"{due_s[is_due.argmin()]:g}, as slot n is at n times slot_s ({slot_s:g} s)"
    _require(column, is_due, expected, times_s)
