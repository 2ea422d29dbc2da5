"""The bridge's own routes keep out of live zones."""

import numpy as np
import pytest

from fake_px4 import HOLD, LAND
from secure_planner.autopilot.phases import Phase
from support import airspace_clearance, box, short

# The vehicle takes off at (-4, 3), so the start is 60 m to its west.
AFAR = {
    "origin": {"lat_deg": 47.4, "lon_deg": 8.5},
    "uav": {"altitude_m": 6, "start_m": [-64, 3]},
}
WALL = box(-45, -10, -40, 20)
NEAR = {"uav": {"altitude_m": 6, "goal_m": [0, -40]}}


def clearance_m(zone, path_m):
    return airspace_clearance(short(no_fly_zones=[zone]), path_m[:, :2])


@pytest.mark.parametrize("is_known", [True, False], ids=["a zone", "a refused one"])
def test_it_does_not_take_off_until_the_route_to_the_start_is_clear(rig, is_known):
    flight = rig(short(**AFAR))
    flight.set_zones(*[WALL] * is_known, has_doubt=not is_known)
    flight.run(12)
    assert (flight.setpoint_times, "route to the start" in flight.sequence.words) == ([], True)
    flight.set_zones()
    flight.reach(Phase.CLIMBING)


def test_a_zone_of_the_scenario_that_is_lifted_bars_nothing(rig):
    flight = rig(short(**AFAR, no_fly_zones=[WALL]))
    flight.set_zones(stated=())
    flight.reach(Phase.CLIMBING)


def test_it_stops_short_of_a_new_zone_on_the_way_to_the_start_and_goes_on_without_it(rig):
    flight = rig(short(**AFAR)).reach(Phase.CLIMBING)
    flight.set_zones(box(-45, 30, -40, 40))
    while flight.true_m[0] > -25:
        flight.step()
    flight.set_zones(WALL)
    assert clearance_m(WALL, flight.path_for(15)) > 3
    assert (flight.sequence.phase, flight.speed_mps < 0.2) == (Phase.BARRED, True)
    flight.set_zones()
    assert np.allclose(flight.reach(Phase.AT_START).true_m, [-64, 3, 6], atol=1)


def test_it_leaves_a_zone_over_the_start_by_the_shortest_way_that_is_allowed(rig):
    zone, wall = box(-66, -70, -50, -10), box(-65.5, -50, -65, -30)
    flight = rig(short(**NEAR, no_fly_zones=[wall])).reach(Phase.AT_START)
    flight.set_zones(zone)
    path_m = flight.path_for(15)
    assert clearance_m(wall, path_m) > 4
    assert 2.5 < clearance_m(zone, path_m[-2:]) < 6
    assert np.allclose(path_m[:, 2], 6, atol=0.5)


def test_a_stop_that_ends_in_a_zone_goes_on_out_of_it_before_hold(rig):
    flight = rig().cruise()
    x_m, y_m, _ = flight.true_m
    zone = box(x_m + 10, y_m - 6, x_m + 60, y_m + 40)
    flight.set_zones(zone)
    flight.sequence.stop("Told to stop")
    flight.reach(Phase.RELEASED, within_s=20)
    assert (flight.px4.mode, clearance_m(zone, flight.path_for(3)) > 2) == (HOLD, True)


def at_the_goal(rig, at_end):
    flight = rig(short(**NEAR), at_end=at_end, waits=True).reach(Phase.AT_START)
    flight.planner.begin([60, 0, 0], is_goal=False)
    return flight.reach(Phase.FOLLOWING)


def test_it_flies_home_round_a_live_zone(rig):
    flight, zone = at_the_goal(rig, "return"), box(-35, -50, -25, -30)
    flight.run(13)
    flight.set_zones(zone)
    assert clearance_m(zone, flight.reach(Phase.RETURNING).path_for(35)) > 2
    assert (flight.px4.mode, np.abs(flight.px4.truth.position_m).max() < 0.5) == (LAND, True)


def test_it_holds_short_of_a_new_zone_on_the_way_home(rig):
    flight, zone = at_the_goal(rig, "return"), box(-35, -50, -25, -30)
    flight.set_zones(box(0, 20, 9, 30))
    flight.reach(Phase.RETURNING).run(4)
    flight.set_zones(zone)
    assert clearance_m(zone, flight.path_for(10)) > 2
    assert (flight.px4.mode, "the route home is inside" in flight.sequence.words) == (HOLD, True)


@pytest.mark.parametrize(
    ("at_end", "zones", "words"),
    [
        ("land", [box(-9, -50, 9, -30) | {"ceiling_m": 2}], "the descent is inside"),
        ("land", [], "refused or cannot be heard"),
        ("return", [box(-70, -50, -50, -30)], "bars the route home"),
        ("return", [], "bars the route home"),
    ],
)
def test_it_holds_at_the_goal_if_a_zone_may_be_in_the_way(rig, at_end, zones, words):
    flight = at_the_goal(rig, at_end)
    flight.set_zones(*zones, has_doubt=not zones)
    assert words in flight.reach(Phase.HOLDING).sequence.words


def test_it_does_not_land_on_a_zone_that_came_during_the_way_home(rig):
    flight = at_the_goal(rig, "return")
    flight.set_zones(box(0, 20, 9, 30))
    flight.reach(Phase.RETURNING).set_zones(box(-70, -50, -50, -30) | {"ceiling_m": 2})
    assert "the descent is inside" in flight.reach(Phase.HOLDING).sequence.words
