"""Hysteresis on the estimates that plans are made for, so that jitter does not shake the vehicle.

The radio guard always has the latest ones, so nothing here bears on secrecy.
"""

import math
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from secure_planner.common.arrays import Floats, dot
from secure_planner.flight.estimates import Knowledge
from secure_planner.flight.signals import Estimate
from secure_planner.scenario.models import Receiver

_STREAM_GAP_S = 1.5  # Estimates that come more often than this are a tracker's stream
_MEMORY_S = 3.0  # Of a stream's mean and spread
_LOOK_AHEAD_S = 10.0  # Regions are compared then, so that their drift and growth count
# In altitudes, the scale on which the rate varies:
LARGE_SHIFT, _SMALL_SHIFT = 0.1, 0.02
_SAME_M = 0.01
_JUMP_SPREADS = 3.0
_COMPASS = np.exp(2j * np.pi * np.arange(8) / 8)

_Subject = TypeVar("_Subject", Estimate, Receiver)


def _extent_m(subject: Estimate | Receiver, now_s: float, start_s: float) -> Floats:
    """How far it reaches in eight directions, and its height."""
    if isinstance(subject, Receiver):
        return np.append(dot(_COMPASS, np.array(complex(*subject.position_m))), subject.height_m)
    eve = subject.eavesdropper
    age_s = now_s + _LOOK_AHEAD_S - start_s - subject.mission_stamp_s(start_s)
    rim_m = eve.rim_m(16) + complex(*eve.velocity_mps) * age_s
    reach_m = dot(_COMPASS, rim_m[:, None]).max(axis=0) + eve.growth_mps * age_s
    return np.append(reach_m, eve.height_m)


def _shift_m(
    before: Estimate | Receiver, after: Estimate | Receiver, now_s: float, start_s: float
) -> Floats:
    return _extent_m(after, now_s, start_s) - _extent_m(before, now_s, start_s)


def _size_m(shift_m: Floats) -> float:
    return float(np.abs(shift_m).max())


class _HeldSample(Generic[_Subject]):
    """Holds one sample of a stream until the stream's mean has left it, or the stream jumps."""

    def __init__(self, first: _Subject, altitude_m: float, now_s: float) -> None:
        self.held: _Subject = first
        self._latest: _Subject = first
        self._altitude_m, self._latest_s = altitude_m, now_s
        self._forget()

    def follow(self, latest: _Subject, now_s: float, start_s: float) -> bool:
        """True if it has jumped, which calls for a replan at once."""
        gap_s = abs(now_s - self._latest_s)
        is_new = latest is not self._latest
        if is_new:
            self._latest, self._latest_s = latest, now_s
        if gap_s > _STREAM_GAP_S:
            before, self.held = self.held, latest
            self._forget()
            return is_new and _size_m(_shift_m(before, latest, now_s, start_s)) > _SAME_M
        return is_new and self._weigh(gap_s, now_s, start_s)

    def _forget(self) -> None:
        self._samples, self._spread_m = 1, 0.0
        self._mean_m: Floats = np.zeros(len(_COMPASS) + 1)  # From the held sample
        self._last_m: Floats = np.zeros(len(_COMPASS) + 1)

    def _weigh(self, gap_s: float, now_s: float, start_s: float) -> bool:
        shift_m = _shift_m(self.held, self._latest, now_s, start_s)
        surprise_m = _size_m(shift_m - self._mean_m)
        jumped = surprise_m > _JUMP_SPREADS * self._spread_m + LARGE_SHIFT * self._altitude_m
        self._samples += 1
        weight = max(-math.expm1(-gap_s / _MEMORY_S), 1 / self._samples)
        self._mean_m += (1.0 if jumped else weight) * (shift_m - self._mean_m)
        # From one sample to the next, so that steady travel does not count as jitter.
        self._spread_m += weight * (_size_m(shift_m - self._last_m) - self._spread_m)
        self._last_m = shift_m

        off_m = _size_m(self._mean_m)
        is_stale = off_m > _SMALL_SHIFT * self._altitude_m + self._spread_m / 2
        is_typical = _size_m(shift_m - self._mean_m) < off_m / 2
        if jumped or (is_stale and is_typical):
            self.held = self._latest
            self._mean_m, self._last_m = self._mean_m - shift_m, np.zeros_like(shift_m)
        return jumped


class EstimateHysteresis:
    def __init__(self, first: Knowledge, altitude_m: float) -> None:
        self.steady = self._followed = first
        self._altitude_m = altitude_m
        self._receiver = _HeldSample(first.receiver, altitude_m, -math.inf)
        self._regions = {
            name: _HeldSample(estimate, altitude_m, -math.inf)
            for name, estimate in first.estimates.items()
        }

    def follow(self, latest: Knowledge, now_s: float, start_s: float) -> list[str]:
        """Returns, in words, the changes that call for a replan at once."""
        if latest is self._followed and latest is self.steady:
            return []
        self._followed = latest
        news = [f"{name!r} removed" for name in self._regions if name not in latest.estimates]
        before, self._regions = self._regions, {}
        for name, estimate in latest.estimates.items():
            self._regions[name] = before.get(name) or _HeldSample(estimate, self._altitude_m, now_s)
            if name not in before:
                news.append(f"new eavesdropper {name!r}")
            elif self._regions[name].follow(estimate, now_s, start_s):
                news.append(f"{name!r} moved")
        if self._receiver.follow(latest.receiver, now_s, start_s):
            news.append("the receiver moved")

        held = {name: region.held for name, region in self._regions.items()}
        steady = replace(latest, estimates=held, receiver=self._receiver.held)
        if steady == latest:
            self.steady = latest
        elif steady != self.steady:
            self.steady = steady
        return news


def largest_shift_m(before: Knowledge, after: Knowledge, now_s: float, start_s: float) -> float:
    """How far the receiver or any region's rim has moved; infinite if a region came or went."""
    if before.estimates.keys() != after.estimates.keys():
        return math.inf
    pairs: list[tuple[Estimate | Receiver, Estimate | Receiver]] = [
        (before.receiver, after.receiver),
        *((old, after.estimates[name]) for name, old in before.estimates.items()),
    ]
    shifts_m = (_size_m(_shift_m(old, new, now_s, start_s)) for old, new in pairs if old is not new)
    return max(shifts_m, default=0.0)
