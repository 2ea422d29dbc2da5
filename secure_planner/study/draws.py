"""The world of one run: where the eavesdroppers truly are, the wind, and the noise."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.results.campaign import Campaign
from secure_planner.scenario.models import Eavesdropper, Removal, Scenario
from secure_planner.scenario.shapes import Shape


class TrueEavesdropper(NamedTuple):
    """It is at `position_m` at `since_s`, and goes on in a straight line."""

    since_s: float
    position_m: complex
    velocity_mps: complex
    height_m: float


class Change(NamedTuple):
    at_s: float
    id: str
    eavesdropper: TrueEavesdropper | None  # None if it leaves


@dataclass(frozen=True)
class World:
    scenario: Scenario  # With this run's wind and noise. Its regions are what a policy is told
    first: dict[str, TrueEavesdropper]
    changes: list[Change]  # In order of time


def draw_world(campaign: Campaign, number: int) -> World:
    """Each kind of draw has its own stream, so more wind or noise moves no eavesdropper."""
    scenario = campaign.scenario
    streams = np.random.SeedSequence(campaign.seed, spawn_key=(number,)).spawn(3)
    places, weather, noise = map(np.random.default_rng, streams)
    wind = complex(*scenario.simulation.wind_mps) + campaign.wind_mps * _in_unit_disc(weather)
    simulation = scenario.simulation.model_copy(
        update={
            "seed": int(noise.integers(2**63)),
            "wind_mps": (wind.real, wind.imag),
            "position_noise_m": campaign.noise_m,
        }
    )
    first = {eve.id: _inside(eve, 0.0, places) for eve in scenario.eavesdroppers}
    changes = _changes(scenario, places)
    return World(scenario.model_copy(update={"simulation": simulation}), first, changes)


def _changes(scenario: Scenario, random: np.random.Generator) -> list[Change]:
    regions = {eve.id: eve.model_dump() for eve in scenario.eavesdroppers}
    changes = []
    for event in sorted(scenario.simulation.events, key=lambda event: event.at_s):
        if isinstance(event, Removal):
            del regions[event.id]
            changes.append(Change(event.at_s, event.id, None))
            continue
        region = event.model_dump(exclude={"at_s", "remove"})
        if event.is_moving or region != regions.get(event.id):  # A repeat moves nobody
            changes.append(Change(event.at_s, event.id, _inside(event, event.at_s, random)))
        regions[event.id] = region
    return changes


def _inside(region: Eavesdropper, since_s: float, random: np.random.Generator) -> TrueEavesdropper:
    """It strays from the drift no faster than the rim grows, so it never leaves the region."""
    position_m = _uniform_in(region, random)
    velocity_mps = complex(*region.velocity_mps) + region.growth_mps * _in_unit_disc(random)
    return TrueEavesdropper(since_s, position_m, velocity_mps, region.height_m)


def _uniform_in(shape: Shape, random: np.random.Generator) -> complex:
    if shape.polygon_m is not None:
        return _in_polygon(shapely.Polygon(shape.polygon_m), random)
    along_m, across_m = shape.semi_axes_m or (shape.radius_m or 0.0,) * 2
    unit = _in_unit_disc(random)
    return shape.centre_m + shape.heading * complex(along_m * unit.real, across_m * unit.imag)


def _in_unit_disc(random: np.random.Generator) -> complex:
    return cmath.rect(math.sqrt(random.random()), math.tau * random.random())


def _in_polygon(polygon: shapely.Polygon, random: np.random.Generator) -> complex:
    """By triangles, since rejection could take for ever on a thin one."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    areas = shapely.area(triangles)
    chosen = triangles[random.choice(len(triangles), p=areas / areas.sum())]
    return complex(*random.dirichlet(np.ones(3)) @ shapely.get_coordinates(chosen)[:3])
