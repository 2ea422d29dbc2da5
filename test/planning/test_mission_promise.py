"""One promise for the whole mission, scored by the tests' own model and by drawn missions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri

from link_scorer import (
    chances,
    linear,
    mean_snrs,
    mission_leak_chance,
    score_mission,
    sent_slots,
)
from secure_planner import InputError, load_scenario, plan, simulate
from secure_planner.channel.model import Cells
from secure_planner.link import Link
from secure_planner.margins.fading import fading_of
from secure_planner.margins.pooling import SharedOutage
from secure_planner.margins.shortfall import Shortfall
from secure_planner.scenario.radio import Channel
from support import CASES, assert_sound_plan, read_log, short, short_file

MISSIONS = 20_000
LAWS = st.sampled_from([(15, 0), (15, 2.5), (None, 4), (0, 0), (25, 0.5), (None, 10)])


def promise_default(**channel):
    scenario = load_scenario(CASES / "promise-default.yaml")
    content = scenario.model_dump()
    return scenario.model_validate(content | {"channel": content["channel"] | channel})


@pytest.mark.parametrize("chance", [1e-12, 1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("sigma_db", [0.5, 3, 10])
def test_the_table_resolves_every_chance_and_shadowing_that_is_taken(sigma_db, chance):
    """For a log-normal fade, ES(δ) = exp(s² / 2) Φ(Φ⁻¹(δ) + s) / δ."""
    spread = sigma_db * np.log(10) / 10
    margin = float(Shortfall(fading_of(None, sigma_db)).fade_among(1, chance))

    def shortfall(share):
        return np.exp(spread**2 / 2) * ndtr(ndtri(share) + spread) / share

    assert shortfall(1.001 * chance) <= margin <= shortfall(0.98 * chance)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"shadowing_db": 12}, "shadowing_db: must be at most 10"),
        ({"shadowing_db": 2, "mission_leak_chance": 1e-12}, "mission_leak_chance"),
        ({"shadowing_db": 2, "ideal": True}, "ideal: says that the link never fades"),
    ],
)
def test_what_the_tables_cannot_resolve_is_refused(tmp_path, channel, words):
    with pytest.raises(InputError, match=words):
        load_scenario(short_file(tmp_path, channel=channel))


@settings(max_examples=60)
@given(LAWS, st.sampled_from([1e-9, 1e-6, 0.01, 0.4]), st.integers(2, 6), st.integers(0, 999))
def test_shares_that_change_from_row_to_row_keep_the_chance(law, chance, count, seed):
    """Listeners come and go, and their SNRs run from far under the noise to far over it."""
    random, tail = np.random.default_rng(seed), Shortfall(fading_of(*law))
    snrs = linear(random.uniform(-40, 20, 12) + random.uniform(-3, 0, (count, 12)))
    snrs[1:] *= np.where(random.random((count - 1, 12)) < 0.3, 1e-12, 1)
    covered = SharedOutage(tail, chance, count).gain(snrs) * tail.fade_among(1, chance)
    channel = Channel(rician_k_db=law[0], shadowing_db=law[1])
    assert mission_leak_chance(channel, snrs, np.log2(1 + covered)) <= 1.01 * chance


def test_the_default_plan_uses_its_chance_and_is_near_its_bound():
    scenario = promise_default()
    made = plan(scenario, bound=True)
    assert 0.8e-6 < score_mission(scenario, made)[0] <= 1e-6
    assert made.secrecy_rate < made.upper_bound < 1.05 * made.secrecy_rate
    thinner = replace(made, redundancy_rate=0.99 * made.redundancy_rate)
    assert score_mission(scenario, thinner)[0] > 1.1e-6


def share_that_leaks(scenario, made, fade_numbers):
    """Of drawn missions. Slots with the same number share their fade."""
    slots, channel = sent_slots(scenario, made), scenario.channel
    snrs = np.array([mean_snrs(scenario, *sent[:3])[1] for sent in slots.values()]).T
    numbers, random = fade_numbers[list(slots)], np.random.default_rng(0)
    shape, k = (MISSIONS, len(snrs), numbers.max() + 1), linear(channel.rician_k_db)
    fades = linear(random.normal(0, channel.shadowing_db, shape))
    fades *= random.noncentral_chisquare(2, 2 * k, shape) / (2 * (k + 1))
    heard = snrs * fades[..., numbers]
    heard = heard.sum(axis=1, keepdims=True) if channel.colluding else heard
    return (np.log2(1 + heard).sum(axis=2) > made.redundancy_rate.sum()).any(axis=1).mean()


@pytest.mark.parametrize("colluding", [False, True])
@pytest.mark.parametrize("drawn", ["each slot", "every 25 m", "once"])
def test_at_most_the_promised_share_of_drawn_missions_leaks(drawn, colluding):
    scenario = promise_default(mission_leak_chance=0.01, colluding=colluding)
    made = plan(scenario)
    flown_m = np.linalg.norm(
        np.diff(made.path_m(scenario.uav.start_xyz_m), axis=0), axis=1
    ).cumsum()
    numbers = {"each slot": np.arange(90), "every 25 m": flown_m // 25, "once": np.zeros(90)}
    numbers = numbers[drawn].astype(int)
    assert share_that_leaks(scenario, made, numbers) <= 0.01
    careless = replace(made, redundancy_rate=0.3 * made.redundancy_rate)
    assert share_that_leaks(scenario, careless, numbers) > 0.01


@pytest.mark.parametrize("radio", [{}, {"block_symbols": 2000}])
@pytest.mark.parametrize("law", [{"rician_k_db": 30}, {"shadowing_db": 2}, {"rician_k_db": 10}])
@pytest.mark.parametrize("limit", [0.05, 0.6])
def test_the_bound_covers_the_best_outage_within_the_limit(law, radio, limit):
    changes = {"channel": law | {"connection_outage": limit}, "radio": radio, "eavesdroppers": []}
    scenario = short(**changes)
    for height_m in (10.0, 40.0, 400.0):
        place = np.array([0.0, 0.0, height_m])

        def loss(rate, place=place):
            outage = chances(scenario, [], place, 4e-4, rate, 0)[1]
            return rate if outage > limit else -rate * (1 - outage)

        best = -min(map(loss, np.geomspace(0.01, 12, 150)))
        best = max(best, -minimize_scalar(loss, bounds=(best, 3 * best), method="bounded").fun)
        link, cell = Link(scenario), Cells(place[None], np.zeros(3), np.zeros(1), np.zeros(1))
        assert best <= link.highest_lagrangian(cell, 0.0, 4e-4)[0] <= 1.02 * best + 0.01
        if height_m == 40:
            assert link.code.lagrangian(link.gains(place[None], 0.0), 0.0, 4e-4) > 0.99 * best


@pytest.mark.parametrize("method", ["paper", "non-robust", "best-effort"])
def test_the_papers_methods_are_silent_where_they_would_spend_the_chance_for_nothing(method):
    scenario = short(channel={"rician_k_db": 25})
    made = plan(scenario, method)
    assert_sound_plan(scenario, made)
    assert 0 < made.secrecy_rate < plan(scenario).secrecy_rate


@pytest.mark.parametrize("colluding", [False, True])
def test_a_flight_in_wind_and_noise_keeps_the_promise_and_its_meter_is_right(tmp_path, colluding):
    scenario = promise_default(colluding=colluding)
    weather = scenario.simulation.model_copy(update={"wind_mps": (4, 3), "position_noise_m": 1})
    summary = simulate(scenario.model_copy(update={"simulation": weather}), tmp_path)
    sent = (log := read_log(tmp_path))[log["power_w"] > 0]
    listeners = [(eve, 0) for eve in scenario.eavesdroppers]
    places = np.c_[sent["x_m"], sent["y_m"], sent["z_m"]]
    snrs = [
        mean_snrs(scenario, listeners, *row)[1] for row in zip(places, sent["power_w"], strict=True)
    ]
    redundancy = sent["codeword_rate"] - sent["secrecy_rate"]
    chance = mission_leak_chance(scenario.channel, np.transpose(snrs), redundancy)
    assert summary.mission_leak_chance == pytest.approx(chance, rel=0.02)
    assert (chance <= 1e-6, summary.blocks_overheard, summary.succeeded) == (True, 0, True)
    assert summary.secrecy_rate > 0.7 * plan(scenario).secrecy_rate


def test_the_meter_sees_a_mission_leak_though_each_setpoint_is_within_the_chance(tmp_path):
    """The radio is a little louder than it says: by less than a shortfall exceeds its quantile."""
    world = {"duration_s": 8, "uav": {"start_m": [-5, 0], "goal_m": [5, 0], "altitude_m": 10}}
    world |= {"channel": {"shadowing_db": 2, "mission_leak_chance": 0.01}}
    summary = simulate(short(**world, simulation={"true_link": {"power_error_db": 0.6}}), tmp_path)
    assert summary.max_leak_chance < 0.01 < summary.mission_leak_chance
    assert (summary.leak_s > 4, summary.succeeded) == (True, False)


def test_under_the_promise_for_each_setpoint_the_summary_has_the_chance_of_any(tmp_path):
    summary = simulate(short(channel={"rician_k_db": 20, "secrecy_outage": 1e-3}), tmp_path)
    escapes = 1 - read_log(tmp_path)["leak_chance"]
    assert 0.05 < summary.mission_leak_chance == pytest.approx(1 - escapes.prod())


@pytest.mark.parametrize("colluding", [False, True])
def test_listeners_who_hear_better_by_the_margin_are_just_at_the_limit(tmp_path, colluding):
    eves = [{"id": n, "position_m": [150 - 290 * n, 0], "radius_m": 5} for n in range(2)]
    world = {"duration_s": 3, "uav": {"start_m": [0, 0], "goal_m": [1, 0], "altitude_m": 10}}
    world |= {"eavesdroppers": eves, "channel": {"rician_k_db": 15, "colluding": colluding}}

    def flown(gain_db):
        simulation = {"true_link": {"eavesdropper_gain_db": gain_db}}
        return simulate(short(**world, simulation=simulation), tmp_path)

    margin_db = flown(0).leak_margin_db
    assert [flown(margin_db + more_db).leak_s > 0 for more_db in (-0.01, 0.01)] == [False, True]
