import csv

import pytest

from secure_planner.formats.records.campaign_tables import write_flights_csv, write_summary_csv
from secure_planner.results.campaign import Campaign, Run, Score
from secure_planner.study.campaign_summary import summarise
from secure_planner.view.campaign_summary import tabulate_campaign
from secure_planner.view.figures.campaign import write_campaign_picture
from support import short

FAULT = "=cmd|$x^$\x1b[2J"


def run_of(number):
    live = Score(number, 0, 0, 1, 0.5, 0)
    once = Score(number - 0.5, 2 * (number <= 2), 0, 1, 9, 1)
    faults = dict.fromkeys(("non-robust", "best-effort"), FAULT)
    return Run(number, (-1, 0), {"live-robust": live, "plan-once": once}, faults)


RUNS = [run_of(number) for number in range(1, 11)]


def test_intervals_are_students_and_wilsons():
    live, once, *_ = (summary.figures for summary in summarise(RUNS))
    assert live.secrecy_rate == pytest.approx((5.5, 3.3341, 7.6659), abs=1e-4)
    assert live.leaking_share == pytest.approx((0, 0, 0.2775), abs=1e-4)
    assert once.leaking_share == pytest.approx((0.2, 0.0567, 0.5098), abs=1e-4)
    assert once.rate_minus_live == pytest.approx((-0.5, -0.5, -0.5))  # Paired, so no spread
    assert (once.mean_leak_s, live.rate_minus_live) == (0.4, None)


def test_few_runs_claim_no_more_than_they_know():
    assert summarise(RUNS[:1])[0].figures.secrecy_rate == (1, None, None)
    assert summarise(RUNS[:2])[0].figures.secrecy_rate.low == 0


@pytest.mark.parametrize("runs", [RUNS[:1], RUNS])
def test_a_fault_stays_text_and_trouble_is_named(tmp_path, runs):
    campaign, summaries = Campaign(short(), 0, 5, 1), summarise(runs)
    write_summary_csv(summaries, tmp_path / "a.csv")
    write_flights_csv(runs, tmp_path / "b.csv")
    for name in ("a.csv", "b.csv"):
        *_, last = csv.DictReader((tmp_path / name).read_text().splitlines())
        assert (last["fault"], last["secrecy_rate"]) == (r"'=cmd|$x^$\x1b[2J", "")
    assert last["wind_east_mps"] == "-1"
    table = "\n".join(tabulate_campaign(campaign, summaries))
    assert r"best-effort did not fly: =cmd|$x^$\x1b[2J" in table
    assert "plan-once flew where it may not" in table
    assert "plan-once was up to 9.0 m from the goal" in table
    write_campaign_picture(campaign, runs, summaries, tmp_path / "a.svg")
    assert "did not fly" in (tmp_path / "a.svg").read_text()
