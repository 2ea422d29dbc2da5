"""Scores many itineraries at once, from a few samples of each and with no solver."""

import numpy as np

from secure_planner.coding.code import Gains
from secure_planner.common.arrays import Floats
from secure_planner.planning.problem import Problem

# A route is cut into spans, which are shortest near the hover, and sampled in the middle of each.
# Among shadows the rate jumps, so there are more.
_SMOOTH, _AMONG_SHADOWS = (
    ((edges[1:] + edges[:-1]) / 2, np.diff(edges))
    for edges in (np.linspace(0, 1, count + 1) ** 1.5 for count in (5, 10))
)
_WAIT_SAMPLES = 6  # Samples of the hover if regions move. Otherwise one is enough


class ItineraryScorer:
    """Itinerary r flies `out_m[r]` at top speed, hovers, and flies `back_m[r]` to the goal."""

    def __init__(self, problem: Problem, out_m: Floats, back_m: Floats) -> None:
        self._problem, speeds = problem, problem.limits.speeds
        are_moving = problem.terminals.regions.are_moving
        duration_s = problem.slot_count * problem.slot_s
        samples, spans = _AMONG_SHADOWS if problem.link.blockage else _SMOOTH
        self._waits = waits = _WAIT_SAMPLES if are_moving else 1
        on_out_m, out_s = speeds.sample(out_m, np.concatenate([[1] * waits, 1 - samples]))
        on_back_m, back_s = speeds.sample(back_m, samples)
        out, back = out_s / duration_s, back_s / duration_s  # As shares of the mission's time
        self.arrivals, self.departures = out, 1 - back
        wait = (1 - out - back) / waits

        # These arrays have a row for each sample, and a column for each itinerary.
        spans = spans[:, None]
        self._shares = np.vstack([*[wait] * waits, spans * out, spans * back])
        times: Floats | float = 0.0
        if are_moving:
            waiting, left = out + np.outer(np.arange(waits) + 0.5, wait), 1 - samples[:, None]
            times = np.vstack([waiting, out * left, 1 - back * left]).ravel()
        samples_m = np.concatenate([on_out_m, on_back_m])
        self._gains = problem.gains(samples_m, times * problem.slot_count)

    def price(self, itinerary: int) -> float:
        """The energy price at which that itinerary spends the budget."""
        problem, shares = self._problem, self._shares[:, itinerary]
        gains = Gains(*(gain[itinerary :: len(self.arrivals)] for gain in self._gains))
        limits_w = problem.mean_power_w, problem.peak_power_w
        return problem.link.code.allocate(gains, shares, *limits_w).energy_price

    def scores(self, energy_price: float) -> Floats:
        """The time-weighted mean of the Lagrangian along each itinerary, (itineraries,)."""
        scores = np.add.reduce(self._terms(energy_price))
        # Silent itineraries rank last, and among themselves by the least b / a at the hover.
        ratios = self._gains.eavesdropper[: len(scores)] / self._gains.receiver[: len(scores)]
        return np.where(scores > 0, scores, -ratios)

    def leg_scores(self, energy_price: float) -> Floats:
        """What the route out and the route back add to each score, (2, itineraries)."""
        return (
            self._terms(energy_price)[self._waits :].reshape(2, -1, len(self.arrivals)).sum(axis=1)
        )

    def _terms(self, energy_price: float) -> Floats:
        code, peak_w = self._problem.link.code, self._problem.peak_power_w
        lagrangian = code.lagrangian(self._gains, energy_price, peak_w)
        return self._shares * lagrangian.reshape(self._shares.shape)
