"""The world of one run: where the eavesdroppers truly are, the wind, and the noise."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from secure_planner.results.campaign import Campaign
from secure_planner.scenario.models import Eavesdropper, Event, Removal, Scenario
from secure_planner.scenario.shapes import Shape

_Region = TypeVar("_Region", bound=Eavesdropper)


class DrawnWorld(NamedTuple):
    """Both have this run's wind and noise."""

    told: Scenario  # With the regions, as a policy hears of them
    truth: Scenario  # With each eavesdropper as a point, which moves in a straight line


def draw_world(campaign: Campaign, number: int) -> DrawnWorld:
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
    told = scenario.model_copy(update={"simulation": simulation})
    first = [_inside(eve, places) for eve in scenario.eavesdroppers]
    return DrawnWorld(told, told.with_eavesdroppers(first, _true_events(scenario, places)))


def _true_events(scenario: Scenario, random: np.random.Generator) -> Iterator[Event]:
    regions = {eve.id: eve.model_dump() for eve in scenario.eavesdroppers}
    for event in sorted(scenario.simulation.events, key=lambda event: event.at_s):
        region = event.model_dump(exclude={"at_s", "remove"})
        if isinstance(event, Removal):
            yield event
        elif event.is_moving or region != regions.get(event.id):  # A repeat moves nobody
            yield _inside(event, random)
        regions[event.id] = region


def _inside(region: _Region, random: np.random.Generator) -> _Region:
    """It strays from the drift no faster than the rim grows, so it never leaves the region."""
    position_m = _uniform_in(region, random)
    stray_mps = region.growth_mps * _in_unit_disc(random)
    point = region.as_point(position_m, complex(*region.velocity_mps) + stray_mps)
    if not region.height_error_m:  # No draw then, so that stored runs repeat
        return point
    return point.model_copy(update={"height_m": random.uniform(*region.heights_m)})


def _uniform_in(shape: Shape, random: np.random.Generator) -> complex:
    if shape.polygon_m is not None:
        return _in_polygon(shape.polygon, random)
    along_m, across_m = shape.radii_m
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
