"""The samples by which a survey is judged, and how much they are worth."""

import numpy as np
from scipy.spatial.distance import cdist

from secure_planner.common.arrays import Floats
from secure_planner.results.survey import Survey
from secure_planner.scenario.models import Scenario
from secure_planner.study.calibration.antennas import from_receiver_m, gains_db

NEAREST_M = 1.0  # The model begins at its reference range
SHADOW_M = 25.0  # Over this distance the shadowing's correlation falls to 1/e
PHYSICAL_EXPONENTS = 1.6, 4.5  # Of real paths
FEWEST_SAMPLES = 10
CONVINCING = 16.0  # Twice the log of a likelihood ratio
_OUTLIER_SIGMAS, _LEAST_SCATTER_DB = 6, 0.5
_SPOT_M, _MOST_SAMPLES = 3.0, 1500


class Evidence:
    """A survey with no wild readings and one sample from each spot, thinned if it is long.

    Otherwise a wait on the ground, or a hover, would outvote the flight.
    """

    def __init__(self, scenario: Scenario, survey: Survey, nearest_m: float = 0.0) -> None:
        self._scenario, from_m = scenario, from_receiver_m(scenario, survey.positions_m)
        far = np.flatnonzero(np.linalg.norm(from_m, axis=1) >= nearest_m)
        firsts = far[np.sort(np.unique(from_m[far] // _SPOT_M, axis=0, return_index=True)[1])]
        spaced = firsts[:: len(firsts) // _MOST_SAMPLES + 1]
        self.from_m = from_m[spaced]
        self._power_db, self.snr_db = 10 * np.log10(survey.power_w[spaced]), survey.snr_db[spaced]
        residuals_db = self.line()[1]
        kept = np.abs(residuals_db - np.median(residuals_db)) <= outlier_limit_db(residuals_db)
        self.from_m = self.from_m[kept]
        self._power_db, self.snr_db = self._power_db[kept], self.snr_db[kept]
        self._nearness = np.exp(-cdist(self.from_m, self.from_m) / SHADOW_M)
        np.fill_diagonal(self._nearness, 0)

    def losses(self, lowered_m: float = 0.0) -> Floats:
        """-10 log10 of each range, with the heights lowered by so much."""
        ranges_m = np.linalg.norm(self.from_m - [0, 0, lowered_m], axis=1)
        return -10 * np.log10(np.maximum(ranges_m, NEAREST_M))

    def sent_db(self, lowered_m: float = 0.0) -> Floats:
        """Each power, with what the antennas and the attenuator make of it."""
        return self._power_db + gains_db(self._scenario, self.from_m - [0, 0, lowered_m])

    def line(self, lowered_m: float = 0.0, less_db: Floats | float = 0.0) -> tuple[float, Floats]:
        """The exponent and the residuals of plain least squares."""
        losses, levels_db = self.losses(lowered_m), self.snr_db - self.sent_db(lowered_m) - less_db
        losses, levels_db = losses - losses.mean(), levels_db - levels_db.mean()
        exponent = float(losses @ levels_db / max(losses @ losses, 1e-9))
        return exponent, levels_db - exponent * losses

    def favour(self, plain_db: Floats, other_db: Floats) -> float:
        """Twice the log of the likelihood ratio for another account, by the residuals of each."""
        ratio = (plain_db.var() + 0.01) / (other_db.var() + 0.01)  # A made-up log may fit exactly
        effect = self.design_effect(other_db if ratio > 1 else plain_db, plain_db - other_db)
        return float(len(plain_db) * np.log(ratio) / effect)

    def design_effect(self, residuals_db: Floats, weights: Floats) -> float:
        """By what factor the variance of the samples' weighted sum grows, as neighbours share their
        shadowing. That is w'Rw / w'w, where R is 1 on its diagonal and s exp(-distance / SHADOW_M)
        off it, and the share s is fitted to the residuals."""
        nearness = self._nearness
        if_all_shared = float(residuals_db.var()) * np.vdot(nearness, nearness) + 1e-12
        share = np.clip(residuals_db @ nearness @ residuals_db / if_all_shared, 0, 1)
        return max(
            float(1 + share * (weights @ nearness @ weights) / (weights @ weights + 1e-12)), 1
        )


def outlier_limit_db(residuals_db: Floats, least_scatter_db: float = 0.0) -> float:
    """How far from their median a residual is wild."""
    off_db = np.abs(residuals_db - np.median(residuals_db))
    usual_db = max(float(np.percentile(off_db, 68)), least_scatter_db, _LEAST_SCATTER_DB)
    return _OUTLIER_SIGMAS * usual_db
