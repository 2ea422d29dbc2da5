"""Range maxima and minima over many spans of slots at once, by a sparse table.

Row r of the table holds blocks of 2^r slots. Two overlapping blocks of one row cover any span, so a
few array operations handle every span. A span includes both its `first` and its `last` slot.
"""

import numpy as np

from secure_planner.common.arrays import Floats, Ints


def highest_at_each_slot(first: Ints, last: Ints, values: Floats, slot_count: int) -> Floats:
    """For each of slots 0 to `slot_count`, the highest value of a span that holds it, or 0."""
    rows, second = _blocks(first, last)
    table = np.zeros(((slot_count + 1).bit_length(), slot_count + 1))
    for starts in (first, second):
        np.maximum.at(table.ravel(), rows * (slot_count + 1) + starts, values)
    for row in range(len(table) - 1, 0, -1):
        half, halves = 1 << (row - 1), table[row - 1]
        np.maximum(halves, table[row], out=halves)
        np.maximum(halves[half:], table[row, :-half], out=halves[half:])
    return table[0]


def lowest_in_each_span(first: Ints, last: Ints, at_slots: Floats) -> Floats:
    """The minimum of `at_slots` over each span."""
    rows, second = _blocks(first, last)
    table = np.tile(at_slots, (len(at_slots).bit_length(), 1))
    for row in range(1, len(table)):
        half = 1 << (row - 1)
        table[row, :-half] = np.minimum(table[row - 1, :-half], table[row - 1, half:])
    return np.minimum(table[rows, first], table[rows, second])


def _blocks(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Each span's row in the table, and where its second block begins."""
    rows = np.log2(last + 1 - first).astype(np.int64)
    return rows, last + 1 - (1 << rows)
