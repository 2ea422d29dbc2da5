import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.geometry.terminals import Channel
from support import eavesdroppers, points, short


@given(eavesdroppers(), points(200), st.integers(0, 5))
def test_no_place_in_a_region_hears_a_nearby_vehicle_better_than_the_worst_case(eves, xy, margin):
    scenario, random = short(eavesdroppers=eves), np.random.default_rng(0)
    worst = Channel.of(scenario).gains(np.array([xy], float), 40, 0.0, margin)
    directions = random.normal(size=(500, 3))
    vehicle = [*xy, 40] + margin * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert (1e8 / (vehicle**2).sum(axis=1)).min() >= worst.receiver[0] * (1 - 1e-12)
    for eve in scenario.eavesdroppers:
        spot = eve.radius_m * random.random(500) ** 0.1 * np.exp(2j * np.pi * random.random(500))
        antenna = np.c_[spot.real, spot.imag, np.zeros(500)] + [*eve.position_m, eve.height_m]
        heard = 1e8 / ((vehicle - antenna) ** 2).sum(axis=1)
        assert heard.max() <= worst.eavesdropper[0] * (1 + 1e-12)


def test_gains_follow_heights_and_the_path_loss_exponent():
    eve = {"id": "eve", "position_m": [52, 0], "radius_m": 10, "height_m": 24}
    scenario = short(radio={"path_loss_exponent": 3}, receiver={"height_m": 0}, eavesdroppers=[eve])
    gains = Channel.of(scenario).gains(np.array([[30.0, 0.0]]), 40, 0.0)
    assert gains.receiver == pytest.approx(1e8 / 50**3)
    assert gains.eavesdropper == pytest.approx(1e8 / 20**3)
