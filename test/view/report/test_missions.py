"""What the terminal and report.html say of several missions, live zones and the battery."""

import shutil

import numpy as np
import pytest
from scripted_flight import ABOVE_RECEIVER, SAFE, Script, busy_day

from secure_planner.formats.records.flight_files import read_summary
from secure_planner.view.report.page import write_report
from secure_planner.view.summaries import describe_flight
from support import INTRUDER, box, estimate, short

ODD_NAME = "<b>2\x1b&.bin"
# Left, top, right and bottom of each, in pixels.
BOXES = """all => all.filter((each) => each.checkVisibility())
    .map((each) => each.getBoundingClientRect())
    .map((box) => [box.left, box.top, box.right, box.bottom])"""


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    busy_day(folder := tmp_path_factory.mktemp("day") / "flight", name=ODD_NAME).close()
    return folder


@pytest.fixture(scope="module")
def hundred(tmp_path_factory):
    """Only the third mission leaks."""
    script = Script(folder := tmp_path_factory.mktemp("hundred") / "flight")
    script.book.hear_estimates([estimate(**INTRUDER)])
    for number in range(1, 101):
        goal_m = number / 4 * np.exp(0.3j * number)
        script.mission_to((goal_m.real, goal_m.imag), 1, **SAFE if number == 3 else {})
    script.close()
    return folder


@pytest.fixture
def report(open_tab):
    return lambda folder, width=900: open_tab(write_report(folder).as_uri(), width, 700)


def texts(tab, selector):
    return [" ".join(text.split()) for text in tab.locator(selector).all_inner_texts()]


def printed(folder):
    return [" ".join(line.split()) for line in describe_flight(read_summary(folder), folder)]


def test_the_terminal_lists_each_mission_with_its_file(day):
    lines = printed(day)
    assert lines[3].startswith("2 taken over 6.0-9.0 (0, 60) 50.4 0.1650 none 15.0%")
    assert lines[4].startswith("large.bin is NOT DELIVERED: ")
    assert lines[6] == r"<b>2\x1b&.bin is delivered, 5 kB"
    for words in ("5 missions: 3 arrived, 1 taken over, 1 aborted", "Files 2 of 3 delivered"):
        assert any(words in line for line in lines)
    assert "Battery 84.5% left" in lines
    assert any("on the way out of a zone" in line for line in lines)


def test_of_a_hundred_the_terminal_lists_the_one_that_leaked_and_the_latest(hundred):
    _, leaked, *latest = (lines := printed(hundred))[:21]
    assert (leaked.split()[0], "1 s EXPOSED" in leaked) == ("3", True)
    assert [int(line.split()[0]) for line in latest] == list(range(82, 101))
    assert lines[21] == "and 80 more, which the report lists"
    assert max(map(len, describe_flight(read_summary(hundred), hundred)[:22])) <= 80


def test_the_page_has_each_mission_in_its_table_on_its_map_and_among_its_events(day, report):
    tab = report(day)
    assert texts(tab, "h1.doubtful") == [
        "2 of 3 files were delivered. 5 missions: 3 arrived, 1 taken over, 1 aborted."
        " Nothing leaked."
    ]
    first, second, third, fourth, _ = texts(tab, ".missions tbody")
    assert first.startswith("1 ✓ arrived 0 to 4 s 4 s (-10, 0) m 0.0 m")
    assert first.endswith("89% first.bin is delivered, 3 kB")
    assert second.endswith("of 900 kB arrived; the mission ended first")
    assert r"<b>2\x1b&.bin is delivered" in third
    assert fourth.startswith("4 aborted 16 to 20 s 10 s (-60, -40) m")
    goals = tab.locator(".map use.goal title, .map use.missed title").all_text_contents()
    assert sorted(goals) == [f"goal {number}" for number in range(1, 6)]
    assert tab.locator(".map use.missed").count() == 2
    runs = {
        style: tab.locator(f".map .data .{style}").get_attribute("d").count("M")
        for style in ("flown", "flown-even", "between", "plan", "zone-live", "zone-ended")
    }
    assert list(runs.values()) == [3, 2, 3, 5, 1, 1]
    events = texts(tab, ".events tbody tr")
    for line in (
        "0 s Zone “early” appears: a disc of radius 8.0 m at (-25, 20) m",
        "9 s Mission Mission 2 ends: taken over",
        "9 s Mission Mission 3 begins: to (-5, -10) m in 5 s",
        "9 s Fault “large.bin” is not delivered: the mission ended first",
        "16 s Zone “early” is lifted",
    ):
        assert line in events
    assert "It went from 89.9% to 84.5%." in texts(tab, "section > p")
    assert not tab.locator("b, .caveat").count()


def test_the_ribbon_over_each_chart_is_where_the_missions_were_in_time(day, report):
    tab = report(day)
    assert tab.locator(".ribbon").count() == tab.locator("section:not(.map) .plot").count() > 4
    power = tab.locator("section", has=tab.locator(".power"))
    (edge,), (even,) = (power.locator(each).evaluate_all(BOXES) for each in (".edge", ".even"))
    numbers = np.array(power.locator(".numbers.wide text").evaluate_all(BOXES))
    middles_s = np.interp(numbers[:, ::2].mean(axis=1), edge[::2], (0, 27))
    assert np.interp(even[::2], edge[::2], (0, 27)) == pytest.approx([6, 20], abs=0.1)
    assert middles_s == pytest.approx([2, 7.5, 11.5, 18, 24], abs=0.1)


@pytest.mark.parametrize("width", [340, 600, 780])
def test_five_or_a_hundred_fit_any_screen_and_no_number_covers_another(day, hundred, report, width):
    for folder in (day, hundred):
        tab = report(folder, width)
        tab.evaluate("document.querySelector('details')?.setAttribute('open', '')")
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        ribbon = tab.locator("section", has=tab.locator(".secret")).locator(".numbers text")
        boxes = np.array([box for box in ribbon.evaluate_all(BOXES) if box[2] > box[0]])
        assert len(boxes) >= 5
        assert (boxes[1:, 0] >= boxes[:-1, 2]).all()


def test_of_a_hundred_the_page_shows_the_one_that_leaked_and_folds_most(hundred, report):
    tab = report(hundred)
    assert len(shown := texts(tab, ".missions > table tbody")) == 20
    assert shown[0].startswith("3 ✕ arrived 2 to 3 s")
    tab.locator("summary").click()
    numbers = sorted(map(int, texts(tab, ".missions tbody th")))
    assert numbers == list(range(1, 101))
    assert any("Leak" in line for line in texts(tab, ".events tbody tr"))
    assert (hundred / "report.html").stat().st_size < 150_000


def test_a_killed_flight_shows_its_missions_up_to_then(day, report, tmp_path):
    folder = shutil.copytree(day, tmp_path / "flight")
    (folder / "summary.json").unlink()
    for name, mark in (("flight.csv", "\n18.05,"), ("timeline.jsonl", '\n{"t_s": 20.0')):
        text = (folder / name).read_text()
        (folder / name).write_text(text[: text.index(mark) + 1])
    headline = texts(report(folder), "h1")[0]
    assert "4 missions: 2 arrived, 1 taken over, 1 cut short. Nothing leaked in the rec" in headline


@pytest.mark.parametrize("is_goal", [False, True])
def test_a_mission_that_arrives_early_is_not_a_record_cut_short(tmp_path, report, is_goal):
    script = Script(tmp_path)
    script.begin((60, -40), 30, is_goal=is_goal)
    script.fly(1, **SAFE)
    script.fly(8, (60, -40))
    script.end("arrived")
    script.close()
    tab = report(tmp_path)
    assert (tab.locator("h1.good").count(), texts(tab, ".caveat")) == (1, [])
    assert not tab.locator("use.last").count()
    assert is_goal or "0.0 m from the goal at 9 s, before the deadline" in texts(tab, "dd")


def test_a_spent_budget_an_empty_battery_and_a_trespass_are_told(tmp_path, report):
    script = Script(tmp_path)
    script.charge = 0.01
    script.zone("<i>pen", position_m=(0, 30), radius_m=5)
    script.mission_to((0, 0), 1, **SAFE | {"power_w": 1.1e-4})
    script.mission_to((0, 50), 5)
    script.close()
    lines, tab = printed(tmp_path), report(tmp_path)
    assert lines[1].endswith("110.0% OVER")
    assert lines[3] == "1 s WHERE IT MAY NOT FLY"
    assert any(line.startswith("Battery EMPTY") for line in lines)
    assert texts(tab, "h1.bad")[0].endswith(
        "The drone went where it may not fly. The battery ran empty."
        " The radio went over its budget."
    )
    assert tab.locator(".missions tbody.bad").count() == 2
    assert not tab.locator("i").count()


def test_a_flight_with_no_mission_says_only_that(tmp_path, report):
    Script(tmp_path).close()
    assert printed(tmp_path)[0] == "Outcome no mission was flown"
    assert texts(report(tmp_path), "h1, dd") == ["No mission was flown."]


def test_the_height_profile_has_a_zone_only_while_it_was_in_force(tmp_path, report):
    low = box(-5, -5, 5, 5) | {"ceiling_m": 20}
    uav = ABOVE_RECEIVER["uav"] | {"altitude_range_m": [10, 60]}
    script = Script(tmp_path, short(uav=uav, no_fly_zones=[low | {"id": "stated"}]))
    script.mission_to((0, 0), 2)
    script.zone("stated")
    script.mission_to((0, 0), 6)
    script.zone("live", **low)
    script.mission_to((0, 0), 2)
    script.close()
    tab = report(tmp_path)
    boxes = tab.locator(".data .passed").get_attribute("d").split("M")[1:]
    lefts = [int(each.split()[0]) for each in boxes]
    widths = [int(each.split("l")[1].split()[0]) for each in boxes]
    assert lefts + widths == pytest.approx([0, 1600, 400, 400], abs=11)
    assert not tab.locator(".map .zone-below").count()
