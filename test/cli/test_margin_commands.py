"""What the commands say and write for a link with margins."""

import csv
import json

import numpy as np
import pytest

from secure_planner import load_scenario
from support import SHORT, short_file

FADING = {"rician_k_db": 20, "secrecy_outage": 0.02, "eavesdropper_gain_db": 1.5}
BRIEF = {"duration_s": 8, "uav": {"start_m": [-10, 0], "goal_m": [10, 0]}}
AREA = {"position_m": [0, 0], "radius_m": 300}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "on a link that never fades"),
        ({"secured_area": AREA}, "see docs/margins.md"),
        ({"channel": FADING}, "at most 2%, so the chance of some leak among a flight's 600 is up"),
        ({"channel": FADING | {"secrecy_outage": 1e-3}}, "600 is up to 45.1%"),
        ({"channel": FADING}, "No listener's antenna is over 1.5 dB better"),
        ({"eavesdroppers": []}, "nothing is hidden from anyone"),
        ({"channel": {"eavesdropper_gain_db": -3}}, "is under 3 dB worse than the receiver's"),
        ({"channel": {"colluding": True}}, "they may pool their signals"),
        ({"radio": {"power_tolerance_db": 0.5}}, "at most 0.5 dB louder than it is set"),
        ({"secured_area": AREA | {"gain_db": 4}}, "(4 dB for one with a gain_db of its own)"),
    ],
)
def test_plan_states_the_promise(run, tmp_path, changes, words):
    status, printed = run("plan", short_file(tmp_path, **changes), "--out", "plan.json")
    promise = printed[printed.index("Promise") : printed.index("Eavesdroppers")]
    assert (status, words in promise) == (0, True)
    made = json.loads((tmp_path / "plan.json").read_text())
    secret = np.subtract(made["codeword_rate"], made["redundancy_rate"]).clip(0)
    assert made["secrecy_rate"] == pytest.approx(secret.mean())


def test_a_flight_under_fading_does_not_say_that_nothing_leaked(run, tmp_path):
    scenario = short_file(tmp_path, channel=FADING, secured_area=AREA, **BRIEF)
    status, printed = run("simulate", scenario, "--out", "run")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    report = (tmp_path / "run/report.html").read_text()
    counts = f"{summary['blocks_overheard']} of {summary['blocks_sent']}"
    assert (status, f"Overheard     {counts} blocks" in printed) == (0, True)
    for words in ("chance of at most 2%", "The listeners overheard", counts, 'class="secured"'):
        assert words in report
    assert f"Leak          {counts} blocks overheard" in printed
    assert "✓" not in report[report.index("<dt>Leak") : report.index("<dt>Outage")]
    assert f"{summary['leak_margin_db']:.2f} dB better than simulated" in report
    assert "Nothing leaked" not in report


def test_margins_that_leave_nothing_are_named_as_the_cause(run, tmp_path):
    assert (
        "counted.\nFlying lower"
        in run("plan", short_file(tmp_path, channel={"shadowing_db": 6}))[1]
    )
    radio = {"modes": [{"codeword_rate": 4, "min_snr_db": 13}]}
    status, printed = run("simulate", short_file(tmp_path, channel=FADING, radio=radio))
    assert (status, "radio.modes: even from straight above" in printed) == (2, True)


def test_a_sweep_varies_keys_that_the_scenario_leaves_out(run, tmp_path):
    keys = "rician_k_db=25,35", "eavesdroppers.eve.gain_db=0,2", "block_symbols=1e3,1e5"
    varied = [word for key in keys for word in ("--vary", key)]
    assert (
        run(
            "sweep",
            short_file(tmp_path),
            *varied,
            "--method",
            "robust",
            "--jobs",
            1,
            "--out",
            "s.csv",
        )[0]
        == 0
    )
    rates = np.reshape(
        [float(row["secrecy_rate"]) for row in rows_of(tmp_path / "s.csv")], (2, 2, 2)
    )
    assert [np.unique(np.sign(np.diff(rates, axis=n))).item() for n in range(3)] == [1, -1, 1]


def test_a_campaign_shows_that_the_ideal_link_leaks_where_the_margins_do_not(run, tmp_path):
    known = [SHORT["eavesdroppers"][0] | {"radius_m": 2}]
    scenario = short_file(tmp_path, channel=FADING, eavesdroppers=known, **BRIEF)
    for runs in (1, 2):  # The second goes on from the log of the first
        assert run("campaign", scenario, "--runs", runs, "--jobs", 1, "--out", "c")[0] == 0
    leaking = {
        row["policy"]: row["leaking_flights"] for row in rows_of(tmp_path / "c/campaign.csv")
    }
    assert (leaking["live-robust"], leaking["plan-once"], leaking["ideal-link"]) == ("0", "0", "2")


def test_a_written_map_shows_the_secured_area_and_keeps_each_gain(run, tmp_path):
    site = {"origin": {"lat_deg": 47, "lon_deg": 8}, "secured_area": AREA}
    eves = [SHORT["eavesdroppers"][0] | {"gain_db": 2.5}]
    run("plan", short_file(tmp_path, eavesdroppers=eves, **site), "--out", "plan.geojson")
    assert '"role": "secured_area"' in (tmp_path / "plan.geojson").read_text()
    again = short_file(tmp_path, eavesdroppers=[], eavesdroppers_file="plan.geojson", **site)
    assert load_scenario(again).eavesdroppers[0].gain_db == 2.5


def test_the_terminal_says_no_leak_so_far_until_there_is_one(run, tmp_path):
    van = {"at_s": 15, "id": "van", "position_m": [-90, 60], "radius_m": 5}
    simulation = {"events": [van], "true_link": {"colluding": True}}
    status, printed = run("simulate", short_file(tmp_path, simulation=simulation), "--out", "run")
    before, alarm, after = printed.partition("Leak meter: SECRET DATA WAS EXPOSED")
    assert (status, bool(alarm), "no leak so far" in before) == (1, True, True)
    assert before.splitlines()[-1].split()[0] in ("15.2", "15.3")
    assert "no leak" not in after


@pytest.mark.parametrize(
    ("true_link", "caption"),
    [
        ({}, "stayed at or under the receiver&#39;s capacity. The redundancy stayed at or over"),
        ({"reference_snr_db": 83}, "The redundancy was under the listeners&#39; capacity for 8 s"),
        (
            {"reference_snr_db": 77},
            "The codeword rate was over the receiver&#39;s capacity for 8 s",
        ),
    ],
)
def test_the_caption_of_the_capacities_follows_its_chart(run, tmp_path, true_link, caption):
    changes = {"radio": {"power_tolerance_db": 0.5}, "simulation": {"true_link": true_link}}
    run("simulate", short_file(tmp_path, **changes, **BRIEF), "--out", "run")
    assert caption in (tmp_path / "run/report.html").read_text()
