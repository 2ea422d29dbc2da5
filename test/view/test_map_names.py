"""Names from a user's map stay text wherever they are shown."""

import re
import warnings
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import map_files as maps
import matplotlib
import pytest

from secure_planner import plan, simulate
from secure_planner.autopilot.px4.world import world_sdf
from secure_planner.view.figures.plan import write_plan_picture
from support import box

PLAIN = ["<script>f()</script>", '"]]><model>', "$x^$", "[bold]", "![a](b) [c](d)", "%zz/&lt;"]
LONG, CONTROL, JAPANESE = "long " * 40, "a\x85\u202eb\nc", "東京"
NAMES = [*PLAIN, "Москва", LONG, CONTROL, JAPANESE]
SHOWN = {*PLAIN, "Москва", r"a\x85\u202eb\nc"}
BRIEF = {"duration_s": 2, "uav": {"goal_m": [-59, -40], "max_speed_mps": 100}}  # All is in reach
NOT_IN_XML = "\x00\x1b"


def named_site(folder, form):
    """A zone and an eavesdropper of each name, far enough apart for all to be labelled."""
    shapes = []
    for number, name in enumerate(NAMES + [NOT_IN_XML] * (form == "geojson")):
        for role, x in (("no_fly_zone", -100), ("eavesdropper", 100)):
            corners_m = box(x, y := 18 * number - 90, x + 4, y + 4)["polygon_m"]
            if form == "kml":
                inside = f"<description>role: {role}</description>{maps.kml_polygon(corners_m)}"
                shapes.append(maps.placemark(escape(name), inside))
            else:
                shapes.append(maps.feature(maps.polygon(corners_m), name=name, role=role))
    content = maps.kml(*shapes) if form == "kml" else maps.collection(*shapes)
    return maps.load(folder, content, maps.AIRSPACE, maps.EAVESDROPPERS, eavesdroppers=[], **BRIEF)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return named_site(tmp_path_factory.mktemp("map"), "geojson")


def test_kml_gives_the_same_names(scenario, tmp_path):
    read = named_site(tmp_path, "kml")
    for key in ("no_fly_zones", "eavesdroppers"):
        from_kml, from_geojson = ([each.id for each in getattr(s, key)] for s in (read, scenario))
        assert from_kml == from_geojson[:-1]


def test_in_the_report(scenario, open_tab, tmp_path):
    simulate(scenario, tmp_path)
    tab = open_tab((tmp_path / "report.html").as_uri())
    assert tab.locator("script, model, img, a").count() == 0
    for style in ("place", "eve"):
        texts = tab.locator(f".wide text.{style}").all_text_contents()
        assert {*SHOWN, JAPANESE, "long long long long…"} <= set(texts)
        assert "".join(texts).isprintable()


def test_on_the_live_page(scenario, open_tab):
    browser = pytest.importorskip("browser")
    with browser.live_page(scenario) as (*_, live):
        tab = open_tab(live.link)
        labels = browser.until_drawn(tab, live, lambda labels: {*SHOWN, JAPANESE} <= labels.keys())
        assert max(right - left for left, _, right, _ in labels.values()) < 200
        tab.get_by_role("combobox", name="Chosen").click()
        options = tab.get_by_role("option").all_text_contents()
        assert set(options) >= SHOWN
        assert "".join([*options, *labels]).isprintable()
        assert tab.locator("model, #map-labels span *, [role=option] :is(a, img)").count() == 0

        tab.get_by_role("option", name="u202e").click()
        tab.get_by_role("button", name="Remove").click()
        for _ in range(300):
            tab.wait_for_timeout(100)
            if edits := live.edits(0, 0):
                break
        assert [edit.id for edit in edits] == [CONTROL]


def test_in_the_plans_picture(scenario, tmp_path):
    planned = plan(scenario)
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.simplefilter("error")  # Of a missing glyph, or of a layout that collapsed
        for name in ("plan.png", "plan.svg"):
            write_plan_picture(scenario, planned, tmp_path / name)
    texts = {text.text for text in ElementTree.parse(tmp_path / "plan.svg").iterfind(".//{*}text")}
    assert {*SHOWN, r"\u6771\u4eac", "long long long long…"} <= texts


def test_the_gazebo_world_leaves_them_out(scenario):
    world = ElementTree.fromstring(text := world_sdf(scenario))
    names = [model.get("name") for model in world.iter("model")]
    assert len(set(names)) == len(names) == 4 + len(scenario.no_fly_zones)
    assert all(re.fullmatch(r"[a-z0-9_]+", name) for name in names)
    assert text.isascii()
    assert "bold" not in text
