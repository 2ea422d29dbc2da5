"""A path given at some of the slots, its knots. Few knots make a small problem."""

from dataclasses import dataclass

import numpy as np

from secure_planner.model.arrays import Floats, Ints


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

    def shares(self) -> Floats:
        """The part of slots 1 to N that each knot stands for."""
        widths = np.diff(self.knots)
        slots = np.zeros(len(self.knots))
        slots[1:] += (widths + 1) / 2
        slots[:-1] += (widths - 1) / 2
        return slots / int(self.knots[-1])

    def turn_slots(self) -> Ints:
        """How many slots the change of velocity at each knot may take."""
        widths = np.concatenate([[1], np.diff(self.knots), [1]])
        return np.minimum(widths[:-1], widths[1:])

    def refined(self) -> "Path":
        """The path at every slot. Each corner is spread over its `turn_slots`, so a coarse path
        that keeps the limits still keeps them."""
        slots = np.arange(self.knots[-1] + 1)
        if len(slots) == len(self.knots):
            return self
        xy_m = interpolate(slots, self.knots, self.xy_m)
        steps_m = np.diff(self.xy_m, axis=0) / np.diff(self.knots)[:, None]
        turns_m = np.zeros_like(self.xy_m)
        turns_m[1:-1] = np.diff(steps_m, axis=0)
        spans = self.turn_slots()
        corner = np.searchsorted((self.knots[:-1] + self.knots[1:]) / 2, slots)
        depth = np.maximum(spans[corner] / 2 - np.abs(slots - self.knots[corner]), 0.0)
        rounding = np.where(spans[corner] > 1, depth**2 / (2 * spans[corner]), 0.0)
        return Path(slots, xy_m + rounding[:, None] * turns_m[corner])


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
    return np.column_stack([np.interp(at, times, xy_m[:, 0]), np.interp(at, times, xy_m[:, 1])])
