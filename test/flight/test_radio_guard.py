import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.radio_guard import RadioGuard, margin_m
from secure_planner.flight.signals import Command, RadioSetpoint, VehicleState
from secure_planner.link import Link
from support import capacities, points, regions, short

SILENT = RadioSetpoint(stamp_s=10.0, valid_for_s=0.15)


def guarded(scenario, measured, commanded_mps=0.0, price=100.0, energy_j=1.0):
    guard, terminals = RadioGuard(scenario), Link(scenario).terminals
    command = Command(measured.position_m, np.array([commanded_mps, 0, 0]), np.zeros(3))
    return guard.setpoint(SILENT, terminals, 10.0, measured, command, price, energy_j)


def hovering():
    return VehicleState(10.0, np.array([0.0, 0.0, 40.0]), np.zeros(3))


@given(regions(), points(60), points(8), st.sampled_from([0, 0.1]), st.integers(0, 3000))
def test_the_code_holds_wherever_the_vehicle_gets_to_before_it_expires(eves, xy, v, age_s, price):
    scenario, random = short(eavesdroppers=eves), np.random.default_rng(0)
    measured = VehicleState(10 - age_s, np.array([*xy, 40.0]), np.array([*v, 0.0]))
    sent = guarded(scenario, measured, price=price)
    push = random.normal(size=(2000, 3))
    push /= np.linalg.norm(push, axis=1, keepdims=True)
    flown_s = age_s + 0.15
    xyz = measured.position_m + measured.velocity_mps * flown_s + push * (1 + 7 * flown_s**2)
    receiver, eve = capacities(scenario, scenario.eavesdroppers, xyz, sent.power_w, 10.15)
    assert receiver.min() >= sent.codeword_rate
    assert eve.max() <= sent.codeword_rate - sent.secrecy_rate + 1e-12


def test_an_empty_twist_does_not_shrink_the_margin():
    moving = VehicleState(10.0, hovering().position_m, np.array([10.0, 0.0, 0.0]))
    assert guarded(short(), hovering(), commanded_mps=10) == guarded(short(), moving)
    assert 0 < guarded(short(), moving).secrecy_rate < guarded(short(), hovering()).secrecy_rate


def test_it_never_offers_more_energy_than_is_left():
    assert guarded(short(), hovering(), energy_j=3e-6).power_w == pytest.approx(3e-6 / 0.15)
    assert guarded(short(), hovering(), energy_j=0.0) == SILENT


@given(points(40), st.integers(0, 4000), st.sampled_from([0.5, 1, 3, 20]), st.integers(-20, -5))
def test_it_picks_the_best_level_and_codes_for_that_level(xy, price, step_db, least_dbm):
    scenario = short(radio={"min_power_dbm": least_dbm, "power_step_db": step_db})
    sent = guarded(scenario, VehicleState(10.0, np.array([*xy, 40.0]), np.zeros(3)), price=price)
    levels_w = 1e-3 * 10 ** (np.arange(least_dbm, 0, step_db) / 10)
    levels_w = np.append(0, levels_w[levels_w <= scenario.radio.peak_power_w])
    gains = Link(scenario).gains(np.array([[*xy, 40.0]]), 10.0, margin_m(1, 0, 0.15))
    rates = Link(scenario).code.secrecy_rates(gains, levels_w)
    best = (rates - price * levels_w).argmax()
    assert (sent.power_w, sent.secrecy_rate) == pytest.approx((levels_w[best], rates[best]))


def test_with_a_least_power_alone_it_sends_that_much_or_nothing():
    scenario, free_w = short(radio={"min_power_dbm": -10}), guarded(short(), hovering()).power_w
    assert guarded(scenario, hovering()).power_w == free_w > 1e-4
    assert guarded(short(), hovering(), price=9000).power_w < 1e-4
    assert guarded(scenario, hovering(), price=9000).power_w == pytest.approx(1e-4)
    assert guarded(scenario, hovering(), energy_j=0.99e-4 * 0.15) == SILENT


def test_a_price_that_is_not_a_number_silences_it():
    assert guarded(short(), hovering(), price=float("nan")) == SILENT


def test_the_ledger_charges_until_a_setpoint_is_replaced_or_expires():
    ledger = EnergyLedger(1.0)
    ledger.record(RadioSetpoint(0.0, 0.15, power_w=2.0))
    ledger.record(RadioSetpoint(0.05, 0.15, power_w=1.0))
    assert ledger.left_j(0.05) == pytest.approx(0.9)
    assert ledger.left_j(60.0) == pytest.approx(0.75)
    ledger.record(RadioSetpoint(0.05, 0.15), between_ticks=True)
    assert ledger.left_j(60.0) == pytest.approx(0.85)


def test_the_ledger_runs_out_and_does_not_fade():
    ledger = EnergyLedger(1.0)
    for time_s in np.arange(60) * 0.05:
        ledger.record(RadioSetpoint(time_s, 0.15, power_w=ledger.left_j(time_s) / 0.15))
    assert ledger.left_j(3.0) == 0
