"""A plan or a flight that sends nothing says why."""

import json
import re

import pytest

from secure_planner import InputError, load_scenario, plan, simulate
from support import CASES, short, summary_of

PLAIN_RADIO = CASES / "defaults" / "plain-radio.yaml"
MODE = {"modes": [{"codeword_rate": 2, "min_snr_db": 5}]}
FAR = [{"id": "eve", "position_m": [0, -900], "radius_m": 10}]
SILENT = {
    "too loud: at every level": {"radio": MODE | {"power_levels_dbm": [10], "mean_power_dbm": 9}},
    "too loud for its energy": {"radio": {"power_levels_dbm": [20], "peak_to_mean": 1e4}},
    "too quiet": {"radio": MODE, "receiver": {"position_m": [0, 300]}, "eavesdroppers": FAR},
    "too near": {"eavesdroppers": [{"id": "eve", "position_m": [5, 0], "radius_m": 10}]},
    "too near: ": {"channel": {"eavesdropper_gain_db": 15}, "radio": MODE},
    "too quiet: ": {"radio": {"block_symbols": 100, "mean_power_dbm": -35}},
}


@pytest.mark.parametrize("cause", SILENT)
def test_the_plan_the_status_and_the_summary_give_the_cause(tmp_path, cause):
    made = plan(scenario := short(**SILENT[cause]), bound=True)
    assert (made.secrecy_rate, made.power_w.any()) == (0, False)
    assert cause in made.why_silent
    assert cause in simulate(scenario, tmp_path).why_silent
    assert cause in summary_of(tmp_path)["why_silent"]
    entries = map(json.loads, (tmp_path / "timeline.jsonl").read_text().splitlines())
    flying, *_, ended = (each["message"] for each in entries if "message" in each)
    assert re.match(f"Flying; the plan sends nothing, because .*{cause}", flying)
    assert re.match(f"Arrived. Nothing was sent, because .*{cause}", ended)


def test_a_plan_and_a_flight_that_send_give_none(tmp_path):
    assert plan(short()).why_silent is simulate(short(), tmp_path).why_silent is None


def test_a_stock_radio_is_too_loud_and_the_attenuator_that_is_named_cures_it():
    made = plan(scenario := load_scenario(PLAIN_RADIO), bound=True)
    assert made.secrecy_rate == made.upper_bound == 0
    less_db = float(re.search(r"too loud.* (\d+) dB", made.why_silent)[1])
    content = scenario.model_dump()
    content["radio"]["reference_snr_db"] -= less_db
    assert plan(scenario.model_validate(content)).secrecy_rate > 0.5


def test_the_gain_that_is_named_cures_a_radio_that_is_too_quiet():
    changes = SILENT["too quiet"]
    more_db = float(re.search(r"(\d+) dB more", plan(short(**changes)).why_silent)[1])
    louder = changes | {"radio": MODE | {"reference_snr_db": 80 + more_db}}
    assert plan(short(**louder)).secrecy_rate > 0


def test_the_status_says_so_when_an_eavesdropper_ends_the_sending(tmp_path):
    van = {"at_s": 10, "id": "van", "position_m": [0, 0], "radius_m": 10}
    assert simulate(short(simulation={"events": [van]}), tmp_path).why_silent is None
    entries = map(json.loads, (tmp_path / "timeline.jsonl").read_text().splitlines())
    words = "sends nothing more, because a listener is too near"
    assert 10 <= next(each["t_s"] for each in entries if words in each.get("message", "")) < 10.6


def test_a_modem_that_fading_keeps_from_every_mode_is_refused_before_a_flight(tmp_path):
    radio = {"modes": [{"codeword_rate": 4, "min_snr_db": 13}]}
    with pytest.raises(InputError, match=r"radio\.modes: even from straight above.* too quiet"):
        simulate(short(radio=radio, channel={"shadowing_db": 3}), tmp_path)
