"""The maps in cases/obstacles, and what `plan` makes of them. Places come from the raw files."""

import json
import shutil

import numpy as np
import pymap3d
import pytest
import shapely
import yaml

from secure_planner import load_scenario
from support import CASES

OBSTACLES = CASES / "obstacles"
KEEP_OUT = {  # So far from the file's first feature, up to this height on the map
    "mast": (5, 90),
    "crane": (80, np.inf),
    "turbine": (56, 151),
    "turbine-footprint": (50, 140),
    "power-line": (10, 52),
    "building-uphill": (0, 58),
    "only-obstacles": (10, 48),
    **dict.fromkeys(("osm-spire", "osm-dome", "osm-tower-levels"), (0, np.inf)),
    **dict.fromkeys(("osm-unreadable-height", "osm-dam", "osm-parking-decks"), (0, np.inf)),
    "osm-raised-part": (0, 66),
}
INDOORS = [name for name in KEEP_OUT if name.startswith("osm-") and name != "osm-dam"]
REFUSED = {
    "obstacles/osm-raised-part": ["yaml:10: receiver: is inside", "receiver.height_m: 68 or more"],
    "obstacles/antenna-pasted": ["antenna-pasted.yaml:", "radio.antenna.gains_dbi: radiates"],
    "obstacles/hill": ["275 m", "z = 75 m", "terrain_file"],
    "obstacles/ros-uri": ["ros-uri.yaml:16: airspace_file: a path is needed"],
    "field/point-with-buffer": ["buffer_km", "radius_m"],
    "defaults/two-names": ["'two-names.geojson features[0]', 'two-names.geojson features[1]'"],
}


def first_shape_m(name, origin):
    content = json.loads((OBSTACLES / f"{name}.geojson").read_text())

    def on_map(lon_lat):
        centre = origin["lat_deg"], origin["lon_deg"], 0
        return np.transpose(pymap3d.geodetic2enu(*lon_lat.T[::-1], 0, *centre)[:2])

    return shapely.transform(shapely.geometry.shape(content["features"][0]["geometry"]), on_map)


def planned_path_m(run, tmp_path, scenario):
    status, printed = run("plan", scenario, "--out", "plan.json")
    assert status == 0, printed
    made = json.loads((tmp_path / "plan.json").read_text())
    return np.transpose([made["x_m"], made["y_m"], made["z_m"]])


@pytest.mark.parametrize("key", ["buildings_file", "airspace_file"])
@pytest.mark.parametrize("name", KEEP_OUT)
def test_the_path_goes_round(run, tmp_path, name, key):
    content = yaml.safe_load((OBSTACLES / f"{name}.yaml").read_text())
    content[key] = str(shutil.copy(OBSTACLES / content.pop("buildings_file"), tmp_path))
    if key == "buildings_file" and name in INDOORS:
        content["receiver"]["position_m"] = [0, 91]  # Behind it, so the straight way is through it
    (tmp_path / "a.json").write_text(json.dumps(content))
    shape, (beside_m, top_m) = first_shape_m(name, content["origin"]), KEEP_OUT[name]
    path_m = planned_path_m(run, tmp_path, "a.json")
    assert path_m[:, 2].max() < top_m, "Or it might fly over"
    assert not shapely.LineString(path_m).intersects(shape.buffer(beside_m - 0.01))
    middle_m = shape.centroid.coords[0]
    zones = load_scenario(tmp_path / "a.json").zones
    assert max(zone.heights_m[1] for zone in zones if zone.surrounds(middle_m)) >= top_m


def test_a_zone_with_its_limits_among_its_properties_is_flown_under(run, tmp_path):
    scenario = CASES / "field/limits-in-properties.yaml"
    assert planned_path_m(run, tmp_path, scenario)[:, 2] == pytest.approx(60)
    assert [zone.heights_m for zone in load_scenario(scenario).zones] == [(125, 3_000)]


@pytest.mark.parametrize("name", REFUSED)
def test_one_error_names_the_cause(run, name):
    status, printed = run("plan", CASES / f"{name}.yaml")
    assert (status, len(printed.splitlines())) == (2, 1)
    assert [words for words in REFUSED[name] if words not in printed] == []
