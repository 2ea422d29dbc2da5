"""The public functions, as a user calls them."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.layout_engine import ConstrainedLayoutEngine

from secure_planner import InputError, plan, plots
from secure_planner.formats.records.plan_files import write_trials_csv
from secure_planner.results.trial import Trial
from support import box, short

MANUAL = Path(__file__).parents[3] / "docs/figures.md"
OF_PLANS = [plots.plot_path, plots.plot_power, plots.plot_rate, plots.plot_height]
SCENARIO = short()


@pytest.fixture(scope="module")
def made():
    return plan(SCENARIO)


@pytest.fixture
def ax():
    return Figure().subplots()


def legend_of(ax):
    return [text.get_text() for text in ax.legend().get_texts()]


def line_of(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line


def test_the_manual_has_every_name_with_its_parameters():
    documented = dict(re.findall(r"^\| `(\w+)(\(.*?\))`", MANUAL.read_text(), re.MULTILINE))
    assert sorted(documented) == plots.__all__
    for name, signature in documented.items():
        parameters = inspect.signature(getattr(plots, name)).parameters.values()
        bare = [each.replace(annotation=each.empty) for each in parameters]
        assert signature == str(inspect.Signature(bare))


def test_the_manuals_example_runs_and_loads_no_pyplot(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    code += "import sys; assert 'matplotlib.pyplot' not in sys.modules"
    code = f"import sys; sys.path.insert(0, {str(MANUAL.parents[1])!r})\n{code}"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert b"/MediaBox [ 0 0 252 302.4 ]" in (tmp_path / "paths.pdf").read_bytes()


def test_what_a_user_adds_is_8_pt_and_no_default_changes(made, page, tmp_path):
    before = dict(matplotlib.rcParams)
    figure, (site, rate) = plots.paper_figure(1, 2, wide=True)
    figure.colorbar(plots.plot_path(site, SCENARIO, made, by_power=True), label="bar")
    plots.plot_rate(rate, SCENARIO, made)
    rate.set(title="title")
    rate.text(1, 1, "text")
    rate.annotate("note", (20, 1))
    rate.legend(title="legend")
    rate.twinx().set_ylabel("twin")
    rate.inset_axes((0.5, 0.5, 0.3, 0.3)).set_xlabel("inset")
    site.text(0, 0, "large", fontsize=10)
    figure.suptitle("over all")
    plots.save_figure(figure, str(tmp_path / "a.png"))
    assert {"bar", "title", "text", "note", "legend", "twin", "inset", "start"} < {*page.words}
    assert [(each.text, each.size_pt) for each in page.texts if each.size_pt != 8] == [
        ("large", 10)
    ]
    assert imread(tmp_path / "a.png").shape[1] == 7.16 * 300
    assert dict(matplotlib.rcParams) == before


def test_the_layouts_last_digits_do_not_reach_the_file(tmp_path, monkeypatch):
    """They vary with where things lie in memory, which a test cannot arrange."""
    execute = ConstrainedLayoutEngine.execute

    def saved(noise):
        def noisy(engine, figure):
            execute(engine, figure)
            ax.set_position(ax.get_position(original=True).padded(noise))
            ax.set_in_layout(True)

        monkeypatch.setattr(ConstrainedLayoutEngine, "execute", noisy)
        figure, ax = plots.paper_figure()
        ax.plot([0, 1])
        plots.save_figure(figure, tmp_path / "a.svg")
        return (tmp_path / "a.svg").read_bytes()

    assert saved(1e-14) == saved(-1e-14)


def test_a_users_own_settings_spoil_neither_the_fonts_nor_the_width(ax, tmp_path):
    with matplotlib.rc_context({"savefig.bbox": "tight", "pdf.fonttype": 3}):
        plots.save_figure(ax.figure, tmp_path / "new" / "a.pdf")
    data = (tmp_path / "new" / "a.pdf").read_bytes()
    assert (b"/Type3" in data, b"/MediaBox [ 0 0 460.8 345.6 ]" in data) == (False, True)
    assert ax.spines["top"].get_visible()


@pytest.mark.parametrize("plot", OF_PLANS)
def test_each_draws_only_on_its_axes_and_names_each_thing_once(plot, made):
    ax, other = (figure := Figure()).subplots(2)
    before = figure.get_children(), other.get_children()
    plot(ax, SCENARIO)
    plot(ax, SCENARIO, made)
    plot(ax, SCENARIO, made, made, labels=["$P_1$", "second"])
    plot(ax, SCENARIO, made)
    ax.plot(0, 0, label="mine")
    assert (figure.get_children(), other.get_children()) == before
    names, plans = legend_of(ax), ["robust", "$P_1$", "second", "robust (2)"]
    assert len(set(names)) == len(names)
    assert {*plans, "mine"} <= {*names}
    assert len({line_of(ax, name).get_marker() for name in plans}) == 4


def test_the_lines_are_the_plans_numbers(made):
    climbing = replace(made, z_m=made.z_m + made.t_s)
    axes = Figure().subplots(4)
    for plot, ax in zip(OF_PLANS, axes, strict=True):
        plot(ax, SCENARIO, climbing)
    path, power, rate, height = (line_of(ax, "robust").get_xydata() for ax in axes)
    assert path.tolist() == [[*SCENARIO.uav.start_m], *np.c_[made.x_m, made.y_m].tolist()]
    assert power[1:] == pytest.approx(np.c_[made.t_s, 1000 * made.power_w])
    assert rate[:, 1].mean() == pytest.approx(made.secrecy_rate)
    assert height[1:] == pytest.approx(np.c_[made.t_s, climbing.z_m])


@pytest.mark.parametrize("plot", OF_PLANS[1:])
def test_an_axis_starts_at_zero_and_grows_with_what_is_drawn_later(plot, ax, made):
    plot(ax, SCENARIO, made)
    assert (ax.get_xlim(), ax.get_ylim()[0]) == ((0, SCENARIO.duration_s), 0)
    ax.plot([0, 1], [1, 500])
    assert ax.get_ylim()[1] > 500


@pytest.mark.parametrize("plot", OF_PLANS[1:])
def test_an_axis_may_be_logarithmic(plot, ax, made):
    ax.set_yscale("log")
    plot(ax, SCENARIO, replace(made, z_m=made.z_m + made.t_s))
    assert 0 < ax.get_ylim()[0] < line_of(ax, "robust").get_ydata().max() < ax.get_ylim()[1]


def test_a_zone_with_no_ceiling_reaches_the_top_of_the_heights(ax, made):
    aloft = box(-99, -99, 99, 99) | {"floor_m": 55}
    plots.plot_height(ax, short(uav={"altitude_range_m": [20, 60]}, no_fly_zones=[aloft]), made)
    heights_m = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights_m.min(), heights_m.max()) == (55, ax.get_ylim()[1])


@pytest.mark.parametrize("seed", range(5))
def test_the_map_shows_each_path_and_point_that_it_is_given(seed, made):
    random = np.random.default_rng(seed)
    earlier_m, asked_m, shift_m = random.uniform(-900, 900, (3, 2))
    ax = Figure(figsize=random.uniform(2, 8, 2)).subplots()
    ax.plot(*earlier_m)
    far = replace(made, x_m=made.x_m + shift_m[0], y_m=made.y_m + shift_m[1])
    plots.plot_path(ax, SCENARIO, far, fill=seed % 2)
    plots.plot_path(ax, SCENARIO, made, include_m=asked_m)
    points_m = [earlier_m, asked_m, *np.c_[far.x_m, far.y_m], *np.c_[made.x_m, made.y_m]]
    assert ax.viewLim.count_contains(points_m) == len(points_m)


def test_names_on_the_map_keep_off_a_legend_and_a_path(made, page, tmp_path):
    def box_of_start():
        plots.save_figure(figure, tmp_path / "a.svg")
        return page.texts[page.words.index("start")].box

    figure, ax = plots.paper_figure()
    plots.plot_path(ax, SCENARIO, include_m=[(-150, -150), (150, 150)])
    x_m, y_m = SCENARIO.uav.start_m
    above = box_of_start()
    ax.plot([x_m, x_m], [y_m, y_m + 99], label="north")
    assert (below := box_of_start()).y1 < above.y0
    place = {"bbox_to_anchor": (x_m, y_m - 5), "bbox_transform": ax.transData}
    ax.legend(loc="upper center", **place)
    assert not box_of_start().overlaps(page.legends[0])
    assert below.overlaps(page.legends[0])


def table(path, radii_m=(5,)):
    trials = [
        Trial(method, {"duration_s": t_s, "eve[0].radius_m": r_m}, rate, 1, t_s / 8, fault)
        for method in ("robust", "paper")
        for r_m in radii_m
        for t_s, rate, fault in ((30, r_m + 0.25, None), (10, None, 'too short; "a, b"'))
    ]
    write_trials_csv(trials, path)
    return path


@pytest.mark.parametrize("from_excel", [False, True])
def test_a_sweeps_table_is_drawn_with_its_gaps_and_its_bound(ax, tmp_path, from_excel):
    path = table(tmp_path / "sweep.csv")
    if from_excel:
        text = path.read_text().translate(str.maketrans(",.", ";,"))
        path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    plots.plot_sweep(ax, str(path))
    assert legend_of(ax) == ["robust", "paper", "upper bound"]
    assert ax.get_xlabel() == "duration_s (s)"
    np.testing.assert_equal(line_of(ax, "paper").get_xydata(), [[10, np.nan], [30, 5.25]])
    assert line_of(ax, "upper bound").get_ydata().tolist() == [1.25, 3.75]


def test_a_table_of_two_keys_is_drawn_for_one_method(ax, tmp_path):
    path = table(tmp_path / "sweep.csv", (5, 7))
    with pytest.raises(InputError, match="give one method: robust, paper"):
        plots.plot_sweep(ax, path)
    with pytest.raises(InputError, match="has no method 'best', only robust, paper"):
        plots.plot_sweep(ax, path, method="best")
    plots.plot_sweep(ax, path, method="paper")
    assert [line_of(ax, name).get_ydata()[1] for name in legend_of(ax)] == [5.25, 7.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t_s,x_m\n1,2\n", "not a sweep's table"),
        ("method,secrecy_rate,upper_bound\nrobust,1,2\n", "not a sweep's table"),
        ("a,method,secrecy_rate,upper_bound\n", "has no rows"),
        ("a,method,secrecy_rate,upper_bound\n1,b,x,\n1,b,1,\n", "csv:2: secrecy_rate: expected a"),
        ("a,method,secrecy_rate,upper_bound\n1,b,1,\n1,b\n", "csv:3: expected 4 values"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(ax, tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        plots.plot_sweep(ax, tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ax, p: plots.plot_path(ax, SCENARIO, [p, p]), "Plan of its own, not a list"),
        (lambda ax, p: plots.plot_power(ax, SCENARIO, p, p, labels="ab"), "each plan: 1 for 2"),
        (lambda ax, p: plots.plot_path(ax, SCENARIO, by_power=True), "one plan, not of 0"),
        (lambda ax, p: plots.plot_rate(ax, SCENARIO, p, p, parts=True), "one plan, not of 2"),
        (lambda ax, p: plots.plot_path(ax, SCENARIO, include_m=p.x_m), "rows of x and y"),
        (lambda ax, p: plots.save_figure(ax.figure, "a.eps"), "one of .pdf, .svg, .png"),
        (lambda ax, p: plots.paper_figure(0), "at least 1 row"),
    ],
)
def test_a_wrong_argument_is_named(ax, made, call, cause):
    with pytest.raises(InputError, match=cause):
        call(ax, made)
