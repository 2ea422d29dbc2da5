"""A piecewise linear path through knots, which are some of the slots or all of them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from secure_planner._kernels import at_every_slot, knot_shares, turn_slots
from secure_planner._kernels import interpolate as interpolate
from secure_planner.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Path:
    knots: Ints  # Slot numbers, rising from 0 (the start) to N (the goal)
    xyz_m: Floats  # (knots, 3)

    @classmethod
    def every_slot(cls, xyz_m: Floats) -> "Path":
        return cls(np.arange(len(xyz_m)), xyz_m)

    @classmethod
    def fitted(cls, xyz_m: Floats, slot_count: int) -> "Path":
        """Positions slot by slot, cut off after `slot_count` or resting until then."""
        return cls.every_slot(xyz_m.take(np.arange(slot_count + 1), axis=0, mode="clip"))

    def thinned(self, knots: Ints) -> "Path":
        """A path at every slot, kept at these knots only."""
        return Path(knots, self.xyz_m.take(knots, axis=0))

    def shares(self) -> Floats:
        """The part of slots 1 to N that each knot stands for."""
        return knot_shares(self.knots)

    def turn_slots(self) -> Floats:
        """How many slots the change of velocity at each knot may take."""
        return turn_slots(self.knots)

    def filled(self, rounds_corners: bool) -> "Path":
        """The path at every slot. A rounded corner is spread over its `turn_slots`, so a coarse
        path that keeps the limits still keeps them."""
        if len(self.knots) == self.knots[-1] + 1:
            return self
        return Path.every_slot(at_every_slot(self.knots, self.xyz_m, rounds_corners))


@lru_cache(maxsize=8)  # One replan asks for the same few again and again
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
