"""The bridge in three dimensions."""

import numpy as np
import pytest

from fake_px4 import HOLD, LAND
from secure_planner.autopilot.phases import Phase
from secure_planner.flight.signals import State
from support import airspace_clearance, box, short

FREE = {"altitude_range_m": [15, 90]}
WALL = box(-40, -3000, -34, 3000) | {"ceiling_m": 45}


def test_it_flies_over_a_wall_down_to_the_receiver_and_home_again(rig):
    scenario = short(uav=FREE, duration_s=70, no_fly_zones=[WALL])
    flight = rig(scenario, at_end="return").start_mission()
    flight.run(70.1)
    log = flight.log
    assert (flight.mission.state, flight.leaks.any()) == (State.ARRIVED, False)
    assert log.z_m.min() < 16
    flight.sequence.finish()
    flight.mission, home_m = None, []
    while flight.sequence.phase is Phase.RETURNING:
        flight.step()
        home_m.append(flight.true_m)
    assert airspace_clearance(scenario, np.vstack([np.c_[log.x_m, log.y_m, log.z_m], home_m])) > 1
    assert np.allclose(home_m[-1], [-60, -40, 40], atol=1)


def test_it_does_not_take_off_through_a_zone_under_the_mission(rig):
    shed = box(-70, -50, -50, -30) | {"floor_m": 5, "ceiling_m": 10, "id": "roof"}
    flight = rig(short(no_fly_zones=[shed]))
    flight.run(15)
    assert (flight.setpoint_times, flight.px4.is_armed) == ([], False)
    assert "is inside no-fly zone 'roof'" in flight.sequence.words


def test_it_takes_off_through_the_floor_of_a_geofence(rig):
    rig(short(geofence=box(-99, -99, 99, 99) | {"floor_m": 20})).reach(Phase.AT_START)


@pytest.mark.parametrize(("west_m", "mode"), [(50, HOLD), (65, LAND)])
def test_it_does_not_land_on_a_zone(rig, west_m, mode):
    shed = box(west_m, -50, 70, -30) | {"ceiling_m": 10}
    flight = rig(short(no_fly_zones=[shed]), at_end="land").start_mission()
    flight.run(30.1)
    flight.sequence.finish()
    assert flight.reach(Phase.HOLDING if mode == HOLD else Phase.RELEASED).px4.mode == mode


def test_a_simulated_px4_may_climb_and_descend_as_fast_as_the_mission(rig):
    flight = rig(short(uav=FREE | {"max_climb_mps": 5, "max_descent_mps": 2.5}))
    flight.px4.parameters |= {"MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5}
    parameters = flight.reach(Phase.STREAMING).px4.parameters
    assert (parameters["MPC_Z_VEL_MAX_UP"], parameters["MPC_Z_VEL_MAX_DN"]) == (6, 3)
