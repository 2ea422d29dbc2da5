import numpy as np
import pytest

from secure_planner.study.draws import Change, TrueEavesdropper, World
from secure_planner.sim.scoring import Track, score
from support import box, short

POWER_W = 1e-4
FAR, NEAR = TrueEavesdropper(0, 200 + 0j, 0j, 0), TrueEavesdropper(0, 50 + 0j, 0j, 0)


def capacity(flat_m):
    return np.log2(1 + 1e8 * POWER_W / (flat_m**2 + 40**2))


def hover(codeword_rate=None):
    """30 s above the receiver, with a code that blinds anyone beyond 100 m."""
    codeword_rate = codeword_rate or capacity(0)
    row = [0, 0, 40, POWER_W, codeword_rate, codeword_rate - capacity(100)]
    return Track(0.05 * np.arange(600), *np.tile(row, (600, 1)).T)


@pytest.mark.parametrize(
    ("first", "changes", "leak_s"),
    [
        (FAR, [], 0),
        (NEAR, [], 30),
        (NEAR._replace(height_m=-100), [], 0),
        (FAR, [Change(10, "b", NEAR)], 19.8),
        (FAR, [Change(10, "a", NEAR)], 19.8),
        (NEAR, [Change(10, "a", None)], 10),
        (NEAR, [Change(10, "a", None), Change(10, "b", NEAR)], 30),
        (FAR, [Change(at_s / 10, "a", NEAR) for at_s in range(100, 300)], 19.8),
        (FAR, [Change(10, "a", TrueEavesdropper(10, 149.9 + 0j, -10 + 0j, 0))], 15),
    ],
)
def test_a_flight_leaks_while_a_true_eavesdropper_that_binds_is_too_near(first, changes, leak_s):
    scored = score(hover(), World(short(), {"a": first}, changes))
    assert scored.leak_s == leak_s
    assert scored.secrecy_rate == pytest.approx((capacity(0) - capacity(100)) * (1 - leak_s / 30))
    assert (scored.outage_s, scored.energy_used_fraction) == (0, pytest.approx(1))


def test_outage_delivers_nothing_and_trespass_is_counted():
    world = World(short(no_fly_zones=[box(-5, -5, 5, 5)]), {}, [])
    scored = score(hover(codeword_rate=capacity(0) + 0.01), world)
    assert (scored.secrecy_rate, scored.outage_s, scored.trespass_s) == (0, 30, 29.95)
    assert scored.arrival_error_m == pytest.approx(np.hypot(60, 40))
