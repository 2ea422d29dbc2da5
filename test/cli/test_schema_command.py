"""The schema takes what the loader takes, and refuses the usual mistakes."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

import secure_planner
from secure_planner import InputError, load_scenario
from support import CASES, INTRUDER, box, short_content, short_file

PACKAGE = Path(secure_planner.__file__).parent
SCENARIOS = [
    *sorted(PACKAGE.glob("examples/*.yaml")),
    *sorted(CASES.glob("*.yaml")),
    *sorted(CASES.parent.glob("formats/released/*/flown-scenario.json")),
]
VALIDATOR = Draft7Validator(json.loads((PACKAGE / "scenario.schema.json").read_text()))
ORIGIN = {"origin": {"lat_deg": 52, "lon_deg": 4}}
TRIANGLE = [[52, 4], [52.001, 4], [52, 4.001]]
HOLE_DEG = [[52.0001, 4.0001], [52.0002, 4.0001], [52.0001, 4.0002]]
HOLE_M = [[1, 1], [2, 1], [1, 2]]


def test_the_command_prints_a_schema_that_is_up_to_date(run):
    written = subprocess.check_output(
        [sys.executable, CASES.parents[1] / "tools/schema.py"], text=True
    )
    assert run("schema") == (0, written), "Write it again with: make schema"
    Draft7Validator.check_schema(json.loads(written))


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_scenario_of_ours_passes(path):
    VALIDATOR.validate((json.loads if path.suffix == ".json" else yaml.safe_load)(path.read_text()))


@pytest.mark.parametrize(
    "changes",
    [
        ORIGIN | {"uav": {"start_m": None, "start_deg": [52, 4]}},
        ORIGIN | {"geofence": {"polygon_deg": TRIANGLE}},
        ORIGIN | {"geofence": {"polygon_deg": TRIANGLE, "holes_deg": [HOLE_DEG], "holes_m": []}},
        {"no_fly_zones": [box(0, 0, 9, 9) | {"holes_m": [HOLE_M], "floor_m": 5, "ceiling_m": 9}]},
        {"no_fly_zones": [INTRUDER | {"holes_m": []}, INTRUDER | {"holes_m": None}]},
        {"uav": {"altitude_range_m": [20, 60], "max_climb_mps": 3, "max_descent_mps": 1}},
        ORIGIN | {"airspace_file": "a.json", "eavesdroppers_file": None},
        ORIGIN | {"no_fly_zones": [{"position_deg": [52, 4], "semi_axes_m": [2, 1], "yaw_deg": 5}]},
        ORIGIN | {"airspace_file": "a.json", "authorised_zones": ["a", 7]},
        {"origin": ORIGIN["origin"] | {"elevation_m": 9}, "buildings_file": "a.json"},
        {"slot_s": None, "slots": 60, "eavesdroppers": [{"position_m": [9, 9, 2], "radius_m": 0}]},
        {"radio": {"reference_snr_db": None, "reference_gain_db": -60, "noise_power_dbm": -110}},
        {"radio": {"mean_power_dbm": None, "mean_power_w": 1}},
        {"radio": {"antenna": {"pattern": "patch", "gain_dbi": 6}, "attenuator_db": 20}},
        {"receiver": {"antenna": {"pattern": None, "gains_dbi": [[0, 3], [180, -9]]}}},
        ORIGIN | {"buildings": [{"polygon_deg": TRIANGLE, "height_m": None}]},
        {"simulation": {"wind_mps": 5, "events": None}},
        {"simulation": {"wind_mps": [5, -1], "events": [{"at_s": 1, "id": "eve", "remove": True}]}},
        {"eavesdroppers": [INTRUDER | {"id": 7}], "format_version": 1, "$schema": "a"},
        dict.fromkeys(("no_fly_zones", "geofence", "simulation", "origin")),
        {"eavesdroppers": None, "secured_area": {"position_m": [0, 0], "radius_m": 99}},
    ],
)
def test_what_people_write_passes(tmp_path, changes):
    area = {"type": "Polygon", "coordinates": [[corner[::-1] for corner in TRIANGLE]]}
    (tmp_path / "a.json").write_text(json.dumps(area))
    load_scenario(short_file(tmp_path, **changes))
    VALIDATOR.validate(short_content(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"duraton_s": 30},
        {"format_version": 2},
        {"eavesdroppers": None},
        {"channel": {"mission_leak_chance": 1e-10}},
        {"channel": {"mission_leak_chance": 1e-6, "secrecy_outage": 0.01}},
        {"slot_s": "0,5"},
        {"uav": {"altitud_m": 40}},
        {"uav": {"altitude_m": 0}},
        {"uav": {"start_m": None}},
        {"uav": {"start_m": [1, 2, 3, 4]}},
        {"slots": 60},
        {"radio": {"mean_power_w": 1}},
        {"radio": {"reference_snr_db": None, "reference_gain_db": -60}},
        {"receiver": {"position_m": [0, 0, 2], "height_m": 2}},
        {"uav": {"altitude_range_m": [0, 60]}},
        {"uav": {"altitude_range_m": 60}},
        {"geofence": INTRUDER | {"holes_m": [HOLE_M]}},
        {"geofence": box(0, 0, 9, 9) | {"holes_m": HOLE_M}},
        {"geofence": box(0, 0, 9, 9) | {"holes_m": [HOLE_M[:2]]}},
        {"geofence": box(0, 0, 99, 99) | {"holes_deg": [HOLE_DEG]}},
        ORIGIN | {"geofence": box(0, 0, 99, 99) | {"holes_m": [HOLE_M], "holes_deg": [HOLE_DEG]}},
        {"eavesdroppers": [INTRUDER | {"ceiling_m": 9}]},
        {"radio": {"peak_power_dbm": 0}},
        {"radio": {"power_step_db": 1}},
        {"radio": {"antenna": {"tilt_deg": 5}}},
        {"radio": {"antenna": {"pattern": "dipole", "gain_dbi": 5}}},
        {"radio": {"antenna": {"gains_dbi": [[0, 0], [360, 0]]}}},
        {"receiver": {"antenna": {"pattern": "patch", "gains_dbi": [[0, 0], [180, 0]]}}},
        {"buildings": [box(5, 5, 9, 9)]},
        {"airspace_file": "a.plan"},
        {"geofence": [box(0, 0, 9, 9)]},
        {"geofence": {"polygon_deg": TRIANGLE}},
        {"geofence": {"polygon_m": [[0, 0], [1, 1]]}},
        {"geofence": box(0, 0, 9, 9) | {"position_m": [0, 0]}},
        {"simulation": {"events": [box(0, 0, 9, 9) | {"at_s": 1}]}},
        {"eavesdroppers": [{"id": "a", "position_m": [0, 0]}]},
        {"eavesdroppers": [INTRUDER | {"radius_m": -1}]},
        {"eavesdroppers": [INTRUDER | {"yaw_deg": 5}]},
        {"simulation": {"wind_mps": 500}},
        {"simulation": {"events": [INTRUDER]}},
        {"simulation": {"events": [INTRUDER | {"at_s": 1, "remove": True}]}},
        {"simulation": {"events": [{"at_s": 1, "id": "a", "polygon_deg": TRIANGLE}]}},
        ORIGIN | {"receiver": {"position_deg": [52, 4]}},
        ORIGIN | {"geofence": {"position_deg": [120, 4], "radius_m": 9}},
    ],
    ids=str,
)
def test_a_mistake_fails_here_as_in_the_loader(tmp_path, changes):
    assert not VALIDATOR.is_valid(short_content(**changes))
    with pytest.raises(InputError):
        load_scenario(short_file(tmp_path, **changes))
