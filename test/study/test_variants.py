import re

import pytest

from secure_planner import InputError
from secure_planner.study.values import parse_values
from secure_planner.study.variants import variants
from support import INTRUDER, SHORT, short

SCENARIO = short(eavesdroppers=[*SHORT["eavesdroppers"], INTRUDER | {"id": "a.b=c"}])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("80, 120,80", [80, 120]),
        ("[5e-1,\N{MINUS SIGN}3]", [0.5, -3]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("10:-15:-20,40", [10, -5, -20, 40]),
    ],
)
def test_lists_and_ranges(text, values):
    assert parse_values(text) == values


@pytest.mark.parametrize(
    ("key", "full_name", "read"),
    [
        ("radio.mean_power_dbm", "radio.mean_power_dbm", lambda s: s.radio.mean_power_dbm),
        ("max_accel_mps2", "uav.max_accel_mps2", lambda s: s.uav.max_accel_mps2),
        ("start_m[1]", "uav.start_m[1]", lambda s: s.uav.start_m[1]),
        ("peak_power_dbm", "radio.peak_power_dbm", lambda s: s.radio.peak_power_dbm),
        ("seed", "simulation.seed", lambda s: s.simulation.seed),
        ("a.b=c.radius_m", "eavesdroppers[1].radius_m", lambda s: s.eavesdroppers[1].radius_m),
    ],
)
def test_any_number_can_be_varied(key, full_name, read):
    made = variants(SCENARIO, [f"{key}=3,7"])
    assert [(settings, read(scenario)) for settings, scenario in made] == [
        ({full_name: 3}, 3),
        ({full_name: 7}, 7),
    ]


SITE = short(
    eavesdroppers=[
        *SHORT["eavesdroppers"],
        {"id": "track", "position_m": [0, 90], "semi_axes_m": [20, 5]},
        {"id": "roof", "polygon_m": [[50, 50], [60, 50], [60, 60]]},
    ],
    no_fly_zones=[{"id": "mast", "polygon_m": [[20, 20], [30, 20], [30, 30]]}] * 2,
    geofence={"position_m": [0, 0], "semi_axes_m": [300, 200], "yaw_deg": 10},
    further_geofences=[{"id": "field", "polygon_m": [[-500, -200], [500, -200], [0, 500]]}],
)


@pytest.mark.parametrize(
    ("key", "read"),
    [
        ("radius_m", lambda s: s.eavesdroppers[0].radius_m),
        ("track.yaw_deg", lambda s: s.eavesdroppers[1].yaw_deg),
        ("track.semi_axes_m[1]", lambda s: s.eavesdroppers[1].semi_axes_m[1]),
        ("roof.velocity_mps[0]", lambda s: s.eavesdroppers[2].velocity_mps[0]),
        ("geofence.yaw_deg", lambda s: s.geofence.yaw_deg),
        ("field.polygon_m[2][0]", lambda s: s.further_geofences[0].polygon_m[2][0]),
        ("min_power_dbm", lambda s: s.radio.min_power_dbm + 20),
    ],
)
def test_the_numbers_of_shapes_and_levels_can_be_varied(key, read):
    ((_, scenario),) = variants(SITE, [f"{key}={-13 if key.endswith('dbm') else 7}"])
    assert read(scenario) == 7


@pytest.mark.parametrize(
    "key",
    ["origin", "geofence", "polygon_m", "semi_axes_m", "yaw_deg", "format_version", "antenna"],
)
def test_what_is_absent_and_no_number_cannot_be_varied(key):
    with pytest.raises(InputError, match="no numeric key"):
        variants(SCENARIO, [f"{key}=1"])


def test_an_id_that_two_zones_share_names_neither():
    with pytest.raises(InputError, match=re.escape("could be no_fly_zones[0]")):
        variants(SITE, ["no_fly_zones.mast.polygon_m[0][0]=1"])


def test_several_keys_give_every_combination():
    made = variants(SCENARIO, ["duration_s=20,30", "slot_s=1,2"])
    assert [scenario.slot_count for _, scenario in made] == [20, 10, 30, 15]


@pytest.mark.parametrize(
    ("variations", "message"),
    [
        (["duration_s"], "expected KEY=VALUES"),
        (["duration_s="], "expected numbers such as"),
        (["duration_s=nan"], "found 'nan'"),
        (["duration_s=1e999"], "found '1e999'"),
        (["duration_s=20:40"], "a range is first:step:last"),
        (["duration_s=20:40:5"], "Did you mean 20:5:40?"),
        (["duration_s=20:0:40"], "does not end on its last"),
        (["duration_s=1:1e-300:2"], "more than 10,000 values"),
        (["duration_s=1:1:200", "altitude_m=1:1:200"], "40,000 combinations"),
        (["duration=20"], "did you mean duration_s?"),
        (["uav.start_m=1"], "did you mean uav.start_m[0]?"),
        (["eavesdroppers[0].id=1"], "no numeric key"),
        (["radius_m=1"], "could be eavesdroppers[0].radius_m or eavesdroppers[1].radius_m"),
        (["slot_s=1", "slot_s=2"], "varied twice"),
        (["duration_s=20,20.2"], "with duration_s=20.2: duration_s: 20.2 is not a multiple"),
    ],
)
def test_a_bad_variation_names_its_cause(variations, message):
    with pytest.raises(InputError, match=re.escape(message)):
        variants(SCENARIO, variations)


TOWN = short(
    radio={"antenna": {"pattern": "patch"}},
    receiver={"antenna": {"gains_dbi": [[0, 0], [180, -9]]}},
    buildings=[{"id": "barn", "position_m": [50, 50], "radius_m": 9, "height_m": None}],
)


@pytest.mark.parametrize(
    ("key", "read"),
    [
        ("attenuator_db", lambda s: s.radio.attenuator_db),
        ("gain_dbi", lambda s: s.radio.antenna.gain_dbi),
        ("beamwidth_deg", lambda s: s.radio.antenna.beamwidth_deg),
        ("radio.antenna.tilt_deg", lambda s: s.radio.antenna.tilt_deg),
        ("receiver.antenna.gains_dbi[0][1]", lambda s: s.receiver.antenna.gains_dbi[0][1]),
        ("reflection_db", lambda s: s.reflection_db),
        ("barn.height_m", lambda s: s.buildings[0].roof_m),
        ("max_tilt_deg", lambda s: s.uav.max_tilt_deg),
        ("gust_tilt_rate_dps", lambda s: s.uav.gust_tilt_rate_dps),
    ],
)
def test_the_numbers_of_antennas_and_buildings_can_be_varied(key, read):
    assert [read(scenario) for _, scenario in variants(TOWN, [f"{key}=3,7"])] == [3, 7]
