"""The best that the listeners can be placed, for the vehicle, anywhere in a square cell."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.convex import distances_to_squares_m
from secure_planner.geometry.terminals import Terminals
from secure_planner.link.interface import Cells
from secure_planner.link.listeners import Listeners, Places


class Ranges(NamedTuple):
    receiver_m: Floats
    equivalent_m: Floats  # Of the listeners


def ranges_in_cells(
    terminals: Terminals, listeners: Listeners, cells: Cells
) -> tuple[Ranges, Ranges]:
    """Ranges at each cell's centre, and ranges that give a Lagrangian no lower than any in it.

    Take one place where a listener may be, which drifts with its region. Its squared range exceeds
    the receiver's by an amount that is linear in the position, which bounds the ratio of the two.
    The Lagrangian rises with those ratios and, with them held, falls with the receiver's range.
    """
    receiver_m, half_m = complex(*terminals.receiver_m), cells.half_m
    drop_m2 = (cells.altitude_m - terminals.receiver_height_m) ** 2
    flat_m = np.abs(cells.centres_m - receiver_m)
    centre_m2, most_m2 = flat_m**2 + drop_m2, (flat_m + math.sqrt(2) * half_m) ** 2 + drop_m2
    least_m2 = distances_to_squares_m(receiver_m, cells.centres_m, half_m) ** 2 + drop_m2
    ratios = np.full((2, len(flat_m)), np.inf)
    for part, (offsets_m, squared_m2), speeds_mps in _places(terminals, listeners, cells):
        slope_m = 2 * (cells.centres_m[part] - offsets_m - receiver_m)
        excess_m2 = squared_m2 - centre_m2[part]
        excess_m2 += half_m * (np.abs(slope_m.real) + np.abs(slope_m.imag))
        drift_m = speeds_mps * cells.lasting_s[part]
        excess_m2 += drift_m * (2 * (np.abs(offsets_m) + math.sqrt(2) * half_m) + drift_m)
        highest = 1 + np.maximum(excess_m2 / least_m2[part], excess_m2 / most_m2[part])
        for row, squares in enumerate((squared_m2 / centre_m2[part], highest)):
            ratios[row, part] = listeners.farthest_equivalent(squares)
    at_centre_m, least_m = np.sqrt(centre_m2), np.sqrt(least_m2)
    return Ranges(at_centre_m, at_centre_m * ratios[0]), Ranges(least_m, least_m * ratios[1])


def _places(
    terminals: Terminals, listeners: Listeners, cells: Cells
) -> Iterator[tuple[slice, Places, Floats]]:
    """For some of the cells at a time, the places that count and how fast they drift."""
    centres_m, _, altitude_m, times_s, _ = cells
    if not listeners.are_alike:
        for part in listeners.batches(len(centres_m)):
            places = listeners.places(centres_m[part], altitude_m, times_s[part], attained=True)
            yield part, places, listeners.speeds_mps[:, None]
    elif len(regions := terminals.regions):
        nearest = terminals.nearest_regions(centres_m, altitude_m, times_s)[None]
        offsets_m = regions.offsets_m(centres_m, times_s, nearest)
        squared_m2 = np.abs(offsets_m) ** 2 + (altitude_m - regions.heights_m[nearest]) ** 2
        yield slice(None), Places(offsets_m, squared_m2), listeners.speeds_mps[nearest]
