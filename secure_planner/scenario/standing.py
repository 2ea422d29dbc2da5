"""Standing antennas on the terrain, which turns heights over the ground into heights on the map."""

import math
from typing import TypeVar

import numpy as np

from secure_planner.scenario.fields import Bounds, KeyConflictError
from secure_planner.scenario.models import Eavesdropper, Scenario, Sighting
from secure_planner.scenario.reach import bounds_around, grown
from secure_planner.scenario.shapes import Shape
from secure_planner.scenario.terrain import Terrain

_Listener = TypeVar("_Listener", bound=Eavesdropper)


def standing_on(terrain: Terrain, scenario: Scenario) -> Scenario:
    """The scenario with that terrain. The heights of its antennas were over the ground.

    Raises KeyConflictError or ValidationError if the receiver has no ground, or ends up too high.
    """
    receiver, area, events = scenario.receiver, scenario.secured_area, scenario.simulation.events
    if math.isnan(ground_m := float(terrain.ground.at(receiver.position_m))):
        raise KeyConflictError(("receiver",), "terrain_file has no height for where it stands")
    if area and area.height_m is not None:
        # A listener beyond this box is farther than the one outside the area who is nearest.
        box_m = bounds_around([*terrain.ground.bounds_m, *grown(_box_m(area), _sky_m(scenario))])
        top_m = terrain.range_m(box_m)[1] + area.height_m if terrain.covers(box_m) else None
        area = area.model_copy(update={"height_m": top_m})
    raised = scenario.with_eavesdroppers(
        (_raised(eve, terrain, scenario) for eve in scenario.eavesdroppers),
        (_raised(e, terrain, scenario) if isinstance(e, Sighting) else e for e in events),
    )
    receiver = receiver.model_copy(update={"height_m": round(receiver.height_m + ground_m, 2)})
    changes = {"terrain": terrain, "receiver": receiver, "secured_area": area}
    return Scenario.model_validate(dict(raised) | changes)


def above_ground(eve: _Listener, scenario: Scenario) -> _Listener:
    """For an estimate whose height is on the map. One that would be under the ground anywhere in
    its region was likely given over the ground, or not at all, and so covers that too."""
    if scenario.terrain is None:
        return eve
    (low_m, high_m), (_, ground_m) = eve.heights_m, _ground_m(eve, scenario.terrain, scenario)
    return eve if high_m >= ground_m - 1e-6 else _between(eve, low_m, ground_m + max(high_m, 0.0))


def _raised(eve: _Listener, terrain: Terrain, scenario: Scenario) -> _Listener:
    low_m, high_m = np.add(eve.heights_m, _ground_m(eve, terrain, scenario)).tolist()
    return _between(eve, low_m, high_m)


def _between(eve: _Listener, low_m: float, high_m: float) -> _Listener:
    heights = {"height_m": (low_m + high_m) / 2, "height_error_m": (high_m - low_m) / 2}
    return eve.model_copy(update=heights)


def _ground_m(eve: Eavesdropper, terrain: Terrain, scenario: Scenario) -> tuple[float, float]:
    """The lowest and the highest, wherever it can get during the mission. Unknown ground may be at
    any height of the vehicle's."""
    first_m, duration_s = _box_m(eve), scenario.duration_s
    last_m = np.add(first_m, np.multiply(eve.velocity_mps, duration_s)).tolist()
    swept_m = grown(bounds_around([*first_m, *last_m]), eve.growth_mps * duration_s)
    if terrain.covers(swept_m):
        return terrain.range_m(swept_m)
    return -max(eve.heights_m[0], 0.0), _sky_m(scenario)


def _sky_m(scenario: Scenario) -> float:
    return scenario.uav.highest_m + scenario.flight_margin_m


def _box_m(shape: Shape) -> Bounds:
    if shape.polygon_m:
        return bounds_around(shape.polygon_m)
    centre_m = shape.centre_m.real, shape.centre_m.imag
    return grown((centre_m, centre_m), max(shape.radii_m))
