import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from secure_planner import InputError, load_scenario, plan, simulate
from support import (
    CASES,
    assert_sound_flight,
    assert_sound_plan,
    box,
    read_log,
    regions,
    shapes,
    short,
)

FREE = {"altitude_range_m": [15, 90]}
FENCE = box(-100, -100, 100, 60)


def planned(uav=FREE, duration_s=80, **changes):
    scenario = short(uav=uav, duration_s=duration_s, slot_s=1, **changes)
    assert_sound_plan(scenario, made := plan(scenario))
    return made


def wall(east, **limits):
    return box(east, -3000, east + 6, 3000) | limits


def test_alone_above_the_receiver_it_sinks_and_climbs_as_fast_as_it_may():
    made = planned(FREE | {"start_m": [0, 0], "goal_m": [0, 0]}, eavesdroppers=[])
    lowest_m = np.maximum.reduce([40 - 1.2 * made.t_s, np.full(80, 15), 40 - 2.5 * (80 - made.t_s)])
    assert made.z_m == pytest.approx(lowest_m, abs=0.05)


def test_a_range_of_one_altitude_is_a_fixed_altitude():
    assert planned({"altitude_range_m": [40, 40]}).secrecy_rate == planned({}).secrecy_rate


def test_it_flies_over_a_long_wall_and_round_a_short_one():
    assert planned(no_fly_zones=[wall(30, ceiling_m=55)]).z_m.max() > 55 - 1e-3
    assert planned(no_fly_zones=[box(30, -50, 36, 10) | {"ceiling_m": 55}]).z_m.max() < 40.01


def test_it_flies_under_a_zone_that_has_a_floor():
    made = planned(no_fly_zones=[wall(-45, floor_m=25)])
    assert made.z_m[np.abs(made.x_m + 42) < 3].max(initial=0) < 25.001


def test_it_finds_the_one_shaft_between_two_storeys():
    """The start and the goal are upstairs, with a wall between them."""
    slab = box(-200, -200, 200, 200) | {"floor_m": 28, "ceiling_m": 32}
    slab["holes_m"] = [box(x, 30, x + 4, 34)["polygon_m"] for x in (-40, 40)]
    made = planned(no_fly_zones=[slab, wall(0, floor_m=30)], geofence=FENCE)
    assert made.z_m.min() < 28


@pytest.mark.parametrize("limits", [{"ceiling_m": 40}, {"floor_m": 40}, {"ceiling_m": 10}])
def test_at_a_fixed_altitude_a_zone_at_another_height_does_not_bind(limits):
    assert planned({}, no_fly_zones=[wall(0, **limits)]).secrecy_rate == planned({}).secrecy_rate


@pytest.mark.parametrize("uav", [{}, FREE])
def test_a_wall_in_two_storeys_with_no_gap_is_closed(uav):
    with pytest.raises(InputError, match="there is no route"):
        planned(uav, no_fly_zones=[wall(0, ceiling_m=51), wall(3, floor_m=50)], geofence=FENCE)


@pytest.mark.parametrize("uav", [{}, FREE])
def test_no_path_slips_between_stacked_zones(uav):
    with pytest.raises(InputError, match="there is no route"):
        planned(uav, no_fly_zones=[wall(0, ceiling_m=40), wall(0, floor_m=40)], geofence=FENCE)


def test_it_goes_round_one_zone_over_the_next_and_under_the_third():
    tower = box(-45, -50, -35, -30) | {"ceiling_m": 85}
    made = planned(
        duration_s=25, no_fly_zones=[tower, wall(-10, ceiling_m=43), wall(30, floor_m=37)]
    )
    assert made.z_m.max() < 60


def test_with_no_time_to_spare_it_still_chooses_its_height():
    free, fixed = (planned(uav, duration_s=12) for uav in (FREE, {}))
    assert (free.z_m.min() < 31, free.secrecy_rate > fixed.secrecy_rate) == (True, True)
    assert planned(duration_s=12, no_fly_zones=[wall(-10, ceiling_m=45)]).z_m.max() > 45 - 1e-3


def test_a_geofence_has_a_floor_a_ceiling_and_holes():
    fence = FENCE | {
        "floor_m": 30,
        "ceiling_m": 50,
        "holes_m": [box(-20, -20, 20, 20)["polygon_m"]],
    }
    made = planned(geofence=fence)
    assert made.z_m.min() == pytest.approx(30, abs=0.01)
    with pytest.raises(InputError, match="closed by"):
        planned(geofence=fence, no_fly_zones=[wall(30, ceiling_m=55)])
    with pytest.raises(InputError, match=r"the start .* is outside the geofence"):
        planned(geofence=FENCE | {"ceiling_m": 35})


def test_it_keeps_a_metre_from_a_receiver_on_a_mast():
    made = planned(receiver={"height_m": 30})
    ranges_m = np.linalg.norm(np.c_[made.x_m, made.y_m, made.z_m - 30], axis=1)
    assert 0.999 < ranges_m.min() < 1.1


def test_it_hovers_over_the_roof_that_the_receiver_is_on():
    made = planned(
        receiver={"height_m": 20}, no_fly_zones=[box(-25, -25, 25, 25) | {"ceiling_m": 26}]
    )
    assert made.z_m[np.hypot(made.x_m, made.y_m).argmin()] == pytest.approx(26, abs=0.1)


def test_the_papers_methods_refuse_a_range():
    with pytest.raises(InputError, match=r"cannot handle uav\.altitude_range_m"):
        plan(short(uav=FREE), "paper")


prisms = st.builds(
    lambda shape, limit, height_m: shape | {limit: height_m},
    shapes(reach_m=40, size_m=19),
    st.sampled_from(["floor_m", "ceiling_m"]),
    st.integers(20, 60),
)


@settings(max_examples=12)
@example(
    [{"position_m": (0, 0), "radius_m": 0, key: 20} for key in ("floor_m", "ceiling_m")],
    [],
    None,
    0,
)
@given(st.lists(prisms, max_size=3), regions(), st.sampled_from([None, 3]), st.integers(-1, 3))
def test_no_plan_beats_the_bound_and_a_free_altitude_does_no_worse(zones, eves, accel, step):
    changes = {"no_fly_zones": zones, "eavesdroppers": eves, "duration_s": 40, "slot_s": 2}
    free = short(uav=FREE | {"max_accel_mps2": accel, "max_descent_mps": 2.0**step}, **changes)
    try:
        fixed = plan(short(uav={"max_accel_mps2": accel}, **changes))
    except InputError:
        assume(False)
    assert_sound_plan(free, made := plan(free, bound=True))
    assert 0.99 * fixed.secrecy_rate - 1e-3 <= made.secrecy_rate <= made.upper_bound


@pytest.mark.parametrize("name", ["air-field", "air-paper", "air-ridge"])
def test_the_bound_is_within_a_tenth(name):
    made = plan(load_scenario(CASES / f"{name}.yaml"), bound=True)
    assert made.secrecy_rate < made.upper_bound < 1.1 * made.secrecy_rate


def test_a_flight_over_a_wall_and_down_to_the_receiver_delivers_most_of_its_plan(tmp_path):
    weather = {"wind_mps": [3, 2], "position_noise_m": 0.5}
    scenario = short(
        uav=FREE, duration_s=90, no_fly_zones=[wall(-40, ceiling_m=45)], simulation=weather
    )
    summary = simulate(scenario, tmp_path)
    assert_sound_flight(scenario, log := read_log(tmp_path))
    assert log["z_m"].min() < 16
    assert log["z_m"][np.abs(log["x_m"] + 37) < 3].min() > 47
    assert summary.secrecy_rate > 0.8 * plan(scenario).secrecy_rate
