"""The live page in a real browser, with no ROS."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import ndimage

from secure_planner.flight.signals import ErrorCode, MissionInfo, State, Status, Withdrawn
from secure_planner.results.transfer import FileProgress, FileState
from support import box, estimate, short

browser = pytest.importorskip("browser", reason="playwright or viser is not installed")

PANEL_PX = 384


def fills(labels, axis, length_px):
    """Whether the start and the goal are both in view, and nearly at its ends."""
    if not {"start", "goal"} <= labels.keys():
        return False
    boxes = np.reshape([labels["start"], labels["goal"]], (2, 2, 2))[..., axis]
    return np.ptp(boxes.mean(axis=1)) > 0.7 * length_px and boxes.max() <= length_px


def test_each_window_is_filled_whatever_its_shape(open_tab):
    scenario = short(duration_s=200, uav={"start_m": [-700, 0], "goal_m": [700, 0]})
    with browser.live_page(scenario) as (*_, live):
        wide, tall = open_tab(live.link), open_tab(live.link, 640, 900)
        browser.until_drawn(tall, live, lambda labels: fills(labels, 0, 640 - PANEL_PX))
        browser.until_drawn(wide, live, lambda labels: fills(labels, 0, 1100 - PANEL_PX))
        wide.set_viewport_size({"width": 800, "height": 680})
        browser.until_drawn(wide, live, lambda labels: fills(labels, 0, 800 - PANEL_PX))


def test_on_a_phone_the_map_is_above_the_panel_until_that_is_folded(open_tab):
    scenario = short(duration_s=200, uav={"start_m": [0, -700], "goal_m": [0, 700]})
    with browser.live_page(scenario) as (*_, live):
        tab = open_tab(live.link, 500, 700)
        browser.until_drawn(tab, live, lambda labels: fills(labels, 1, 0.4 * 700))
        tab.get_by_text("secure_planner", exact=True).click()
        browser.until_drawn(tab, live, lambda labels: fills(labels, 1, 700))


def test_a_file_is_shown_as_text_on_a_phone_until_the_flight_ends(open_tab):
    name, cause = f"<b>*x*</b>[a](b){{0}}{'W' * 50}.tif", "<i>no</i> answer"
    sending = FileProgress(1, name, FileState.SENDING, "", 4_000_000, 1_000_000, 0, 12.0, part=1)

    def shown(file, words, state=State.FLYING):
        live.panel.note_file(file)
        live.draw_rest(Status(state, ErrorCode.NONE, ""), 0, None)
        block.get_by_text(words).wait_for()
        assert not block.locator("a, em, i, b b").count()
        share = block.get_by_role("progressbar").evaluate("bar => bar.position")
        return share, *filter(None, block.inner_text().splitlines())

    with browser.live_page(short()) as (*_, live):
        tab = open_tab(live.link, 375, 667)
        block = tab.get_by_role("group", name="File")
        browser.until_drawn(tab, live, lambda _: tab.get_by_text("State: waiting").count())
        assert not block.count()

        assert shown(sending, "left") == (0.25, name, "1 MB of 4 MB, about 12 s left")
        waiting = replace(sending, state=FileState.WAITING, message=cause)
        assert shown(waiting, "answer")[2:] == ("1 MB of 4 MB, waiting", f"Waiting: {cause}")
        assert block.evaluate("block => block.scrollWidth <= block.clientWidth")
        assert block.evaluate("block => block.getBoundingClientRect().bottom") <= 667
        failed = replace(waiting, state=FileState.FAILED)
        assert shown(failed, "Not")[2:] == ("1 MB of 4 MB", f"Not delivered: {cause}")
        assert shown(sending, "first", State.ARRIVED)[3] == "Not delivered: the flight ended first"
        empty = FileProgress(1, "empty", FileState.DELIVERED, "")
        assert shown(empty, "empty", State.ARRIVED) == (1, "empty", "0 bytes, delivered")


def test_a_first_plan_that_strays_is_in_view(open_tab):
    xyz_m = np.array([[-60, -40, 40], [-170, 0, 40], [60, -40, 40.0]])
    with browser.live_page(short()) as (scene, _, live):
        tab = open_tab(live.link)
        scene.follow(xyz_m[1])
        assert "drone" not in browser.until_drawn(tab, live, lambda labels: "start" in labels)
        live.draw_rest(Status(State.WAITING, ErrorCode.NONE, ""), 0, (np.arange(3.0), xyz_m))
        browser.until_drawn(tab, live, lambda labels: "drone" in labels)


def test_labels_cover_each_other_in_no_frame(open_tab):
    names = ["W" * 200, "東京" * 9, *(f"van {number}" for number in range(40))]
    crowd = [{"id": name, "position_m": [n, n % 7], "radius_m": 2} for n, name in enumerate(names)]
    for n, eve in enumerate(crowd[:6]):  # Each that moves is built anew for every frame
        eve["velocity_mps"] = [n % 3 - 1, n % 2]
    scenario = short(uav={"start_m": [0, 0], "goal_m": [1, 0]}, eavesdroppers=crowd)
    random = np.random.default_rng(0)
    with browser.live_page(scenario) as (scene, _, live):
        tab = open_tab(live.link)
        scene.follow(np.array([0, 0, 40.0]))
        own = {"drone", "receiver", "start", "goal"}
        browser.until_drawn(tab, live, lambda labels: own < labels.keys())
        tab.evaluate(f"""window.seen = [];
            const keep = () => (seen.push(({browser.LABELS})()), requestAnimationFrame(keep));
            keep()""")
        for time_s in range(0, 8, 2):
            scene.follow(np.array([4.0 * time_s, 0, 40 - 5 * time_s]))
            live.draw_motion(0, time_s)
            tab.mouse.move(100, 600)
            tab.mouse.down()
            tab.mouse.move(*random.uniform([20, 530], [300, 670]), steps=2)
            tab.mouse.up()
            tab.mouse.wheel(0, random.uniform(-400, 400))
        frames = {tuple(tuple(edges) for _, *edges in frame) for frame in tab.evaluate("seen")}
    assert len(frames) > 8
    for frame in frames:
        boxes = [shapely.box(*edges) for edges in frame]
        assert len(boxes) > 4
        assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
        assert shapely.box(0, 0, 1100 - PANEL_PX, 680).covers(boxes).all()


def test_a_label_follows_its_region_and_goes_with_it(open_tab):
    with browser.live_page(short()) as (_, estimates, live):
        tab = open_tab(live.link, is_sharp=True)
        browser.until_drawn(tab, live, lambda labels: "eve" in labels)
        estimates.apply(0, [estimate(id="eve", position_m=(-30, 20), radius_m=5)])
        # Until the camera has fitted the window, a label may be out of view.
        names = {"eve", "receiver", "start", "goal"}
        labels = browser.until_drawn(
            tab, live, lambda at: names <= at.keys() and at["eve"][0] < at["receiver"][0]
        )
        ((x, y),) = browser.regions_on(browser.screenshot(tab))
        assert shapely.box(*labels["eve"]).distance(shapely.Point(x, y)) < 45
        estimates.apply(0, [Withdrawn("eve")])
        browser.until_drawn(tab, live, lambda labels: "eve" not in labels)
        estimates.apply(0, [estimate(id="vast", position_m=(20_090, 0), radius_m=20_000)])
        browser.until_drawn(tab, live, lambda labels: "vast" in labels)


def test_a_wall_that_passes_the_camera_has_all_four_edges(open_tab):
    wall = box(-45, -3000, -35, 3000) | {"ceiling_m": 20}
    scenario = short(uav={"altitude_range_m": [20, 90]}, no_fly_zones=[wall])
    with browser.live_page(scenario) as (*_, live):
        tab = open_tab(live.link, is_sharp=True)
        browser.until_drawn(tab, live, lambda labels: fills(labels, 0, 1100 - PANEL_PX))
        is_dark = np.asarray(browser.screenshot(tab))[:, :400].max(axis=2) < 170
    assert [ndimage.label(is_dark[row])[1] for row in (40, 140)] == [4, 4]


def test_the_shade_lies_behind_a_building_and_goes_as_the_vehicle_climbs(open_tab):
    hall = box(-30, -8, -20, 8) | {"height_m": 10}
    scenario = short(uav={"altitude_range_m": [5, 400]}, buildings=[hall])

    def darkness_at(height_m, words):
        scene.follow(np.array([-50, 0, height_m]))
        browser.until_drawn(tab, live, lambda at: "start" in at and tab.get_by_text(words).count())
        red = np.asarray(browser.screenshot(tab))[:, : 1100 - PANEL_PX, 0]
        return [int((half < 225).sum()) for half in np.array_split(red, 2, axis=1)]

    with browser.live_page(scenario) as (scene, _, live):
        tab = open_tab(live.link, is_sharp=True)
        low = darkness_at(6.0, "Receiver: hidden")
        assert tab.get_by_text("Receiver hidden when flying at 6 m").count()
        high = darkness_at(400.0, "Receiver: in sight")
        assert not tab.get_by_text("Receiver hidden when").count()
        assert tab.get_by_text("Building").count()
    west, east = np.subtract(low, high)
    assert west > 10_000 > abs(east)


def test_the_map_and_the_panel_follow_a_mission_far_from_the_site(open_tab):
    scenario = short(uav={"goal_m": [-60, -40]})
    with browser.live_page(scenario) as (*_, live):
        tab = open_tab(live.link)
        live.panel.note_file(FileProgress(1, "old.tif", FileState.DELIVERED, ""))
        browser.until_drawn(tab, live, lambda labels: "start and goal" in labels)
        tab.get_by_text("old.tif").wait_for()

        mission = MissionInfo(2, True, 0, (-60, -40, 40), (0, -900, 40), duration_s=120)
        live.begin_mission(mission)
        labels = browser.until_drawn(tab, live, lambda labels: fills(labels, 1, 680))
        assert "start and goal" not in labels
        half_j = scenario.radio.mean_power_w * 60
        live.draw_rest(Status(State.FLYING, ErrorCode.NONE, "", 0, 70, 0, half_j), 0, None)
        tab.get_by_text("Time: 70 of 120 s").wait_for()
        assert tab.get_by_text("Energy left: 50%").count()
        assert not tab.get_by_text("old.tif").count()

        live.panel.end_mission(mission._replace(outcome="arrived", flown_s=95))
        live.draw_rest(Status(State.ARRIVED, ErrorCode.NONE, "", 0, 500), 0, None)
        tab.get_by_text("Time: 95 of 120 s").wait_for()
