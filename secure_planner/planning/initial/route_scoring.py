"""Scoring many routes at once, with no solver. Each flies to a place, hovers, and flies on."""

import numpy as np

from secure_planner.common.arrays import Floats, Points, as_pairs
from secure_planner.link.interface import Gains
from secure_planner.planning.problem import Problem

# Where each leg is sampled, from the hover outward, and the part of the leg that a sample covers.
_EDGES = np.linspace(0, 1, 6) ** 1.5
_SAMPLES, _SPANS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
_WAIT_SAMPLES = 6  # Where regions move


class RouteScorer:
    """Row r of `out_m` holds the corners from hover r to the start; `back_m`, to the goal."""

    def __init__(self, problem: Problem, out_m: Points, back_m: Points) -> None:
        self._problem = problem
        (on_out_m, out_length_m), (on_back_m, back_length_m) = _sampled(out_m), _sampled(back_m)
        reach_m = problem.step_m * problem.slot_count
        out, back = out_length_m / reach_m, back_length_m / reach_m  # Parts of the mission's time
        self.arrivals, self.departures = out[:, 0], 1 - back[:, 0]
        self._waits = waits = _WAIT_SAMPLES if problem.terminals.regions.are_moving else 1
        wait = (1 - out - back) / waits

        points_m = np.hstack([out_m[:, :1].repeat(waits, axis=1), on_out_m, on_back_m])
        self._shares = np.hstack([wait.repeat(waits, axis=1), out * _SPANS, back * _SPANS])
        waiting = out + wait * (np.arange(waits) + 0.5)
        times = np.hstack([waiting, out * (1 - _SAMPLES), 1 - back * (1 - _SAMPLES)])
        gains = problem.gains(as_pairs(points_m.ravel()), times.ravel() * problem.slot_count)
        self._gains = Gains(*(gain.reshape(times.shape) for gain in gains))

    def price(self, route: int) -> float:
        gains = Gains(self._gains.receiver[route], self._gains.eavesdropper[route])
        limits = self._problem.mean_power_w, self._problem.peak_power_w
        return self._problem.link.allocate_power(gains, self._shares[route], *limits).energy_price

    def scores(self, energy_price: float) -> Floats:
        scores = np.einsum("rs,rs->r", self._shares, self._lagrangian(energy_price))
        # Where every route is silent, the hover that comes nearest to being useful is best.
        odds = self._gains.eavesdropper[:, 0] / self._gains.receiver[:, 0]
        return np.where(scores > 0, scores, -odds)

    def leg_scores(self, energy_price: float) -> Floats:
        """What the way out and the way back add to each score, (2, routes)."""
        earned = (self._shares * self._lagrangian(energy_price))[:, self._waits :]
        return earned.reshape(len(earned), 2, -1).sum(axis=2).T

    def _lagrangian(self, energy_price: float) -> Floats:
        return self._problem.lagrangian(self._gains, energy_price)


def _sampled(corners_m: Points) -> tuple[Points, Floats]:
    """The samples along each row of corners, and a column of their lengths."""
    legs_m = corners_m[:, 1:] - corners_m[:, :-1]
    if legs_m.shape[1] == 1:
        return corners_m[:, :1] + legs_m * _SAMPLES, np.abs(legs_m)
    flown_m = np.abs(np.diff(corners_m, prepend=corners_m[:, :1])).cumsum(axis=1)
    rows = 2.0 * np.arange(len(corners_m))[:, None]  # Apart on one axis, so one call serves all
    along = rows + flown_m / np.maximum(flown_m[:, -1:], 1e-9)
    return np.interp(rows + _SAMPLES, along.ravel(), corners_m.ravel()), flown_m[:, -1:]
