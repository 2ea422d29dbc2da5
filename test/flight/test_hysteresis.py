import numpy as np
import pytest

from secure_planner.flight.estimates import Estimates
from secure_planner.flight.hysteresis import EstimateHysteresis
from support import estimate, short


def planned_for(stream):
    """For estimates at 10 Hz: the centre that plans use after each, and all that prompted one."""
    estimates = Estimates(short(eavesdroppers=[]))
    hysteresis, centres, news = EstimateHysteresis(estimates.latest, 40), [], []
    for tick, fields in enumerate(stream):
        if fields:
            estimates.apply(tick / 10, [estimate(id="van", **{"radius_m": 10} | fields)])
        news += hysteresis.follow(estimates.latest, tick / 10, 0.0)
        centres.append(hysteresis.steady.estimates["van"].eavesdropper.centre_m)
    return np.array(centres), news


def jitter(sigma_m, count, x_m=0.0):
    noise = np.random.default_rng(0).normal(0, sigma_m, (count, 2))
    return [{"position_m": (x_m + east, north)} for east, north in noise]


@pytest.mark.parametrize("sigma_m", [0.5, 3, 15])
def test_jitter_seldom_changes_what_is_planned_for(sigma_m):
    centres, news = planned_for(jitter(sigma_m, 600))
    assert np.count_nonzero(np.diff(centres[50:])) <= 6
    assert np.abs(centres[50:]).max() < 1.5 * sigma_m + 1
    assert len(news) <= 4


def test_a_jump_in_a_jittering_stream_is_taken_at_once():
    centres, news = planned_for(jitter(2, 100) + jitter(2, 1, x_m=40))
    assert abs(centres[-1] - 40) < 5
    assert news[-1] == "'van' moved"


def test_it_keeps_up_with_a_region_that_travels_and_ends_on_its_last_estimate():
    centres, _ = planned_for([{"position_m": (0.3 * n, 0)} for n in range(300)] + [None] * 20)
    assert np.abs(centres[:300] - 0.3 * np.arange(300)).max() < 12
    assert centres[-1] == 0.3 * 299


def test_estimates_that_only_confirm_a_drift_change_nothing():
    stream = [{"position_m": (0.5 * n, 0), "velocity_mps": (5, 0)} for n in range(300)]
    centres, news = planned_for(stream)
    assert not centres.any()
    assert news == ["new eavesdropper 'van'"]
