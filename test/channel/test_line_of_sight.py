import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner.channel.model import Cells
from secure_planner.link import Link
from support import eavesdroppers, points, regions, short


@given(eavesdroppers(), points(200), st.integers(0, 5))
def test_no_place_in_a_region_hears_a_nearby_vehicle_better_than_the_worst_case(eves, xy, margin):
    scenario, random = short(eavesdroppers=eves), np.random.default_rng(0)
    worst = Link(scenario).gains(np.array([[*xy, 40.0]]), 0.0, margin)
    directions = random.normal(size=(500, 3))
    vehicle = [*xy, 40] + margin * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert (1e8 / (vehicle**2).sum(axis=1)).min() >= worst.receiver[0] * (1 - 1e-12)
    for eve in scenario.eavesdroppers:
        hover = eve.radius_m * random.random(500) ** 0.1 * np.exp(2j * np.pi * random.random(500))
        antenna = np.c_[hover.real, hover.imag, np.zeros(500)] + [*eve.position_m, eve.height_m]
        heard = 1e8 / ((vehicle - antenna) ** 2).sum(axis=1)
        assert heard.max() <= worst.eavesdropper[0] * (1 + 1e-12)


def test_gains_follow_heights_and_the_path_loss_exponent():
    eve = {"id": "eve", "position_m": [52, 0], "radius_m": 10, "height_m": 24}
    scenario = short(radio={"path_loss_exponent": 3}, receiver={"height_m": 0}, eavesdroppers=[eve])
    gains = Link(scenario).gains(np.array([[30.0, 0.0, 40.0]]), 0.0)
    assert gains.receiver == pytest.approx(1e8 / 50**3)
    assert gains.eavesdropper == pytest.approx(1e8 / 20**3)


@settings(max_examples=100)
@given(
    eavesdroppers() | regions(),
    st.sampled_from([2, 2.7]),
    st.sampled_from([0.1, 3, 50]),
    st.sampled_from([0, 1, 100]),
    st.sampled_from([-10, 0, 3]),
)
def test_no_point_of_a_cell_passes_its_bound(eves, exponent, half_m, price, gain_db):
    changes = {
        "radio": {"path_loss_exponent": exponent},
        "channel": {"eavesdropper_gain_db": gain_db},
    }
    random, link = np.random.default_rng(0), Link(short(eavesdroppers=eves, **changes))
    centres = random.uniform([-150, -150, 15], [150, 150, 60], (200, 3))
    half_m = half_m * np.array([1, 1, 0.25])
    times_s, lasting_s = random.uniform(0, 20, 200), random.choice([0, 10], 200)
    at_most = link.highest_lagrangian(Cells(centres, half_m, times_s, lasting_s), price, 1)
    for _ in range(10):
        inside = centres + half_m * np.clip(random.normal(0, 2, centres.shape), -1, 1)
        gains = link.gains(inside, times_s + random.random(200) * lasting_s)
        assert (link.code.lagrangian(gains, price, 1) <= at_most + 1e-12).all()
