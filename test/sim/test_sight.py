"""Buildings and the terrain hide the simulated receiver, and never a listener."""

import numpy as np
import pytest

from link_scorer import is_hidden
from secure_planner.flight.signals import RadioSetpoint, VehicleState
from secure_planner.scenario.models import Building, Receiver
from secure_planner.sim import sight
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.sight import Sight
from support import box, short

WALL = box(10, -5, 12, 5) | {"height_m": 10}
YARD = box(-9, -9, 9, 9) | {"holes_m": [box(-4, -4, 4, 4)["polygon_m"]], "height_m": 10}


def on_terrain(ground_m):
    """With nodes 10 m apart, from (-10, -10)."""
    grids = {"ground_m": ground_m, "highest_m": ground_m}
    return short(terrain={"south_west_m": [-10, -10], "spacing_m": 10} | grids)


@pytest.mark.parametrize(
    ("building", "receiver_z_m", "vehicle_m", "hides"),
    [
        (WALL, 0, (40, 0, 39.9), True),
        (WALL, 0, (40, 0, 40.1), False),
        (WALL, 0, (40, 20.1, 20), False),
        (WALL, 0, (9, 0, 5), False),
        (WALL, 5, (40, 0, 5), True),
        (WALL, 12, (40, 0, 12), False),
        (WALL, 12, (40, 0, 4), True),
        (WALL | {"ceiling_m": 30}, 0, (40, 0, 41), False),
        (WALL | {"height_m": None}, 0, (40, 0, 900), True),
        (WALL | {"floor_m": 6}, 0, (40, 0, 19), False),
        (WALL | {"floor_m": 6}, 0, (40, 0, 21), True),
        (YARD, 0, (0, 0, 40), False),
        (YARD, 0, (17, 0, 40), True),
        (box(-9, -9, 9, 9) | {"height_m": 10}, 10, (90, 0, 11), False),
        (box(-9, -9, 9, 9) | {"height_m": 10, "floor_m": 4}, 0, (0, 0, 40), True),
        ({"position_m": [20, 3], "radius_m": 3.1, "height_m": 30}, 0, (40, 0, 40), True),
        ({"position_m": [20, 3], "radius_m": 2.9, "height_m": 30}, 0, (40, 0, 40), False),
    ],
)
def test_a_building_hides_between_its_floor_and_its_roof(building, receiver_z_m, vehicle_m, hides):
    scenario = short(buildings=[building], receiver={"height_m": receiver_z_m})
    assert Sight(scenario).is_hidden((0, 0, receiver_z_m), np.array(vehicle_m, float)) == hides


@pytest.mark.parametrize(
    ("receiver_m", "vehicle_m", "hides"),
    [
        ((0, 0, 0), (-10, -10, 1), False),
        ((0, 0, -0.004), (-10, -10, 1), False),
        ((0, 0, 1.9), (10, 10, 1.9), True),
        ((0, 0, 2.1), (10, 10, 2.1), False),
        ((0, 0, 0), (0, 0, 40), False),
        ((0, 0, 0), (15, -5, 400), True),
        ((0, 0, 0), (-11, 0, 400), True),
        ((-11, 0, 0), (0, 0, 400), True),
    ],
    ids=["on it", "rounded into it", "saddle", "over", "above", "gap", "beyond", "from beyond"],
)
def test_the_terrain_hides_inside_a_cell_and_where_it_is_unknown(receiver_m, vehicle_m, hides):
    scenario = on_terrain([[0, 0, 0, None], [0, 0, 4, 0], [0, 4, 0, 0]])
    assert Sight(scenario).is_hidden(receiver_m, np.array(vehicle_m, float)) == hides


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_the_tests_own_rays(seed):
    random = np.random.default_rng(seed)
    houses = [
        Building(
            position_m=at_m, semi_axes_m=(9, 3), yaw_deg=at_m[0], height_m=random.uniform(9, 25)
        )
        for at_m in random.uniform(25, 80, (8, 2)).tolist()
    ]
    scenario = on_terrain(random.uniform(0, 8, (12, 12)).tolist())
    scenario, receiver_m = scenario.model_copy(update={"buildings": tuple(houses)}), (3, 4, 6)
    places_m, simulated = random.uniform([0, 0, 5], [99, 99, 40], (80, 3)), Sight(scenario)
    hidden = [simulated.is_hidden(receiver_m, each) for each in places_m]
    assert hidden == [is_hidden(scenario, np.array(receiver_m), each) for each in places_m]
    assert 5 < sum(hidden) < 75


def test_a_wall_hides_the_receiver_wherever_it_goes_and_no_listener():
    def measure(time_s):
        return radio.measure(VehicleState(time_s, np.array([-40.0, 0, 20]), np.zeros(3)), 0.0)

    radio = SimulatedRadio(short(buildings=[WALL], channel={"reflection_db": 0}))
    radio.obey(RadioSetpoint(0.0, 9.0, 1e-4, 1.0, 0.5))
    seen = measure(0.0)
    radio.move_receiver(1.0, Receiver(position_m=(15, 0)))
    hidden = measure(2.0)
    assert (seen.outage, hidden.outage, hidden.receiver_capacity) == (0, 1, 0)
    assert hidden.eavesdropper_capacity == pytest.approx(np.log2(1 + 1e4 / (120**2 + 20**2)))


def test_in_a_town_only_the_houses_under_the_ray_are_looked_at(monkeypatch):
    houses = tuple(
        Building(position_m=(25 * column + 12, 25 * row), radius_m=6, height_m=10)
        for column in range(70)
        for row in range(70)
    )
    built, outline = [], sight.outline
    monkeypatch.setattr(sight, "outline", lambda *given: built.append(0) or outline(*given))
    town = Sight(short().model_copy(update={"buildings": houses}))
    hidden = [town.is_hidden((0, 0, 0), np.array([x_m, 0.0, 100])) for x_m in range(0, 900, 50)]
    assert (hidden, len(built)) == ([False] * 2 + [True] * 16, 1)
