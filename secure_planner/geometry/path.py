"""A piecewise linear path through knots, which are some of the slots or all of them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from secure_planner.common.arrays import Floats, Ints, as_pairs, as_points


@dataclass(frozen=True, eq=False)
class Path:
    knots: Ints  # Slot numbers, rising from 0 (the start) to N (the goal)
    xy_m: Floats

    @classmethod
    def every_slot(cls, xy_m: Floats) -> "Path":
        return cls(np.arange(len(xy_m)), xy_m)

    @classmethod
    def fitted(cls, xy_m: Floats, slot_count: int) -> "Path":
        """Positions slot by slot, cut off after `slot_count` or resting until then."""
        return cls.every_slot(xy_m[np.minimum(np.arange(slot_count + 1), len(xy_m) - 1)])

    def thinned(self, knots: Ints) -> "Path":
        """A path at every slot, kept at these knots only."""
        return Path(knots, self.xy_m[knots])

    @cached_property
    def widths(self) -> Ints:
        """The slots from each knot to the next."""
        return self.knots[1:] - self.knots[:-1]

    def shares(self) -> Floats:
        """The part of slots 1 to N that each knot stands for."""
        widths = np.concatenate([[-1], self.widths, [1]])  # The start is no slot; the goal is one
        return (widths[:-1] + widths[1:]) / (2 * int(self.knots[-1]))

    def turn_slots(self) -> Ints:
        """How many slots the change of velocity at each knot may take."""
        widths = np.concatenate([[1], self.widths, [1]])
        return np.minimum(widths[:-1], widths[1:])

    def filled(self) -> "Path":
        """The path at every slot, straight from knot to knot."""
        return Path.every_slot(interpolate(np.arange(self.knots[-1] + 1), self.knots, self.xy_m))

    def refined(self) -> "Path":
        """The path at every slot. Each corner is spread over its `turn_slots`, so a coarse path
        that keeps the limits still keeps them."""
        slots = np.arange(self.knots[-1] + 1)
        if len(slots) == len(self.knots):
            return self
        points_m, spans = as_points(self.xy_m), self.turn_slots()
        steps_m = (points_m[1:] - points_m[:-1]) / self.widths
        bends_m = np.concatenate([[0], steps_m[1:] - steps_m[:-1], [0]]) * (spans > 1) / (2 * spans)
        corner = np.searchsorted((self.knots[:-1] + self.knots[1:]) / 2, slots)
        depth = np.maximum(spans[corner] / 2 - np.abs(slots - self.knots[corner]), 0.0)
        straight_m = np.interp(slots, self.knots, points_m)
        return Path(slots, as_pairs(straight_m + depth**2 * bends_m[corner]))


@lru_cache(maxsize=4)  # One replan asks for the same few again and again
def receding_knots(slot_count: int, per_doubling: int) -> Ints:
    """Knots one slot apart at both ends, whose spacing doubles toward the middle.

    Their number grows with the logarithm of the mission's length. They are aligned to the
    deadline, so as time passes a knot stays a knot and successive plans agree.
    """
    slots = np.arange(slot_count + 1)
    to_go = slot_count - slots
    spacing = np.minimum(slots, 2 * to_go) / per_doubling
    power_of_two = 1 << np.log2(np.maximum(spacing, 1)).astype(np.int64)
    return slots[to_go % power_of_two == 0]


def interpolate(at: Floats | Ints, times: Floats | Ints, xy_m: Floats) -> Floats:
    """Positions along straight lines between timed points, resting at both ends."""
    return as_pairs(np.interp(at, times, as_points(xy_m)))
