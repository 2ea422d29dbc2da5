"""What report.html says and draws, for whole, cut, old and long records."""

import json
import logging
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from secure_planner import InputError, PlanningError, load_scenario, simulate
from secure_planner.formats.records.flight_files import FlightFolder
from secure_planner.results.flight import Row
from secure_planner.sim.closed_loop import record_flight
from secure_planner.view.report import page
from secure_planner.view.report.after_flight import reporting
from secure_planner.view.report.frame import SIDE
from secure_planner.view.report.record import read_record
from secure_planner.view.thinning import extremes, stretches
from support import INTRUDER, box, short, summary_of

RELEASED = Path(__file__).parents[2] / "formats" / "released" / "1"
PLAIN_RADIO = Path(__file__).parents[2] / "cases" / "defaults" / "plain-radio.yaml"
ODD_ID = "</text><b>$\\x$&\x1b\u202e"
BRIEF = {"duration_s": 2, "uav": {"goal_m": [-59, -40]}}


class Report(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.source = page.write_report(folder).read_text(encoding="utf-8")
        self.tags, self.words = [], []
        self.feed(re.sub(r"<style>.*</style>", "", self.source, flags=re.DOTALL))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words.append(data)

    def runs(self, style):
        """The corners of each line of that class, as shares of its chart from the bottom left."""
        data = next(keys["d"] for _, keys in self.tags if keys.get("class") == style)
        steps = (re.findall(r"-?\d+", run) for run in data.replace("h.1", "").split("M")[1:])
        return [abs(np.array(run, int).reshape(-1, 2).cumsum(0) / SIDE - [0, 1]) for run in steps]

    def has(self, style):
        return any(keys.get("class") == style for _, keys in self.tags)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    events = [INTRUDER | {"at_s": 9, "id": ODD_ID}, {"at_s": 12, "id": "eve", "remove": True}]
    van = {"id": "van", "position_m": [90, 60], "radius_m": 5, "velocity_mps": [-1, 0]}
    scenario = short(
        radio={"bandwidth_hz": 1e6},
        eavesdroppers=[*short().eavesdroppers, van],
        no_fly_zones=[box(-10, -70, 10, -50) | {"id": "<i>yard"}],
        geofence=box(-100, -100, 100, 100),
        simulation={"events": events},
    )
    simulate(scenario, folder := tmp_path_factory.mktemp("flown"))
    return folder


@pytest.fixture
def folder(flown, tmp_path):
    return Path(shutil.copytree(flown, tmp_path / flown.name))


def made_up(folder, scenario, count, changes=None, notes=()):
    """A record of hovering, as a kill leaves it. `changes` alters the rows of those indices."""
    record = FlightFolder(folder, scenario)
    for index in range(count):
        row = Row(round(index / 20, 2), 0, -60, 40, 1e-4, 2, 1, 2.1, 0.9, 0, 0, 0, -60, 40, 1, 1)
        record.append(row._replace(**(changes or {}).get(index, {})))
    for t_s, kind, details in notes:
        record.note(t_s, kind, **details)
    record._log.close()
    record._timeline.close()
    return folder


def test_simulate_writes_the_report_that_is_made_again_later(flown, folder):
    report = Report(folder)
    assert report.source == (flown / "report.html").read_text(encoding="utf-8")
    order = [
        "The drone arrived on time. Nothing leaked.",
        f"{summary_of(folder)['secret_megabytes']:.4g} MB",
        *("Leak ✓ None", "Outage ✓ None", "Arrival ✓ On time", "Trespass ✓ None"),
        *("North (m)", "East (m)", "Power (mW)", "Time (s)", "Rate (bit/s/Hz)"),
        *("appears: a disc of radius 10.0 m at (-45, 15) m", "12 s Eavesdropper “eve” is removed"),
        *(f"{summary_of(folder)['replans']} replans", "Wall time (ms)"),
    ]
    assert sorted(order, key=report.text.index) == order
    assert not report.has("caveat")
    assert not report.has("cause")
    assert all(map(report.has, ("plan", "flown", "zone", "fence", "region", "removed", "earlier")))


@pytest.mark.parametrize("has_summary", [True, False])
def test_a_flight_that_sent_nothing_gives_the_cause_under_the_headline(tmp_path, has_summary):
    plain = load_scenario(PLAIN_RADIO)
    uav = plain.uav.model_copy(update={"start_m": (-1, 0), "goal_m": (1, 0), "altitude_m": 12})
    brief = plain.model_copy(update={"duration_s": 3, "uav": uav})
    cause = simulate(brief, tmp_path).why_silent
    if not has_summary:
        (tmp_path / "summary.json").unlink()
    assert "too loud" in cause
    assert f"was delivered. Nothing was sent, because {cause}. Secret data" in Report(tmp_path).text


def test_the_error_of_the_estimate_is_given_and_drawn(tmp_path):
    changes = {10: {"estimate_x_m": 0.5}, 11: {"estimate_x_m": np.nan, "error_bound_m": np.nan}}
    report = Report(made_up(tmp_path / "within", short(), 40, changes))
    assert "Position error ✓ 0.50 m at most, and always within the margin" in report.text
    assert "error of the estimate" in report.text

    report = Report(made_up(tmp_path / "past", short(), 40, changes | {20: {"estimate_z_m": 43}}))
    assert "The position error passed the margin." in report.text
    assert "3.00 m at most, and past the margin for 0.05 s" in report.text


def test_without_the_truth_it_says_what_no_leak_rests_on(tmp_path):
    text = Report(made_up(tmp_path / "new", short(), 40, {5: {"is_truth": 0}})).text
    assert "Nothing leaked in the recorded part, by the autopilot's estimate." in text
    assert 'In 1 of 40 rows the truth is missing, so "no leak" rests on' in text
    released = Path(shutil.copytree(RELEASED, tmp_path / "old"))
    assert "does not say whether its positions are true" in Report(released).text


def test_the_map_is_to_scale(folder):
    report = Report(folder)
    (fence,), (path,), (track,) = map(report.runs, ("fence", "flown", "track"))
    in_metres = 200 / np.ptp(fence, axis=0)
    ends_m = (np.vstack([path[[0, -1]], track[[0, -1]]]) - fence.min(axis=0)) * in_metres - 100
    assert ends_m == pytest.approx(np.array([[-60, -40], [60, -40], [90, 60], [60, 60]]), abs=1.5)
    aspect = float(re.search(r"aspect-ratio:([\d.]+)", report.source)[1])
    assert in_metres[0] / in_metres[1] == pytest.approx(aspect, rel=0.01)


def test_names_stay_text_and_the_page_needs_nothing_else(folder):
    report = Report(folder)
    assert r"“</text><b>$\x$&\x1b\u202e” appears" in report.text
    assert "<i>yard" in report.text
    assert report.source.replace("\n", "").isprintable()
    assert not {"b", "i", "script", "img"} & {tag for tag, _ in report.tags}
    links = [keys[name] for _, keys in report.tags for name in ("href", "src") if name in keys]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_without_its_summary_a_record_adds_up_to_the_same(folder):
    whole = vars(read_record(folder).summary)
    (folder / "summary.json").unlink()
    again = vars(read_record(folder).summary)
    assert again.pop("missions") == whole.pop("missions")
    assert again == pytest.approx(whole, abs=1e-3)


def test_a_killed_flight_is_reported_as_cut_short(folder):
    (folder / "summary.json").unlink()
    for name, mark in (("flight.csv", "\n10.05,"), ("timeline.jsonl", '{"t_s": 10.0,')):
        text = (folder / name).read_text()
        (folder / name).write_text(text[: text.index(mark) + 20])
    text = Report(folder).text
    assert "The flight was cut short at 10 s of 30 s" in text
    assert "Line 203 of flight.csv, its last, is not whole" in text
    assert "of timeline.jsonl, its last, is not whole" in text
    assert "is removed" not in text


def test_an_arrival_that_the_rows_do_not_reach_is_not_believed(folder):
    (folder / "summary.json").unlink()
    rows = (folder / "flight.csv").read_text().splitlines(keepends=True)
    (folder / "flight.csv").write_text("".join(rows[:102]))
    text = Report(folder).text
    assert "The flight was cut short. Nothing leaked in the recorded part." in text
    assert "flight.csv ends at 5 s, before the flight did" in text


@pytest.mark.parametrize("log", [None, "", "t_s,x_", ",".join(Row._fields) + "\n"])
def test_a_flight_with_no_rows_claims_nothing(folder, log):
    for name in ("summary.json", "flight.csv", "timeline.jsonl"):
        (folder / name).unlink()
    if log is not None:
        (folder / "flight.csv").write_text(log)
    text = Report(folder).text
    assert "The flight was cut short. No row was recorded." in text
    assert "Leak Unknown" in text


def test_a_live_record_is_said_to_be_under_way(tmp_path):
    texts = []

    def watch(status):
        if status.mission_time_s == 1:
            texts.append(Report(tmp_path).text)

    assert record_flight(short(**BRIEF), tmp_path, watch).succeeded
    assert "still under way at 1 s of 2 s" in texts[0]


def test_a_record_of_the_last_release_takes_its_events_from_the_scenario(tmp_path):
    text = Report(Path(shutil.copytree(RELEASED, tmp_path / "old"))).text
    for words in ("0.3047 MB", "0.5 s Eavesdropper “van” appears", "“eve” is removed", "3 replans"):
        assert words in text
    assert "timeline.jsonl is missing" in text
    assert "Trespass" not in text


def test_a_summary_cannot_hide_a_leak_in_the_rows(folder):
    log = folder / "flight.csv"
    log.write_text(re.sub(r"(?m)^((?:[^,]*,){9})0,", r"\g<1>1,", log.read_text(), count=2))
    text = Report(folder).text
    assert all(words in text for words in ("Secret data leaked.", "✕ 0.1 s", "do not add up"))


def test_a_timeline_that_ends_early_is_pointed_out(folder):
    timeline = folder / "timeline.jsonl"
    timeline.write_text("".join(timeline.read_text().splitlines(keepends=True)[:9]))
    assert "later events and regions are missing" in Report(folder).text


def test_a_leak_in_the_last_row_and_a_trespass_are_in_the_verdict(tmp_path):
    scenario = short(no_fly_zones=[box(-10, -70, 10, -50)])
    text = Report(made_up(tmp_path, scenario, 21, {20: {"leak": 1}})).text
    for words in ("Secret data leaked.", "In the last row", "may not fly", "Trespass ✕ 1 s"):
        assert words in text


def test_a_long_flight_with_a_fast_tracker_stays_small_and_hides_nothing(tmp_path):
    random, count = np.random.default_rng(0), 12_001
    changes = {index: {"power_w": random.uniform(0, 1e-4)} for index in range(count)}
    changes |= {3001: {"power_w": 4e-4}, 9001: {"leak": 1}}
    notes = [
        (tenth / 10, "estimate", {"eavesdropper": INTRUDER | {"position_m": [tenth / 50, 30]}})
        for tenth in range(6000)
    ]
    notes += [(at_s, "refused", {"id": f"e{at_s}", "cause": "odd"}) for at_s in range(200, 400)]
    report = Report(made_up(tmp_path, short(duration_s=600), count, changes, notes))
    assert len(report.source) < 100_000
    (power,), (peak,), (band,) = map(report.runs, ("power", "peak", "leak-band"))
    assert power[power[:, 1].argmax()] == pytest.approx([0.25, peak[0, 1]], abs=1e-3)
    assert band[:, 0] == pytest.approx(0.75, abs=1e-3)
    assert "450.05 to 450.1 s Leak" in report.text
    assert "Only 100 of 203 lines are shown" in report.text


def test_like_events_share_a_line_and_far_regions_are_left_out(tmp_path):
    crowd = [INTRUDER | {"id": f"e{n}", "position_m": [900 - 3 * n, 0]} for n in range(250)]
    notes = [(n / 10, "receiver", {"position_m": [n, 0], "height_m": 0}) for n in range(10)]
    text = Report(made_up(tmp_path, short(eavesdroppers=crowd), 21, notes=notes)).text
    assert "0 to 0.9 s Receiver Reported at (0, 0) m (the first of 10)" in text
    assert "Of 250 regions, only the 200 nearest" in text
    assert "e249" in text


@given(st.lists(st.booleans(), max_size=60), st.integers(1, 6))
def test_joined_stretches_cover_every_flag(flags, most):
    found = stretches(np.array(flags, bool), most)
    assert len(found) <= most
    assert {*np.flatnonzero(flags)} <= {i for start, stop in found for i in range(start, stop)}
    assert all(flags[start] and flags[stop - 1] for start, stop in found)


@given(st.integers(0, 999), st.sampled_from([-9, 9]))
def test_thinning_keeps_a_spike(index, spike):
    values = np.sin(np.arange(1000.0))
    values[index] = spike
    kept = extremes(np.arange(1000.0), values, 10)
    assert index in kept
    assert len(kept) <= 40


@pytest.mark.parametrize("error", [InputError("the disk is full"), ZeroDivisionError()])
def test_a_report_that_fails_leaves_the_flight_as_it_was(tmp_path, monkeypatch, caplog, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(page, "write_whole", fail)
    with caplog.at_level(logging.WARNING):
        assert simulate(short(**BRIEF), tmp_path).succeeded
    assert json.loads((tmp_path / "summary.json").read_text())["outcome"] == "arrived"
    assert f"secure-planner report {tmp_path}" in caplog.text


@pytest.mark.parametrize("error", [KeyboardInterrupt, PlanningError])
def test_a_flight_that_breaks_off_still_gets_its_report(tmp_path, error):
    def watch(status):
        if status.mission_time_s == 1:
            raise error

    with pytest.raises(error), reporting(tmp_path, lambda _: None, pytest.fail):
        record_flight(short(), tmp_path, watch)
    assert "cut short at 1 s of 30 s" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_refused_flight_does_not_report_the_one_before(folder):
    (folder / "report.html").unlink()
    with pytest.raises(InputError):
        simulate(short(duration_s=5), folder)
    assert not (folder / "report.html").exists()


def test_in_a_browser_the_page_fits_a_phone_and_asks_for_nothing(folder, open_tab):
    address, asked = page.write_report(folder).as_uri(), []
    tab = open_tab("about:blank", 340, 700)
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(address)
    boxes = tab.locator("text.y, .narrow text").evaluate_all(
        "texts => texts.map((text) => text.getBoundingClientRect().toJSON())"
    )
    assert tab.evaluate("document.documentElement.scrollWidth") == 340
    assert asked == [address]
    assert min(each["height"] for each in boxes) >= 11
    assert min(each["x"] for each in boxes) >= 0


def test_the_height_profile_shows_the_range_and_what_was_passed_over_and_under(tmp_path):
    zones = [
        box(10, -70, 20, -50) | {"id": "hall", "ceiling_m": 22},
        box(60, -70, 80, -50) | {"id": "lane", "floor_m": 77},
        box(30, 0, 60, 30) | {"holes_m": [box(40, 10, 50, 20)["polygon_m"]]},
    ]
    scenario = short(duration_s=5, uav={"altitude_range_m": [11, 100]}, no_fly_zones=zones)
    changes = {row: {"x_m": row, "z_m": 33 + 0.22 * row} for row in range(101)}
    report = Report(made_up(tmp_path, scenario, 101, changes))

    def bounds(style):
        return np.array([[*run.min(axis=0), *run.max(axis=0)] for run in report.runs(style)])

    assert bounds("height") == pytest.approx(np.array([[0, 0.3, 1, 0.5]]), abs=0.002)
    assert bounds("allowed") == pytest.approx(np.array([[0, 0.1, 1, 1 / 1.1]]), abs=0.002)
    passed = np.array([[0.1, 0, 0.2, 0.2], [0.6, 0.7, 0.8, 1]])
    assert bounds("passed") == pytest.approx(passed, abs=0.002)
    assert [len(report.runs(style)) for style in ("zone-below", "zone-aloft", "zone")] == [1, 1, 2]
    for words in ("between 33.0 and 55.0 m", "hall, up to 22 m", "lane, from 77 m"):
        assert words in report.text


def test_every_zone_in_view_is_drawn_when_a_far_region_widens_the_map(tmp_path):
    far = INTRUDER | {"position_m": [0, 280]}
    zones = [box(east_m, 270, east_m + 9, 280) for east_m in (-200, 200, 9_000)]
    report = Report(made_up(tmp_path, short(eavesdroppers=[far], no_fly_zones=zones), 21))
    assert len(report.runs("zone")) == 2


def test_a_fixed_altitude_has_no_height_profile(folder):
    assert "Height (m)" not in Report(folder).text


def test_a_vast_circle_is_named_and_has_its_edge_in_place(tmp_path):
    centre_m = 37_120 * np.exp(1j * np.radians(-89.5))  # Between two corners of a coarser outline
    zone = {"id": "CTR", "position_m": [centre_m.real, centre_m.imag], "radius_m": 37_040}
    scenario = short(no_fly_zones=[zone], geofence=box(-100, -100, 100, 100))
    report = Report(made_up(tmp_path, scenario, 21))
    (fence,), (rim,) = map(report.runs, ("fence", "zone"))
    rim_m = (rim - fence.min(axis=0)) * 200 / np.ptp(fence, axis=0) - 100
    assert shapely.Polygon(rim_m).distance(shapely.Point(0, 0)) == pytest.approx(80, abs=0.6)
    assert "CTR" in report.text


def test_the_shade_is_of_the_receivers_last_place_and_the_bands_of_where_it_was(tmp_path):
    hall = box(-10, -40, 10, -30) | {"id": "<b>hall", "height_m": 35}
    scenario = short(duration_s=5, buildings=[hall])
    moved = (2.0, "receiver", {"position_m": [50, -35], "height_m": 0})
    report = Report(made_up(tmp_path, scenario, 101, notes=[moved]))
    assert "receiver hidden when flying at 40 m" in report.text
    assert "the receiver at its last place cannot be seen" in report.text
    assert "<b>hall, up to 35 m" in report.text
    assert not any(map(report.has, ("zone", "zone-below")))
    (shade,), (building,), (band,) = map(report.runs, ("hidden", "building", "hidden-band"))
    assert shade[:, 0].max() < building[:, 0].max()
    assert (band[:, 0].min(), band[:, 0].max()) == pytest.approx((0, 0.4), abs=0.01)
    assert report.has("unseen")


def test_in_the_open_nothing_is_said_of_sight_or_lean(folder):
    report = Report(folder)
    assert not any(words in report.text for words in ("receiver hidden", "shade", "Lean"))


@pytest.mark.parametrize("tilt_deg", [17.0, np.nan])
def test_the_lean_is_charted_if_it_is_known_and_the_antenna_is_directional(tmp_path, tilt_deg):
    scenario = short(radio={"antenna": {"pattern": "patch"}})
    report = Report(made_up(tmp_path, scenario, 9, {4: {"tilt_deg": tilt_deg}}))
    assert (
        ("Lean (degrees)" in report.text) == ("up to 17.0 degrees" in report.text) == (tilt_deg > 0)
    )
