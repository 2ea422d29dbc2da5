"""Everyone who may listen, as one listener at an equivalent range.

A listener is an eavesdropper, or whoever is outside the secured area. It has one row for each of
its convex pieces, or for each arc of the area's rim, and it is at the nearest of them.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats, Ints, Points, as_points
from secure_planner.geometry.exterior import exterior_of
from secure_planner.geometry.regions import Times
from secure_planner.geometry.terminals import CLOSEST_RANGE_M, Terminals, batches
from secure_planner.link.faded_sum import FadedSum
from secure_planner.link.fading import Fading, fading_of
from secure_planner.link.pooling import OUTAGE_LEEWAY, Pooling, SharedOutage
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio


class Places(NamedTuple):
    """The nearest place in each row to each of n points."""

    offsets_m: Points  # From there to the point, over the ground; (rows, n)
    squared_m2: Floats  # The squared range; (rows, n)


class Listeners:
    """`factor` multiplies the gain at the equivalent range. It holds the best antenna's gain, and
    the fade that a lone listener exceeds with the whole secrecy outage."""

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        channel, area, regions = scenario.channel, scenario.secured_area, terminals.regions
        self._regions, self.exponent = regions, scenario.radio.path_loss_exponent
        self._terminals, self._exterior = terminals, exterior_of(area) if area else None
        eves, arcs = regions.eavesdroppers, self._exterior.arcs if self._exterior else 0
        usual_db = channel.eavesdropper_gain_db
        gains_db = [usual_db if eve.gain_db is None else eve.gain_db for eve in eves]
        gains_db += [scenario.secured_gain_db] * bool(area)
        best_db = max(gains_db, default=0.0)
        numbers = {name: number for number, name in enumerate({eve.id: 0 for eve in eves})}
        count = len(numbers) + bool(area)

        self.factor, self._leeway = ratio(best_db), 1.0
        fading = fading_of(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self.pooling = _pooling(fading, channel.secrecy_outage, channel.colluding, count)
        if fading:
            outages = channel.secrecy_outage * np.array([1.0, OUTAGE_LEEWAY])
            strict, lenient = fading.upper_quantile(outages).tolist()
            self.factor, self._leeway = self.factor * strict, lenient / (strict * fading.error)
        # Then the equivalent range is just that to the nearest region.
        self.are_alike = not (area or self.pooling) and min(gains_db, default=0.0) == best_db

        owners = np.append(regions.owners, np.full(arcs, len(eves)))
        self.antennas: Floats = 10 ** ((np.array(gains_db)[owners, None] - best_db) / 10)
        self.speeds_mps: Floats = np.append(np.abs(regions.velocities_mps), np.zeros(arcs))
        self._heights_m = np.append(regions.heights_m, [area.height_m] * arcs if area else [])
        # Those who are not pooled count as one listener, as only the loudest of them matters.
        listeners = np.array([*(numbers[eve.id] for eve in eves), len(numbers)])
        self.owners: Ints = listeners[owners] * bool(self.pooling)
        self._work = regions.sets.work + (self._exterior.work if self._exterior else 0)

    def equivalent_ranges_m(
        self, xy_m: Floats, altitude_m: float, times_s: Times, margin_m: float, lasting_s: float
    ) -> Floats:
        """For a vehicle within `margin_m` of each position, from its time for `lasting_s`."""
        if self.are_alike:
            ranges_m = self._terminals.eavesdropper_ranges_m(xy_m, altitude_m, times_s, lasting_s)
            return ranges_m - margin_m
        points_m, pooled = as_points(xy_m), []
        for part in self.batches(len(points_m)):
            at_s = times_s[part] if isinstance(times_s, np.ndarray) else times_s
            flat_m = self._clearances_m(points_m[part], at_s, lasting_s)
            rows = slice(len(flat_m))
            squared_m2 = flat_m * flat_m + (altitude_m - self._heights_m[rows, None]) ** 2
            gains = self._clear_rows.highest(self.gains(squared_m2, margin_m))
            pooled.append(self.pooling.gain(gains) if self.pooling else gains[0])
        return np.concatenate(pooled) ** (-1 / self.exponent)

    def farthest_equivalent(self, squares: Floats) -> Floats:
        """For the bound: an equivalent range that is never too short, however the outage is shared.
        `squares` are the rows' squared ranges in any unit, or the nearest's alone if all are alike.
        """
        gains = self.gains(squares)
        gains = gains if self.are_alike else self.loudest_rows(gains)
        least = self.pooling.least_gain(gains) if self.pooling else gains[0] * self._leeway
        return least ** (-1 / self.exponent)

    def gains(self, squared_m2: Floats, margin_m: float = 0.0) -> Floats:
        """Of the first rows, at those squared ranges less the margin, without `factor`."""
        if margin_m:
            squared_m2 = np.maximum(np.sqrt(squared_m2) - margin_m, 0.0) ** 2
        losses = np.maximum(squared_m2, CLOSEST_RANGE_M**2) ** (self.exponent / 2)
        return self.antennas[: len(losses)] / losses

    def loudest_rows(self, gains: Floats) -> Floats:
        """Each listener's highest among the gains of its rows."""
        return self._rows.highest(gains)

    def at_loudest(self, gains: Floats, values: Points) -> Points:
        """Of values for each row, those of each listener's loudest."""
        return self._rows.at_highest(gains, values)

    def places(
        self, points_m: Points, altitude_m: float, times_s: Times, *, attained: bool = False
    ) -> Places:
        """With `attained`, each is surely a place where its listener may be."""
        regions, parts = self._regions, []
        if len(regions):
            parts.append(regions.offsets_m(points_m, times_s, regions.every))
        if self._exterior:
            parts.append(self._exterior.offsets_m(points_m, surely_outside=attained))
        offsets_m = parts[0] if len(parts) == 1 else np.concatenate(parts)
        drops_m2 = (altitude_m - self._heights_m[:, None]) ** 2 + CLOSEST_RANGE_M**2
        return Places(offsets_m, offsets_m.real**2 + offsets_m.imag**2 + drops_m2)

    def batches(self, count: int) -> list[slice]:
        return batches(count, self._work)

    @cached_property
    def _rows(self) -> "_Groups":
        return _Groups(self.owners)

    @cached_property
    def _clear_rows(self) -> "_Groups":
        """Those of `_clearances_m`."""
        return _Groups(self.owners[: len(self._regions) + bool(self._exterior)])

    def _clearances_m(self, points_m: Points, times_s: Times, lasting_s: float) -> Floats:
        """Of each region, and then one row for the whole rim of the secured area."""
        if self._exterior is None:
            return self._regions.clearances_m(points_m, times_s, lasting_s)
        outside_m = self._exterior.clearances_m(points_m)[None]
        if not len(self._regions):
            return outside_m
        return np.concatenate([self._regions.clearances_m(points_m, times_s, lasting_s), outside_m])


class _Groups:
    """Rows, each of which belongs to one of the listeners 0, 1, 2 and so on."""

    def __init__(self, owners: Ints) -> None:
        self._are_single = bool((owners == np.arange(len(owners))).all())
        _, self._firsts, sizes = np.unique(owners, return_index=True, return_counts=True)
        self._several = [
            (each, np.flatnonzero(owners == each)) for each in np.flatnonzero(sizes > 1)
        ]

    def highest(self, values: Floats) -> Floats:
        if self._are_single:
            return values
        highest = values[self._firsts]
        for listener, rows in self._several:
            highest[listener] = np.maximum.reduce(values[rows])
        return highest

    def at_highest(self, keys: Floats, values: Points) -> Points:
        if self._are_single:
            return values
        found, columns = values[self._firsts], np.arange(values.shape[1])
        for listener, rows in self._several:
            found[listener] = values[rows[keys[rows].argmax(axis=0)], columns]
        return found


@lru_cache(maxsize=16)
def _pooling(fading: Fading | None, outage: float, colluding: bool, count: int) -> Pooling | None:
    """None where only the loudest listener counts."""
    if count < 2 or not (fading or colluding):
        return None
    if fading is None:
        return Pooling()
    return (FadedSum if colluding else SharedOutage)(fading, outage, count)
