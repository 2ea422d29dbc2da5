"""Plans and bounds on links with margins, scored by the tests' own model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from link_scorer import broken_slots, chances, random_link
from secure_planner import load_scenario, plan
from secure_planner.channel.model import Cells
from secure_planner.link import Link
from support import CASES, assert_sound_plan, regions, short

LINKS = st.integers(0, 10_000).map(lambda seed: random_link(np.random.default_rng(seed)))
NAMES = ["link-colluding", "link-fading", "link-secured", "link-short-blocks"]


@settings(max_examples=40)
@given(regions(), LINKS, st.sampled_from([-20, -10, 10]))
def test_any_link_gets_a_sound_plan(eves, link, power_dbm):
    link["radio"]["mean_power_dbm"] = power_dbm
    for eve in eves[:1]:
        eve["gain_db"] = 2
    scenario = short(eavesdroppers=eves, uav={"altitude_m": 20}, **link)
    assert_sound_plan(scenario, plan(scenario))


@pytest.mark.parametrize("name", NAMES)
def test_the_bound_is_close_and_no_slot_has_redundancy_to_spare(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    made = plan(scenario, bound=True)
    assert made.secrecy_rate < made.upper_bound < 1.01 * made.secrecy_rate
    thinner = replace(made, redundancy_rate=0.99 * made.redundancy_rate)
    assert len(broken_slots(scenario, thinner)) == np.count_nonzero(made.power_w)


@settings(max_examples=60)
@given(regions(), LINKS, st.sampled_from([0.1, 3, 30]), st.sampled_from([0, 300, 3000]))
def test_no_point_of_a_cell_passes_its_bound(eves, changes, half_m, price):
    link, random = Link(short(eavesdroppers=eves, **changes)), np.random.default_rng(0)
    centres = random.uniform([-150, -150, 10], [150, 150, 60], (200, 3))
    half_m = half_m * np.array([1, 1, 0.25])
    times_s, lasting_s = random.uniform(0, 20, 200), random.choice([0, 10], 200)
    cells = Cells(centres, half_m, times_s, lasting_s)
    at_most = link.highest_lagrangian(cells, price, 4e-4)
    for _ in range(10):
        inside = centres + half_m * np.clip(random.normal(0, 2, centres.shape), -1, 1)
        gains = link.gains(inside, times_s + random.random(200) * lasting_s)
        assert (link.code.lagrangian(gains, price, 4e-4) <= at_most + 1e-12).all()


@pytest.mark.parametrize("colluding", [False, True])
def test_the_bound_covers_a_code_that_uses_all_the_outage_and_2_percent_more(colluding):
    eves = [{"id": n, "position_m": [90 + 10 * n, 40 * n], "radius_m": 0} for n in range(3)]
    channel = {"rician_k_db": 12, "shadowing_db": 1, "colluding": colluding, "secrecy_outage": 0.01}
    scenario, place = short(eavesdroppers=eves, channel=channel), np.array([0.0, 0.0, 20.0])

    def at_limit(which, limit):
        low, high = 0.0, 10.0
        for _ in range(30):
            rate, listeners = (low + high) / 2, [(eve, 0) for eve in scenario.eavesdroppers]
            is_over = chances(scenario, listeners, place, 4e-4, rate, rate)[which] > 1.02 * limit
            low, high = (rate, high) if is_over != which else (low, rate)
        return low

    cell = Cells(place[None], np.zeros(3), np.zeros(1), np.zeros(1))
    (bound,) = Link(scenario).highest_lagrangian(cell, 0.0, 4e-4)
    assert 0 < bound - (at_limit(1, 0.05) - at_limit(0, 0.01)) < (0.2 if colluding else 0.02)


def test_the_pieces_of_one_region_are_one_listener():
    bent = {"polygon_m": [[80, -30], [140, 0], [80, 30], [110, 0]]}
    rates = [
        plan(short(eavesdroppers=[{"id": "eve", **bent}], channel={"colluding": each})).secrecy_rate
        for each in (False, True)
    ]
    assert rates[0] == rates[1] > 0


@pytest.mark.parametrize("method", ["paper", "non-robust", "best-effort"])
def test_the_papers_methods_plan_without_the_margins_and_are_scored_with_them(method):
    area = {"position_m": [0, 0], "radius_m": 120, "height_m": 0}
    channel = {"rician_k_db": 20, "secrecy_outage": 0.01}
    scenario = short(channel=channel, radio={"block_symbols": 1e4}, secured_area=area)
    made, ideal = plan(scenario, method), plan(short(), method)
    assert_sound_plan(scenario, made)
    assert np.array_equal([made.x_m, made.power_w], [ideal.x_m, ideal.power_w])
    assert 0 < made.secrecy_rate < plan(scenario).secrecy_rate < ideal.secrecy_rate
