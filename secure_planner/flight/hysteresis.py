"""Hysteresis on the estimates that plans are made for, so that jitter does not shake the vehicle.

The radio guard always has the latest estimates, so nothing here affects secrecy. A stream is the
run of estimates of one id. There may be a thousand, so all are updated in one pass over arrays.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.signals import TICK_S, RegionEstimate
from secure_planner.scenario.models import Receiver

_STREAM_GAP_S = 1.5  # Estimates that come more often than this are a tracker's stream
_MEMORY_S = 3.0  # Time constant of a stream's running mean and spread
_LOOK_AHEAD_S = 10.0  # Regions are compared this far ahead, so that drift and growth count
# As shares of the vehicle's altitude, the distance over which the rate changes much:
LARGE_SHIFT, _SMALL_SHIFT = 0.1, 0.02
_REST_S = 5e-4  # Least time between passes, for each estimate, so that many cannot hog the loop
_SAME_M = 0.01
_JUMP_SPREADS = 3.0
_BEARINGS = 2 * np.pi * np.arange(8) / 8
_COMPASS = np.array([np.cos(_BEARINGS), np.sin(_BEARINGS)])
_NO_SHIFT_M = np.zeros(len(_BEARINGS) + 1)

_Subject = RegionEstimate | Receiver


def _extents_m(subjects: Sequence[_Subject], now_s: float, start_s: float) -> Floats:
    """Of each region, max(u · x) over its points x for 8 directions u, and its height: (n, 9)."""
    rows, polygons = [], []
    for number, each in enumerate(subjects):
        if not isinstance(each, RegionEstimate):
            rows.append((*each.position_m, each.height_m, *[0.0] * 7))
            continue
        eve, stamp_s = each.eavesdropper, each.mission_stamp_s(start_s)
        shape = *(eve.position_m or (0.0, 0.0)), eve.height_m, *eve.radii_m, eve.yaw_deg or 0.0
        rows.append((*shape, *eve.velocity_mps, eve.growth_mps, stamp_s))
        if eve.polygon_m:
            polygons.append((number, eve.polygon_m))
    columns = np.hsplit(np.array(rows).reshape(-1, 10), [2, 3, 4, 5, 6, 8, 9])
    centre_m, height_m, along_m, across_m, yaw_deg, velocity_mps, growth_mps, stamps_s = columns
    age_s, turns = now_s + _LOOK_AHEAD_S - start_s - stamps_s, _BEARINGS - np.radians(yaw_deg)
    reach_m = (centre_m + velocity_mps * age_s) @ _COMPASS + growth_mps * age_s
    reach_m += np.hypot(along_m * np.cos(turns), across_m * np.sin(turns))
    for number, corners_m in polygons:
        reach_m[number] += (np.array(corners_m) @ _COMPASS).max(axis=0)
    return np.hstack([reach_m, height_m])


def _shifts_m(pairs: Sequence[tuple[_Subject, _Subject]], now_s: float, start_s: float) -> Floats:
    extents_m = _extents_m([each for pair in pairs for each in pair], now_s, start_s)
    return extents_m[1::2] - extents_m[::2]


def _sizes_m(shifts_m: Floats) -> Floats:
    return np.abs(shifts_m).max(axis=1)


class _Stream:
    """Plans use the `held` sample, until the running mean moves away from it or a sample jumps."""

    def __init__(self, first: _Subject, now_s: float) -> None:
        self.latest, self.latest_s = first, now_s
        self.begin_again()

    def begin_again(self) -> None:
        self.held, self.samples, self.spread_m = self.latest, 1, 0.0
        self.mean_m = self.last_m = _NO_SHIFT_M  # Shifts of the extents from the held sample


def _weigh(streams: list[_Stream], shifts_m: Floats, gaps_s: Floats, scale_m: float) -> list[bool]:
    """Update each stream with its latest shift s, (n, 9), and return which streams have jumped.

    mean += w (s - mean), where w = max(1 - exp(-gap / memory), 1 / samples). A jump is a sample
    with max |s - mean| > 3 spread + 0.1 scale.
    """
    mean_m = np.array([each.mean_m for each in streams])
    last_m = np.array([each.last_m for each in streams])
    spread_m, samples = np.array([(each.spread_m, each.samples + 1) for each in streams]).T
    surprising_m = _JUMP_SPREADS * spread_m + LARGE_SHIFT * scale_m
    jumped = _sizes_m(shifts_m - mean_m) > surprising_m
    weights = np.maximum(-np.expm1(-gaps_s / _MEMORY_S), 1 / samples)
    mean_m += np.where(jumped, 1.0, weights)[:, None] * (shifts_m - mean_m)
    # The spread is of the steps between samples, so that steady travel is not taken for jitter.
    spread_m += weights * (_sizes_m(shifts_m - last_m) - spread_m)

    off_m = _sizes_m(mean_m)
    is_stale = off_m > _SMALL_SHIFT * scale_m + spread_m / 2
    is_taken = jumped | (is_stale & (_sizes_m(shifts_m - mean_m) < off_m / 2))
    taken_m = shifts_m * is_taken[:, None]
    states = mean_m - taken_m, shifts_m - taken_m, spread_m.tolist(), is_taken.tolist()
    for each, *state, takes in zip(streams, *states, strict=True):
        each.mean_m, each.last_m, each.spread_m = state
        each.samples += 1
        if takes:
            each.held = each.latest
    return list(jumped.tolist())


class EstimateHysteresis:
    def __init__(self, first: Knowledge, altitude_m: float) -> None:
        self.steady = self._followed = first
        self._altitude_m, self._followed_s = altitude_m, -math.inf
        self._streams = {name: _Stream(each, -math.inf) for name, each in _subjects(first).items()}

    def follow(self, latest: Knowledge, now_s: float, start_s: float) -> list[str]:
        """Bring `steady` up to date. Return, in words, the changes that need a replan at once."""
        if latest is self._followed and latest is self.steady:
            return []
        if len(latest.estimates) * _REST_S > max(abs(now_s - self._followed_s), TICK_S):
            return []
        self._followed_s = now_s
        has_doubts_changed = len(latest.doubted) != len(self._followed.doubted)
        self._followed, subjects = latest, _subjects(latest)
        news = [f"{name!r} removed" for name in self._streams if name not in subjects]
        news += [f"new eavesdropper {name!r}" for name in subjects if name not in self._streams]
        self._streams = {
            name: self._streams.get(name) or _Stream(each, now_s) for name, each in subjects.items()
        }
        for name in self._jumped(subjects, now_s, start_s):
            news.append("the receiver moved" if name is None else f"{name!r} moved")
        if has_doubts_changed and not news:
            news.append("an old estimate of an eavesdropper")

        held = {name: stream.held for name, stream in self._streams.items()}
        receiver = held.pop(None)
        steady = replace(latest, estimates=held, receiver=receiver)  # type: ignore[arg-type]
        if steady == latest:
            self.steady = latest
        elif steady != self.steady:
            self.steady = steady
        return news

    def _jumped(
        self, subjects: dict[str | None, _Subject], now_s: float, start_s: float
    ) -> list[str | None]:
        names, streams, gaps_s = [], [], []
        for name, stream in self._streams.items():
            gap_s = abs(now_s - stream.latest_s)
            if subjects[name] is not stream.latest:
                stream.latest, stream.latest_s = subjects[name], now_s
                names.append(name)
                streams.append(stream)
                gaps_s.append(gap_s)
            elif gap_s > _STREAM_GAP_S:
                stream.begin_again()
        if not streams:
            return []
        shifts_m = _shifts_m([(each.held, each.latest) for each in streams], now_s, start_s)
        jumped = _weigh(streams, shifts_m, np.array(gaps_s), self._altitude_m)
        for number, gap_s in enumerate(gaps_s):
            if gap_s > _STREAM_GAP_S:  # A lone estimate is taken as it is
                streams[number].begin_again()
                jumped[number] = np.abs(shifts_m[number]).max() > _SAME_M
        return [name for name, has_jumped in zip(names, jumped, strict=True) if has_jumped]


def _subjects(knowledge: Knowledge) -> dict[str | None, _Subject]:
    """The estimates by id, and the receiver under the key None."""
    subjects: dict[str | None, _Subject] = {}
    subjects.update(knowledge.estimates.items())
    return subjects | {None: knowledge.receiver}


def largest_shift_m(before: Knowledge, after: Knowledge, now_s: float, start_s: float) -> float:
    """How far the receiver or any region's rim has moved; infinite if a region came or went."""
    old, new = _subjects(before), _subjects(after)
    if old.keys() != new.keys() or len(before.doubted) != len(after.doubted):
        return math.inf
    pairs = [(each, new[name]) for name, each in old.items() if each is not new[name]]
    return float(np.abs(_shifts_m(pairs, now_s, start_s)).max()) if pairs else 0.0
