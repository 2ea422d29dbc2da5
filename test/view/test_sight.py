import numpy as np
import pytest
import shapely

from rasters import hill, hilly_file
from secure_planner import load_scenario
from secure_planner.geometry.blockage import blockage_of
from secure_planner.view.sight import SightMap, antenna_m, sending_height_m
from support import box, short

SHOWN = shapely.box(-200, -150, 200, 150)
WALL = box(20, -10, 30, 10) | {"height_m": 10}  # Due east, where the first ray is also the last


def hidden(scenario, height_m):
    sight = SightMap(blockage_of(scenario), antenna_m(scenario.receiver), height_m)
    return shapely.MultiPolygon(sight.hidden_areas(SHOWN))


@pytest.mark.parametrize(("height_m", "from_m"), [(5, 20), (20, 40), (60, 120)])
def test_the_shade_behind_a_wall_begins_farther_off_from_higher_up(height_m, from_m):
    (found,) = hidden(short(buildings=[WALL]), height_m).geoms
    wedge = shapely.Polygon([(from_m, from_m / 2), (200, 100), (200, -100), (from_m, -from_m / 2)])
    assert found.hausdorff_distance(wedge) < 1.5
    assert found.area == pytest.approx(wedge.area, rel=0.003)


def test_there_is_no_shade_high_over_a_low_wall():
    assert hidden(short(buildings=[WALL]), 110).is_empty


def test_from_a_courtyard_only_a_window_is_in_sight():
    block = box(-30, -30, 30, 30) | {"holes_m": [box(-5, -10, 15, 10)["polygon_m"]], "height_m": 20}
    window = SHOWN - hidden(short(buildings=[block]), 40)
    assert window.hausdorff_distance(shapely.box(-10, -20, 30, 20)) < 0.5


def test_in_a_town_the_shade_agrees_with_the_planner():
    random = np.random.default_rng(0)
    places_m = [(x, y) for x in range(-500, 500, 20) for y in range(-500, 500, 20)]
    houses = [
        box(x + 5, y + 5, x + 15, y + 15) | {"height_m": random.uniform(4, 20)} for x, y in places_m
    ]
    scenario = short(buildings=houses, receiver={"position_m": [41, 19], "height_m": 2})
    xyz_m = random.uniform([-200, -150, 25], [200, 150, 25], (5000, 3))
    in_sight = blockage_of(scenario).in_sight([41, 19, 2], xyz_m, 0.0)
    is_shaded = shapely.contains_xy(hidden(scenario, 25), xyz_m[:, :2])
    assert in_sight.sum() > 200
    assert (is_shaded == in_sight).sum() < 10


def test_a_hill_hides_what_is_behind_it(tmp_path):
    scenario = load_scenario(hilly_file(tmp_path, hill(0, 90, 35, 25)))
    is_shaded = shapely.contains_xy(
        hidden(scenario, 40), [(0, 140), (0, 60), (0, -140), (140, 140)]
    )
    assert is_shaded.tolist() == [True, False, False, False]


def test_the_shade_is_for_the_height_from_which_most_is_sent():
    z_m = np.array([50, 50, 50, 8, 30.0])
    assert sending_height_m(z_m, np.array([0, 0, 1, 3, 1.0])) == 8
    assert sending_height_m(z_m, np.zeros(5)) == 50
