import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from link_scorer import core_of
from secure_planner._kernels import LineOfSight
from secure_planner.common.confidence import radius_in_sigmas
from secure_planner.geometry.confidence_ellipse import confidence_ellipse
from secure_planner.geometry.decomposition import convex_rims_m
from secure_planner.geometry.regions import Regions
from secure_planner.scenario.models import Eavesdropper
from support import box, points, regions, shapes

PROBES = np.random.default_rng(0).uniform(-220, 220, (300, 2))


def ranges_m(regions, xyz_m, time_s, lasting_s=0.0):
    """(pieces, points), as the channel measures them: here its gain is 1 / range."""
    rows = len(regions.pieces)
    channel = LineOfSight(np.zeros(3), regions.pieces, None, range(rows), np.ones(rows), 1, 1, 1, 0)
    found_m = 1 / channel.mean_gains(None, xyz_m, time_s, 0.0, lasting_s)[1].T
    return found_m * (found_m > 1.001e-6)  # The channel takes a range of 0 for 1e-6


def places_in(eve, age_s, random):
    """On the rim, where the nearest place is, and between two such points if that is inside."""
    core, pad = core_of(eve)
    rim = shapely.get_coordinates(shapely.segmentize(getattr(core, "exterior", core), 2))
    rim = rim[random.integers(len(rim), size=400)]
    inner = rim + random.random((400, 1)) * (random.permutation(rim) - rim)
    places = np.vstack([rim, inner[shapely.intersects_xy(core, *inner.T)]]) @ [1, 1j]
    outward = (pad + eve.growth_mps * age_s) * np.exp(2j * np.pi * random.random(len(places)))
    return places + outward + complex(*eve.velocity_mps) * age_s


@given(regions(), st.integers(0, 60), st.sampled_from([0, 0.15, 5]))
def test_no_sampled_point_of_a_region_is_nearer_than_its_clearance(entries, age_s, lasting_s):
    random = np.random.default_rng(0)
    for eve in (Eavesdropper(**entry) for entry in entries):
        probes = np.insert(PROBES, 2, eve.height_m, axis=1)
        clearances = ranges_m(Regions([eve], [7.0]), probes, 7.0 + age_s, lasting_s)
        places = places_in(eve, age_s + lasting_s * random.random(), random)
        nearest = np.abs(PROBES @ [1, 1j] - places[:, None]).min(axis=0)
        assert (clearances.min(axis=0) <= nearest + 1e-8).all()


@given(shapes(), points(9), st.sampled_from([0.05, 2, 30]))
def test_slack_covers_the_stretch_of_the_drift_and_little_more(shape, velocity_mps, slack_s):
    eve, age_s = Eavesdropper(id="van", velocity_mps=velocity_mps, **shape), slack_s + 3
    probes = np.insert(PROBES, 2, 0, axis=1)
    swept_m = ranges_m(Regions([eve], [0.0], [slack_s]), probes, age_s).min(axis=0)
    core, pad = core_of(eve)
    undrifted = PROBES - np.multiply.outer([3, age_s], velocity_mps)[:, None]
    ways = shapely.convex_hull(shapely.multipoints(undrifted.transpose(1, 0, 2)))
    true_m = (shapely.distance(core, ways) - pad).clip(0)
    assert (true_m - 0.11 <= swept_m).all()
    assert (swept_m <= true_m + 1e-4).all()


@given(st.lists(shapes(), min_size=1, max_size=4))
def test_ranges_to_mixed_shapes_are_exact(entries):
    eves = [Eavesdropper(id="eve", **entry) for entry in entries]
    mixed, probes = Regions(eves), shapely.points(PROBES)
    true = np.min([shapely.distance(core, probes) - pad for core, pad in map(core_of, eves)], 0)
    ranges = ranges_m(mixed, np.insert(PROBES, 2, 7, axis=1), 0.0)
    assert ranges.min(axis=0) == pytest.approx(np.hypot(true.clip(0), 7), abs=1e-4)


def test_nobody_is_in_the_hole_of_a_region():
    yard = Eavesdropper(
        id="block", holes_m=[box(-9, -9, 9, 9)["polygon_m"]], **box(-20, -20, 20, 20)
    )
    found_m = ranges_m(Regions([yard]), np.array([[0, 0, 12], [15, 0, 12]]), 0.0)
    assert found_m.min(axis=0).tolist() == [15, 12]


def test_a_corner_in_the_middle_of_a_side_does_not_hide_that_side():
    corners = np.array([0, 10, 20, 30, 30 + 9j, 9j]) * np.exp(0.3j) + 4e6
    eve = Eavesdropper(id="hall", polygon_m=np.c_[corners.real, corners.imag].tolist())
    probes = (np.arange(31) - 2j) * np.exp(0.3j) + 4e6
    probes = np.c_[probes.real, probes.imag, np.zeros(31)]
    assert ranges_m(Regions([eve]), probes, 0.0).min(axis=0) == pytest.approx(2, abs=1e-6)


def test_convex_pieces_tile_an_area_with_a_hole_and_are_few():
    comb = shapely.union_all([shapely.box(x, 0, x + 1, 9) for x in range(0, 10, 2)])
    area = (comb | shapely.box(0, -4, 9, 0)) - shapely.box(1, -3, 8, -1)
    pieces = list(map(shapely.Polygon, convex_rims_m([area])[0]))
    assert all(piece.exterior.is_ccw and piece.equals(piece.convex_hull) for piece in pieces)
    assert sum(piece.area for piece in pieces) == pytest.approx(area.area)
    assert shapely.union_all(pieces).equals(area)
    assert len(pieces) < 20


@pytest.mark.parametrize("confidence", [0.5, 0.99])
def test_the_ellipse_of_a_covariance_holds_that_share_of_its_samples(confidence):
    covariance = np.array([[900.0, -500.0], [-500.0, 400.0]])
    semi_axes_m, yaw_deg = confidence_ellipse(covariance, radius_in_sigmas(1 - confidence, 2))
    eve = Eavesdropper(id="track", position_m=(0, 0), semi_axes_m=semi_axes_m, yaw_deg=yaw_deg)
    samples = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 100_000)
    inside = ranges_m(Regions([eve]), np.insert(samples, 2, 0, axis=1), 0.0) == 0
    assert 1 - inside.mean() == pytest.approx(1 - confidence, rel=0.08)


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        ([[0, 0], [0, 0]], "not filled in"),
        ([[-1, 0], [0, 0]], "negative"),
        ([[1, 2], [2, 1]], "negative"),
        ([[1, 0.5], [0, 1]], "symmetric"),
        ([[np.nan, 0], [0, 1]], "finite"),
    ],
)
def test_what_is_no_covariance_is_refused(covariance, cause):
    with pytest.raises(ValueError, match=cause):
        confidence_ellipse(np.array(covariance, float), 3.0)
