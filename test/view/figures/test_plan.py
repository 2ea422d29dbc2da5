import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from secure_planner import Plan, plan
from secure_planner.view.figures.plan import write_plan_picture
from secure_planner.view.figures.site_map import draw_site
from secure_planner.view.summaries import describe_plan
from support import box, short


@pytest.mark.parametrize("radius_m", [10, 500], ids=["sending", "silent"])
def test_an_id_is_drawn_as_the_text_it_is(tmp_path, radius_m):
    scenario = short(
        eavesdroppers=[{"id": r"$\oops$ <b>", "position_m": [90, 0], "radius_m": radius_m}]
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plan_picture(scenario, plan(scenario), tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    for words in (r"$\oops$ &lt;b&gt;", "East (m)", "Power (mW)", "Rate (bit/s/Hz)"):
        assert words in drawn


def test_the_map_shows_the_airspace_and_where_a_region_goes(tmp_path):
    van = box(80, 0, 90, 5) | {"id": "van", "velocity_mps": [0, 2], "growth_mps": 0.1}
    vast = {"position_m": [0, 0], "radius_m": 50_000}
    scenario = short(eavesdroppers=[van], no_fly_zones=[box(20, -30, 30, 0)], geofence=vast)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plan_picture(scenario, plan(scenario), tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    assert all(
        f">{words}<" in drawn for words in ("no-fly zone", "geofence", "region earlier on", "60")
    )
    assert "Height (m)" not in drawn


def test_a_plan_that_may_climb_gets_a_height_profile_and_a_line_in_the_summary(tmp_path):
    wall = box(-9, -99, 9, 99) | {"ceiling_m": 45}
    scenario = short(uav={"altitude_range_m": [20, 60]}, no_fly_zones=[wall])
    t_s = np.arange(1, 61) / 2
    ones, z_m = np.ones(60), np.interp(t_s, [0, 10, 20, 30], [40, 47, 47, 40])
    result = Plan("robust", 1, 0, t_s, 4 * t_s - 60, -40 * ones, ones, None, ones, ones, z_m)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plan_picture(scenario, result, tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    for words in ("Height (m)", "allowed", "no-fly zone", "no-fly zone with a ceiling"):
        assert f">{words}<" in drawn
    lines = describe_plan(scenario, result)
    assert "Altitude      40.0 to 47.0 m, of the 20 to 60 m allowed" in lines
    assert "Airspace      1 no-fly zone; 1 with a floor or a ceiling" in lines


@pytest.mark.parametrize("key", ["no_fly_zones", "eavesdroppers"])
def test_a_hole_is_left_white(key):
    yard = box(20, 20, 80, 80) | {"id": "yard", "holes_m": [box(30, 30, 70, 70)["polygon_m"]]}
    panel = drawn_site(short(**{key: [yard]}))
    columns, rows = panel.transData.transform([(40, 40), (25, 40)]).astype(int).T
    in_hole, in_ring = np.asarray(panel.figure.canvas.buffer_rgba())[-rows, columns]
    assert in_ring.min() < in_hole.min() == 255


def drawn_site(scenario):
    canvas = FigureCanvasAgg(Figure())
    line = Plan("robust", 1, 0, *np.array([[30], [60], [-40], [0]]), None, *np.zeros((3, 1)))
    draw_site(panel := canvas.figure.subplots(), scenario, [line])
    canvas.draw()
    return panel


@pytest.fixture
def labels(monkeypatch):
    """The box of each text that was drawn."""
    boxes, draw = {}, Text.draw

    def noted(text, renderer):
        draw(text, renderer)
        boxes[text.get_text()] = text.get_window_extent(renderer)

    monkeypatch.setattr(Text, "draw", noted)
    return boxes


def test_a_vast_or_far_region_does_not_shrink_the_mission(labels):
    city = {"id": "city", "position_m": [20_090, 0], "radius_m": 20_000}
    far = {"id": "far", "position_m": [0, 9000], "radius_m": 5}
    near = {"id": "near", "position_m": [-300, 0], "radius_m": 5}
    panel = drawn_site(short(eavesdroppers=[city, far, near]))
    west_m, east_m = panel.get_xlim()
    assert -350 < west_m < -305
    assert 90 < east_m < 250
    assert all(panel.bbox.contains(*labels[name].corners().mean(0)) for name in ("city", "near"))
    assert "far" not in labels


def test_labels_at_one_place_do_not_overlap(labels):
    crowd = [{"id": f"WWWW {n}", "position_m": [n, 10], "radius_m": 0} for n in range(9)]
    drawn_site(short(eavesdroppers=crowd))
    boxes = [box for text, box in labels.items() if text.startswith(("W", "receiver"))]
    assert {"receiver", "start", "goal", "WWWW 0"} <= labels.keys()
    assert len(boxes) > 2
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
