import json
import re
import signal

import numpy as np
import psutil
import pytest
import shapely
from geometry_msgs.msg import Point, PointStamped
from rclpy.action import ActionClient
from visualization_msgs.msg import Marker

from secure_planner.action import FlyMission
from secure_planner.msg import Zone, ZoneArray
from secure_planner.ros.support import topics
from secure_planner.ros.support.estimate_messages import estimates_message
from support import box, estimate, node_of, short_file, summary_of

pytest.importorskip("viser")
browser = pytest.importorskip("browser", reason="playwright is not installed")

HOSTILE = "<img src=x onerror=alert(1)>/é東"
EVE = {"id": HOSTILE, "position_m": [50, 10], "radius_m": 10}
# Without a graphics card, a moving map would take a whole core. Its panel needs neither frames nor
# pixels.
FEW_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 300);
window.cancelAnimationFrame = clearTimeout;
"""
FEW_PIXELS = "?fixedDpr=0.1"


@pytest.fixture
def page():
    if browser.CHROMIUM is None:
        pytest.skip("needs chromium on PATH")
    with browser.open_page() as page:
        page.add_init_script(FEW_FRAMES)
        yield page


def link_of(peer):
    links = peer.hear(topics.VIEW_LINK)
    peer.until(lambda: links)
    return links[0].data


def until_regions(page, count):
    """And until they hold still: the first frames come before the camera has fitted the window."""
    found = None
    for _ in range(60):
        before, found = found, browser.regions_on(browser.screenshot(page))
        if len(found) == count and found == before:
            return found
        page.wait_for_timeout(300)
    raise AssertionError(f"the map shows {len(found)} regions")


def test_edits_on_the_page_replan_the_flight_and_are_recorded(page, spawn, peer, tmp_path, out):
    path = short_file(tmp_path, duration_s=900, eavesdroppers=[EVE])
    statuses, requested = peer.hear(topics.STATUS), []
    process, link = spawn("cli.main", "fly", path, "--view", "--out", out), link_of(peer)
    sockets = node_of(process, "view").net_connections("tcp")
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}

    def until_reason(words):
        peer.until(lambda: any(words in status.replan_reason for status in statuses))

    page.context.on("request", lambda request: requested.append(request.url))
    page.on("dialog", lambda dialog: requested.append("an alert"))
    page.goto(link)
    page.get_by_text("on a link that never fades").wait_for()
    page.get_by_text("Flying", exact=True).wait_for()
    ((x, y),) = until_regions(page, 1)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 330, y, steps=3)
    page.mouse.up()
    until_reason("moved")
    page.get_by_role("slider").press("End")
    page.get_by_role("button", name="Add").click()
    until_reason("new eavesdropper 'new 1'")
    page.get_by_role("button", name="Remove").click()
    until_reason("'new 1' removed")
    assert [url for url in requested if not re.match(f"{link}|data:|blob:", url)] == []

    process.send_signal(signal.SIGINT)
    assert link in process.output()
    _, *timeline = map(json.loads, (out / "timeline.jsonl").read_text().splitlines())
    edits = [entry["eavesdropper"] for entry in timeline if entry["kind"] == "estimate"]
    last = [eve for eve in edits if eve["id"] == HOSTILE][-1]
    assert (last["position_m"][0] < 0, last["radius_m"] > 30) == (True, True)
    assert last["position_m"][1] == pytest.approx(10, abs=3)
    assert summary_of(out)["leak_s"] == 0


def test_a_region_that_is_resized_on_the_page_keeps_its_hole(page, spawn, peer, tmp_path, out):
    yard = {"id": "yard", "holes_m": [box(65, -5, 75, 5)["polygon_m"]], **box(55, -15, 85, 15)}
    path, statuses = (
        short_file(tmp_path, duration_s=900, eavesdroppers=[yard]),
        peer.hear(topics.STATUS),
    )
    process = spawn("cli.main", "fly", path, "--view", "--out", out)
    page.goto(link_of(peer) + FEW_PIXELS)
    page.get_by_text("Flying", exact=True).wait_for()
    page.get_by_role("slider").press("End")
    peer.until(lambda: any("'yard' moved" in status.replan_reason for status in statuses))
    process.send_signal(signal.SIGINT)
    process.output()
    _, *timeline = map(json.loads, (out / "timeline.jsonl").read_text().splitlines())
    edited = [entry["eavesdropper"] for entry in timeline if entry["kind"] == "estimate"][-1]
    rim, hole = (shapely.Polygon(ring) for ring in (edited["polygon_m"], *edited["holes_m"]))
    assert (rim.area > 1000, hole.area) == (True, pytest.approx(rim.area / 9))


def test_outside_a_simulation_the_page_can_publish_nothing(page, spawn, peer, tmp_path):
    spawn("ros.view_node", "--ros-args", "-p", f"scenario:={short_file(tmp_path)}")
    page.goto(link_of(peer))
    until_regions(page, 1)
    assert page.get_by_role("button", name="Add").count() == 0
    assert peer.node.count_publishers("/eve_estimates") == 0


def test_the_page_follows_a_file_to_its_delivery(page, spawn, peer, tmp_path, out):
    path = short_file(tmp_path, duration_s=900, radio={"bandwidth_hz": 1e5})
    (file := tmp_path / "<b>*x*[a](b).tif").write_bytes(bytes(2000))
    process = spawn("cli.main", "fly", path, "--send", file, "--view", "--speed", 3, "--out", out)
    page.goto(link_of(peer) + FEW_PIXELS)
    block = page.get_by_role("group", name="File")
    block.get_by_text("2 kB, delivered").wait_for()
    assert block.inner_text().splitlines()[0] == file.name
    process.send_signal(signal.SIGINT)
    assert f"{file.name} is delivered, 2 kB" in process.output()


def test_a_view_that_freezes_or_dies_does_not_touch_the_flight(spawn, peer, tmp_path, out):
    statuses = peer.hear(topics.STATUS)
    process = spawn("cli.main", "fly", short_file(tmp_path), "--view", "--speed", 8, "--out", out)
    link_of(peer)
    view = node_of(process, "view")
    view.suspend()
    peer.until(lambda: statuses and statuses[-1].mission_time_s > 15)
    view.kill()
    assert "the flight goes on" in process.output()
    assert (process.returncode, psutil.pid_exists(view.pid)) == (0, False)


def test_the_planner_publishes_the_scene_as_markers(simulation, peer, tmp_path):
    zones = {
        "no_fly_zones": [box(20, -30, 30, -10)],
        "buildings": [box(-5, 10, 5, 20) | {"height_m": 9}],
    }
    path = short_file(tmp_path, eavesdroppers=[EVE], channel={"reflection_db": 0}, **zones)
    scenes = peer.hear(topics.MARKERS)
    simulation(path, speed=4)

    def named(name):
        return next(marker for marker in scenes[-1].markers if marker.ns == name)

    peer.until(lambda: len(scenes) > 6 and len(named("trail").points) > 20)
    markers = scenes[-1].markers
    assert {marker.header.frame_id for marker in markers} == {"map"}
    assert len({marker.id for marker in markers}) == len(markers)
    assert HOSTILE in [marker.text for marker in markers]
    assert (named("drone").type, round(named("drone").pose.position.z)) == (Marker.SPHERE, 40)
    assert max(point.x for point in named("eavesdroppers").points) == pytest.approx(60)
    assert {point.z for point in named("no-fly zones").points} == {0, 40}
    houses = [marker for marker in markers if marker.ns == "buildings"]
    assert {(marker.type, marker.color.a) for marker in houses} == {(Marker.TRIANGLE_LIST, 1)}
    assert {point.z for marker in houses for point in marker.points} == {0, 9}
    assert min(point.y for point in named("receiver hidden").points) == pytest.approx(44, abs=2)
    assert "receiver hidden when flying at 40 m" in named("legend").text
    assert named("line of sight").points[0] == named("drone").pose.position
    assert len({colour.g for colour in named("plan").colors}) > 2
    assert len(named("secrecy rate").points) == len(named("secrecy rate").colors) > 50


@pytest.mark.long
def test_the_page_and_the_markers_follow_a_goal_and_a_live_zone(page, spawn, peer, tmp_path):
    zones, scenes = topics.ZONES.publisher(peer.node), peer.hear(topics.MARKERS)
    spawn("cli.main", "fly", short_file(tmp_path), "--wait", "--view")
    page.goto(link_of(peer))
    page.get_by_text("of 30 s").wait_for()

    def dark_pixels():
        return (
            np.asarray(browser.screenshot(page))[:, : browser.MAP_WIDTH].max(axis=2) < 140
        ).sum()

    def drawn(name):
        return [marker for scene in scenes[-1:] for marker in scene.markers if marker.ns == name]

    until_regions(page, 1)
    before, crane = dark_pixels(), Zone(id="crane", position=Point(x=20.0, y=30.0), radius=20.0)
    peer.node.create_timer(0.2, lambda: zones.publish(ZoneArray(zones=[crane])))
    peer.until(lambda: drawn("live zones"))
    assert max(point.x for point in drawn("live zones")[0].points) == pytest.approx(40, abs=0.5)
    peer.until(lambda: dark_pixels() > before + 500)

    client = ActionClient(peer.node, FlyMission, topics.FLY_MISSION_ACTION)
    peer.until(client.server_is_ready)
    far = PointStamped(point=Point(x=900.0))
    client.send_goal_async(FlyMission.Goal(goal=far, duration_s=700.0))
    peer.until(lambda: drawn("goal")[0].pose.position.x == 900)
    page.get_by_text("of 700 s").wait_for()


def test_a_leak_raises_an_alarm_on_the_page_and_in_the_terminal(page, spawn, peer, tmp_path, out):
    """The two listeners pool their signals, which the planner does not know."""
    path = short_file(tmp_path, duration_s=400, simulation={"true_link": {"colluding": True}})
    estimates = topics.ESTIMATES.publisher(peer.node)
    process, link = spawn("cli.main", "fly", path, "--view", "--out", out), link_of(peer)
    page.goto(link + FEW_PIXELS)
    page.get_by_text("No leak so far").wait_for()
    peer.until(lambda: estimates.get_subscription_count() == 3)
    van = estimate(id="van", position_m=(-90, 60), radius_m=5)
    estimates.publish(estimates_message(0, [van]))
    page.get_by_role("alert").get_by_text("SECRET DATA WAS EXPOSED").wait_for(timeout=90_000)
    assert page.get_by_text("No leak so far").count() == 0
    process.send_signal(signal.SIGINT)
    assert "Leak meter: SECRET DATA WAS EXPOSED" in process.output()
