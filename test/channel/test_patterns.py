"""The antennas' tables against the tests' own scorer, which tries places one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antenna_scorer import random_antenna
from link_scorer import mean_snrs
from secure_planner.channel.model import Cells
from secure_planner.link import Link
from support import regions, short

SEEDS = st.integers(0, 10_000)
AREA = {"position_m": [10, 0], "radius_m": 170}


def drawn(seed, eves):
    random = np.random.default_rng(seed)
    radio = {"antenna": random_antenna(random), "path_loss_exponent": random.choice([2, 2.7])}
    receiver = {"antenna": random_antenna(random) if seed % 2 else None, "height_m": seed % 3 * 15}
    area = [None, AREA, AREA | {"height_m": 3}][random.integers(3)]
    eves = [eve | {"height_error_m": random.choice([0, 0, 30])} for eve in eves]
    return short(radio=radio, receiver=receiver, eavesdroppers=eves, secured_area=area)


def places(count):
    return np.random.default_rng(0).uniform([-90, -90, 8], [90, 90, 60], (count, 3))


def ours(channel, xyz_m, margin_m=0.0, time_s=2.0):
    """The receiver's gain, (n,), and each listener's, (listeners, n)."""
    found = channel.mean_gains(xyz_m, np.full(len(xyz_m), time_s), margin_m, 0.0)
    rows = (np.equal(channel.owners, owner) for owner in sorted(set(channel.owners)))
    return found.receiver, np.reshape(
        [found.listeners[:, r].max(axis=1) for r in rows], (-1, len(xyz_m))
    )


@settings(max_examples=30)
@given(SEEDS, regions(most=2))
def test_the_gains_are_safe_and_nearly_exact(seed, eves):
    scenario, xyz_m = drawn(seed, eves), places(8)
    receiver, listeners = ours(Link(scenario).channel, xyz_m)
    ages = [(eve, 2.0) for eve in scenario.eavesdroppers]
    for n, each in enumerate(xyz_m):
        true_receiver, heard = mean_snrs(scenario, ages, each, 1.0)
        assert 0.995 * true_receiver <= receiver[n] <= true_receiver * (1 + 1e-6)
        is_apart = heard < 1e9  # Of an antenna that may be touched, both give a stand-in
        assert (heard * (1 - 1e-4) <= listeners[:, n])[is_apart].all()
        assert (listeners[:, n] <= 1.2 * heard)[is_apart].all()  # The scorer's places are coarse


@settings(max_examples=30)
@given(SEEDS, regions(most=2))
def test_a_margin_covers_every_place_within_it(seed, eves):
    channel, xyz_m = Link(drawn(seed, eves)).channel, places(40)
    receiver, listeners = ours(channel, xyz_m, margin_m=2.0)
    for shift_m in np.random.default_rng(0).normal(size=(20, 3)):
        near, heard = ours(channel, xyz_m + 2 * shift_m / np.linalg.norm(shift_m))
        assert (receiver <= near * (1 + 1e-9)).all()
        assert (listeners >= np.minimum(heard, 1e12) * (1 - 1e-3)).all()


@settings(max_examples=30)
@given(SEEDS, regions(most=2), st.sampled_from([0.1, 2, 20]))
def test_a_cells_limits_hold_all_over_it(seed, eves, size_m):
    channel, centres_m = Link(drawn(seed, eves)).channel, places(40) + np.array([0, 0, 35])
    half_m, random = size_m * np.array([1, 1, 0.3]), np.random.default_rng(0)
    lowest, highest, ratios = channel.best_in(Cells(centres_m, half_m, *np.full((2, 40), 2.0)))
    for shares in [*random.choice([-1, 1], (8, 3)), *random.uniform(-1, 1, (8, 3))]:
        receiver, listeners = ours(
            channel, centres_m + shares * half_m, time_s=random.uniform(2, 4)
        )
        assert ((lowest <= receiver * (1 + 1e-12)) & (receiver <= highest)).all()
        assert (ratios <= listeners / receiver).all()


@pytest.mark.parametrize("seed", range(8))
def test_skipping_the_faint_of_many_listeners_loses_none(seed):
    spots = np.random.default_rng(seed).uniform([-900, -900, 0], [900, 900, 25], (60, 3)).tolist()
    link = Link(drawn(seed, [{"position_m": each, "radius_m": 9} for each in spots]))
    every = ours(link.channel, places(200), margin_m=1.5)[1]
    assert link.gains(places(200), 2.0, 1.5).eavesdropper == pytest.approx(every.max(axis=0))


def test_a_listener_is_not_hidden_in_a_null():
    """A wall can bring it the ray that was meant for farther off."""
    under = {"id": "under", "position_m": [50, 0], "radius_m": 0}
    whip = {"antenna": {"pattern": "dipole", "tilt_deg": 0}}
    receiver, (heard,) = ours(Link(short(radio=whip, eavesdroppers=[under])).channel, [[50, 0, 40]])
    assert heard > 0.9 * receiver


def test_a_lobe_between_two_steps_of_the_table_counts():
    rows = [[0, 0], [60.01, -20], [60.02, 10], [60.03, -20], [180, -20]]
    scenario = short(radio={"antenna": {"gains_dbi": rows, "tilt_deg": 0}})
    xyz_m = np.array([[80 - 40 * np.tan(np.radians(60.02)), 0, 40]])
    ((heard,),) = ours(Link(scenario).channel, xyz_m)[1]
    assert heard == pytest.approx(1e9 / 80**2, rel=0.01)


@pytest.mark.parametrize("change", [{"antenna": {"pattern": "isotropic"}}, {"attenuator_db": 7}])
def test_an_attenuator_is_a_lower_snr_and_an_isotropic_antenna_is_none(change):
    plain = short(radio={"reference_snr_db": 80 - change.get("attenuator_db", 0)})
    assert np.allclose(
        *(Link(each).gains(places(9), 0.0, 1.0) for each in (short(radio=change), plain))
    )
