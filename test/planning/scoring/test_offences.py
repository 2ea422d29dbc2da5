"""Each broken limit is named by its key, its slots and its size."""

import numpy as np
import pytest

from rasters import hill, hilly_file
from secure_planner import load_scenario, score
from support import box, short

# A straight flight at 4 m/s, with the start first. Slot n is at x = 2 n - 60.
LINE = {"x_m": np.linspace(-60, 60, 61), "y_m": np.full(61, -40.0), "z_m": np.full(61, 40.0)}
LINE["power_w"] = np.zeros(61)
FREE = {"altitude_range_m": [30, 40.5]}
LEVELS = {"power_levels_dbm": [-20, -10]}


def changed(name="x_m", slots=0, by=0.0):
    values = LINE[name].copy()
    values[slots] += by
    return LINE | {name: values}


def found(scenario, path):
    return [(o.key, o.slot, o.last_slot, round(o.size, 2)) for o in score(scenario, path).offences]


@pytest.mark.parametrize(
    ("changes", "path", "expected"),
    [
        ({}, LINE, []),
        ({}, changed("x_m", 20, 50), [("uav.max_speed_mps", 20, 21, 94)]),
        (
            {},
            changed("x_m", [10, 50], 3.5),
            [("uav.max_speed_mps", 10, 10, 1), ("uav.max_speed_mps", 50, 50, 1)],
        ),
        ({}, changed("y_m", 0, 0.02), [("uav.start_m", 0, 0, 0.02)]),
        ({}, changed("y_m", 60, -1), [("uav.goal_m", 60, 60, 1)]),
        ({}, changed("z_m", np.s_[5:30], 0.5), [("uav.altitude_m", 5, 29, 0.5)]),
        ({"uav": FREE}, changed("z_m", np.s_[5:30], 0.55), [("uav.altitude_range_m", 5, 29, 0.05)]),
        ({"uav": FREE}, changed("z_m", np.s_[50:], -0.5), [("uav.altitude_m", 60, 60, 0.5)]),
        (
            {"uav": FREE},
            changed("z_m", np.s_[5:30], -2),
            [("uav.max_descent_mps", 5, 5, 2.8), ("uav.max_climb_mps", 30, 30, 1.5)],
        ),
        (
            {"uav": {"max_accel_mps2": 7}},
            LINE,
            [("uav.max_accel_mps2", 0, 0, 1), ("uav.max_accel_mps2", 60, 60, 1)],
        ),
    ],
)
def test_motion(changes, path, expected):
    assert found(short(**changes), path) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"no_fly_zones": [box(-9, -43, 9, 0)]}, [("no_fly_zones[0]", 26, 35, 3)]),
        ({"no_fly_zones": [box(-9, -40, 9, 0), box(-9, -50, 9, -30) | {"floor_m": 40}]}, []),
        (
            {"no_fly_zones": [box(0, 9, 1, 10), {"position_m": [1, -30], "radius_m": 10.01}]},
            [("no_fly_zones[1]", 31, 31, 0.01)],
        ),
        ({"no_fly_zones": [box(0.5, -50, 0.5001, 0)]}, [("no_fly_zones[0]", 31, 31, 0)]),
        (
            {"no_fly_zones": [box(0.5, -40, 1.5, 0), box(0.5, -50, 1.5, -40)]},
            [("no_fly_zones[0]", 31, 31, 0), ("no_fly_zones[1]", 31, 31, 0)],
        ),
        (
            {"no_fly_zones": [box(0.5, -50, 1, 0) | {z: 40} for z in ("floor_m", "ceiling_m")]},
            [("no_fly_zones[0]", 31, 31, 0), ("no_fly_zones[1]", 31, 31, 0)],
        ),
        ({"buildings": [box(-9, -50, 9, -30) | {"height_m": 42}]}, [("buildings[0]", 26, 35, 2)]),
        ({"buildings": [box(-9, -50, 9, -30) | {"height_m": 40}]}, []),
        ({"geofence": box(-60, -40, 60, 0)}, []),
        (
            {"geofence": box(-70, -70, 70, 0) | {"holes_m": [box(-9, -44, 9, -9)["polygon_m"]]}},
            [("geofence", 26, 35, 4)],
        ),
        (
            {"further_geofences": [box(-70, -70, 70, 0) | {"ceiling_m": 39}]},
            [("further_geofences[0]", 1, 60, 1)],
        ),
    ],
)
def test_airspace(changes, expected):
    assert found(short(**changes), LINE) == expected


def test_a_zone_is_called_by_its_id_which_stays_text():
    scenario = short(no_fly_zones=[box(-9, -43, 9, 0) | {"id": "school\x1b"}])
    (offence,) = score(scenario, LINE).offences
    words = r"no_fly_zones[0], slots 26 to 35: up to 3 m inside no-fly zone 'school\x1b'"
    assert str(offence) == words


def test_terrain(tmp_path):
    scenario = load_scenario(hilly_file(tmp_path, hill(0, -40, 38, 15), {"half_m": 200}))
    ((key, first, last, size),) = found(scenario, LINE)
    assert (key, first, last) == ("uav.ground_clearance_m", 27, 34)
    assert size == pytest.approx(8, abs=1)
    assert ("terrain_file", 5, 6) in [row[:3] for row in found(scenario, changed("y_m", 5, 900))]


@pytest.mark.parametrize(
    ("radio", "slots", "power_w", "expected"),
    [
        ({}, 0, 9.0, []),
        ({}, 5, -1e-13, []),
        ({}, 5, -1e-5, [("power_w", 5, 5, 1e-5)]),
        ({}, np.s_[5:8], 4.004e-4, [("radio.peak_to_mean", 5, 7, 4e-7)]),
        ({}, np.s_[1:], 1.001e-4, [("radio.mean_power_dbm", 60, 60, 3e-6)]),
        (LEVELS, 5, 1e-13, []),
        (LEVELS, np.s_[5:8], 0.999e-4, [("radio.power_levels_dbm", 5, 7, 0.899e-4)]),
        ({"min_power_dbm": -10}, 5, 5e-5, [("radio.min_power_dbm", 5, 5, 5e-5)]),
        (
            {"min_power_dbm": -20, "power_step_db": 10},
            5,
            2e-5,
            [("radio.power_step_db", 5, 5, 1e-5)],
        ),
    ],
)
def test_powers(radio, slots, power_w, expected):
    offences = score(short(radio=radio), changed("power_w", slots, power_w)).offences
    assert [(o.key, o.slot, o.last_slot, pytest.approx(o.size)) for o in offences] == expected


def test_a_negative_power_pays_for_no_other():
    path = LINE | {"power_w": np.append(-1, np.full(59, 2e-4))}
    assert [row[0] for row in found(short(), path)] == ["power_w", "radio.mean_power_dbm"]


@pytest.mark.parametrize("z_m", [0, -40, 1e7])
def test_even_a_path_through_the_receiver_and_the_listener_has_a_rate(z_m):
    path = {"x_m": np.linspace(0, 120, 61), "y_m": 0, "z_m": z_m}
    scored = score(short(), path)
    assert 0 <= scored.secrecy_rate < np.inf
    assert "uav.altitude_m" in {offence.key for offence in scored.offences}
