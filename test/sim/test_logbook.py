"""One record for a flight of many missions, whatever the order in which its news comes."""

import gc
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scripted_flight import ABOVE_RECEIVER, SAFE, Script, busy_day

from secure_planner.flight.signals import ErrorCode, Refused, State
from secure_planner.formats.records.flight_files import read_summary
from secure_planner.view.report.record import read_record
from support import INTRUDER, estimate, read_log, short


@pytest.fixture
def out(tmp_path):
    return tmp_path / "flight"


def timeline(out, *kinds):
    _, *entries = map(json.loads, (out / "timeline.jsonl").read_text().splitlines())
    return [entry for entry in entries if entry["kind"] in kinds]


def spans(summary):
    return [(each.outcome, each.start_s, each.end_s) for each in summary.missions]


def test_the_rows_run_on_through_the_holds_and_each_mission_has_its_own_totals(out):
    summary, log = busy_day(out).close(), read_log(out)
    assert spans(summary) == [
        *(("arrived", 0, 4), ("replaced", 6, 9), ("arrived", 9, 14)),
        *(("aborted", 16, 20), ("arrived", 21, 27)),
    ]
    assert log["t_s"] == pytest.approx(np.arange(541) / 20)
    turns = np.flatnonzero(np.diff(log["mission"], prepend=-1))
    assert log["mission"][turns].tolist() == [1, 0, 2, 3, 0, 4, 0, 5]
    assert log["t_s"][turns].tolist() == [0, 4.05, 6, 9, 14.05, 16, 20.05, 21]
    for mission in summary.missions:
        rows = log[log["mission"] == mission.number]
        assert mission.energy_used_fraction == pytest.approx(
            rows["power_w"].sum() / 20 / 1e-4 / mission.duration_s
        )
        bits = rows["secrecy_rate"].sum() / 20
        assert mission.secrecy_rate == pytest.approx(bits / mission.duration_s)
        assert mission.battery_left == rows["battery"][-1]
    errors_m = [each.arrival_error_m for each in summary.missions]
    assert errors_m == pytest.approx([0, np.hypot(5, 50), 0, np.hypot(30, 35), 0], abs=0.3)
    assert summary.secret_megabytes == pytest.approx(log["secrecy_rate"].sum() / 20 / 80)
    assert summary.secrecy_rate == pytest.approx(log["secrecy_rate"].sum() / 20 / 45)
    assert (summary.outcome, summary.is_safe, read_summary(out)) == ("arrived", True, summary)


def test_each_file_is_its_own_missions_and_is_kept(out):
    summary = busy_day(out).close()
    first, large, second, *others = summary.missions
    for mission, name in ((first, "first.bin"), (second, "second.bin")):
        assert (mission.file_name, mission.file_fault) == (name, None)
        assert (out / "received" / name).read_bytes() == (out.parent / name).read_bytes()
    assert (large.file_name, large.file_fault) == ("large.bin", "the mission ended first")
    assert 0 < large.delivered_bytes < large.file_bytes
    assert [each.file_bytes for each in others] == [None, None]
    assert (summary.file_bytes, summary.file_name, summary.succeeded) == (908_000, None, False)
    log = read_log(out)
    assert not log["part"][np.isin(log["mission"], (0, 4, 5))].any()


def test_a_radio_that_lags_writes_the_same_rows(tmp_path):
    for lag in (0, 150):
        busy_day(tmp_path / f"lag-{lag}", lag).close()
    prompt, late = (read_log(tmp_path / f"lag-{lag}") for lag in (0, 150))
    for column in ("t_s", "power_w", "part", "mission", "battery"):
        assert late[column].tolist() == prompt[column].tolist()
    kinds = "file", "zone", "zone_removal"
    assert timeline(tmp_path / "lag-150", *kinds) == timeline(tmp_path / "lag-0", *kinds)


def test_the_timeline_has_the_missions_their_plans_and_the_zones_from_before_the_first(out):
    script = busy_day(out)
    for _ in range(3):
        script.book.hear_zones([Refused("odd", "no shape")])
        script.zone("crane", position_m=(-5, -12), radius_m=4)
    script.close()
    plans = timeline(out, "first_plan")
    assert [(each["mission"], each["t_s"], each["y_m"][-1]) for each in plans] == [
        *((1, 0, 0), (2, 6, 60), (3, 9, -10), (4, 16, -40), (5, 21, 30))
    ]
    zones = timeline(out, "zone", "zone_removal", "zone_refused")
    assert [(each["t_s"], each["kind"], each["id"]) for each in zones] == [
        *((0, "zone", "early"), (14, "zone", "crane")),
        *((16, "zone_removal", "early"), (27, "zone_refused", "odd")),
    ]


def test_without_its_summary_the_record_adds_up_to_the_same(out):
    summary = busy_day(out).close()
    assert summary.escape_s > 0
    (out / "summary.json").unlink()
    assert read_record(out).summary == summary


def test_a_record_that_a_kill_left_has_the_same_missions_up_to_then(out):
    whole = busy_day(out).close()
    (out / "summary.json").unlink()
    for name, mark in (("flight.csv", "\n18.05,"), ("timeline.jsonl", '\n{"t_s": 20.0')):
        text = (out / name).read_text()
        (out / name).write_text(text[: text.index(mark) + 9])
    cut = read_record(out).summary
    assert cut.missions[:3] == whole.missions[:3]
    assert (cut.outcome, spans(cut)[3:]) == ("interrupted", [("interrupted", 16, 18)])


def test_a_takeover_that_is_announced_after_its_status_still_has_its_rows(out):
    script = Script(out)
    script.begin((0, 9), 9)
    script.fly(1)
    hear, late = script.book.hear_mission, []
    script.book.hear_mission = late.append
    script.begin((0, 5), 9)
    script.fly(2)
    for info in late:
        hear(info)
    script.close()
    assert read_log(out)["mission"].tolist() == [1] * 20 + [2] * 41


def test_a_status_of_the_last_mission_does_not_end_one_that_begins_in_the_same_tick(out):
    script = Script(out)
    script.begin((0, 9), 9)
    script.end("aborted")
    script.mission_to((0, 5), 2)
    assert spans(script.close()) == [("aborted", 0, 0), ("arrived", 0, 2)]


def test_without_waiting_it_is_over_when_a_mission_ends_with_no_successor(out):
    script = Script(out, waits=False)
    script.begin((60, -40), 30, is_goal=False)
    script.fly(1)
    script.mission_to((0, 5), 2)
    script.mission_to((0, 0), 2)
    assert not script.book.is_over
    script.fly(1)
    assert script.book.is_over
    assert spans(script.close()) == [("replaced", 0, 1), ("arrived", 1, 3), ("arrived", 3, 5)]
    assert read_log(out)["t_s"][-1] == 5


@pytest.mark.parametrize("waits", [False, True])
def test_only_a_flight_that_waits_outlasts_a_planner_that_is_gone(out, waits):
    script = Script(out, waits=waits)
    script.begin((0, 5), 12)
    script.fly(15)
    assert script.book.is_over != waits
    assert spans(script.close()) == [("interrupted", 0, 15 if waits else 12)]


def test_a_restarted_planner_resumes_its_own_mission_and_drops_a_goals(out):
    script = Script(out)
    script.begin((60, -40), 30, is_goal=False)
    first_s = script.now_s
    script.fly(1)
    script.say(State.WAITING, "Resuming", ErrorCode.RESUMING, mission_start_s=0)
    script.book.hear_mission(script.mission)
    script.fly(1)
    script.begin((0, 5), 9)
    script.fly(1)
    script.say(State.ABORTED, "Aborted", mission_start_s=first_s)
    script.fly(1)
    assert spans(script.close()) == [("replaced", 0, 2), ("aborted", 2, 3)]


def test_replans_count_on_from_one_mission_to_the_next(out):
    script = Script(out)
    for count in (3, 2):
        script.begin((0, 5), 9)
        for replans in range(1, count + 1):
            script.fly(0.5)
            script.say(State.FLYING, "Flying", replans=replans, solve_time_s=0.002)
    assert script.close().replans == len(timeline(out, "replan")) == 5


def test_a_flight_with_no_mission_has_no_rows_and_is_safe(out):
    script = Script(out)
    script.zone("crane", position_m=(0, 0), radius_m=4)
    script.fly(12)
    summary = script.close()
    assert (summary.outcome, summary.missions, summary.is_safe) == ("interrupted", (), True)
    assert (len(read_record(out).log), len(timeline(out, "zone"))) == (0, 1)
    assert read_summary(out) == summary


def test_a_file_whose_mission_is_taken_over_before_its_order_is_not_delivered(out):
    script = Script(out)
    script.begin((0, 5), 9, "/data/never.bin")
    script.mission_to((0, 5), 1)
    first, _ = script.close().missions
    assert (first.file_name, first.file_fault) == ("never.bin", "the radio never sent")


def test_a_leak_and_a_spent_budget_are_laid_to_their_own_mission(out):
    script = Script(out)
    script.mission_to((0, 0), 2, **SAFE | {"power_w": 1.1e-4})
    script.book.hear_estimates([estimate(**INTRUDER)])
    script.mission_to((0, 0), 8)
    script.mission_to((0, 0), 1, **SAFE)
    summary = script.close()
    assert [each.is_over_budget for each in summary.missions] == [True, False, False]
    assert [each.leak_s for each in summary.missions] == [0, 0, 1]
    assert (summary.energy_used_fraction < 0.3, summary.is_safe) == (True, False)


def test_what_is_sent_between_missions_counts_for_the_flight(out):
    script = Script(out)
    script.book.hear_estimates([estimate(**INTRUDER)])
    script.mission_to((0, 0), 1)
    script.fly(0.5)
    script.fly(1, **SAFE)
    summary = script.close()
    assert (summary.missions[0].leak_s, summary.leak_s, summary.is_safe) == (0, 1, False)


def test_each_mission_is_held_to_its_own_promise_and_their_chances_add_up(out):
    channel = {"rician_k_db": 20, "mission_leak_chance": 1e-3}
    script = Script(out, short(**ABOVE_RECEIVER, channel=channel))
    ample, thin = SAFE | {"secrecy_rate": 0.3}, SAFE | {"secrecy_rate": 1.2}
    for sending in (ample, thin, thin, ample):
        script.mission_to((0, 0), 1, **sending)
    summary = script.close()
    first, second, third, fourth = (each.mission_leak_chance for each in summary.missions)
    # Under one code for both, the first one's spare redundancy would have covered the second.
    assert (first < 1e-9, second > 1e-3) == (True, True)
    assert (third, fourth) == pytest.approx((second, first), abs=0)
    assert summary.mission_leak_chance == pytest.approx(first + second + third + fourth)
    assert [each.leak_s for each in summary.missions] == [0, 1, 1, 0]


def test_a_mission_that_loses_all_that_it_sends_takes_nothing_from_another(out):
    script = Script(out, short(**ABOVE_RECEIVER, channel={"rician_k_db": 30}))
    script.mission_to((0, 0), 1, power_w=1e-4, codeword_rate=2.2, secrecy_rate=0.5)
    script.mission_to((0, 0), 1, power_w=1e-4, codeword_rate=5, secrecy_rate=0.5)
    summary = script.close()
    rates = [each.secrecy_rate for each in (*summary.missions, summary)]
    assert rates == pytest.approx([0.5, 0, 0.25], abs=1e-3)


def test_an_empty_battery_fails_a_flight_that_is_safe(out):
    script = Script(out)
    script.charge = 0.001
    script.mission_to((0, 0), 1)
    summary = script.close()
    assert (summary.battery_left, summary.is_safe, summary.succeeded) == (0, True, False)
    assert replace(summary, battery_left=0.01).succeeded


def test_memory_grows_by_no_more_than_a_short_summary_for_each_mission(out):
    script = Script(out)

    def used_after(missions):
        for number in range(missions):
            script.zone(f"zone {script.tick}", position_m=(50, number), radius_m=4)
            script.book.hear_estimates([estimate(**INTRUDER | {"position_m": [-200, number]})])
            name = f"zone {script.tick}"
            script.mission_to((0, number % 2), 0.5, **SAFE)
            script.zone(name)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before, after = used_after(30), used_after(100)
    finally:
        tracemalloc.stop()
    assert (after - before) / 100 < 2500
    assert len(script.close().missions) == 130


def test_the_straight_path_that_a_goal_begins_on_is_not_its_first_plan(out):
    script = Script(out)
    script.begin((0, 0), 30, replans=0)
    script.fly(1)
    script.book.hear_plan(script.now_s, lambda: np.array([[-60, -40, 40], [9, 9, 40], [0, 0, 40]]))
    script.say(State.FLYING, "Flying", replans=1)
    script.fly(1)
    script.close()
    assert [each["x_m"] for each in timeline(out, "first_plan")] == [[-60, 9, 0]]
