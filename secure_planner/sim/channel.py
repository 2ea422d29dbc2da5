"""The channel that the simulated radio radiates through: the scenario's, or its `true_link`.

It shares no formula with the planner: a leak meter that did would share the guard's mistakes.
"""

import math
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.scenario.models import Scenario
from secure_planner.sim.antennas import SHORTEST_RANGE_M, isotropic_ranges_m, pattern_of
from secure_planner.sim.geometry import outline
from secure_planner.sim.ground import Ground
from secure_planner.sim.mission_leak import OneCode
from secure_planner.sim.sight import Sight
from secure_planner.sim.whereabouts import Ranges, Whereabouts

if TYPE_CHECKING:
    from secure_planner.sim.fading import Fades

_SAG_M = 1e-3  # Of the polygon that stands in for a round secured area
_TABLE_ERROR = 1.005  # A chance counts as over its limit only beyond this
_FADING_STREAM = 1  # Keeps the fades apart from the position noise, which has the same seed


class Risk(NamedTuple):
    chance: float = 0.0
    is_over_limit: bool = False
    margin_db: float = math.nan  # How much better the listeners could hear within the limit


class TrueChannel:
    def __init__(self, scenario: Scenario) -> None:
        truth = scenario.simulation.true_link
        stated = truth.model_dump(exclude_none=True)
        self._radio = scenario.radio.model_copy(update=stated)
        self._channel = channel = scenario.true_channel
        self._true_gain_db = truth.eavesdropper_gain_db
        # Unless its error is stated, the radio is as quiet and as loud as its tolerance allows.
        tolerance_db, error_db = scenario.radio.power_tolerance_db, truth.power_error_db
        self._quiet_db, self._loud_db = (-tolerance_db, tolerance_db)
        if error_db is not None:
            self._quiet_db = self._loud_db = error_db
        exponent, own = self._radio.path_loss_exponent, scenario.receiver.antenna
        self._pattern = pattern_of(scenario.radio.antenna, exponent)
        self._receiver_pattern = pattern_of(own, exponent)
        self._receiver_tilt_deg = own.tilt_deg if own else 0.0
        self._sight, self._reflection_db = Sight(scenario), scenario.reflection_db
        self._area = area = scenario.secured_area
        self._secured = outline(area, _SAG_M) if area else shapely.Polygon()
        self._secured_rim = self._secured.boundary
        shapely.prepare(self._secured)
        self._lowest_ground_m = Ground(scenario.terrain).lowest_m if scenario.terrain else 0.0
        self._fades = _fades(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self._random = np.random.default_rng([scenario.simulation.seed, _FADING_STREAM])
        self._tail = self._fades.tail_means() if self._fades and channel.spans_mission else None
        self.begin_mission()

    def begin_mission(self) -> None:
        """Each has a promise of its own, to which no earlier row counts."""
        self._any_row_chance, self._has_leaked = 0.0, False
        self._one_code = OneCode(*self._tail, self._channel.promised_chance) if self._tail else None

    def receiver_snr(
        self, power_w: float, position_m: Floats, tilt_deg: float, where: Whereabouts
    ) -> float:
        """Before fading, with each antenna leaning the worst way."""
        if not power_w or self._sight.is_hidden(where.receiver_m, position_m):
            return 0.0
        range_m = math.dist(position_m, where.receiver_m)
        if self._pattern or self._receiver_pattern:
            east_m, north_m, up_m = (position_m - where.receiver_m).tolist()
            angle = math.atan2(math.hypot(east_m, north_m), up_m)  # One axis is up, and one down
            if self._pattern:
                range_m /= self._pattern.least_reach(angle, tilt_deg)
            if self._receiver_pattern:
                range_m /= self._receiver_pattern.least_reach(angle, self._receiver_tilt_deg)
        return float(self._snrs(power_w, np.array(range_m), self._quiet_db))

    def listener_snrs(
        self,
        power_w: float,
        position_m: Floats,
        tilt_deg: float,
        where: Whereabouts,
        now_s: float,
        start_s: float,
    ) -> Floats:
        """Before fading, with each listener at its worst place: the eavesdroppers in the order of
        their ids, and then the one outside the secured area. Nothing hides a listener."""
        if not power_w:
            return np.zeros(len(where.ids) + bool(self._area))
        ranges_of: Ranges = isotropic_ranges_m
        if self._pattern:
            ranges_of = partial(self._pattern.ranges_m, tilt_deg=tilt_deg)
        ranges_m, gains_db = where.ranges_m(position_m, now_s, start_s, ranges_of), where.gains_db
        if area := self._area:
            below = shapely.Point(position_m[:2])
            inside_m = self._secured_rim.distance(below) * self._secured.contains(below)
            low_m = position_m[2] - area.top_m
            high_m = max(position_m[2] - self._lowest_ground_m, low_m)
            gain_db = self._channel.eavesdropper_gain_db if area.gain_db is None else area.gain_db
            ranges_m = np.append(ranges_m, ranges_of(*np.array([[inside_m], [low_m], [high_m]])))
            gains_db = np.append(gains_db, gain_db)
        true_db = gains_db if self._true_gain_db is None else self._true_gain_db
        return self._snrs(power_w, ranges_m, true_db + self._loud_db)

    def pooled(self, snrs: Floats) -> Floats:
        """Over the last axis: the sum of the SNRs if the listeners collude, or else the highest."""
        return snrs.sum(axis=-1) if self._channel.colluding else snrs.max(axis=-1, initial=0.0)

    def leak_risk(self, snrs: Floats, threshold: float) -> Risk:
        """That the listeners, with these mean SNRs (k,), hear more than the threshold SNR. They
        have what walls add for certain, or their fades if those give more."""
        if not snrs.any():
            return Risk()
        if self._fades is None:
            return self._certain_risk(snrs, threshold)
        limit = self._channel.promised_chance
        adds = self._channel.colluding and len(snrs) > 1
        risk_of = self._fades.risk_of_sum if adds else self._fades.risk_of_any
        chance, margin_db = risk_of(snrs, threshold, limit)
        faded = Risk(chance, chance > limit * _TABLE_ERROR, margin_db)
        if not self._reflection_db:
            return faded
        walls = self._certain_risk(snrs, threshold)
        worse = walls if walls.is_over_limit else faded
        return worse._replace(margin_db=min(margin_db, walls.margin_db))

    def _certain_risk(self, snrs: Floats, threshold: float) -> Risk:
        heard = self._reflected(snrs)
        return Risk(float(heard > threshold), heard > threshold, 10 * math.log10(threshold / heard))

    def _reflected(self, snrs: Floats) -> float:
        return float(self.pooled(snrs) * 10 ** (self._reflection_db / 10))

    def begin_part(self) -> None:
        if self._one_code:
            self._one_code.begin_part()

    def add_to_mission(
        self, where: Whereabouts, snrs: Floats, redundancy: float, row_chance: float
    ) -> None:
        """Call for each row that carries secret data."""
        if self._one_code is None:  # Each row is coded and fades alone: 1 - Π (1 - its chance)
            self._any_row_chance += (1 - self._any_row_chance) * row_chance
            return
        self._has_leaked |= row_chance == 1
        if self._channel.colluding:
            self._one_code.add([None], snrs.sum(keepdims=True), redundancy)
        else:
            self._one_code.add([*where.ids, None][: len(snrs)], snrs, redundancy)

    def mission_risk(self) -> Risk:
        """That anything of this mission has leaked. It has a limit only under one promise."""
        if self._one_code is None:
            return Risk(self._any_row_chance)
        chance, margin_db = self._one_code.chance, self._one_code.margin_db
        is_over_limit = chance > self._channel.promised_chance * _TABLE_ERROR
        return Risk(1.0 if self._has_leaked else chance, is_over_limit, margin_db)

    def outage_risk(self, snr: float, threshold: float) -> Risk:
        if self._fades is None or not snr:
            return Risk(float(snr < threshold), snr < threshold)
        chance = 1 - self._fades.chance_of_any(np.array([snr]), threshold)
        return Risk(chance, chance > self._channel.connection_outage * _TABLE_ERROR)

    def draw(
        self, receiver_snr: float, listener_snrs: Floats, blocks: int
    ) -> tuple[Floats, Floats]:
        """The receiver's SNR and the listeners' pooled one, each with fresh fades, (blocks,)."""
        snrs = np.tile(np.append(receiver_snr, listener_snrs), (blocks, 1))
        if self._fades:
            snrs *= self._fades.draw(self._random, snrs.shape)
        least = self._reflected(listener_snrs) if self._reflection_db else 0.0
        return snrs[:, 0], np.maximum(self.pooled(snrs[:, 1:]), least)

    def _snrs(self, power_w: float, ranges_m: Floats, gains_db: Floats | float) -> Floats:
        """SNR = gamma0 P G / range^exponent, where G is given in dB."""
        radio = self._radio
        losses_db = 10 * radio.path_loss_exponent * np.log10(ranges_m.clip(SHORTEST_RANGE_M))
        snr_db = radio.reference_snr_db - radio.attenuator_db
        return power_w * 10 ** ((snr_db + gains_db - losses_db) / 10)


@lru_cache(maxsize=4)
def _fades(k_db: float | None, shadowing_db: float) -> "Fades":
    from secure_planner.sim.fading import Fades  # Only now, as scipy is slow to load

    return Fades(k_db, shadowing_db)
