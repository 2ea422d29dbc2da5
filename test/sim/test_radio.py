import numpy as np
import pytest

from secure_planner.flight.signals import RadioSetpoint, VehicleState, Withdrawn
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.totals import Totals
from support import INTRUDER, estimate, short

# From above the receiver, 0.1 mW gives it 2.86 bit/s/Hz, eve 1.17, and the intruder 2.10.
SAFE = {"power_w": 1e-4, "codeword_rate": 2.8, "secrecy_rate": 1.6}


def measure(radio, time_s):
    return radio.measure(VehicleState(time_s, np.array([0.0, 0.0, 40.0]), np.zeros(3)), 0.0)


def sending(**changes):
    radio = SimulatedRadio(short())
    radio.obey(RadioSetpoint(0.0, 100.0, **SAFE | changes))
    return radio


def test_it_sends_from_a_setpoints_stamp_until_it_expires():
    radio = SimulatedRadio(short())
    radio.obey(RadioSetpoint(1.0, 0.15, **SAFE))
    assert [measure(radio, time_s).power_w for time_s in (0.95, 1.0, 1.1, 1.15)] == [
        0,
        1e-4,
        1e-4,
        0,
    ]


@pytest.mark.parametrize(
    ("changes", "leak", "outage"),
    [({}, 0, 0), ({"secrecy_rate": 1.7}, 1, 0), ({"codeword_rate": 2.9}, 0, 1)],
)
def test_it_measures_leak_and_outage(changes, leak, outage):
    row = measure(sending(**changes), 1.0)
    assert (row.leak, row.outage) == (leak, outage)


def test_an_estimate_binds_after_the_reaction_time_and_until_it_is_withdrawn():
    radio = sending()
    radio.learn(1.0, [estimate(**INTRUDER)])
    assert [measure(radio, time_s).leak for time_s in (1.0, 1.15, 1.2)] == [0, 0, 1]
    radio.learn(2.0, [Withdrawn("intruder")])
    assert measure(radio, 2.0).leak == 0


def test_leaked_data_does_not_count_as_delivered():
    radio, totals = sending(), Totals(short(radio={"bandwidth_hz": 1e6}))
    totals.add_row(measure(radio, 0.0))
    radio.learn(9.8, [estimate(**INTRUDER)])
    totals.add_row(measure(radio, 10.0))
    totals.add_row(measure(radio, 30.0))
    summary = totals.summary()
    assert (summary.outcome, summary.leak_s, summary.succeeded) == ("interrupted", 20, False)
    assert summary.secrecy_rate == pytest.approx(1.6 / 3)
    assert summary.secret_megabytes == pytest.approx(2)
    assert summary.energy_used_fraction == pytest.approx(1)
