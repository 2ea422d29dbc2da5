"""Which surveys are refused: seeded flights over known links, honest and spoilt."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from secure_planner.common.errors import InputError
from secure_planner.results.survey import Survey
from secure_planner.study.calibration.fit import fit_link
from secure_planner.study.calibration.heights import LogDatum, require_plausible
from secure_planner.study.calibration.unstated_pattern import sign_of_a_pattern
from support import short

SEEDS = range(40)


def flown(seed, takes_off=None):
    """A spiral outward, at one altitude or not, with shadowing that may last along the path."""
    random = np.random.default_rng(seed)
    count, altitude_m = random.choice([80, 200, 1000]), random.uniform(30, 100)
    share = np.linspace(0, 1, count)
    out_m = 20 * (random.uniform(500, 1500) / 20) ** share
    turn = random.uniform(0, 7) + random.uniform(8, 20) * share
    z_m = altitude_m + random.choice([0, 15]) * np.sin(20 * share)
    if random.random() < 0.5 if takes_off is None else takes_off:
        z_m = np.minimum(z_m, 1 + 1000 * share)
    xyz = np.c_[out_m * np.cos(turn), out_m * np.sin(turn), z_m]
    power_dbm = random.choice([14, 20], count) if random.random() < 0.3 else np.full(count, 20)
    snr_db = 65 + power_dbm - 10 * random.uniform(1.9, 3.2) * np.log10(np.linalg.norm(xyz, axis=1))
    shadowing = random.normal(0, random.uniform(1, 5), count)
    if random.random() < 0.5:  # Gudmundson's model, with 25 m of the path to lose 1/e
        along_m = np.r_[0, np.linalg.norm(np.diff(xyz, axis=0), axis=1).cumsum()]
        kept = np.exp(-1 / 25)
        steps = random.normal(0, shadowing.std() * np.sqrt(1 - kept**2), int(along_m[-1]) + 201)
        shadowing = lfilter([1], [1, -kept], steps)[200 + along_m.astype(int)]
    snr_db += shadowing
    if random.random() < 0.3:
        k = 10 ** random.uniform(0.3, 1.5)
        snr_db += 10 * np.log10(random.noncentral_chisquare(2, 2 * k, count) / (2 * k + 2))
    snr_db = snr_db.round(random.choice([0, 1]))
    return Survey(xyz, 10 ** (power_dbm / 10 - 3), snr_db, np.arange(count), start_m=tuple(xyz[0]))


def refusal(survey, elevation_m=None, fits=True):
    """The fit is the slow part, and the elevation has no bearing on it."""
    scenario = short(origin={"lat_deg": 47, "lon_deg": 8, "elevation_m": elevation_m})
    try:
        require_plausible(scenario, survey, "z_m", LogDatum.MAP, is_stated=False)
        if fits:
            fit_link(scenario, survey)
    except InputError as error:
        return str(error)
    return ""


def topped(seed, share, jitter_db):
    survey = flown(seed)
    snr_db = np.minimum(survey.snr_db, np.quantile(survey.snr_db, 1 - share).round())
    jitters_db = np.random.default_rng(seed).normal(0, jitter_db, len(snr_db))
    return replace(survey, snr_db=(snr_db + jitters_db).round(seed % 2))


def raised(survey, by_m):
    return replace(survey, positions_m=survey.positions_m + np.array([0, 0, by_m]))


def test_honest_surveys_are_fitted():
    assert [seed for seed in SEEDS if refusal(flown(seed))] == []


def test_honest_surveys_show_no_pattern():
    assert [seed for seed in SEEDS if sign_of_a_pattern(short(), flown(seed))] == []


@pytest.mark.parametrize("elevation_m", [10, 500])
def test_honest_heights_pass_at_any_elevation(elevation_m):
    assert [seed for seed in SEEDS if refusal(flown(seed), elevation_m, fits=False)] == []


def test_a_level_survey_over_the_origins_elevation_is_mostly_cleared_by_its_signal():
    refusals = [refusal(flown(seed, takes_off=False), 40, fits=False) for seed in SEEDS]
    assert all("--not-above-sea-level" in each for each in refusals if each)
    assert np.mean([not each for each in refusals]) >= 0.6


@pytest.mark.parametrize("seed", range(10))
def test_a_long_wait_at_the_start_is_no_top(seed):
    survey = flown(seed)
    rows = np.r_[np.zeros(len(survey.lines), int), survey.lines]
    columns = survey.positions_m, survey.power_w, survey.snr_db, survey.lines
    assert refusal(Survey(*(column[rows] for column in columns))) == ""


@pytest.mark.parametrize(
    ("share", "jitter_db", "least"),
    [(0.3, 0, 1), (1, 0, 1), (0.5, 1, 0.95), (1, 1, 1), (0.3, 1, 0.8)],
)
def test_an_snr_that_tops_out_is_refused(share, jitter_db, least):
    seeds = SEEDS if share < 1 else SEEDS[:8]  # With no slope left, all surveys are much alike
    refused = ["--noise-dbm" in refusal(topped(seed, share, jitter_db)) for seed in seeds]
    assert np.mean(refused) >= least


@pytest.mark.parametrize(
    ("by_m", "is_stated", "takes_off", "least"),
    [
        (30, True, True, 1),
        (80, True, False, 0.95),
        (80, False, True, 0.95),
        (80, False, False, 0.8),
        (500, True, False, 1),
        (500, False, False, 1),
        (-300, True, True, 1),
    ],
)
def test_heights_from_sea_level_are_refused(by_m, is_stated, takes_off, least):
    stated_m = by_m if is_stated else None
    surveys = (raised(flown(seed, takes_off), by_m) for seed in SEEDS)
    refused = [" --above-sea-level" in refusal(s, stated_m, fits=False) for s in surveys]
    assert np.mean(refused) >= least


def test_a_signal_strength_or_a_loss_is_no_snr():
    for survey in map(flown, range(10)):
        assert "rssi_dbm=NAME" in refusal(replace(survey, snr_db=survey.snr_db - 110))
        assert "--noise-dbm" in refusal(replace(survey, snr_db=110 - survey.snr_db))
