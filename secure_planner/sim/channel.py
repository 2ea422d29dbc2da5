"""The channel that the simulated radio radiates through: the scenario's, or its `true_link`.

It shares no formula with `link/`: a leak meter that did would agree with the guard's mistakes.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs
from secure_planner.geometry.terminals import Terminals
from secure_planner.scenario.models import Scenario
from secure_planner.sim.mission_leak import AnyBlock, OneCode

if TYPE_CHECKING:
    from secure_planner.sim.fading import Fades

_SHORTEST_RANGE_M = 1e-6
_RIM_SIDES = 3072
_TABLE_ERROR = 1.005  # A chance counts as over its limit only beyond this
_FADING_STREAM = 1  # Of the seed. The position noise has the seed itself


class Risk(NamedTuple):
    chance: float = 0.0
    is_over_limit: bool = False
    margin_db: float = math.nan  # How much better the listeners could hear within the limit


class Channel:
    def __init__(self, scenario: Scenario) -> None:
        truth = scenario.simulation.true_link
        stated = truth.model_dump(exclude_none=True)
        self._radio = scenario.radio.model_copy(update=stated)
        self._channel = channel = scenario.true_channel
        self._scenario, self._true_gain_db = scenario, truth.eavesdropper_gain_db
        # Unless its error is stated, the radio is as quiet and as loud as its tolerance allows.
        tolerance_db, error_db = scenario.radio.power_tolerance_db, truth.power_error_db
        self._quiet_db, self._loud_db = (-tolerance_db, tolerance_db)
        if error_db is not None:
            self._quiet_db = self._loud_db = error_db
        area = scenario.secured_area
        rim_m, holes_m = (as_pairs(area.rim_m(_RIM_SIDES)), area.holes_m) if area else (None, ())
        self._secured = shapely.Polygon(rim_m, holes_m or None)
        self._secured_rim = self._secured.boundary
        shapely.prepare(self._secured)
        self._fades = _fades(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self._random = np.random.default_rng([scenario.simulation.seed, _FADING_STREAM])
        self._any_block = AnyBlock()
        self._one_code = None
        if self._fades and channel.spans_mission:
            self._one_code = OneCode(*self._fades.tail_means(), channel.promised_chance)

    def receiver_snr(self, power_w: float, position_m: Floats, terminals: Terminals) -> float:
        """Before fading."""
        range_m = math.dist(position_m, terminals.receiver_m)
        return float(self._snrs(power_w, np.array(range_m), self._quiet_db))

    def listener_snrs(
        self, power_w: float, position_m: Floats, time_s: float, terminals: Terminals
    ) -> Floats:
        """Before fading, each at the worst place where it may be, in the order of `listeners`."""
        (x_m, y_m, z_m), regions = position_m.tolist(), terminals.regions
        pieces_m = regions.ranges_m(position_m[None], time_s)[:, 0].tolist()
        nearest: dict[str | None, tuple[float, float | None]] = {}
        for range_m, owner in sorted(zip(pieces_m, regions.owners, strict=True)):
            eve = regions.eavesdroppers[owner]
            nearest.setdefault(eve.id, (range_m, eve.gain_db))
        if area := self._scenario.secured_area:
            below = shapely.Point(x_m, y_m)
            inside_m = self._secured_rim.distance(below) * self._secured.contains(below)
            nearest[None] = math.hypot(inside_m, max(z_m - area.top_m, 0.0)), area.gain_db
        placed = [nearest[name] for name in self.listeners(terminals)]
        ranges_m = np.array([range_m for range_m, _ in placed])
        gains_db = np.array([self._gain_db(own_db) for _, own_db in placed])
        return self._snrs(power_w, ranges_m, gains_db + self._loud_db)

    def listeners(self, terminals: Terminals) -> list[str | None]:
        """Their ids. The one outside the secured area has none."""
        ids = dict.fromkeys(eve.id for eve in terminals.regions.eavesdroppers)
        return [*ids, None] if self._scenario.secured_area else [*ids]

    def pooled(self, snrs: Floats) -> Floats:
        """What the listeners, on the last axis, hear together."""
        return snrs.sum(axis=-1) if self._channel.colluding else snrs.max(axis=-1, initial=0.0)

    def leak_risk(self, snrs: Floats, threshold: float) -> Risk:
        if not snrs.any():
            return Risk()
        if self._fades is None:
            heard = float(self.pooled(snrs))
            leaks = heard > threshold
            return Risk(float(leaks), leaks, 10 * math.log10(threshold / heard))
        limit = self._channel.promised_chance
        adds = self._channel.colluding and len(snrs) > 1
        risk_of = self._fades.risk_of_sum if adds else self._fades.risk_of_any
        chance, margin_db = risk_of(snrs, threshold, limit)
        return Risk(chance, chance > limit * _TABLE_ERROR, margin_db)

    def add_to_mission(
        self, terminals: Terminals, snrs: Floats, redundancy: float, row_chance: float
    ) -> None:
        """Call for each row that carries secret data."""
        if self._one_code is None:
            self._any_block.add(row_chance)
        elif self._channel.colluding:
            self._one_code.add([None], snrs.sum(keepdims=True), redundancy)
        else:
            self._one_code.add(self.listeners(terminals), snrs, redundancy)

    def mission_risk(self) -> Risk:
        """Of the rows so far. Only one promise for the mission sets a limit on it."""
        if self._one_code is None:
            return Risk(self._any_block.chance)
        chance, margin_db = self._one_code.chance, self._one_code.margin_db
        return Risk(chance, chance > self._channel.promised_chance * _TABLE_ERROR, margin_db)

    def outage_risk(self, snr: float, threshold: float) -> Risk:
        if self._fades is None or not snr:
            return Risk(float(snr < threshold), snr < threshold)
        chance = 1 - self._fades.chance_of_any(np.array([snr]), threshold)
        return Risk(chance, chance > self._channel.connection_outage * _TABLE_ERROR)

    def draw(
        self, receiver_snr: float, listener_snrs: Floats, blocks: int
    ) -> tuple[Floats, Floats]:
        """What the receiver hears in each block, and what the listeners hear together."""
        snrs = np.tile(np.append(receiver_snr, listener_snrs), (blocks, 1))
        if self._fades:
            snrs *= self._fades.draw(self._random, snrs.shape)
        return snrs[:, 0], self.pooled(snrs[:, 1:])

    def _gain_db(self, own_db: float | None) -> float:
        if own_db is None or self._true_gain_db is not None:
            return self._channel.eavesdropper_gain_db
        return own_db

    def _snrs(self, power_w: float, ranges_m: Floats, gains_db: Floats | float) -> Floats:
        radio = self._radio
        losses_db = 10 * radio.path_loss_exponent * np.log10(ranges_m.clip(_SHORTEST_RANGE_M))
        return power_w * 10 ** ((radio.reference_snr_db + gains_db - losses_db) / 10)


@lru_cache(maxsize=4)
def _fades(k_db: float | None, shadowing_db: float) -> "Fades":
    from secure_planner.sim.fading import Fades  # Only now, as scipy is slow to load

    return Fades(k_db, shadowing_db)
