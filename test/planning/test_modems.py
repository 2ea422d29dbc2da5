"""Levels and modes bind the path, the plan's rate and the bound."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from link_scorer import chances, linear, promised, spans_mission
from secure_planner import load_scenario, plan, simulate
from secure_planner.channel.model import Cells
from secure_planner.geometry.path import Path
from secure_planner.link import Link
from secure_planner.planning.baselines.assumptions import on_papers_link
from secure_planner.planning.problem import Problem
from support import CASES, assert_sound_plan, short

CHANNELS = [
    {},
    {"rician_k_db": 20, "secrecy_outage": 0.01},
    {"rician_k_db": 22},
    {"rician_k_db": 22, "connection_outage": 0.3},
]


def random_modem(seed):
    """Listed levels, even steps or a least power; and mostly modes, some at Shannon's limit."""
    random = np.random.default_rng(seed)
    radio = [
        {"power_levels_dbm": [-6, *random.uniform(-22, -4, random.integers(6)).tolist()]},
        {"min_power_dbm": -19, "power_step_db": random.choice([0.3, 3]).item()},
        {"min_power_dbm": -12},
    ][random.integers(3)]
    if random.random() < 0.75:
        rates = [1.0, *random.uniform(0.3, 7, random.integers(0, 6)).tolist()]
        gaps_db = random.choice([-0.04, 0.5, 2.5], len(rates))
        needs_db = 10 * np.log10(2 ** np.array(rates) - 1) + gaps_db
        radio["modes"] = [
            {"codeword_rate": rate, "min_snr_db": db}
            for rate, db in zip(rates, needs_db.tolist(), strict=True)
        ]
    radio["block_symbols"] = [None, 500, 5000][random.integers(3)]
    return {"radio": radio, "channel": CHANNELS[random.integers(4)], "uav": {"altitude_m": 20}}


MODEMS = st.integers(0, 10_000).map(random_modem)


def levels_w(radio):
    if radio.power_levels_dbm:
        return 1e-3 * linear(radio.power_levels_dbm)
    return 1e-3 * linear(np.arange(radio.min_power_dbm, -3.98, radio.power_step_db or 0.25))


def assert_on_offer(radio, made):
    sent = made.power_w > 0
    if radio.power_levels_dbm or radio.power_step_db:
        assert np.isclose(made.power_w[sent, None], levels_w(radio), 1e-9, 0).any(axis=1).all()
    assert (made.power_w[sent] >= radio.least_power_w * (1 - 1e-9)).all()
    if radio.modes:
        assert {*made.codeword_rate[sent]} <= {mode.codeword_rate for mode in radio.modes}


@settings(max_examples=30)
@given(MODEMS)
def test_any_modem_gets_a_sound_plan_near_its_bound(changes):
    made = plan(scenario := short(**changes, duration_s=60, slot_s=1), bound=True)
    assert_sound_plan(scenario, made)
    assert_on_offer(scenario.radio, made)
    assert made.secrecy_rate <= made.upper_bound < 1.15 * made.secrecy_rate + 0.2


def most_that_a_mode_delivers(scenario, place, price):
    """By the tests' own model, over every level and mode. Under one promise for the mission it
    takes the planner's redundancy, which those tests check apart; else the least that is safe."""
    radio, listeners = scenario.radio, [(eve, 0) for eve in scenario.eavesdroppers]
    best, link = 0.0, Link(scenario)
    powers_w = levels_w(radio)
    for power_w in powers_w[:: len(powers_w) // 8 + 1]:
        redundancy = link.code.code_rates(link.gains(place[None], 0.0), power_w)[1][0]
        for mode in radio.modes:
            sent = listeners, place, power_w, mode.codeword_rate, redundancy
            leak, outage = chances(scenario, *sent)
            assert leak <= 1.01 * promised(scenario.channel)
            if outage <= 1.02 * scenario.channel.connection_outage:
                kept = 1 - outage * spans_mission(scenario.channel)
                best = max(best, kept * mode.codeword_rate - redundancy - price * power_w)
    return best


@settings(max_examples=25)
@given(MODEMS.filter(lambda each: "modes" in each["radio"]), st.sampled_from([0, 1000, 8000]))
def test_no_level_and_mode_pass_the_bound_of_their_place(changes, price):
    scenario = short(**changes)
    link, peak_w = Link(scenario), scenario.radio.peak_power_w
    for place in np.array([[-8.0, 3, 20], [-45, -20, 20]]):
        cell = Cells(place[None], np.zeros(3), np.zeros(1), np.zeros(1))
        (bound,) = link.highest_lagrangian(cell, price, peak_w)
        assert most_that_a_mode_delivers(scenario, place, price) <= bound + 1e-9


@settings(max_examples=40)
@given(MODEMS, st.sampled_from([0.1, 3, 30]), st.sampled_from([0, 300, 5000]))
def test_no_point_of_a_cell_passes_its_bound(changes, half_m, price):
    link, random = Link(scenario := short(**changes)), np.random.default_rng(0)
    centres, peak_w = (
        random.uniform([-90, -90, 8], [90, 90, 50], (300, 3)),
        scenario.radio.peak_power_w,
    )
    half_m = half_m * np.array([1, 1, 0.2])
    at_most = link.highest_lagrangian(Cells(centres, half_m, *np.zeros((2, 300))), price, peak_w)
    for corner in itertools.product([-1, 0, 1], repeat=3):
        gains = link.gains(centres + half_m * corner, 0.0)
        assert (link.code.lagrangian(gains, price, peak_w) <= at_most + 1e-12).all()


def test_a_mode_pays_no_penalty_for_short_blocks_and_the_bound_knows():
    modes = [{"codeword_rate": 3, "min_snr_db": 8.46}]
    hover = {"start_m": [-10, 0], "goal_m": [-10, 0]}
    changes = {"uav": hover, "radio": {"block_symbols": 200, "mean_power_dbm": -8}}
    without_modes = plan(short(**changes), bound=True)
    changes["radio"]["modes"] = modes
    made = plan(scenario := short(**changes), bound=True)
    assert_sound_plan(scenario, made)
    assert without_modes.upper_bound < made.secrecy_rate <= made.upper_bound
    assert made.upper_bound < 1.01 * made.secrecy_rate


def test_the_path_suits_the_modes_and_a_flight_delivers_most_of_the_plan(tmp_path):
    scenario = load_scenario(CASES / "flight-modem.yaml")
    made, unaware = plan(scenario, bound=True), plan(on_papers_link(scenario))
    assert_sound_plan(scenario, made)
    assert_on_offer(scenario.radio, made)
    assert 0.49 < made.secrecy_rate < made.upper_bound < 1.07 * made.secrecy_rate
    path = Path.every_slot(unaware.path_m(scenario.uav.start_xyz_m))
    assert Problem.of(scenario).allocate(path).secrecy_rate < 0.96 * made.secrecy_rate
    no_event = scenario.simulation.model_copy(update={"events": ()})
    summary = simulate(scenario.model_copy(update={"simulation": no_event}), tmp_path)
    assert summary.succeeded
    assert summary.secrecy_rate > 0.38  # The margin for the position and the outage cost the rest


@pytest.mark.parametrize("method", ["paper", "best-effort"])
def test_the_papers_methods_are_rounded_down_to_what_is_on_offer(method):
    modes = [{"codeword_rate": rate, "min_snr_db": 3.2 * rate} for rate in (1, 2, 3)]
    scenario = short(radio={"power_levels_dbm": [-16, -11, -7], "modes": modes})
    assert_sound_plan(scenario, made := plan(scenario, method))
    assert_on_offer(scenario.radio, made)
    assert 0 < made.secrecy_rate < plan(scenario).secrecy_rate
