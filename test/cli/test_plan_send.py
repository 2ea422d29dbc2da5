"""plan --send and --megabytes. What they say is typed into the scenario, and flown for real."""

import json
import random
import re
from pathlib import Path

import pytest
import yaml

from secure_planner.common.errors import InputError
from secure_planner.formats.scenario.scenario_file import find_scenario, load_scenario
from secure_planner.sim.closed_loop import record_flight

CASES = Path(__file__).parents[1] / "cases"
HOVER = {
    "duration_s": 12,
    "slot_s": 0.5,
    "uav": {"start_m": [5, 0], "goal_m": [5, 0], "altitude_m": 25, "max_speed_mps": 8},
    "radio": {"mean_power_dbm": -10, "peak_to_mean": 4, "reference_snr_db": 80},
    "channel": {"rician_k_db": 15, "shadowing_db": 2},
    "receiver": {"position_m": [0, 0]},
    "eavesdroppers": [{"position_m": [600, 80], "radius_m": 25}],
}
HOVER["radio"] |= {"bandwidth_hz": 2e5}
CARD = {
    "mean_power_dbm": 30,
    "power_levels_dbm": [26, 28, 30],
    "modes": [{"codeword_rate": 1, "min_snr_db": 8}, {"codeword_rate": 2, "min_snr_db": 13}],
}
WEATHER = {"wind_mps": [3, -2], "position_noise_m": 1.5}


def changed(content, **changes):
    """A section is merged, and a key that is None is left out."""
    merged = content | {
        key: changed(content.get(key, {}), **value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }
    return {key: value for key, value in merged.items() if value is not None}


def written(content):
    Path("mission.json").write_text(json.dumps(content))
    return "mission.json"


def file_of(size):
    Path("data").write_bytes(random.Random(0).randbytes(size))
    return Path("data")


def figure(key, printed):
    return float(re.search(rf"{key}: (\d+(?:\.\d+)?)", printed)[1])


def delivers(content, file, seed=0):
    scenario = load_scenario(written(changed(content, simulation={"seed": seed})))
    out = Path(f"flight-{len(list(Path().iterdir()))}")
    try:
        return record_flight(scenario, out, lambda _: None, file=file).succeeded
    except InputError as error:
        if "too short" not in str(error):
            raise
        return False


def check_the_duration(run, content, size, seeds):
    code, printed = run("plan", written(content), "--send", file := file_of(size))
    assert code == 0, printed
    duration_s = figure("duration_s", printed)
    for seed in range(seeds):
        assert delivers(changed(content, duration_s=duration_s), file, seed)
    assert not delivers(changed(content, duration_s=0.75 * duration_s, slot_s=0.125), file)


@pytest.mark.parametrize("simulation", [{}, WEATHER], ids=["calm", "wind and noise"])
def test_the_mission_delivers_and_three_quarters_of_it_does_not(run, simulation):
    check_the_duration(run, changed(HOVER, simulation=simulation), 200_000, seeds=5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("source", "size"),
    [
        (CASES / "file-field.yaml", 200_000),
        (CASES / "file-wifi.yaml", 1000),
        ("village", 5 * 10**6),
    ],
    ids=["field", "wifi", "village"],
)
def test_so_it_is_for_ten_seeds_of_a_whole_mission(run, source, size):
    content = yaml.safe_load(find_scenario(source).read_text())
    check_the_duration(run, changed(content, simulation=WEATHER), size, seeds=10)


@pytest.mark.parametrize("slots", [{}, {"slot_s": None, "slots": 35}], ids=["slot_s", "slots"])
def test_the_plan_is_that_of_the_duration_as_typed(run, slots):
    content = changed(HOVER, **slots)
    _, printed = run("plan", written(content), "--megabytes", 0.1, "--out", "found.csv")
    duration_s = figure("duration_s", printed)
    assert duration_s < 12
    run("plan", written(changed(content, duration_s=duration_s)), "--out", "typed.csv")
    assert Path("found.csv").read_text() == Path("typed.csv").read_text()


def test_a_tiny_file_takes_the_shortest_mission_that_can_be_flown(run):
    content = changed(HOVER, uav={"start_m": [-20, 0], "goal_m": [20, 0]})
    _, printed = run("plan", written(content), "--send", file := file_of(0))
    duration_s = figure("duration_s", printed)
    assert delivers(changed(content, duration_s=duration_s), file)
    assert not delivers(changed(content, duration_s=duration_s - 0.5), file)


def test_too_large_a_file_is_told_what_fits_and_a_duration_that_works(run):
    content = changed(HOVER, duration_s=4)
    code, printed = run("plan", written(content), "--megabytes", 0.3, "--out", "plan.csv")
    assert code == 1
    assert not Path("plan.csv").exists()
    assert "attenuator" not in printed
    fits_kb = float(re.search(r"a flight of 4 s delivers ([\d.]+) kB", printed)[1])
    assert run("plan", written(content), "--megabytes", fits_kb / 1000)[0] == 0
    assert delivers(changed(content, duration_s=figure("duration_s", printed)), file_of(300_000))


@pytest.mark.parametrize(
    ("radio", "cause"),
    [
        (CARD, "too loud"),
        (CARD | {"attenuator_db": 10}, "too loud"),
        ({"attenuator_db": 90}, "too quiet"),
    ],
)
def test_the_attenuator_that_is_advised_works(run, radio, cause):
    listeners = [{"position_m": [1500, 0], "radius_m": 25}]
    content = changed(HOVER, duration_s=5, radio=radio, eavesdroppers=listeners)
    code, printed = run("plan", written(content), "--send", file := file_of(20_000))
    assert code == 1
    assert cause in printed
    advised = {"attenuator_db": figure("attenuator_db", printed)}
    assert delivers(changed(content, radio=advised), file)


def test_a_mission_that_is_both_too_short_and_too_loud_is_told_both(run):
    uav, listeners = (
        {"start_m": [150, 0], "goal_m": [150, 0]},
        [{"position_m": [900, 0], "radius_m": 5}],
    )
    content = changed(HOVER, duration_s=4, uav=uav, radio=CARD, eavesdroppers=listeners)
    code, printed = run("plan", written(content), "--send", file := file_of(20_000))
    assert code == 1
    assert "Set both" in printed
    advised = {"attenuator_db": figure("attenuator_db", printed)}
    assert delivers(changed(content, duration_s=figure("duration_s", printed), radio=advised), file)


def test_no_figure_is_advised_where_none_helps(run):
    listeners = [{"position_m": [0, 0], "radius_m": 25}]
    code, printed = run("plan", written(changed(HOVER, eavesdroppers=listeners)), "--megabytes", 1)
    assert code == 1
    assert "a listener is too near" in printed
    assert "Neither a longer duration_s nor another radio.attenuator_db" in printed


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({}, "--send data --megabytes 1", "cannot go with --megabytes"),
        ({}, "--megabytes nan", "expected a number from 0"),
        ({}, "--megabytes -1", "expected a number from 0"),
        ({}, "--megabytes 1e7", "expected a number from 0"),
        ({}, "--send absent", "cannot send absent"),
        ({}, "--send .", "not a regular file"),
        ({}, "--megabytes 1 --method paper", "always plans by the robust method"),
        ({}, "--send mine.csv --out mine.csv", "would overwrite the file to send"),
        ({"channel": {"secrecy_outage": 0.01}}, "--megabytes 1", "channel.secrecy_outage"),
        ({"radio": {"bandwidth_hz": None}}, "--megabytes 1", "radio.bandwidth_hz"),
        ({"uav": {"goal_m": [500, 0]}}, "--megabytes 1", "12 s is too short"),
    ],
)
def test_bad_input_is_refused_before_any_flight(run, changes, arguments, words):
    Path("mine.csv").write_text("1,2\n")
    code, printed = run("plan", written(changed(HOVER, **changes)), *arguments.split())
    assert code == 2
    assert words in printed
    assert "trial flight" not in printed
