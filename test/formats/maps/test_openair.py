"""OpenAir's classes, limits, arcs and faults."""

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import ORIGIN, SQUARE, load, moved, openair, openair_place, zones_and_note

from secure_planner import InputError

CENTRE = f"V X={openair_place((0, 0))}"
MILE_M = 1852


@pytest.mark.parametrize(
    ("given", "ceiling_m"),
    [
        ("500ft AGL", 152.4),
        ("500 F GND", 152.4),
        ("150m agl", 150),
        ("1000ft AMSL", 204.8),
        ("1000MSL", 204.8),
        ("1000 ALT", 204.8),
        ("1000", 204.8),
        ("300 M MSL", 200),
        ("FL 100", 1.1 * 3048 - 100),
        ("10000ft STD", 1.1 * 3048 - 100),
        ("UNLIMITED", None),
        ("by NOTAM", None),
        ("1.500ft AGL", None),
        ("152.40 m AGL", 152.4),
        ("500ft AGL or 2000ft AMSL", None),
    ],
)
def test_a_ceiling(tmp_path, given, ceiling_m):
    content = openair("a", *SQUARE, upper=given)
    (zone,) = load(tmp_path, content, origin=ORIGIN | {"elevation_m": 100}).no_fly_zones
    assert (zone.floor_m, zone.ceiling_m) == (None, pytest.approx(ceiling_m))


@pytest.mark.parametrize(("elevation_m", "floor_m"), [(100, 0.9 * 1981.2 - 100), (None, None)])
def test_a_floor_at_a_flight_level_needs_the_elevation(tmp_path, elevation_m, floor_m):
    origin = ORIGIN | {"elevation_m": elevation_m}
    (zone,) = load(tmp_path, openair("a", *SQUARE, lower="FL65"), origin=origin).no_fly_zones
    assert zone.floor_m == pytest.approx(floor_m)


@pytest.mark.parametrize(
    ("kind", "binds"),
    [
        *(
            (kind, True)
            for kind in ("P", "R", "Q", "D", "E", "CTR", "RMZ", "UNC", "G", "G\nAY RMZ")
        ),
        *((kind, False) for kind in ("FIR", "UNC\nAY FIS", "G\nAY FIS")),
    ],
)
def test_which_classes_bind(tmp_path, kind, binds):
    assert len(load(tmp_path, openair("a", *SQUARE, kind=kind)).no_fly_zones) == binds


@settings(max_examples=40)
@given(st.integers(0, 359), st.integers(10, 350), st.booleans(), st.booleans(), st.booleans())
def test_an_arc_errs_away_from_its_zone(tmp_path_factory, first, sweep, clockwise, by_ends, bitten):
    """A sector of a disc, or of a ring, whose inner arc runs the other way."""
    last = first + (sweep if clockwise else -sweep)

    def at(radius_m, bearings_deg):
        angles = np.radians(bearings_deg)
        return radius_m * np.array([np.sin(angles), np.cos(angles)]).T

    def arc(radius_m, a, b, sense):
        ends = f"DB {openair_place(at(radius_m, a))},{openair_place(at(radius_m, b))}"
        angles = f"DA {radius_m / MILE_M:.12f}, {a % 360}, {b % 360}"
        return f"V D={'-+'[sense]}", ends if by_ends else angles

    back = arc(200, last, first, not clockwise) if bitten else [(0, 0)]
    content = openair("a", CENTRE, *arc(400, first, last, clockwise), *back)
    (zone,) = load(tmp_path_factory.mktemp("arc"), content).no_fly_zones
    bearings_deg = np.linspace(first, last, 2_000)
    true = shapely.Polygon([*at(400, bearings_deg), *at(200 * bitten, bearings_deg[::-1])])
    assert zone.polygon.buffer(2e-3).covers(true)
    assert true.buffer(0.11).covers(zone.polygon)


def test_a_record_may_go_on_with_the_centre_of_the_one_before(tmp_path):
    content = openair("inner", CENTRE, "DC 0.1") + openair("outer", "DC 0.2")
    (inner, outer), note = zones_and_note(tmp_path, content)
    assert (outer.position_m, outer.radius_m) == (inner.position_m, 2 * inner.radius_m)
    assert "the one before ('outer')" in note


def test_an_airway_is_as_wide_as_it_says(tmp_path):
    line = (f"DY {openair_place(at)}" for at in [(-300, 200), (300, 200)])
    (zone,) = load(tmp_path, openair("a", "V W=0.1", *line)).no_fly_zones
    assert zone.polygon.bounds[1::2] == pytest.approx((200 - 92.6, 200 + 92.6), abs=1e-3)


def test_a_long_edge_follows_its_great_circle(tmp_path):
    """Straight in degrees, this one would pass a kilometre to the south."""
    (zone,) = load(tmp_path, openair("a", (-1e5, 100), (1e5, 100), (0, 1e5))).no_fly_zones
    assert zone.polygon.bounds[1] == pytest.approx(100, abs=0.5)


def test_a_wide_arc_keeps_its_radius_along_the_ground(tmp_path):
    """In the plane that touches the globe at its centre, it would end 20 m too far out."""
    lon_deg, lat_deg, _ = pyproj.Geod(ellps="WGS84").fwd(4.4, 52.2, 0, 90 * MILE_M + 200)
    content = openair("a", f"V X={lat_deg:.9f} N {lon_deg:.9f} E", "DA 90,170,190")
    (zone,) = load(tmp_path, content).no_fly_zones
    assert 199.89 < zone.polygon.bounds[1] <= 200


def test_a_faulty_centre_does_not_leave_the_one_before_in_force(tmp_path):
    far = openair("far", f"V X={openair_place((9e4, 0))}", "DC 0.1", "V X=52:12 4:24")
    with pytest.raises(InputError, match=":12: DC: needs a centre"):
        load(tmp_path, far + openair("a", "DC 0.1"))


def test_the_ways_that_files_are_written(tmp_path):
    content = (
        "* A comment\nAC Q\nSP 0,1,0,0,255\n\nTO coast\nDP 52:12 N 4:24 E\n"
        "ac\tR\nan Range * by NOTAM\nAI ED-R1\nAA 2001-01-01T00:00Z/2001-01-02T00:00Z\n"
        "AT 52:12N 4:24E\nDP 52:12.1N 004:24.1E\ndp 52:12:09 n, 4:24:06 e\nDP 52.2025 N 4:24:09E\n"
    ) + openair("broken but far", *moved(SQUARE, 50_000), "DP 52:75:00 N 5:00:00 E")
    (zone,), note = zones_and_note(tmp_path, content)
    assert (zone.id, zone.polygon.area) == ("Range", pytest.approx(92.7 * 57 / 2, rel=0.01))
    assert "terrain (1); shapes out of reach (1)" in note
    assert "always binds" in note
    assert load(tmp_path, content, authorised_zones=["ED-R1"]).no_fly_zones == ()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ((*SQUARE, "DP 52:12:00 4:24:00"), ":9: DP: expected a place such as"),
        ((*SQUARE, "DP 52:72:00 N 4:24:00 E"), ":9: DP: expected a place on the globe"),
        ((*SQUARE, "52:12:00 N 4:24:00 E"), ":9: expected an OpenAir command"),
        (("DC 1",), ":5: DC: needs a centre"),
        ((CENTRE, "DC 1,5"), ":6: DC: expected a number"),
        ((CENTRE, "DA 9999,0,90"), ":6: DA: expected more than 0 and less than 540"),
        ((CENTRE, "V D=left"), ":6: V: expected X="),
        ((CENTRE,), ":1: this airspace has no outline"),
        ((CENTRE, *["DA 1,0,90"] * 5_001), "more than 5,000 arcs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_within_reach_is_refused_with_its_line(tmp_path, lines, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, openair("a", *lines))
    assert message in str(raised.value)
