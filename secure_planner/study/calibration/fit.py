"""Fitting the path loss and the shadowing to a survey, by least squares in decibels."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtr, stdtrit

from secure_planner.common.arrays import Floats, Ints
from secure_planner.common.errors import InputError
from secure_planner.common.text import counted
from secure_planner.margins.fading_moments import rician_moments_db
from secure_planner.results.campaign import CONFIDENCE, Interval
from secure_planner.results.survey import Fit, Survey
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import EXPONENTS
from secure_planner.study.calibration.antennas import from_receiver_m, gains_db
from secure_planner.study.calibration.evidence import (
    FEWEST_SAMPLES,
    NEAREST_M,
    PHYSICAL_EXPONENTS,
    SHADOW_M,
    Evidence,
    outlier_limit_db,
)
from secure_planner.study.calibration.saturation import top_db
from secure_planner.study.calibration.unstated_pattern import STATE_IT

CELL_M = 2 * SHADOW_M
_FEWEST_CELLS = 10
# The ratio of the 95th percentile of the ranges to the 5th:
_GOOD_SPAN, _LEAST_SPAN = 2.0, 1.2
_FLAT_EXPONENT = 0.5
_LEAST_REFERENCE_DB = 10  # A signal strength that is taken for an SNR gives about -10
_ROUNDING_DB = 0.05
_MISSING_SHARE, _MISSING_SAMPLES = 0.01, 10


def fit_link(scenario: Scenario, survey: Survey, nearest_m: float = NEAREST_M) -> Fit:
    """For isotropic antennas and no attenuator, from samples that are in the clear.

    Raises InputError if the samples are too few, cover too little ground or are no true SNRs.
    """
    from_m = from_receiver_m(scenario, survey.positions_m)
    ranges_m = np.linalg.norm(from_m, axis=1)
    far = ranges_m >= nearest_m
    if far.sum() < FEWEST_SAMPLES:
        raise InputError(
            f"a fit needs {FEWEST_SAMPLES} samples with a power and an SNR, from at least"
            f" {nearest_m:g} m; found {far.sum()}"
        )
    ranges_m, snrs_db = ranges_m[far], survey.snr_db[far]
    sent_db = 10 * np.log10(survey.power_w[far]) + gains_db(scenario, from_m[far])
    at_1_w_db, losses = snrs_db - sent_db, -10 * np.log10(ranges_m)
    cells = np.unique(survey.positions_m[far] // CELL_M, axis=0, return_inverse=True)[1].ravel()
    if (cell_count := int(cells.max()) + 1) < _FEWEST_CELLS:
        raise InputError(
            f"the samples lie in only {counted(cell_count, 'cell')} of {CELL_M:g} m. It takes"
            f" {_FEWEST_CELLS} to show how the shadowing varies, and a margin that rests on fewer"
            " would leak. Fly over more ground"
        )
    near_m, far_m = np.percentile(ranges_m, [5, 95])
    _require_no_top(Evidence(scenario, survey, nearest_m))

    warnings, ones = [*_span_warnings(near_m, far_m)], np.ones((len(losses), 1))
    held: float | None = scenario.radio.path_loss_exponent
    if far_m >= _LEAST_SPAN * near_m:
        (reference, exponent), residuals_db = _regress(np.c_[ones, losses], at_1_w_db, cells)
        _require_falling(exponent)
        warnings += _exponent_warnings(exponent.value, bool(scenario.radio.antenna))
        allowed = float(np.clip(exponent.value, *EXPONENTS))
        held = None if allowed == exponent.value else allowed
    if held is not None:
        exponent = Interval(held, None, None)
        (reference,), residuals_db = _regress(ones, at_1_w_db - held * losses, cells)
    if reference.value < _LEAST_REFERENCE_DB:
        raise InputError(
            f"an SNR of {reference.value:.0f} dB at 1 m for 1 W is no radio's. If the column is a"
            " signal strength, give --column rssi_dbm=NAME and --noise-dbm"
        )

    rician_mean_db, rician_db = rician_moments_db(scenario.channel.rician_k_db)
    (variance,), _ = _regress(ones, residuals_db**2 * len(ones) / (len(ones) - 2), cells)
    warnings += _missing_warnings(survey, snrs_db, residuals_db)
    warnings += _scatter_warnings(survey.lines[far], survey.row_name, residuals_db, rician_db)
    return Fit(
        _mapped(reference, lambda value: value - rician_mean_db),
        exponent,
        _mapped(variance, lambda value: math.sqrt(max(value - rician_db**2, 0.0))),
        rician_db,
        cell_count,
        ranges_m,
        at_1_w_db,
        residuals_db,
        warnings,
    )


def _require_no_top(evidence: Evidence) -> None:
    if (top := top_db(evidence)) is not None:
        raise InputError(
            f"the SNR stops rising at about {round(top)} dB, so the link would seem weaker than it"
            " is. Many radios report no higher SNR: log the signal strength, and give --noise-dbm"
            " to fit that. If the strength itself levels off near the receiver, leave those samples"
            " out with --min-range-m, or survey at a lower power"
        )


def _require_falling(exponent: Interval) -> None:
    if (
        exponent.value < _FLAT_EXPONENT
        and exponent.high is not None
        and exponent.high < EXPONENTS[0]
    ):
        raise InputError(
            f"the SNR does not fall with the range: the exponent would be {exponent.value:.2f}. If"
            " it tops out, log the signal strength and give --noise-dbm. Otherwise check the"
            " receiver's place in the scenario, and the columns, which --column KEY=NAME changes"
        )


def _regress(terms: Floats, values: Floats, cells: Ints) -> tuple[list[Interval], Floats]:
    """The coefficients with cluster-robust intervals, and the residuals."""
    inverse = np.linalg.pinv(terms)
    coefficients = inverse @ values
    residuals, count = values - terms @ coefficients, int(cells.max()) + 1
    pulls = np.array([np.bincount(cells, row * residuals) for row in inverse])
    errors = np.sqrt((pulls**2).sum(axis=1) * count / (count - terms.shape[1]))
    halves = errors * stdtrit(count - terms.shape[1], (1 + CONFIDENCE) / 2)
    ends = np.column_stack([coefficients, coefficients - halves, coefficients + halves])
    return [Interval(*each) for each in ends.tolist()], residuals


def _mapped(interval: Interval, rising: Callable[[float], float]) -> Interval:
    low, high = (None if end is None else rising(end) for end in interval[1:])
    return Interval(rising(interval.value), low, high)


def _span_warnings(near_m: float, far_m: float) -> Iterator[str]:
    if far_m < _GOOD_SPAN * near_m:
        result = "cannot be fitted, and stays" if far_m < _LEAST_SPAN * near_m else "is unsure"
        yield (
            f"the ranges span too little: nine in ten lie from {near_m:.0f} to {far_m:.0f} m, so"
            f" the exponent {result}. Fly nearer and farther, by a factor of {_GOOD_SPAN:g} or more"
        )


def _exponent_warnings(exponent: float, has_antenna: bool) -> Iterator[str]:
    (least, most), allowed = PHYSICAL_EXPONENTS, float(np.clip(exponent, *EXPONENTS))
    if not least <= exponent <= most:
        held = f". A scenario cannot hold it, so the rest is fitted with {allowed:g}"
        cure = "Check that the antennas' patterns are as stated" if has_antenna else STATE_IT
        yield (
            f"an exponent of {exponent:.2f} is not physical: free space gives 2, and real paths"
            f" {least:g} to {most:g}. A pattern may swamp the range. {cure}"
            f"{held * (allowed != exponent)}"
        )


def _scatter_warnings(
    lines: Ints, row_name: str, residuals_db: Floats, rician_db: float
) -> Iterator[str]:
    off_db = np.abs(residuals_db - np.median(residuals_db))
    # Rician fading has a long tail of deep fades.
    limit_db = outlier_limit_db(residuals_db, 2 * rician_db)
    if len(far_off := lines[off_db > limit_db]):
        yield (
            f"the fit misses {counted(len(far_off), 'sample')} by over"
            f" {limit_db:.0f} dB, first on {row_name} {far_off[0]:,}. Delete any that"
            " are no true readings, as they distort it"
        )
    if residuals_db.std() < 0.9 * rician_db:
        yield (
            f"the samples scatter by {residuals_db.std():.1f} dB, and channel.rician_k_db alone"
            f" would give {rician_db:.1f} dB. Raise that key, or fit without it"
        )


def _missing_warnings(survey: Survey, snrs_db: Floats, residuals_db: Floats) -> Iterator[str]:
    """If nothing is missing, the fit expects about one sample under the weakest."""
    effect = "The exponent and the shadowing then come out too low. Survey at a higher power"
    floor_db, scatter_db = snrs_db.min(), max(float(residuals_db.std()), 0.01)
    expected = ndtr((floor_db - _ROUNDING_DB - (snrs_db - residuals_db)) / scatter_db).sum()
    if len(lines := survey.unheard_lines):
        yield (
            f"weak samples may be missing: there is no SNR in {counted(len(lines), 'row')}, first"
            f" on {survey.row_name} {lines[0]:,}. {effect}"
        )
    if expected > max(_MISSING_SAMPLES, _MISSING_SHARE * len(snrs_db)):
        yield (
            f"weak samples seem to be missing: none is under {floor_db:.1f} dB, where the fit"
            f" expects about {expected:,.0f}. {effect}"
        )
