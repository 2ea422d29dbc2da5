import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner import _kernels, load_scenario, simulate
from secure_planner.flight.signals import ErrorCode
from secure_planner.runtime import replan_thread
from secure_planner.sim.closed_loop import record_flight
from support import (
    CASES,
    INTRUDER,
    airspace_clearance,
    assert_sound_flight,
    box,
    points,
    read_log,
    regions,
    short,
)


@pytest.mark.parametrize(("example", "least_rate"), [("paper", 0.54), ("new-eavesdropper", 0.39)])
def test_the_examples_deliver_their_rates_without_a_leak(tmp_path, example, least_rate):
    scenario = load_scenario(example)
    summary = simulate(scenario, tmp_path)
    log = read_log(tmp_path)
    assert_sound_flight(scenario, log)
    assert summary.succeeded
    assert summary.secrecy_rate == pytest.approx(log["secrecy_rate"][:-1].mean())
    assert summary.secrecy_rate >= least_rate
    assert summary.energy_used_fraction > 0.99


@pytest.mark.parametrize(
    ("name", "least_rate"), [("world-shapes", 0.39), ("world-moving", 0.59), ("world-no-fly", 0.5)]
)
def test_real_sites_are_flown_without_a_leak_or_a_trespass(tmp_path, name, least_rate):
    scenario = load_scenario(CASES / f"{name}.yaml")
    assert simulate(scenario, tmp_path).secrecy_rate >= least_rate
    assert_sound_flight(scenario, read_log(tmp_path))


@pytest.mark.parametrize("step_db", [1, 6, 30])
def test_a_radio_with_levels_uses_only_those_and_spends_its_energy(tmp_path, step_db):
    simulation = {"events": [INTRUDER | {"at_s": 9}], "position_noise_m": 0.8, "wind_mps": 5}
    levels = {"min_power_dbm": -5 - step_db, "power_step_db": step_db}
    scenario = short(radio=levels, simulation=simulation)
    assert simulate(scenario, tmp_path).energy_used_fraction > 0.9
    assert_sound_flight(scenario, log := read_log(tmp_path))
    steps = (10 * np.log10(1e3 * log["power_w"][log["power_w"] > 0]) + 5) / step_db
    assert steps == pytest.approx(steps.round())


def test_a_new_eavesdropper_sends_the_vehicle_round_a_zone_with_its_margin(tmp_path):
    van = {"id": "eve", "position_m": [-45, 0], "radius_m": 15, "velocity_mps": [-0.5, 0]}
    simulation = {"events": [van | {"at_s": 12}], "position_noise_m": 1, "wind_mps": [0, 5]}
    scenario = short(duration_s=60, no_fly_zones=[box(-4, -15, 4, 25)], simulation=simulation)
    assert simulate(scenario, tmp_path).succeeded
    assert_sound_flight(scenario, log := read_log(tmp_path))
    assert log["x_m"][200] < -4 < 4 < log["x_m"][700]
    assert airspace_clearance(scenario, np.c_[log["x_m"], log["y_m"]]) > 1


@settings(max_examples=12)
@given(
    regions(),
    regions(),
    points(60),
    points(6),
    st.integers(-15, 30),
    st.integers(0, 99),
)
def test_any_mission_arrives_without_a_leak(tmp_path_factory, eves, later, goal, wind, dbm, seed):
    events = [eve | {"at_s": 6.03 * (number + 1)} for number, eve in enumerate(later)]
    scenario = short(
        duration_s=22,
        eavesdroppers=eves,
        uav={"goal_m": goal},
        radio={"mean_power_dbm": dbm},
        simulation={"events": events, "wind_mps": wind, "position_noise_m": 1, "seed": seed},
    )
    folder = tmp_path_factory.mktemp("flight")
    assert simulate(scenario, folder).succeeded
    assert_sound_flight(scenario, read_log(folder))


def test_a_second_flight_is_the_same_and_keeps_the_first(tmp_path):
    simulation = {"events": [INTRUDER | {"at_s": 9}], "position_noise_m": 0.5, "wind_mps": 3}
    simulate(short(simulation=simulation), tmp_path)
    simulate(load_scenario(tmp_path / "flown-scenario.json"), tmp_path)
    assert (tmp_path / "flight.csv").read_text() == (tmp_path / "earlier-1/flight.csv").read_text()
    assert (tmp_path / "earlier-1/summary.json").exists()


def test_noise_beyond_the_stated_error_is_caught_as_a_leak(tmp_path):
    summary = simulate(
        short(uav={"position_error_m": 0}, simulation={"position_noise_m": 4}), tmp_path
    )
    assert summary.leak_s > 0
    assert not summary.succeeded


class Panic(BaseException):
    """Not an Exception."""


@pytest.mark.parametrize("from_s", [-1, 8])
@pytest.mark.parametrize("fault", [RuntimeError, Panic, "hang"])
def test_a_broken_solver_costs_rate_and_nothing_else(tmp_path, monkeypatch, fault, from_s):
    released, statuses = threading.Event(), []

    def broken(*_, **__):
        if fault == "hang":
            released.wait()
            raise Panic
        raise fault("broken")

    def break_solver():
        monkeypatch.setattr(_kernels, "run_sca", broken)
        monkeypatch.setattr(replan_thread, "OVERDUE_S", 0.1 if fault == "hang" else 60)

    def watch(status):
        statuses.append(status)
        if status.mission_time_s == from_s:
            break_solver()

    if from_s < 0:
        break_solver()
    scenario = short(simulation={"events": [INTRUDER | {"at_s": 10}]})
    try:
        summary = record_flight(scenario, tmp_path, watch)
    finally:
        released.set()
    assert_sound_flight(scenario, read_log(tmp_path))
    assert summary.secrecy_rate > 0
    expected = ErrorCode.SOLVER_TIMEOUT if fault == "hang" else ErrorCode.SOLVER_FAILED
    assert statuses[11 * 20].error_code is expected


def test_a_mission_that_ends_between_two_ticks_keeps_its_budget(tmp_path):
    scenario = short(
        duration_s=20.01, slot_s=0.69, uav={"goal_m": [0, 0]}, radio={"peak_to_mean": 100}
    )
    assert 0.9 < simulate(scenario, tmp_path).energy_used_fraction <= 1 + 1e-9


def test_a_flight_that_enters_a_zone_says_so_and_has_not_succeeded(tmp_path):
    careless = {"position_error_m": 0, "airspace_margin_m": 0}
    zones = [{"position_m": [-10, 0], "radius_m": 20}]
    scenario = short(uav=careless, no_fly_zones=zones, simulation={"position_noise_m": 1})
    summary, log = simulate(scenario, tmp_path), read_log(tmp_path)
    inside_s = 0.05 * (np.hypot(log["x_m"] + 10, log["y_m"]) < 20).sum()
    assert summary.trespass_s == pytest.approx(inside_s, abs=0.3)
    assert (inside_s > 1, summary.succeeded) == (True, False)


def test_a_low_battery_shortens_the_mission_and_is_recorded(tmp_path):
    battery = {"endurance_s": 200, "charge": 0.4}
    summary = simulate(short(duration_s=90, simulation={"battery": battery}), tmp_path)
    log, (mission,) = read_log(tmp_path), summary.missions
    assert (summary.succeeded, mission.duration_s, mission.end_s) == (True, 90, log["t_s"][-1])
    assert 25 < mission.end_s < 40
    assert (log["battery"][0], log["battery"][-1]) == (0.4, summary.battery_left)
    assert 0.2 <= summary.battery_left < 0.28
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("Charge (%)" in page, 'class="caveat"' in page) == (True, False)


def test_without_a_battery_the_record_has_none(tmp_path):
    summary = simulate(short(duration_s=2, uav={"goal_m": [-59, -40]}), tmp_path)
    log = read_log(tmp_path)
    assert (summary.battery_left, set(log["mission"])) == (None, {1})
    assert np.isnan(log["battery"]).all()
    assert "Battery" not in (tmp_path / "report.html").read_text(encoding="utf-8")
