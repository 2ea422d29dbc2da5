"""Whole files of each kind: the plan keeps to what the file states."""

from pathlib import Path

import pytest
import shapely

from secure_planner import InputError, load_scenario, plan

CASES = Path(__file__).parents[2] / "cases"


def planned_path(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    return shapely.LineString(plan(scenario).path_m(scenario.uav.start_xyz_m)[:, :2])


@pytest.mark.parametrize(
    ("name", "side"),
    [("edge-fence", -1), ("edge-scenario", -1), ("edge-airway", 1), ("edge-kml", 1)],
)
def test_the_plan_comes_up_to_a_long_edge_and_no_farther(name, side):
    """The edge is at y = 0, and the receiver 50 m beyond it."""
    north_m = shapely.get_coordinates(planned_path(f"obstacles/{name}"))[:, 1]
    assert (side * north_m).min() == pytest.approx(0, abs=0.03)


def test_class_g_binds():
    """The receiver is in the middle of the site."""
    site = shapely.box(-40, 10, 40, 90)
    path = planned_path("obstacles/class-g")
    assert not path.intersects(site.buffer(-0.01))
    assert path.distance(site) < 1


def test_a_mission_over_the_ceiling_of_px4s_fence_is_refused(caplog):
    with pytest.raises(InputError, match=r"the start .* geofence 'px4-geofence.txt'"):
        planned_path("field/px4-geofence")
    assert "from z = -100 to 40 m" in caplog.text


@pytest.mark.parametrize("name", ["osm-raw", "gis-layer"])
def test_the_path_goes_round_the_tall_building_and_over_the_low_one(name):
    office, house = shapely.box(-120, -25, -80, 25), shapely.box(70, -20, 110, 20)
    zones = load_scenario(CASES / f"field/{name}.yaml").buildings
    assert [(zone.height_m, zone.ceiling_m) for zone in zones] == [(80, 85), (9, 14)]
    assert shapely.hausdorff_distance([zone.polygon for zone in zones], [office, house]).max() < 0.1
    assert not planned_path(f"field/{name}").intersects(office.buffer(-0.1))
