"""The link's tables of fading and of pooled listeners, against scipy and against drawn fades."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ncx2, norm

from link_scorer import DRAWS, chance_above, drawn_fades
from secure_planner.margins.faded_sum import FadedSum
from secure_planner.margins.fading import fading_of
from secure_planner.margins.pooling import SharedOutage
from secure_planner.scenario.radio import Channel

CHANNELS = st.sampled_from([(15, 0), (15, 2.5), (None, 4), (0, 0), (25, 0.5), (None, 12)])
GAINS = st.lists(st.floats(-12, 0), min_size=2, max_size=8).map(lambda db: 10 ** (np.c_[db] / 10))


@pytest.mark.parametrize("chance", [1e-9, 1e-4, 0.01, 0.5])
@pytest.mark.parametrize("k_db", [-60, 0, 15, 30])
def test_rician_quantiles_are_those_of_a_noncentral_chi_square(k_db, chance):
    fading, k = fading_of(k_db, 0), 10 ** (k_db / 10)
    law = ncx2(2, 2 * k, scale=0.5 / (k + 1))
    assert law.sf(fading.upper_quantile(chance)) == pytest.approx(chance, rel=0.03)
    assert law.cdf(fading.lower_quantile(chance)) == pytest.approx(chance, rel=0.03)
    assert law.sf(fading.upper_quantile(chance)) <= chance * 1.001


@pytest.mark.parametrize("sigma_db", [0.001, 0.1, 3, 20])
def test_shadowing_has_a_median_of_0_db_and_its_table_errs_on_the_safe_side(sigma_db):
    fading, true = fading_of(None, sigma_db), 10 ** (sigma_db * norm.isf(0.01) / 10)
    assert fading.lower_quantile(0.5) == pytest.approx(1)
    assert true <= fading.upper_quantile(0.01) <= true * fading.error


@given(CHANNELS, GAINS, st.sampled_from([1e-6, 0.01, 0.2]))
def test_shared_outage_is_used_nearly_up_and_never_passed(law, gains, outage):
    fading = fading_of(*law)
    channel = Channel(rician_k_db=law[0], shadowing_db=law[1], secrecy_outage=outage)
    pooling, lone = SharedOutage(fading, outage, len(gains)), fading.upper_quantile(outage)

    def leak(gain):
        return 1 - np.prod(1 - chance_above(channel, lone * gain / gains))

    assert (0.8 if outage < 0.1 else 0.65) * outage <= leak(pooling.gain(gains)) <= 1.002 * outage
    assert 1.02 * outage <= leak(pooling.least_gain(gains)) <= 1.2 * outage


def test_two_hundred_faint_listeners_cost_next_to_nothing():
    gains = np.c_[[1.0, *[0.2] * 199]]
    assert SharedOutage(fading_of(15, 0), 0.01, 200).gain(gains) < 1.001


@settings(max_examples=60)
@given(CHANNELS, GAINS, st.sampled_from([0.01, 0.2]))
def test_the_sum_of_faded_gains_lies_between_its_two_bounds(law, gains, outage):
    fading = fading_of(*law)
    pooling, lone = FadedSum(fading, outage, len(gains)), fading.upper_quantile(outage)
    sums, error = drawn_fades(*law, len(gains)) @ gains, 4 * np.sqrt(outage / DRAWS)
    assert (sums > lone * pooling.gain(gains)).mean() <= outage + error
    assert (sums > lone * pooling.least_gain(gains)).mean() >= 1.02 * outage - error
    assert pooling.gain(gains) * lone <= 1.005 * gains.sum() * fading.upper_quantile(
        outage / len(gains)
    )


@pytest.mark.parametrize(("shadowing_db", "most"), [(0, 1.01), (4, 1.06)])
@pytest.mark.parametrize("second", [0.01, 0.3, 1])
def test_for_two_who_collude_the_two_bounds_nearly_meet(second, shadowing_db, most):
    pooling, gains = FadedSum(fading_of(15, shadowing_db), 0.01, 2), np.c_[[1, second]]
    assert pooling.gain(gains) < most * pooling.least_gain(gains)
