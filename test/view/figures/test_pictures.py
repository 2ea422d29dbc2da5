"""What a paper needs of each command's picture."""

import itertools
import re
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from secure_planner import load_scenario, plan
from secure_planner.results.trial import Trial
from secure_planner.view.figures.calibration import write_fit_picture
from secure_planner.view.figures.looks import METHODS, looks_of
from secure_planner.view.figures.plan import write_plan_picture
from secure_planner.view.figures.site_map import AREAS
from secure_planner.view.figures.trials import write_comparison_picture, write_sweep_picture
from support import box, short

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # A missing glyph, a failed layout

FILES = [r"_my $\oops$ <b>.csv", "W" * 200 + "1.csv", "W" * 200 + "2.csv", "東京.mat", "robust"]


@cache
def planned(name=None):
    scenario = load_scenario(name) if name else short()
    return scenario, plan(scenario)


def village(path, time_s=1.0):
    scenario, made = planned("village")
    write_plan_picture(scenario, replace(made, solve_time_s=time_s, upper_bound=6.0), path)


def offender(path, time_s=1.0):
    """A file's path, which leaves its altitude and passes the bound."""
    scenario, made = planned()
    changes = {"z_m": made.z_m + made.t_s, "upper_bound": 1e-3, "power_w": 1e-6 * made.power_w}
    why = "the radio is too loud, " * 6
    made = replace(made, method=FILES[0], solve_time_s=time_s, why_silent=why, **changes)
    write_plan_picture(scenario, made, path)


def comparison(path, time_s=1.0):
    scenario, made = planned()
    plans = [
        replace(made, method=name, solve_time_s=time_s, y_m=made.y_m - n, secrecy_rate=n / 4)
        for n, name in enumerate([*METHODS, *FILES])
    ]
    trials = [Trial(each.method, {}, each.secrecy_rate, time_s, 1.5, plan=each) for each in plans]
    trials[5] = replace(trials[5], fault="uav.max_speed_mps in slot 3")
    write_comparison_picture(scenario, trials, path)


def sweep(path, time_s=1.0, radii_m=(0,)):
    trials = [
        Trial(method, {"duration_s": t_s, "radius_m": r_m}, t_s / (9 + n + r_m), time_s, t_s / 8)
        for n, method in enumerate(["robust", "cvxpy", "paper"])
        for t_s, r_m in itertools.product(range(80, 161, 20), radii_m)
    ]
    write_sweep_picture(trials, path)


def sweep_of_two(path, time_s=1.0):
    sweep(path, time_s, range(30))


def fit(path, time_s=1.0):
    random = np.random.default_rng(0)
    ranges_m, off_db = random.uniform(12, 900, 300), random.normal(0, 3, 300)
    fitted = SimpleNamespace(value=2.3)
    found = SimpleNamespace(
        **dict.fromkeys(["reference_snr_db", "path_loss_exponent", "shadowing_db"], fitted),
        ranges_m=ranges_m,
        snrs_at_1_w_db=77 - 23 * np.log10(ranges_m) + off_db,
        residuals_db=off_db,
    )
    write_fit_picture(found, path)


PICTURES = [village, offender, comparison, sweep, sweep_of_two, fit]


def assert_fit_for_a_column(page):
    assert min(each.size_pt for each in page.texts) == 8
    assert page.faults() == []
    for one, other in itertools.combinations([*page.legends, *page.panels], 2):
        assert not one.padded(-0.5).overlaps(other)
    assert all(panel.width > 0.7 * page.box.width for panel in page.panels)
    assert page.box.height < 9.5 / 3.5 * page.box.width  # A page's height


@pytest.mark.parametrize("draw", PICTURES)
def test_a_pdf_is_a_column_wide_with_embedded_truetype_and_no_date(draw, page, tmp_path):
    draw(tmp_path / "a.PDF")
    data = (tmp_path / "a.PDF").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", data)
    assert b"/FontFile2" in data
    assert b"/Type3" not in data
    assert b"Date" not in data
    assert_fit_for_a_column(page)


@pytest.mark.parametrize("draw", PICTURES)
def test_an_svg_has_text_as_text_and_the_same_bytes_whatever_the_solve_took(draw, page, tmp_path):
    draw(first := tmp_path / "a.svg")
    draw(second := tmp_path / "b.svg", time_s=77.0)
    assert first.read_bytes() == second.read_bytes()
    root = ElementTree.parse(first).getroot()
    assert root.get("width") == "252pt"
    written = " ".join(text.text for text in root.iterfind(".//{*}text"))
    assert written.split() == " ".join(page.words).split()
    assert_fit_for_a_column(page)


@pytest.mark.parametrize("draw", [offender, comparison, sweep_of_two])
def test_a_png_is_for_a_screen_and_has_no_overlap_either(draw, page, tmp_path):
    draw(tmp_path / "a.png")
    assert page.box.width > 1000
    assert page.faults() == []


def test_any_name_is_drawn_as_its_text_and_apart_from_the_others(page, tmp_path):
    comparison(tmp_path / "a.svg")
    (legend,) = page.figure.legends
    names = [text.get_text() for text in legend.get_texts()][1:]
    assert len(set(names)) == len(METHODS) + len(FILES)
    for words in (FILES[0], "WWWWWW…W1.csv", "WWWWWW…W2.csv", r"\u6771\u4eac.mat", "robust (2)"):
        assert words in page.words
    assert "cvxpy: 0.2500, gap 83.3%" in page.words
    assert "robust (2): 2.2500, over the bound" in page.words
    assert f"{FILES[0]}: 1.2500, breaks limits" in page.words
    site, power, bars = page.figure.axes
    assert bars.get_xlim()[1] > 2.25
    assert [*map(in_grey, site.lines[-10:])] == [*map(in_grey, power.lines[:10])]


def test_a_path_that_breaks_limits_is_shown_whole_and_not_called_a_method(page, tmp_path):
    offender(tmp_path / "a.svg")
    _, height, *_ = page.figure.axes
    assert (height.get_ylabel(), height.get_ylim()[1] > 70) == ("Height (m)", True)
    (caption,) = (words for words in page.words if words.startswith(FILES[0]))
    assert "none that keeps the limits exceeds 0.0010" in " ".join(caption.split())


def in_grey(line):
    return line._unscaled_dash_pattern[1] and tuple(
        line._unscaled_dash_pattern[1]
    ), line.get_marker()


def test_no_two_plans_differ_by_colour_alone():
    lines = [Line2D([], [], **look) for look in looks_of([*METHODS, *["file"] * 28])]
    assert len(set(map(in_grey, lines))) == len(lines)
    for part in zip(*map(in_grey, lines[: len(METHODS) + 1]), strict=True):
        assert len(set(part)) >= len(METHODS)


@pytest.mark.parametrize("draw", [village, sweep, sweep_of_two])
def test_no_two_lines_of_a_legend_differ_by_colour_alone(draw, page, tmp_path):
    draw(tmp_path / "a.svg")
    legends = filter(None, [*page.figure.legends, *(ax.get_legend() for ax in page.figure.axes)])
    counts = []
    for legend in legends:
        lines = [each for each in legend.legend_handles if isinstance(each, Line2D)]
        assert len(set(map(in_grey, lines))) == len(lines)
        counts.append(len(lines))
    assert max(counts) > 1


def test_no_two_kinds_of_area_differ_by_hue_alone():
    def look(style):
        patch = PathPatch(Path.unit_circle(), **style)
        *colour, opacity = to_rgba(patch.get_facecolor())
        lightness = 1 - opacity * (1 - np.dot(colour, (0.299, 0.587, 0.114)))
        return lightness, patch.get_hatch(), bool(patch.get_linewidth()) and patch.get_linestyle()

    for (one, *pattern), (other, *other_pattern) in itertools.combinations(
        map(look, AREAS.values()), 2
    ):
        assert pattern != other_pattern or abs(one - other) > 0.1


def test_a_map_with_every_kind_of_area_still_fits(page, tmp_path):
    zones = [box(20, 9, 30, 30), box(-30, 9, -20, 30) | {"ceiling_m": 9}]
    zones.append(box(40, 9, 50, 30) | {"floor_m": 90})
    van = box(80, 0, 90, 5) | {"id": "van", "velocity_mps": [0, 2]}
    areas = {"geofence": box(-99, -99, 99, 99), "secured_area": box(-90, -90, 90, 90)}
    hall = box(-5, -20, 5, -10) | {"height_m": 30}
    scenario = short(no_fly_zones=zones, eavesdroppers=[van], buildings=[hall], **areas)
    write_plan_picture(scenario, planned()[1], tmp_path / "a.pdf")
    assert len(page.figure.legends[0].get_texts()) > 9
    assert_fit_for_a_column(page)
