"""The search for a file's mission, and the count of a trial flight against a real transfer."""

import math
import random

import pytest

from secure_planner.scenario.models import Scenario
from secure_planner.sim.closed_loop import record_flight
from secure_planner.study.crossing import first_reaching, first_true
from secure_planner.study.trial_flight import room_bytes

MODEM = {
    "power_levels_dbm": [-16, -13, -10, -7],
    "modes": [{"codeword_rate": 2, "min_snr_db": 12}, {"codeword_rate": 4, "min_snr_db": 18}],
}


def hovering(radio, channel, seed=0):
    usual = {"mean_power_dbm": -10, "peak_to_mean": 4, "reference_snr_db": 80, "bandwidth_hz": 1e5}
    return Scenario.model_validate(
        {
            "duration_s": 10,
            "slot_s": 1,
            "uav": {"start_m": [5, 0], "goal_m": [5, 0], "altitude_m": 25, "max_speed_mps": 8},
            "radio": usual | radio,
            "channel": channel,
            "receiver": {"position_m": [0, 0]},
            "eavesdroppers": [{"position_m": [600, 80], "radius_m": 25}],
            "simulation": {"seed": seed},
        }
    )


@pytest.mark.parametrize(
    ("radio", "channel", "least_share"),
    [
        ({}, {}, 0.97),
        (MODEM, {"rician_k_db": 15}, 0.78),
        ({"bandwidth_hz": 8000}, {"rician_k_db": 15}, 0.72),
        ({}, {"rician_k_db": 15, "connection_outage": 0.3}, 0.8),
    ],
    ids=["no fades", "modem", "slow", "lossy"],
)
def test_a_real_transfer_stores_what_was_counted_and_not_far_more(
    radio, channel, least_share, tmp_path
):
    (file := tmp_path / "data").write_bytes(random.Random(0).randbytes(2_000_000))
    counted = room_bytes(hovering(radio, channel), 2_000_000)
    for seed in range(2):
        scenario, out = hovering(radio, channel, seed), tmp_path / str(seed)
        stored = record_flight(scenario, out, lambda _: None, file=file).delivered_bytes
        assert 0 < least_share * stored <= counted <= stored


SHAPES = {
    "straight": lambda n: 7.0 * n,
    "after a transit": lambda n: max(n - 33.0, 0) ** 1.3,
    "levelling off": lambda n: 900 * math.tanh(n / 40),
    "in steps": lambda n: 100.0 * (n // 17),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("level", [0.1, 50, 300, 800, 1e6])
def test_the_search_finds_the_first_that_reaches_the_level(shape, level):
    among, tried = range(3, 301), []
    found = first_reaching(lambda n: tried.append(n) or shape(n), level, among, 30, slack=0)
    assert found == next((n for n in among if shape(n) >= level), None)
    assert len(set(tried)) == len(tried) <= 14


def test_a_straight_line_takes_few_tries_however_many_there_are():
    tried = []
    found = first_reaching(lambda n: tried.append(n) or n - 10.0, 990, range(1, 10**5), 500, 0.01)
    assert 1000 <= found <= 1010
    assert len(tried) <= 4


@pytest.mark.parametrize("first", [1, 2, 37, 64, 100])
def test_the_first_true_is_found_from_below(first):
    tried = []
    assert first_true(lambda n: tried.append(n) or n >= first, 100) == first
    assert max(tried) <= 2 * first
