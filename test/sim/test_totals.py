"""The closed loop's score of a hover, against eavesdroppers that are known exactly."""

from itertools import islice

import numpy as np
import pytest

from secure_planner.flight.signals import Command, RadioSetpoint
from secure_planner.results.flight import Row
from secure_planner.sim.closed_loop import closed_loop
from secure_planner.sim.totals import Totals
from support import box, short

POWER_W = 1e-4
FAR, NEAR = ({"id": "a", "position_m": [east_m, 0], "radius_m": 0} for east_m in (200, 50))
LEAVES = {"at_s": 10, "id": "a", "remove": True}


def capacity(flat_m):
    return np.log2(1 + 1e8 * POWER_W / (flat_m**2 + 40**2))


def hover(codeword_rate, **changes):
    """30 s above the receiver, with a code that blinds anyone beyond 100 m."""

    class Hover:
        def act(self, measured):
            rates = codeword_rate, codeword_rate - capacity(100)
            command = Command(np.array([0.0, 0, 40]), np.zeros(3), np.zeros(3))
            return RadioSetpoint(measured.stamp_s, 0.15, POWER_W, *rates), command

    world = short(uav={"start_m": [0, 0]}, **changes)
    return Totals(world, islice(closed_loop(world, Hover()), 601)).summary()


@pytest.mark.parametrize(
    ("first", "events", "leak_s"),
    [
        (FAR, [], 0),
        (NEAR, [], 30),
        (NEAR | {"height_m": -100}, [], 0),
        (FAR, [NEAR | {"at_s": 10, "id": "b"}], 19.8),
        (FAR, [NEAR | {"at_s": 10}], 19.8),
        (NEAR, [LEAVES], 10),
        (NEAR, [LEAVES, NEAR | {"at_s": 10, "id": "b"}], 30),
        (FAR, [NEAR | {"at_s": at_s / 10} for at_s in range(100, 300)], 19.8),
        (FAR, [NEAR | {"at_s": 10, "position_m": [149.9, 0], "velocity_mps": [-10, 0]}], 15),
    ],
)
def test_a_flight_leaks_while_an_eavesdropper_that_binds_is_too_near(first, events, leak_s):
    scored = hover(capacity(0), eavesdroppers=[first], simulation={"events": events})
    assert scored.leak_s == leak_s
    assert scored.secrecy_rate == pytest.approx((capacity(0) - capacity(100)) * (1 - leak_s / 30))
    assert (scored.outage_s, scored.energy_used_fraction) == (0, pytest.approx(1))


def test_outage_delivers_nothing_and_trespass_is_counted():
    scored = hover(capacity(0) + 0.01, eavesdroppers=[], no_fly_zones=[box(-5, -5, 5, 5)])
    assert (scored.secrecy_rate, scored.outage_s, scored.trespass_s) == (0, 30, 30)
    assert scored.arrival_error_m == pytest.approx(np.hypot(60, 40))


@pytest.mark.parametrize(("uav", "error_m"), [({}, 3), ({"altitude_range_m": [20, 60]}, 5)])
def test_height_counts_in_the_arrival_error_if_it_can_vary(uav, error_m):
    last = Row(30, 63, -40, 36, 0, 0, 0, 0, 0, 0, 0)
    assert Totals(short(uav=uav), [last]).summary().arrival_error_m == error_m
