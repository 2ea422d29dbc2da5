import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.coding.code import Gains
from secure_planner.link import Link
from support import short

LINK = Link(short())

gain = st.floats(-2, 7).map(lambda exponent: 10**exponent)
gain_or_none = st.one_of(st.just(0.0), gain)


@given(gain, gain_or_none, st.floats(-3, 5).map(lambda exponent: 10**exponent))
def test_no_other_power_has_a_higher_lagrangian(receiver, eavesdropper, price):
    gains = Gains(np.array([receiver]), np.array([eavesdropper]))
    best = LINK.code.best_power_w(gains, price, most_w=2.0)
    others = np.append(0.0, np.geomspace(1e-9, 2.0, 2000))
    lagrangian = LINK.code.secrecy_rates(gains, others) - price * others
    assert (LINK.code.secrecy_rates(gains, best) - price * best)[0] >= lagrangian.max() - 1e-9


def test_with_no_eavesdropper_it_is_water_filling():
    gains = Gains(np.array([1.0, 0.5, 0.1]), np.zeros(3))
    allocation = LINK.code.allocate(gains, np.full(3, 1 / 3), mean_w=1.0, peak_w=10.0)
    assert allocation.power_w == pytest.approx([2.0, 1.0, 0.0])  # A water level of 3
    assert allocation.energy_price == pytest.approx(1 / (3 * np.log(2)))


@given(st.lists(st.tuples(gain, gain_or_none), min_size=1, max_size=20), st.floats(0, 1))
def test_the_budget_is_kept_and_is_spent_whenever_energy_has_a_price(pairs, mean_w):
    gains, shares = Gains(*np.array(pairs).T), np.full(len(pairs), 1 / len(pairs))
    allocation = LINK.code.allocate(gains, shares, mean_w, peak_w=1.0)
    spent = shares @ allocation.power_w
    assert spent <= mean_w * (1 + 1e-12) + 1e-300
    assert not allocation.power_w[gains.receiver <= gains.eavesdropper].any()
    if allocation.energy_price > 0:
        assert spent == pytest.approx(mean_w, rel=1e-4, abs=1e-9)
