import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.coding.code import Gains
from secure_planner.link import Link
from support import short

MODES = {0.5: -2.3, 2: 9.5, 3: 9.0, 4.5: 15.1}  # The second is never worth its SNR
OFFERS = {
    "listed": ({"power_levels_dbm": [-4.5, -19, -11, 3, -7]}, [-19, -11, -7, -4.5]),
    "stepped": ({"min_power_dbm": -20, "power_step_db": 2.5}, np.arange(-20, -4, 2.5)),
    "any": ({}, np.arange(-50, -3.98, 0.002)),
}


@pytest.mark.parametrize("offer", OFFERS)
@given(st.floats(3, 6), st.floats(0, 1), st.integers(0, 20_000), st.booleans())
def test_no_other_level_and_mode_do_better(offer, exponent, odds, price, has_blocks):
    keys, levels_dbm = OFFERS[offer]
    modes = [{"codeword_rate": rate, "min_snr_db": db} for rate, db in MODES.items()]
    radio = keys | {"modes": modes, "block_symbols": 2000 if has_blocks else None}
    link, gains = Link(short(radio=radio)), Gains(*np.c_[[10**exponent, odds * 10**exponent]])
    (power_w,) = link.code.best_power_w(gains, price, 4e-4)
    (rate,), (redundancy,) = link.code.code_rates(gains, power_w)
    levels_w = 1e-3 * 10 ** (np.array(levels_dbm) / 10)
    costs = link.code.code_rates(gains, levels_w)[1] + price * levels_w
    decoded = (
        each - costs[gains.receiver * levels_w > 1.000001 * 10 ** (MODES[each] / 10)]
        for each in MODES
    )
    best = max(itertools.chain([0], *decoded))
    assert rate - redundancy - price * power_w == pytest.approx(best, abs=5e-3 * (not keys) + 1e-9)
    if power_w:
        assert gains.receiver * power_w >= 10 ** (MODES[rate] / 10)
        assert not keys or np.isclose(power_w, levels_w, rtol=1e-9, atol=0).any()
