"""The keys of three dimensions: values that make no sense are refused by their key and cause."""

import math

import pytest

from secure_planner import InputError, load_scenario
from support import INTRUDER, short, short_file


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"uav": {"altitude_range_m": [60, 20]}}, "altitude_range_m: must be [lowest, highest]"),
        ({"uav": {"altitude_range_m": [50, 60]}}, "altitude_range_m: must hold altitude_m (40)"),
        ({"uav": {"altitude_range_m": [0, 60]}}, "altitude_range_m[0]: should be greater"),
        ({"uav": {"altitude_range_m": 60}}, "expected two numbers, [lowest, highest]"),
        ({"uav": {"altitude_range_m": [60]}}, "expected two numbers, [lowest, highest]"),
        ({"uav": {"altitude_range_m": [20, 40, 60]}}, "expected two numbers, [lowest, highest]"),
        ({"uav": {"max_descent_mps": -1.2}}, "uav.max_descent_mps: should be greater"),
        ({"uav": {"min_altitude_m": 20}}, "as altitude_range_m: [lowest, highest]"),
        ({"uav": {"ceiling_m": 120}}, "as altitude_range_m: [lowest, highest]"),
        ({"uav": {"altitude_range": [20, 60]}}, "did you mean altitude_range_m?"),
        ({"uav": {"max_ascent_mps": 2}}, "did you mean max_climb_mps?"),
        ({"geofence": INTRUDER | {"floor_m": 9, "ceiling_m": 9}}, "ceiling_m: must be above floor"),
        ({"geofence": INTRUDER | {"altitude_m": 9}}, "as floor_m and ceiling_m"),
        ({"no_fly_zones": [INTRUDER | {"height_m": 9}]}, "as floor_m and ceiling_m"),
        ({"no_fly_zones": [INTRUDER | {"top_m": 9}]}, "as floor_m and ceiling_m"),
        ({"no_fly_zones": [INTRUDER | {"celing_m": 9}]}, "did you mean ceiling_m?"),
        ({"no_fly_zones": [INTRUDER | {"growth_mps": 1}]}, "zones and fences stand still"),
        ({"eavesdroppers": [INTRUDER | {"ceiling_m": 9}]}, "An antenna's height is height_m"),
        (
            {"uav": {"altitude_range_m": [20, 60]}, "receiver": {"height_m": 59.5}},
            "receiver.height_m: must be at least 1 m under the top of uav.altitude_range_m (60)",
        ),
    ],
)
def test_a_value_that_makes_no_sense_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=r"mission\.json:\d+: ") as raised:
        load_scenario(short_file(tmp_path, **changes))
    assert words in str(raised.value)


def test_without_the_keys_the_altitude_is_fixed_and_a_zone_has_no_ends():
    scenario = short(no_fly_zones=[INTRUDER])
    assert (scenario.uav.lowest_m, scenario.uav.highest_m) == (40, 40)
    assert scenario.no_fly_zones[0].heights_m == (-math.inf, math.inf)


def test_the_receiver_may_stand_within_the_range():
    scenario = short(uav={"altitude_range_m": [20, 60]}, receiver={"height_m": 50})
    assert scenario.nearest_range_m == 1
