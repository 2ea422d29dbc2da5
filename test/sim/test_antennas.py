"""The simulated radio counts both antennas' patterns, the lean, the attenuator and reflections."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from antenna_scorer import random_antenna
from link_scorer import mean_snrs
from secure_planner.flight.signals import RadioSetpoint, VehicleState
from secure_planner.scenario.models import Receiver
from secure_planner.sim.channel import TrueChannel
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.whereabouts import Roster
from support import box, short

PATCH, WHIP = {"antenna": {"pattern": "patch"}}, {"antenna": {"pattern": "dipole"}}
ABOVE_M = np.array([0.0, 0.0, 40.0])


def measure(radio, tilt_deg=0.0, redundancy=1.0):
    """0.1 mW from 40 m over the origin, which is 40 dB at 1 m."""
    turn = tilt_deg is not None and Rotation.from_euler("ZX", [70, tilt_deg], True).as_matrix()
    radio.obey(RadioSetpoint(0.0, 9.0, 1e-4, redundancy + 0.01, 0.01))
    attitude = None if tilt_deg is None else turn
    return radio.measure(VehicleState(1.0, ABOVE_M, np.zeros(3), attitude=attitude), 0.0)


def gain_db(capacity, range_m):
    return 10 * math.log10((2**capacity - 1) * range_m**2) - 40


@pytest.mark.parametrize(
    ("changes", "tilt_deg", "expected_db"),
    [
        ({"radio": PATCH}, 0, 8),
        ({"radio": PATCH}, 32.5, 5),
        ({"radio": PATCH | {"attenuator_db": 11}}, 0, -3),
        ({"radio": PATCH, "uav": {"max_tilt_deg": 65}}, None, -4),
        ({"radio": WHIP}, 30, -20),
        ({"receiver": PATCH}, 30, 8),
        ({"receiver": {"antenna": {"pattern": "patch", "tilt_deg": 32.5}}, "radio": PATCH}, 0, 13),
        ({"radio": {"antenna": {"pattern": "isotropic"}}}, 30, 0),
    ],
)
def test_the_receivers_gain_from_straight_above(changes, tilt_deg, expected_db):
    row = measure(SimulatedRadio(short(**changes)), tilt_deg)
    assert gain_db(row.receiver_capacity, 40) == pytest.approx(expected_db, abs=1e-6)
    assert row.tilt_deg == pytest.approx(math.nan if tilt_deg is None else tilt_deg, nan_ok=True)


def test_the_receiver_keeps_its_antenna_when_it_moves():
    radio = SimulatedRadio(short(receiver=PATCH))
    radio.move_receiver(0.0, Receiver(position_m=(0, 0), height_m=20))
    assert gain_db(measure(radio).receiver_capacity, 20) == pytest.approx(8)


def test_a_listener_in_the_whips_null_counts_where_she_would_hear_best():
    """That is 47 degrees from the axis, where the whip has -1.5 dBi."""
    eve = {"id": "eve", "position_m": [0, 0], "radius_m": 1}
    row = measure(SimulatedRadio(short(radio=WHIP, eavesdroppers=[eve])))
    assert gain_db(row.eavesdropper_capacity, 40) == pytest.approx(-1.5 - 3.35, abs=0.05)


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_a_search_over_places_and_leans(seed):
    random = np.random.default_rng(seed)
    eves = [
        {"id": name, "position_m": random.uniform(-90, 90, 2).tolist(), "radius_m": 30}
        | {"height_m": random.uniform(0, 70), "height_error_m": random.choice([0, 4, 30])}
        for name in "abc"
    ]
    scenario = short(
        radio={"antenna": random_antenna(random), "path_loss_exponent": random.uniform(2, 3)},
        receiver={"antenna": random_antenna(random)},
        eavesdroppers=eves,
        secured_area=box(-99, -99, 99, 99) | {"height_m": [None, 3, 50][seed % 3]},
    )
    channel, where = TrueChannel(scenario), Roster(scenario).snapshot()
    for tilt_deg in (0, 7.5, 40, 170):
        sent = 1.0, random.uniform([-60, -60, 10], [60, 60, 60]), tilt_deg
        listeners = [(eve, 0) for eve in scenario.eavesdroppers]
        receiver, heard = mean_snrs(scenario, listeners, sent[1], 1.0, tilt_deg)
        assert channel.receiver_snr(*sent, where) == pytest.approx(receiver, rel=5e-3)
        found = channel.listener_snrs(*sent, where, 0.0, 0.0)
        over_db = 10 * np.log10(found.clip(max=1e15) / heard.clip(max=1e15))  # At her very place
        assert -0.01 < over_db.min() <= over_db.max() < 1  # The search may miss a sharp peak


@pytest.mark.parametrize(
    "fading", [{}, {"rician_k_db": 30}, {"rician_k_db": 30, "secrecy_outage": 0.01}]
)
@pytest.mark.parametrize(
    ("changes", "needed_db"),
    [
        ({"buildings": [box(200, 200, 210, 210) | {"height_m": 9}]}, 10),
        ({"channel": {"reflection_db": 6}}, 6),
    ],
)
def test_the_redundancy_must_cover_what_walls_add_and_fading_counts_toward_it(
    fading, changes, needed_db
):
    scenario = short(**changes | {"channel": changes.get("channel", {}) | fading})
    for over_db, leaks in ((-0.05, 1), (0.05, 0)):
        redundancy = math.log2(1 + 1.25 * 10 ** ((needed_db + over_db) / 10))  # Eve's SNR is 1.25
        row = measure(SimulatedRadio(scenario), redundancy=redundancy)
        assert (row.leak, row.block_overheard, row.mission_leak_chance > 1e-6) == (leaks,) * 3
        assert row.leak_margin_db == pytest.approx(over_db)


def test_a_deep_fade_counts_where_it_gives_more_than_the_walls():
    scenario = short(channel={"reflection_db": 3, "shadowing_db": 4, "secrecy_outage": 0.01})
    row = measure(SimulatedRadio(scenario), redundancy=math.log2(1 + 1.25 * 10**0.4))
    assert (row.leak, row.leak_chance) == (1, pytest.approx(0.1587, abs=1e-3))
