"""Reading terrain_file, and what stands on it."""

import json

import numpy as np
import pytest
import rasterio
import rasterio.shutil

from rasters import ORIGIN, SEA_M, hill, hilly_file, rough, true_ground_m, write_raster
from secure_planner import InputError, Scenario, load_scenario
from secure_planner.common import extras
from secure_planner.study.variants import variants
from support import box, short_file

KNOLL = hill(90, 0, 25, 40)  # Under the eavesdropper
COARSE = {"cells": 40}  # Far quicker to load, where the ground's shape does not matter
PLACES_M = np.random.default_rng(0).uniform(-400, 400, (20_000, 2))


@pytest.mark.parametrize(
    "raster",
    [
        {"crs": "EPSG:4326"},
        {"crs": "EPSG:3857"},
        {"crs": "EPSG:3035"},
        {"crs": "EPSG:31255", "cells": 400},  # Another datum, whose first axis is north
        {"crs": "EPSG:4326", "origin": {"lat_deg": -16.8, "lon_deg": -179.9998}},
        {"driver": "AAIGrid", "crs": "+proj=aeqd +lat_0=47.3 +lon_0=11.8", "force_cellsize": True},
        {"dtype": "int16"},
    ],
    ids=str,
)
def test_a_hill_is_where_the_raster_has_it(tmp_path, raster):
    scenario = load_scenario(
        hilly_file(tmp_path, KNOLL, raster, origin=raster.get("origin", ORIGIN))
    )
    assert scenario.origin.elevation_m == pytest.approx(SEA_M, abs=0.3)
    assert scenario.ground_m(PLACES_M) == pytest.approx(KNOLL(*PLACES_M.T), abs=1.6)


@pytest.mark.parametrize("cells", [25, 70, 200, 450, 1500])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32631"])  # The second is turned by 6 degrees
def test_no_ground_is_higher_than_any_node_around_it(tmp_path, cells, crs):
    scenario = load_scenario(hilly_file(tmp_path, rough(cells, 8), {"cells": cells, "crs": crs}))
    grid = scenario.terrain.highest
    columns, rows = ((PLACES_M - scenario.terrain.south_west_m) // grid.spacing_m).astype(int).T
    nodes_m = np.min([grid.z_m[rows + i, columns + j] for i in (0, 1) for j in (0, 1)], axis=0)
    over_m = nodes_m - true_ground_m(tmp_path / "ground.tif", scenario.origin, PLACES_M)
    assert over_m.min() > -0.01
    assert np.median(over_m) < 6


def test_a_coast_at_sea_level_is_no_gap(tmp_path):
    path = hilly_file(
        tmp_path, lambda x, _: np.clip(x / 5, 0, None) - SEA_M, origin=ORIGIN | {"elevation_m": 0}
    )
    assert load_scenario(path).ground_m([[-200, 0], [200, 0]]) == pytest.approx([0, 40], abs=0.5)


def test_a_stated_elevation_sets_the_zero(tmp_path):
    path = hilly_file(tmp_path, KNOLL, COARSE, origin=ORIGIN | {"elevation_m": SEA_M - 7})
    assert load_scenario(path).ground_m([-300, 0]) == pytest.approx(7)


@pytest.mark.parametrize(("unit", "scale", "metres"), [("ft", 1, 0.3048), ("m", 0.5, 0.5)])
def test_a_unit_and_a_scale_count(tmp_path, unit, scale, metres):
    path = hilly_file(tmp_path, lambda x, _: 0 * x, COARSE)
    with rasterio.open(tmp_path / "ground.tif", "r+") as raster:
        raster.units, raster.scales = [unit], [scale]
    assert load_scenario(path).origin.elevation_m == pytest.approx(SEA_M * metres, abs=0.2)


@pytest.mark.parametrize(
    ("mark", "nodata"), [(0, 0), (np.nan, None), (-9999, None), (-32768, 0), (0, None), (-99, None)]
)
def test_a_gap_is_no_height(tmp_path, mark, nodata):
    def ground_m(x, y):
        return np.where(np.hypot(x, y - 200) < 90, mark - SEA_M, 0.0)

    scenario = load_scenario(hilly_file(tmp_path, ground_m, COARSE | {"nodata": nodata}))
    assert np.isnan(scenario.ground_m([0, 200]))
    assert scenario.terrain.range_m(((-500, -500), (500, 500))) == (0, 0)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("raster", "cause"),
    [
        ({"transform": None}, "has no coordinate system"),
        ({"origin": {"lat_deg": 48.0, "lon_deg": 11.8}}, "no heights near the mission"),
        ({"crs": "EPSG:2263", "origin": {"lat_deg": 40.7, "lon_deg": -74}}, "feet"),
        ({"nodata": SEA_M}, "no heights near the mission"),
    ],
)
def test_a_raster_that_cannot_be_used_is_refused(tmp_path, raster, cause):
    origin = raster["origin"] if "crs" in raster else ORIGIN
    with pytest.raises(InputError, match=rf"ground\.tif: .*{cause}"):
        load_scenario(hilly_file(tmp_path, lambda x, _: 0 * x, COARSE | raster, origin=origin))


def test_a_raster_whose_coordinate_system_was_lost_is_refused(tmp_path):
    path = hilly_file(tmp_path, KNOLL, {"driver": "AAIGrid", "force_cellsize": True})
    for beside in [*tmp_path.glob("*.prj"), *tmp_path.glob("*.xml")]:
        beside.unlink()
    with pytest.raises(InputError, match="has no coordinate system"):
        load_scenario(path)


@pytest.mark.parametrize("kept", [0, 3000])
def test_a_damaged_raster_is_refused(tmp_path, kept):
    path, raster = hilly_file(tmp_path, KNOLL), tmp_path / "ground.tif"
    raster.write_bytes(raster.read_bytes()[:kept])
    with pytest.raises(InputError, match="not a raster that can be read"):
        load_scenario(path)


def test_a_raster_that_names_other_files_is_not_opened(tmp_path):
    rasterio.shutil.copy(write_raster(tmp_path / "a.tif", KNOLL), tmp_path / "a.vrt", driver="VRT")
    with pytest.raises(InputError, match="not a raster that can be read"):
        load_scenario(short_file(tmp_path, origin=ORIGIN, terrain_file="a.vrt"))


def test_without_rasterio_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"terrain_file needs rasterio.*\[gis\]"):
        load_scenario(hilly_file(tmp_path, KNOLL))


@pytest.mark.parametrize(
    ("origin", "cause"),
    [(ORIGIN, "give origin.elevation_m"), (ORIGIN | {"elevation_m": 0}, "receiver: terrain_file")],
)
def test_the_origin_and_the_receiver_need_a_height(tmp_path, origin, cause):
    path = hilly_file(
        tmp_path, lambda x, y: np.where(np.hypot(x, y) < 90, np.nan, 0), COARSE, origin=origin
    )
    with pytest.raises(InputError, match=cause):
        load_scenario(path)


def test_antennas_stand_on_the_ground(tmp_path):
    eve = {"position_m": [90, 0], "radius_m": 10, "height_m": 2}
    changes = {
        "receiver": {"position_m": [90, 40], "height_m": 3},
        "eavesdroppers": [
            eve | {"id": "on top"},
            eve | {"id": "walks up", "position_m": [240, 0], "velocity_mps": [-5, 0]},
            eve | {"id": "far off", "position_m": [5000, 0]},
        ],
        "simulation": {"events": [eve | {"id": "later", "at_s": 5}]},
        "secured_area": box(-200, -200, 200, 200) | {"height_m": 4},
    }
    scenario = load_scenario(hilly_file(tmp_path, KNOLL, **changes))
    top, walker, far = (each.heights_m for each in scenario.eavesdroppers)
    assert scenario.receiver.height_m == pytest.approx(3 + KNOLL(90, 40), abs=0.5)
    assert top == scenario.simulation.events[0].heights_m == pytest.approx((22, 27), abs=2)
    assert walker == pytest.approx((2, 27), abs=1)
    assert far[0] < 0 < scenario.uav.highest_m < far[1]
    assert scenario.secured_area.height_m == pytest.approx(29, abs=1)


def test_a_stored_scenario_needs_no_raster_and_is_not_raised_twice(tmp_path):
    scenario = load_scenario(hilly_file(tmp_path, KNOLL, {"half_m": 400, "cells": 16}))
    (tmp_path / "ground.tif").unlink()
    (stored := tmp_path / "stored.json").write_text(json.dumps(scenario.as_written()))
    assert load_scenario(stored) == scenario


def test_a_grid_with_a_short_row_is_refused(tmp_path):
    content = load_scenario(hilly_file(tmp_path, KNOLL, COARSE)).as_written()
    content["terrain"]["ground_m"][3].pop()
    with pytest.raises(ValueError, match="must be a full grid"):
        Scenario.model_validate(content)


def test_a_sweep_stands_a_moved_antenna_on_its_new_ground(tmp_path):
    scenario = load_scenario(hilly_file(tmp_path, KNOLL))
    same, moved = variants(scenario, ["eve.position_m[0]=90,400"])
    assert same.scenario == scenario
    assert moved.scenario.eavesdroppers[0].heights_m == pytest.approx((0, 0), abs=0.3)
