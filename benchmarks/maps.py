"""What reading a map adds to a plan: a town within reach, and a country that is mostly not."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import shapely

from benchmarks.cases import case
from benchmarks.report import Check, print_table
from benchmarks.timing import medians_s
from secure_planner import plan
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.scenario.geodesy import Origin, geodetic_deg

_ROUNDS = 5
_UTM = "EPSG:32631"
_ORIGIN = Origin(lat_deg=52.2, lon_deg=4.4)


def _write(folder: Path, name: str, rings_m: np.ndarray) -> Path:
    """The mission among the 576 houses, with these outlines from a file in their place."""
    rings_deg = geodetic_deg(_ORIGIN, rings_m.reshape(-1, 2))[:, ::-1].round(7)
    features = [
        {
            "type": "Feature",
            "properties": {"@id": f"way/{number}", "building": "yes"},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for number, ring in enumerate(rings_deg.reshape(rings_m.shape).tolist())
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / f"{name}.geojson").write_text(json.dumps(collection))
    return _mission(folder, f"{name}.geojson")


def _write_layer(folder: Path, rings_m: np.ndarray) -> Path:
    """The same as a GeoPackage in UTM."""
    to_utm = pyproj.Transformer.from_crs("EPSG:4326", _UTM).transform
    corners = np.transpose(to_utm(*geodetic_deg(_ORIGIN, rings_m.reshape(-1, 2)).T))
    packed = shapely.to_wkb(shapely.polygons(corners.reshape(rings_m.shape)))
    columns = [np.full(len(packed), "yes", object)], ["building"]
    pyogrio.raw.write(folder / "layer.gpkg", packed, *columns, geometry_type="Polygon", crs=_UTM)
    return _mission(folder, "layer.gpkg")


def _mission(folder: Path, name: str) -> Path:
    mission = case("town-576-houses", no_fly_zones=[], origin=_ORIGIN).model_dump()
    path = folder / f"{name}.json"
    path.write_text(json.dumps(mission | {"airspace_file": name}))
    return path


def _read_and_plan(path: Path) -> float:
    return plan(read_scenario(path).scenario).secrecy_rate


def read_and_planned() -> list[Check]:
    town_m = np.array([zone.polygon_m for zone in case("town-576-houses").no_fly_zones])
    shifts_m = np.random.default_rng(0).uniform(5e3, 200e3, (173, 1, 1, 2))
    country_m = np.vstack([town_m, (shifts_m + town_m).reshape(-1, 4, 2)])
    with tempfile.TemporaryDirectory() as folder:
        paths = [_write(Path(folder), f"{len(each)}", each) for each in (town_m, country_m)]
        paths.append(_write_layer(Path(folder), country_m))
        runs = [partial(plan, case()), *(partial(_read_and_plan, path) for path in paths)]
        paper_s, town_s, country_s, layer_s = medians_s(runs, _ROUNDS)
    rows = [
        [f"{len(town_m):,}, GeoJSON", f"{town_s * 1e3:,.0f}"],
        [f"{len(country_m):,}, GeoJSON", f"{country_s * 1e3:,.0f}"],
        [f"{len(country_m):,}, GeoPackage", f"{layer_s * 1e3:,.0f}"],
    ]
    print_table("576 houses within reach", ["Outlines in the file", "Read and plan (ms)"], rows)
    far_over_near = (country_s - town_s) / (len(country_m) - len(town_m)) / (town_s / len(town_m))
    return [
        Check("576 houses from a file over paper-T160", town_s / paper_s, "{:.0f}x", at_most=300),
        Check("A house out of reach over one within it", far_over_near, "{:.2f}x", at_most=0.25),
        Check(
            "A country as a GeoPackage over GeoJSON", layer_s / country_s, "{:.2f}x", at_most=0.5
        ),
    ]
