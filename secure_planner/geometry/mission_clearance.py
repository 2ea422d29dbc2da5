"""The margin that an autopilot's waypoint mission keeps, from its take-off to its goal."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.areas import TOLERANCE_M
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario, Zone
from secure_planner.scenario.reach import planning_reach_m

_LEAST_MARGIN_M = 3.0  # PX4 strays up to 2 m from its legs, and its position is not exact


def mission_margin_m(scenario: Scenario) -> float:
    return max(scenario.flight_margin_m, _LEAST_MARGIN_M)


def ceiling_m(scenario: Scenario) -> float:
    """The lowest of the geofences', which may be infinite."""
    return min((fence.heights_m[1] for _, fence in scenario.named_geofences), default=math.inf)


def under_the_ceiling(scenario: Scenario) -> Scenario:
    """With the start and the goal lowered to the margin under the geofences, if they are nearer.
    People fly at the legal limit, and PX4 would take that for a breach."""
    uav, altitude_m = scenario.uav, ceiling_m(scenario) - mission_margin_m(scenario)
    if not (uav.lowest_m if uav.altitude_range_m else 0) <= altitude_m < uav.altitude_m:
        return scenario
    return scenario.model_copy(update={"uav": uav.model_copy(update={"altitude_m": altitude_m})})


def mission_airspace(scenario: Scenario) -> Airspace | None:
    """Built as the solver's is, since the terraces of a terrain depend on the reach."""
    return Airspace.of(scenario, mission_margin_m(scenario), planning_reach_m(scenario))


def require_clear(scenario: Scenario, airspace: Airspace | None, route_m: Floats) -> None:
    """Raises InputError unless the legs, and the climb to the first of them, keep the margin."""
    margin_m = mission_margin_m(scenario)
    if not (route_m[:, 2] - scenario.ground_m(route_m[:, :2]) >= margin_m - TOLERANCE_M).all():
        raise InputError("it comes nearer than that to the ground; raise uav.altitude_m")
    if airspace and (offence := airspace.offence(np.vstack([route_m[0], route_m]))):
        raise InputError(f"a leg {offence}")
    # A take-off passes through the ground's clearance and a geofence's floor by its nature.
    receiver, zones = scenario.receiver, scenario.zones
    if receiver.height_m > scenario.ground_m(receiver.position_m) + 0.1:
        top_m, name = receiver.height_m, "the receiver's mast"
        mast = Zone(
            id=name, position_m=receiver.position_m, radius_m=ANTENNA_CLEARANCE_M, ceiling_m=top_m
        )
        zones = (*zones, mast)
    bare = {"no_fly_zones": zones, "geofence": None, "further_geofences": (), "terrain": None}
    bare["buildings"] = ()  # They are among those zones
    uav = scenario.uav.model_copy(update={"altitude_range_m": None})
    ground_m = scenario.start_ground_m
    reach_m, heights_m = math.dist(uav.start_m, uav.goal_m), (ground_m + margin_m, route_m[0, 2])
    airspace = Airspace.of(
        scenario.model_copy(update=bare | {"uav": uav}), margin_m, reach_m, heights_m
    )
    if airspace and (offence := airspace.offence(np.array([[*uav.start_m, ground_m], route_m[0]]))):
        raise InputError(f"the take-off climb {offence}; start on open ground")
