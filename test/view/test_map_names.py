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
NOT_IN_XML = "\x00\x1b"


@pytest.fixture(scope="module", params=["kml", "geojson"])
def scenario(request, tmp_path_factory):
    """A zone and an eavesdropper of each name, far enough apart for all to be labelled."""
    shapes = []
    for number, name in enumerate(NAMES + [NOT_IN_XML] * (request.param == "geojson")):
        for role, x in (("no_fly_zone", -100), ("eavesdropper", 100)):
            corners_m = box(x, y := 18 * number - 90, x + 4, y + 4)["polygon_m"]
            if request.param == "kml":
                inside = f"<description>role: {role}</description>{maps.kml_polygon(corners_m)}"
                shapes.append(maps.placemark(escape(name), inside))
            else:
                shapes.append(maps.feature(maps.polygon(corners_m), name=name, role=role))
    content = maps.kml(*shapes) if request.param == "kml" else maps.collection(*shapes)
    folder = tmp_path_factory.mktemp("map")
    return maps.load(folder, content, maps.AIRSPACE, maps.EAVESDROPPERS, eavesdroppers=[])


@pytest.fixture
def browser():
    module = pytest.importorskip("browser", reason="playwright or viser is not installed")
    if not module.CHROMIUM:
        pytest.skip("needs chromium on PATH")
    return module


def test_in_the_report(scenario, browser, tmp_path):
    simulate(scenario, tmp_path)
    with browser.open_page() as tab:
        tab.goto((tmp_path / "report.html").as_uri())
        assert tab.locator("script, model, img, a").count() == 0
        for style in ("place", "eve"):
            texts = tab.locator(f".wide text.{style}").all_text_contents()
            assert {*SHOWN, JAPANESE, "long long long long…"} <= set(texts)
            assert "".join(texts).isprintable()


def test_on_the_live_page(scenario, browser):
    with browser.live_page(scenario) as (*_, live), browser.open_page() as tab:
        tab.goto(live.link)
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
