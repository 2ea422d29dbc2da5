import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner.coding.code import CellGains, Gains
from secure_planner.link import Link
from support import short

gain = st.floats(1, 6).map(lambda exponent: 10**exponent)
pairs = st.tuples(gain, st.sampled_from([0, 0.01, 0.3, 0.8, 2])).map(lambda p: (p[0], p[0] * p[1]))
symbols = st.sampled_from([50, 1000, 1e6])


def test_the_rates_are_those_of_the_normal_approximation():
    # At an SNR of 3, V = 15/16. The two tails are 3.0902 and 5.9978 standard deviations.
    rates = Link(short(radio={"block_symbols": 1500})).code.code_rates(Gains(*np.c_[[3, 3]]), 1.0)
    assert np.ravel(rates) == pytest.approx(2 + np.array([-3.0902, 5.9978]) / 40 / np.log(2), 1e-5)


@settings(max_examples=300)
@given(pairs, symbols, st.sampled_from([0, 10, 300, 3000, 30_000]))
def test_the_power_is_nearly_the_best_and_no_power_passes_the_bound(pair, count, price):
    scenario, gains = short(radio={"block_symbols": count}), Gains(*np.c_[list(pair)])
    link, powers = Link(scenario), np.geomspace(1e-9, 1e-3, 4000)
    best = max((link.code.secrecy_rates(gains, powers) - price * powers).max(), 0)
    assert link.code.lagrangian(gains, price, 1e-3) >= 0.99 * best - 2e-4
    a, b = gains
    highest = link.code.highest_lagrangian(CellGains(a, a, b / a), price, 1e-3)
    assert best - 1e-12 <= highest <= best + 0.03 / np.sqrt(count / 1000)


@given(st.lists(pairs, min_size=1, max_size=20), symbols, st.floats(0, 1e-3))
def test_the_budget_and_the_peak_are_kept(found, count, mean_w):
    link, shares = Link(short(radio={"block_symbols": count})), np.ones(len(found)) / len(found)
    power_w = link.code.allocate(Gains(*np.array(found).T), shares, mean_w, 1e-3).power_w
    assert shares @ power_w <= mean_w * (1 + 1e-12) + 1e-300
    assert 0 <= power_w.min() <= power_w.max() <= 1e-3


def test_with_little_energy_a_hover_sends_in_only_some_slots():
    link, shares = Link(short(radio={"block_symbols": 200})), np.full(100, 0.01)
    gains = Gains(np.full(100, 1e4), np.full(100, 1e3))
    allocation, powers = (
        link.code.allocate(gains, shares, 1e-5, 1e-2),
        np.geomspace(1e-6, 1e-2, 999),
    )
    one = Gains(gains.receiver[:1], gains.eavesdropper[:1])
    assert not link.code.secrecy_rates(one, 1e-5).any()
    assert 0 < np.count_nonzero(allocation.power_w) < 20
    assert (
        allocation.secrecy_rate >= 0.98e-5 * (link.code.secrecy_rates(one, powers) / powers).max()
    )
