"""Standing antennas and buildings on the terrain: from heights over the ground to the map's."""

import math
from typing import Any, TypeVar

import numpy as np

from secure_planner.scenario.fields import KeyConflictError
from secure_planner.scenario.models import (
    BEFORE_TERRAIN,
    Building,
    Eavesdropper,
    Scenario,
    Sighting,
)
from secure_planner.scenario.reach import bounds_around, grown
from secure_planner.scenario.terrain import Terrain

_Listener = TypeVar("_Listener", bound=Eavesdropper)


def standing_on(terrain: Terrain, scenario: Scenario) -> Scenario:
    """The scenario with that terrain. Its antennas' and buildings' heights were over the ground.

    Raises KeyConflictError or ValidationError if the receiver has no ground, or ends up too high.
    """
    if math.isnan(terrain.ground.at(scenario.receiver.position_m)):
        raise KeyConflictError(("receiver",), "terrain_file has no height for where it stands")
    return Scenario.model_validate(dict(_moved(scenario, terrain, 1)) | {"terrain": terrain})


def validated_on(terrain: Terrain | None, content: dict[str, Any]) -> Scenario:
    """From keys whose heights are over the ground. It raises what `standing_on` does."""
    if terrain is None:
        return Scenario.model_validate(content)
    return standing_on(terrain, Scenario.model_validate(content, context=BEFORE_TERRAIN))


def without_terrain(scenario: Scenario) -> Scenario:
    """The inverse of `standing_on`, for changing where an antenna is."""
    if scenario.terrain is None:
        return scenario
    return _moved(scenario, scenario.terrain, -1).model_copy(update={"terrain": None})


def above_ground(eve: _Listener, scenario: Scenario) -> _Listener:
    """For an estimate whose height is on the map. One that would be under the ground anywhere in
    its region was likely given over the ground, or not at all, and so covers that too."""
    if scenario.terrain is None:
        return eve
    (low_m, high_m), (_, ground_m) = eve.heights_m, _ground_m(eve, scenario.terrain, scenario)
    if high_m >= min(ground_m - 1e-6, _sky_m(scenario)):
        return eve
    return _between(eve, low_m, ground_m + max(high_m, 0.0))


def on_ground_for(eve: _Listener, scenario: Scenario, lasting_s: float) -> _Listener:
    """A moving region's heights cover the ground that it can reach within the scenario's duration.
    These cover it for longer, as a flight of several missions needs."""
    terrain = scenario.terrain
    if terrain is None or not eve.is_moving or lasting_s <= scenario.duration_s + 1e-6:
        return eve
    longer = scenario.model_copy(update={"duration_s": lasting_s})
    lower_m, higher_m = np.subtract(
        _ground_m(eve, terrain, longer), _ground_m(eve, terrain, scenario)
    ).tolist()
    return _between(eve, eve.heights_m[0] + min(lower_m, 0), eve.heights_m[1] + max(higher_m, 0))


def _moved(scenario: Scenario, terrain: Terrain, sign: int) -> Scenario:
    """With every antenna and roof raised by the ground under it, or with a sign of -1 lowered."""

    def moved(eve: _Listener) -> _Listener:
        by_m = np.multiply(sign, _ground_m(eve, terrain, scenario))
        return _between(eve, *np.add(eve.heights_m, by_m).tolist())

    def built(building: Building) -> Building:
        top_m = round(building.roof_m + sign * terrain.top_m(building.box_m()), 9)
        return building.model_copy(update={"height_m": top_m if math.isfinite(top_m) else None})

    buildings = tuple(map(built, scenario.buildings))
    receiver, area, events = scenario.receiver, scenario.secured_area, scenario.simulation.events
    height_m = receiver.height_m + sign * round(float(terrain.ground.at(receiver.position_m)), 2)
    receiver = receiver.model_copy(update={"height_m": round(height_m, 9)})
    if area and area.height_m is not None:
        # A listener beyond this box is farther than the nearest one outside the area.
        box_m = bounds_around([*terrain.ground.bounds_m, *grown(area.box_m(), _sky_m(scenario))])
        top_m = area.height_m + sign * terrain.range_m(box_m)[1] if terrain.covers(box_m) else None
        area = area.model_copy(update={"height_m": top_m})
    return scenario.with_eavesdroppers(
        map(moved, scenario.eavesdroppers),
        (moved(event) if isinstance(event, Sighting) else event for event in events),
    ).model_copy(update={"receiver": receiver, "secured_area": area, "buildings": buildings})


def _between(eve: _Listener, low_m: float, high_m: float) -> _Listener:
    middle_m, error_m = round((low_m + high_m) / 2, 9), round((high_m - low_m) / 2, 9)
    return eve.model_copy(update={"height_m": middle_m, "height_error_m": abs(error_m)})


def _ground_m(eve: Eavesdropper, terrain: Terrain, scenario: Scenario) -> tuple[float, float]:
    """The lowest and the highest, wherever it can get during the mission. Unknown ground may put it
    at any height of the vehicle's."""
    first_m, duration_s = eve.box_m(), scenario.duration_s
    last_m = np.add(first_m, np.multiply(eve.velocity_mps, duration_s)).tolist()
    swept_m = grown(bounds_around([*first_m, *last_m]), eve.growth_mps * duration_s)
    if terrain.covers(swept_m):
        return terrain.range_m(swept_m)
    any_m = _sky_m(scenario) + abs(eve.height_m)
    return -any_m, any_m


def _sky_m(scenario: Scenario) -> float:
    return scenario.uav.highest_m + scenario.flight_margin_m
