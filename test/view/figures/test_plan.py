import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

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
    assert all(f">{words}<" in drawn for words in ("no-fly zone", "geofence", "30 s later", "60"))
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
    for words in ("Height (m)", "allowed", "no-fly zone", "with a ceiling or floor"):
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
    draw_site(panel := canvas.figure.subplots(), scenario)
    canvas.draw()
    return panel


def test_a_vast_or_far_region_does_not_shrink_the_mission():
    city = {"id": "city", "position_m": [20_090, 0], "radius_m": 20_000}
    far = {"id": "far", "position_m": [0, 9000], "radius_m": 5}
    near = {"id": "near", "position_m": [-300, 0], "radius_m": 5}
    panel = drawn_site(short(eavesdroppers=[city, far, near]))
    assert panel.dataLim.extents == pytest.approx([-305, -40, 90, 5], abs=1)
    (label,) = (text for text in panel.texts if text.get_text() == "city")
    assert panel.viewLim.contains(*label.xy)


def test_labels_at_one_place_do_not_overlap():
    crowd = [{"id": f"eve {n}", "position_m": [n, 0], "radius_m": 0} for n in range(9)]
    shown = [text for text in drawn_site(short(eavesdroppers=crowd)).texts if text.get_visible()]
    boxes = [text.get_window_extent() for text in shown]
    assert {"receiver", "start", "goal", "eve 0"} <= {text.get_text() for text in shown}
    assert all(each.count_overlaps(boxes) == 1 for each in boxes)
