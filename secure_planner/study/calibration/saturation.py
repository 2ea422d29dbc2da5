"""Finding a level at which a receiver's readings stop rising.

Such a receiver reports min(line + shadowing, top) + jitter, with normal shadowing and jitter. That
account is fitted by maximum likelihood, and set against the plain line.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import EXPONENTS
from secure_planner.study.calibration.evidence import Evidence

_LEAST_JITTER_DB, _MOST_JITTER_DB = 0.1, 2.5
_JITTER_PER_STEP = 0.4  # Or readings in whole decibels would look like so many tops
_CONVINCING, _CONVINCING_IF_HARD = 16.0, 9.0  # Twice the log of the likelihood ratio
_LEAST_SHARE = 0.04  # Fewer samples at the top hardly move the fit
_HARD_SHARE = 0.1  # Fewer may tie for the highest reading by chance
_SHARP = 0.25  # The most jitter of a sharp top, for each decibel of shadowing
_CLEAR_RISE = 2.0  # How far the line rises over a flat top, in jitters


class _Account(NamedTuple):
    level_db: float  # Of the line, at the mean loss and the mean power
    exponent: float
    shadowing_db: float
    jitter_db: float
    top_db: float


def top_db(evidence: Evidence) -> float | None:
    """The SNR at which the readings stop rising, if they do."""
    losses, power_db, snrs_db = evidence.losses(), evidence.sent_db(), evidence.snr_db
    losses, power_db = losses - losses.mean(), power_db - power_db.mean()
    exponent = float(np.clip(evidence.line()[0], *EXPONENTS))
    steps_db = np.diff(np.unique(snrs_db))
    step_db = min(float(np.median(steps_db)), 4.0) if len(steps_db) else 0.0
    least_db = max(_LEAST_JITTER_DB, _JITTER_PER_STEP * step_db)
    off_db = snrs_db - snrs_db.mean() - power_db - exponent * losses
    scatter_db = max(float(off_db.std()), least_db)

    def line_db(account: _Account) -> Floats:
        return account.level_db + power_db + account.exponent * losses

    def cost(values: Floats) -> float:
        account = _Account(*values)
        return -float(_log_densities(account, line_db(account), snrs_db).mean())

    free = None, None
    bounds = [free, EXPONENTS, (_LEAST_JITTER_DB, None), (least_db, _MOST_JITTER_DB), free]
    starts = (
        _Account(snrs_db.mean(), max(exponent, 2.0), scatter_db, jitter_db, start_db)
        for jitter_db, start_db in (
            (least_db, snrs_db.max()),
            (1.6, float(np.percentile(snrs_db, 80))),
        )
    )
    found = min((minimize(cost, start, bounds=bounds) for start in starts), key=lambda x: x.fun)
    best = _Account(*found.x)
    gain = 2 * (-found.fun - _log_normal(off_db, scatter_db).mean()) * len(snrs_db)
    over_db = line_db(best) - best.top_db
    chances_held = ndtr(over_db / best.shadowing_db)
    missed_db = snrs_db - np.minimum(line_db(best), best.top_db)
    # Fading also crowds the readings toward their upper end, but neither into one value nor onto a
    # level that the line rises far beyond.
    is_sharp = best.jitter_db <= max(_SHARP * best.shadowing_db, 1.05 * least_db)
    is_flat = np.percentile(over_db, 97) >= _CLEAR_RISE * best.jitter_db
    is_common = chances_held.mean() >= _LEAST_SHARE
    is_hard = snrs_db.max() - best.top_db < least_db and chances_held.mean() >= _HARD_SHARE
    needed = _CONVINCING_IF_HARD if is_hard else _CONVINCING
    is_convincing = gain / evidence.design_effect(missed_db, chances_held) >= needed
    return float(best.top_db) if is_convincing and is_common and (is_sharp or is_flat) else None


def _log_densities(account: _Account, line_db: Floats, snrs_db: Floats) -> Floats:
    """Of each reading: either the signal was under the top, or it was held at the top."""
    _, _, shadowing_db, jitter_db, top = account
    both_db = np.hypot(shadowing_db, jitter_db)
    # The signal's distribution, given the reading and no top:
    mean_db = line_db + (shadowing_db / both_db) ** 2 * (snrs_db - line_db)
    spread_db = shadowing_db * jitter_db / both_db
    under = _log_normal(snrs_db - line_db, both_db) + log_ndtr((top - mean_db) / spread_db)
    held = _log_normal(snrs_db - top, jitter_db) + log_ndtr((line_db - top) / shadowing_db)
    return np.logaddexp(under, held)


def _log_normal(off_db: Floats, sigma_db: float) -> Floats:
    """Up to a constant."""
    return -0.5 * (off_db / sigma_db) ** 2 - np.log(sigma_db)
