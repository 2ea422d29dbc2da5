"""Scenarios that leave a key out get the safe reading of it, or a refusal."""

import json

import numpy as np
import pytest
import yaml

from secure_planner import load_scenario, plan, simulate
from secure_planner.formats.scenario.scenario_file import example_names, example_path
from secure_planner.scenario.models import Eavesdropper
from support import (
    CASES,
    SHORT,
    assert_sound_plan,
    leaking_rows,
    read_log,
    short,
    short_content,
    short_file,
)

DEFAULTS = CASES / "defaults"
ORIGIN = {"origin": {"lat_deg": 47, "lon_deg": 8}}


@pytest.mark.parametrize(("name", "top_m"), [("fence-no-height", 60), ("fence-tower", 35)])
def test_no_listener_on_the_fence_overhears_from_any_height(tmp_path, name, top_m):
    scenario = load_scenario(DEFAULTS / f"{name}.yaml")
    assert simulate(scenario, tmp_path).secrecy_rate > 0.5
    log = read_log(tmp_path)
    for height_m in np.linspace(0, top_m, 13):
        for place in 50 * np.exp(2j * np.pi * np.arange(12) / 12):
            eve = Eavesdropper(
                id="eve", position_m=(place.real, place.imag), radius_m=0, height_m=height_m
            )
            assert not leaking_rows(scenario, log, eve).any()


def test_a_listener_is_covered_at_every_height_within_its_error():
    eve = SHORT["eavesdroppers"][0] | {"height_m": 5}
    unsure = short(eavesdroppers=[eve | {"height_error_m": 20}])
    made = plan(unsure, bound=True)
    assert_sound_plan(short(eavesdroppers=[eve | {"height_m": 25}]), made)
    assert made.upper_bound < plan(short(eavesdroppers=[eve])).secrecy_rate


def test_a_simulated_fix_that_wanders_is_allowed_for(tmp_path):
    scenario = load_scenario(DEFAULTS / "gps-3m.yaml")
    assert simulate(scenario, tmp_path).secrecy_rate > 0.5
    assert not any(
        leaking_rows(scenario, read_log(tmp_path), e).any() for e in scenario.eavesdroppers
    )


def test_a_scenario_that_names_no_listener_is_refused(run):
    status, printed = run("plan", DEFAULTS / "no-listeners.yaml")
    assert (status, "eavesdroppers: []" in printed, "secured_area" in printed) == (2, True, True)


def test_with_no_listener_no_output_says_that_nothing_leaked(run, tmp_path):
    path = short_file(tmp_path, eavesdroppers=[], channel={"rician_k_db": 15})
    status, printed = run("simulate", path, "--out", "run")
    report = (tmp_path / "run/report.html").read_text()
    assert (status, "nothing is hidden from anyone" in printed) == (0, True)
    assert "nothing was hidden from anyone" in report
    for words in (
        "no leak",
        "Leak          none",
        "Nothing leaked",
        "verheard",
        "stayed at or over",
    ):
        assert words not in printed + report


@pytest.mark.parametrize(
    "command",
    [["plan"], ["sweep", "--vary", "duration_s=30,40", "--jobs", 1], ["campaign", "--runs", 1]],
)
def test_with_no_listener_every_rate_comes_with_that_said(run, tmp_path, command):
    status, printed = run(*command, short_file(tmp_path, eavesdroppers=[], duration_s=20))
    assert (status, "worst case" in printed) == (0, False)
    assert "nothing is hidden from anyone" in printed


@pytest.mark.parametrize(
    "line",
    [
        "channel: {rician_k_db: , shadowing_db: 1}",
        "secured_area:",
        "geofence:\n  position_m: [0, 0]\n  radius_m: 500\n  ceiling_m:",
        "airspace_file: # zones.kml",
    ],
)
def test_a_safeguard_with_a_blank_value_is_refused(run, tmp_path, line):
    (tmp_path / "a.yaml").write_text(yaml.safe_dump(short_content()) + line)
    status, printed = run("plan", "a.yaml")
    assert (status, "has no value; give one, or delete the key" in printed) == (2, True)


def test_a_blank_list_of_eavesdroppers_is_not_an_empty_one(run, tmp_path):
    (tmp_path / "a.yaml").write_text(
        (DEFAULTS / "no-listeners.yaml").read_text() + "eavesdroppers:"
    )
    assert run("plan", "a.yaml")[0] == 2


@pytest.mark.parametrize("name", example_names())
def test_no_example_states_what_only_its_user_can_know(name):
    content = yaml.safe_load(example_path(name).read_text())
    assert not {"ideal", "secrecy_outage"} & content.get("channel", {}).keys()
    assert "position_error_m" not in content["uav"]


@pytest.mark.parametrize("name", ["village", "margins"])
def test_the_examples_with_margins_deliver_under_the_default_promise(tmp_path, name):
    summary = simulate(load_scenario(name), tmp_path)
    assert (summary.succeeded, summary.blocks_overheard) == (True, 0)
    assert summary.secrecy_rate >= 0.3
    assert 0 < summary.mission_leak_chance <= 1e-6


@pytest.mark.parametrize("name", ["gain_dbi", "antenna_gain_db", "antenna_height_m", "agl"])
def test_a_maps_listener_does_not_lose_a_gain_or_a_height_under_another_name(run, tmp_path, name):
    point = {"type": "Point", "coordinates": [8.001, 47]}
    feature = {"type": "Feature", "geometry": point, "properties": {"radius_m": 5, name: 12}}
    (tmp_path / "eves.geojson").write_text(json.dumps(feature))
    status, printed = run("plan", short_file(tmp_path, eavesdroppers_file="eves.geojson", **ORIGIN))
    assert (status, f"{name}: would not be read" in printed) == (2, True)


def test_a_track_among_the_eavesdroppers_is_not_left_out(run, tmp_path):
    point = (
        "<description>radius_m: 5</description><Point><coordinates>8.001,47</coordinates></Point>"
    )
    marks = f"<Placemark>{point}</Placemark><Placemark><Track/></Placemark>"
    (tmp_path / "eves.kml").write_text(f"<kml><Document>{marks}</Document></kml>")
    status, printed = run("plan", short_file(tmp_path, eavesdroppers_file="eves.kml", **ORIGIN))
    assert (status, "this Track is not read" in printed) == (2, True)


def test_a_written_map_that_is_read_back_does_not_lose_its_secured_area(run, tmp_path):
    area = {"secured_area": {"position_m": [0, 0], "radius_m": 300}}
    assert run("plan", short_file(tmp_path, **area, **ORIGIN), "--out", "plan.geojson")[0] == 0
    again = short_file(tmp_path, eavesdroppers=[], eavesdroppers_file="plan.geojson", **ORIGIN)
    status, printed = run("plan", again)
    assert (status, "holds a secured area" in printed) == (2, True)


def test_a_flight_keeps_its_margin_from_the_ground_and_the_receivers_antenna(tmp_path):
    noisy = {"duration_s": 60, "simulation": {"position_noise_m": 3}}
    simulate(short(uav={"altitude_m": 12, "altitude_range_m": [1, 40]}, **noisy), tmp_path)
    assert 1 < read_log(tmp_path)["z_m"].min() < 6
    simulate(short(uav={"altitude_m": 10}, receiver={"height_m": 8.5}, **noisy), tmp_path)
    log = read_log(tmp_path)
    assert 2 < np.hypot(np.hypot(log["x_m"], log["y_m"]), log["z_m"] - 8.5).min() < 8


def test_a_flight_under_the_ground_is_no_success(tmp_path):
    uav = {"altitude_m": 1, "position_error_m": 0, "airspace_margin_m": 0}
    summary = simulate(short(uav=uav, simulation={"position_noise_m": 6}), tmp_path)
    assert (summary.trespass_s > 0, read_log(tmp_path)["z_m"].min() < 0) == (True, True)
