"""What Rician fading does to measurements in decibels."""

import math

import numpy as np

from secure_planner.margins.fading import fading_of


def rician_moments_db(k_db: float | None) -> tuple[float, float]:
    """The mean and the standard deviation that it adds to samples in decibels."""
    if k_db is None:
        return 0.0, 0.0
    fading = fading_of(k_db, 0.0)
    fades_db = 10 * np.log10(fading.centres)
    mean_db = float(fading.chances @ fades_db)
    return mean_db, math.sqrt(fading.chances @ (fades_db - mean_db) ** 2)
