"""The scenarios that are measured."""

import json
from pathlib import Path

import numpy as np

from secure_planner import Scenario, load_scenario

_FOLDER = Path(__file__).parents[1] / "test" / "cases"
BEST_KNOWN: dict[str, float] = json.loads((_FOLDER / "best-known.json").read_text())
TIMED = ["paper-T100", "paper-T120", "paper-T160", *(f"field-{number}" for number in range(1, 7))]


def case(name: str = "paper-T160", **changes: object) -> Scenario:
    return Scenario.model_validate(load_scenario(_FOLDER / f"{name}.yaml").model_dump() | changes)


def crowded(count: int) -> Scenario:
    """The paper's mission, with more discs strewn from 220 m to 1 km around the receiver."""
    random, known = np.random.default_rng(0), case().eavesdroppers
    others = []
    for number in range(count - len(known)):
        place = np.sqrt(random.uniform(220**2, 1000**2)) * np.exp(2j * np.pi * random.random())
        disc = {"position_m": (place.real, place.imag), "radius_m": random.uniform(0, 40)}
        others.append({"id": f"other{number}"} | disc)
    return case(eavesdroppers=[*known, *others])


def zoned() -> Scenario:
    """The paper's mission among ten zones: discs and turned squares, five of them in its way."""
    places = [-300 - 150j, -190 - 70j, -90 - 60j, 110 - 60j, 270 - 140j]
    places += [-300 + 20j, -120 + 90j, 40 + 80j, 0 - 190j, 330 + 10j]
    zones = []
    for number, place in enumerate(places):
        corners = place + 35 * np.exp(1j * (number + np.pi / 2 * np.arange(4)))
        disc = {"position_m": (place.real, place.imag), "radius_m": 30}
        zones.append({"polygon_m": [(c.real, c.imag) for c in corners]} if number % 2 else disc)
    return case(no_fly_zones=zones)
