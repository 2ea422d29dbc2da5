import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from secure_planner import Plan, plan
from secure_planner.plots import plot_path
from secure_planner.view.figures import pictures
from secure_planner.view.figures.plan import write_plan_picture
from secure_planner.view.summaries import describe_plan
from support import box, short


@pytest.mark.parametrize("radius_m", [10, 500], ids=["sending", "silent"])
def test_an_id_is_drawn_as_the_text_it_is(tmp_path, radius_m):
    scenario = short(
        eavesdroppers=[{"id": r"$\oops$ <b>", "position_m": [90, 0], "radius_m": radius_m}]
    )
    write_plan_picture(scenario, plan(scenario), tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    for words in (r"$\oops$ &lt;b&gt;", "East (m)", "Power (mW)", "Rate (bit/s/Hz)"):
        assert words in drawn


def test_the_map_shows_the_airspace_and_where_a_region_goes(tmp_path):
    van = box(80, 0, 90, 5) | {"id": "van", "velocity_mps": [0, 2], "growth_mps": 0.1}
    vast = {"position_m": [0, 0], "radius_m": 50_000}
    scenario = short(eavesdroppers=[van], no_fly_zones=[box(20, -30, 30, 0)], geofence=vast)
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
    plot_path(panel := canvas.figure.subplots(), scenario, line)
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


def straight_plan(power_w=1e-4):
    """Eastward, 40 m south of the receiver and 40 m up."""
    t_s, ones = np.arange(1, 61) / 2, np.ones(60)
    return Plan(
        "robust",
        1,
        0,
        t_s,
        4 * t_s - 60,
        -40 * ones,
        power_w * ones,
        None,
        2 * ones,
        ones,
        40 * ones,
    )


def test_the_shade_and_the_path_show_where_a_building_hides_the_receiver(monkeypatch):
    figures = []
    monkeypatch.setattr(pictures, "save_picture", lambda figure, *_: figures.append(figure))
    hall = box(-5, -20, 5, -10) | {"height_m": 30}
    write_plan_picture(short(buildings=[hall]), straight_plan(), Path("plan.png"))
    site, power, *_ = figures[0].axes
    drawn = {each.get_label(): each for each in site.get_children()}
    assert "building" in drawn
    assert not any("no-fly" in str(label) for label in drawn)
    shade = drawn["receiver hidden when flying at 40 m"].get_path()
    assert shade.contains_points([(0, -50), (0, -12), (40, -40)]).tolist() == [True, False, False]
    (dotted_m,) = drawn["path with the receiver hidden"].get_segments()
    assert dotted_m[[0, -1], 0] == pytest.approx([-20, 20], abs=0.1)
    (coloured,) = (each for each in site.collections if each.get_array() is not None)
    assert np.abs(coloured.get_segments())[..., 0].min() == pytest.approx(20, abs=0.1)
    (band,) = power.patches
    assert (band.get_x(), band.get_width()) == pytest.approx((10, 10), abs=0.05)


@pytest.mark.parametrize("buildings", [[], [box(60, 0, 70, 10) | {"height_m": 2}]])
def test_where_nothing_hides_the_receiver_the_picture_says_nothing_of_it(tmp_path, buildings):
    write_plan_picture(short(buildings=buildings), straight_plan(), tmp_path / "plan.svg")
    assert "receiver hidden" not in (tmp_path / "plan.svg").read_text()


def test_a_wide_secured_area_does_not_shrink_a_village_to_specks():
    secured = {"secured_area": {"position_m": [0, 0], "radius_m": 160}}
    assert drawn_site(short(**secured)).get_ylim()[0] < -150
    panel = drawn_site(short(**secured, buildings=[box(20, 0, 30, 9) | {"height_m": 9}]))
    assert panel.get_ylim()[0] > -100
    assert "secured area: all of this map" in panel.get_legend_handles_labels()[1]
