"""The leak meter is right by itself, and so it sees the faults of the guard."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from shapely import affinity

from secure_planner import InputError, simulate
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.signals import Refused, Withdrawn
from secure_planner.geometry.decomposition import CONVEX_PIECES
from secure_planner.scenario.models import Eavesdropper
from secure_planner.sim.closed_loop import Planner, closed_loop
from secure_planner.sim.geometry import ellipse_distances_m
from secure_planner.sim.totals import Totals
from secure_planner.sim.whereabouts import Roster
from support import box, estimate, points, short

ARRIVAL = {"at_s": 2, "id": "van", "position_m": [0, 70], "radius_m": 25}
HOVER = short(
    duration_s=8, uav={"start_m": [-10, 0], "goal_m": [10, 0]}, simulation={"events": [ARRIVAL]}
)
ABOVE_M = np.array([0.0, 0.0, 40.0])


def drop_the_radius_of_discs(monkeypatch):
    cut = CONVEX_PIECES["disc"]
    monkeypatch.setitem(
        CONVEX_PIECES, "disc", lambda disc: cut(disc.model_copy(update={"radius_m": 0.0}))
    )


def lose_updates(monkeypatch):
    monkeypatch.setattr(Estimates, "apply", lambda *_: None)


def shrink_what_is_stored(monkeypatch):
    def shrunk(estimates, now_s, changes):
        for each in changes:
            eve = each.eavesdropper.model_copy(update={"radius_m": 20.0})
            apply(estimates, now_s, [replace(each, eavesdropper=eve)])

    apply = Estimates.apply
    monkeypatch.setattr(Estimates, "apply", shrunk)


def test_with_no_fault_nothing_leaks(tmp_path):
    summary = simulate(HOVER, tmp_path)
    assert (summary.leak_s, summary.blocks_sent > 150) == (0, True)


@pytest.mark.parametrize(
    ("fault", "leak_s"),
    [(drop_the_radius_of_discs, 8), (lose_updates, 5.8), (shrink_what_is_stored, 5.8)],
)
def test_a_fault_in_the_planner_is_reported_as_a_leak(tmp_path, monkeypatch, fault, leak_s):
    fault(monkeypatch)
    summary = simulate(HOVER, tmp_path)
    assert (summary.succeeded, summary.leak_s) == (False, pytest.approx(leak_s, abs=0.5))


def hover_in(**changes):
    """In a wind that leans it by 11 degrees."""
    uav = {"start_m": [-10, 0], "goal_m": [10, 0]}
    return short(duration_s=8, uav=uav, simulation={"wind_mps": [0, 10]}, **changes)


def flown(truth, policy):
    return Totals(truth, itertools.islice(closed_loop(truth, policy), 161)).summary()


FAR = [{"id": "eve", "position_m": [600, 0], "radius_m": 10}]
SCREEN = box(-30, -3, -2, 3) | {"height_m": 30}


@pytest.mark.parametrize(
    ("truth", "ignored", "fault"),
    [
        ({"radio": {"antenna": {"pattern": "dipole"}}, "eavesdroppers": FAR}, "radio", "leak_s"),
        ({"receiver": {"antenna": {"pattern": "dipole"}}}, "receiver", "outage_s"),
        ({"radio": {"attenuator_db": 3}}, "radio", "outage_s"),
        ({"channel": {"reflection_db": 3}}, "channel", "leak_s"),
        ({"buildings": [SCREEN], "channel": {"reflection_db": 0}}, "buildings", "outage_s"),
        (
            {"buildings": [box(200, 0, 209, 9) | {"height_m": 9}], "eavesdroppers": FAR},
            "buildings",
            "leak_s",
        ),
    ],
    ids=["pattern", "receiver's pattern", "attenuator", "reflection", "wall", "wall's reflection"],
)
def test_a_planner_that_ignores_a_key_is_caught(truth, ignored, fault):
    told = hover_in(**{key: value for key, value in truth.items() if key != ignored})
    wrong, right = (flown(hover_in(**truth), Planner(each)) for each in (told, hover_in(**truth)))
    assert getattr(wrong, fault) > 1
    assert (right.leak_s, right.outage_s) == (0, 0)


def test_a_guard_that_ignores_the_lean_is_caught():
    class Level(Planner):
        def act(self, measured):
            return super().act(replace(measured, attitude=np.eye(3)))

    truth = hover_in(radio={"antenna": {"pattern": "patch"}})
    wrong, right = flown(truth, Level(truth)), flown(truth, Planner(truth))
    assert wrong.leak_s > 1
    assert (right.leak_s, right.outage_s, right.secrecy_rate > 1) == (0, 0, True)


def test_it_loads_no_compiled_kernel():
    """The import rules cannot see an extension module."""
    code = "import sys, secure_planner.sim.radio, secure_planner.sim.recorder; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"secure_planner.sim.whereabouts", "secure_planner.sim.airspace"} <= set(loaded)
    assert "secure_planner._kernels" not in loaded


@given(points(300), points(100))
def test_the_distance_to_an_ellipse_is_that_to_a_fine_polygon(point_m, axes_m):
    axes_m = np.abs(axes_m).astype(float)
    ellipse = affinity.scale(shapely.Point(0, 0).buffer(1, quad_segs=1024), *axes_m).convex_hull
    (found_m,) = ellipse_distances_m(np.c_[np.array(point_m, float)], np.c_[axes_m])
    assert found_m == pytest.approx(ellipse.distance(shapely.Point(point_m)), abs=1e-4)


@pytest.mark.parametrize(
    ("region", "range_m"),
    [
        ({"position_m": [35, 0], "radius_m": 5}, 50),
        ({"position_m": [0, 50], "semi_axes_m": [20, 3], "yaw_deg": 90}, 50),
        (box(-99, -99, 99, 99), 40),
        (box(-99, -99, 99, 99) | {"holes_m": [box(-50, -50, 30, 50)["polygon_m"]]}, 50),
        (box(70, -9, 80, 9) | {"velocity_mps": [-3, 0], "growth_mps": 1}, 50),
        ({"position_m": [4, 0], "radius_m": 0, "height_m": 30, "height_error_m": 7}, 5),
    ],
    ids=["disc", "ellipse", "polygon", "hole", "drift and growth", "heights"],
)
def test_the_range_to_each_kind_of_region_ten_seconds_on(region, range_m):
    roster = Roster(short(eavesdroppers=[{"id": "stated"} | region]))
    roster.apply(101.0, [estimate(100.0, id="heard", **region)])
    assert roster.snapshot().ranges_m(ABOVE_M, 110.0, 100.0) == pytest.approx([range_m] * 2)


def test_only_a_fresh_change_takes_a_region_away():
    def range_after(change):
        roster.apply(9.0, [change])
        return roster.snapshot().ranges_m(ABOVE_M, 9.0, 0.0).tolist()

    def eve(stamp_s, x_m):
        return estimate(stamp_s, id="eve", position_m=[x_m, 0], radius_m=0)

    roster = Roster(short())
    changes = eve(5, 30), eve(4, 75), Withdrawn("eve", 4), Refused("eve", "NaN"), eve(3, 9)
    assert list(map(range_after, changes)) == [[50], [50], [50], [50], [41]]
    assert [range_after(eve(6, 75)), range_after(Withdrawn("eve"))] == [[85], []]


def test_a_shape_that_it_cannot_measure_is_refused():
    class Road(Eavesdropper):
        kind = property(lambda _: "road")

    with pytest.raises(InputError, match="no shape 'road'"):
        Roster(short().with_eavesdroppers([Road(id="a", position_m=(0, 0), radius_m=1)], []))
