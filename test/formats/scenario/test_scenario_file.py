import json
import textwrap
from pathlib import Path

import pytest
import yaml

from secure_planner import InputError, load_scenario
from secure_planner.formats.scenario.scenario_file import example_path

PAPER = example_path("paper").read_text()
CASES = Path(__file__).parents[2] / "cases" / "obstacles"
ORIGIN = "origin: {lat_deg: 47, lon_deg: 8}\n"


def load(tmp_path, content):
    path = tmp_path / "my mission.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(path)


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def _each_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml, "__with_libyaml__", False)
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


def test_json_with_tabs_and_escapes_reads_the_same(tmp_path):
    scenario = load(tmp_path, PAPER.replace("eve1", "🛰"))
    text = json.dumps({"$schema": "a.json"} | scenario.model_dump(), indent="\t")
    assert load(tmp_path, text) == scenario
    assert load(tmp_path, text.replace("\n}", ",  # Not JSON, but YAML\n}")) == scenario


def test_a_merge_yields_to_own_keys_and_to_earlier_merges(tmp_path):
    text = PAPER.replace("- {id: eve1", "- &a {id: eve1").replace("- {id: eve2", "- &b {id: eve2")
    text += "  - {id: !!str null, <<: [*b, *a], height_m: !!float 2}\n"
    eve = load(tmp_path, text).eavesdroppers[2]
    assert (eve.id, eve.radius_m, eve.height_m) == ("null", 80, 2)


@pytest.mark.parametrize("name", ["007", "1.10", "no", "12:30", "2026-01-01"])
def test_an_id_stays_the_text_that_was_typed(tmp_path, name):
    assert load(tmp_path, PAPER.replace("eve1", name)).eavesdroppers[0].id == name


def test_yaml_as_people_write_it(tmp_path):
    text = PAPER.replace("0.5", "5e-1").replace("- {id: eve1", "- &one {id: eve1")
    text += "  - {<<: *one, id: twin}\nsimulation:\n  wind_mps: 5\n  events:\n"
    scenario = load(tmp_path, text)
    assert (scenario.slot_s, scenario.simulation.wind_mps) == (0.5, (5, 0))
    assert scenario.eavesdroppers[2].position_m == (-200, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("altitude_m", "altitud_m", ":7: uav.altitud_m: unknown key; did you mean altitude_m?"),
        ("  altitude_m: 100\n", "", ":4: uav.altitude_m: missing"),
        ("slot_s: 0.5", "slot_s: 0.5\nslot_s: 1", ":4: slot_s: given twice"),
        ("slot_s: 0.5", "slot_s:\xa00.5", ":3: a no-break space"),
        ("  altitude_m", "\taltitude_m", ":7: a tab in the indentation"),
        ("duration_s", "```yaml\nduration_s", ":2: a Markdown fence"),
        ("uav:", "// the vehicle\nuav:", ":4: a comment must begin with #"),
        ("slot_s: 0.5", "slot_s: 0,5", ":3: slot_s: expected a number with a decimal point"),
        ("slot_s: 0.5", "slot_s: 0.7", ":2: duration_s: 160 is not a multiple of slot_s"),
        ("slot_s: 0.5", "slot_s: 0.001", ":3: slot_s: makes 160,000 slots"),
        ("slot_s: 0.5", "slot_s:", ":3: slot_s: expected a number; found nothing"),
        ("speed_mps: 10", "speed_mps: nan", ":8: uav.max_speed_mps: should be a finite number"),
        ("speed_mps: 10", "speed_mps: true", ":8: uav.max_speed_mps: expected a number"),
        ("radius_m: 80", "radius_m: -1", ":17: eavesdroppers[1].radius_m: should be greater"),
        (
            "radius_m: 80",
            "radius_m: 80,5",
            ":17: eavesdroppers[1].5: unknown key; is this a decimal",
        ),
        ("radius_m: 80", "radius_m: 8, growth: 1", "unknown key; did you mean growth_mps?"),
        ("radius_m: 80", "semi_axis_m: [8, 4]", "unknown key; did you mean semi_axes_m?"),
        ("radius_m: 80", "semi_axes_m: 8", "[1].semi_axes_m: expected two numbers, [a, b]"),
        ("radius_m: 80", "semi_axes_m: [8]", "[1].semi_axes_m: expected two numbers, [a, b]"),
        ("radius_m: 80", "radius_m: 8, velocity_mps: 3", "velocity_mps: expected two numbers"),
        ("start_m", "start_degs", ":5: uav.start_degs: unknown key; did you mean start_deg?"),
        ("start_m", "start_deg", ":5: uav.start_deg: needs origin"),
        (
            "peak_to_mean: 4",
            "peak_to_mean: 4\n  power_step_db: 1",
            ":12: radio.power_step_db: needs",
        ),
        ("eve2", "eve1", ":17: eavesdroppers[1].id: 'eve1' is used twice"),
        ("[0, 0]", "[0, 0, 5, 1]", ":14: receiver.position_m: expected two numbers"),
        ("[0, 0]", "[0]", ":14: receiver.position_m: expected two numbers"),
        ("[0, 0]", "[0, 0]\n  height_m: 100", ":15: receiver.height_m: must be at least 1 m under"),
        ("peak_to_mean: 4", "peak_power_dbm: -6", ":11: radio.peak_power_dbm: is under mean_power"),
        ("  peak_to_mean: 4\n", "", ":9: radio: give exactly one of peak_to_mean and peak_power"),
        (
            "uav:",
            "format_version: 2\nswarm: 3\nairspace_file: [a]\nuav:",
            ":4: format_version: is 2",
        ),
        ("uav:", "format_version: 1.1\nuav:", ":4: format_version: expected a whole number"),
        ("slot_s: 0.5", "slot_s: 1e999", ":3: slot_s: should be a finite number"),
        ("slot_s: 0.5", "slot_s: !!int x", ":3: slot_s: expected a number; found 'x'"),
        ("slot_s: 0.5", "slot_s: &a [*a]", ":3: slot_s: an alias stands inside its own anchor"),
        ("slot_s: 0.5", "<<: 5", ":2: << takes keys and values"),
        ("slot_s: 0.5", "[a]: 5", ":3: expected the name of a key"),
        ("slot_s: 0.5", "slot_s: *a", ":3: found undefined alias"),
        ("uav:", "---\nuav:", ":4: expected a single document"),
        ("eve1", '"\\UFFFFFFFF"', "escape"),
        (
            "uav:",
            "x: !!python/name:os.system\nuav:",
            ":4: x: the tag !!python/name:os.system is not",
        ),
        ("uav:", "simulation: {events: [{at_s: 1, id: x}]}\nuav:", "events[0].radius_m: missing"),
        (
            "uav:",
            "simulation: {events: [{at_s: 1, id: x, remove: true}]}\nuav:",
            "no 'x' to remove",
        ),
    ],
)
def test_a_fault_is_named_with_its_line_and_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"my mission\.yaml") as raised:
        load(tmp_path, PAPER.replace(old, new))
    assert message in str(raised.value).splitlines()[0]


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("geofence: {}", ":18: geofence.radius_m: missing; give it, or semi_axes_m"),
        ("geofence:\n- {radius_m: 9}", ":18: geofence: expected one shape, not a list"),
        ("geofence: {polygon: []}", "geofence.polygon: unknown key; did you mean polygon_m?"),
        ("geofence: {polygon_m: 5}", "geofence.polygon_m: expected a list of corners"),
        ("geofence: {polygon_m: [1, 2, 3]}", "polygon_m[0]: expected two numbers, [x, y]"),
        ("geofence: {polygon_m: [[0, 0], [1, 2, 3]]}", "polygon_m[1]: expected two numbers"),
        ("geofence: {polygon_m: [[0, 0], [1]]}", "polygon_m[1]: expected two numbers"),
        ("no_fly_zones: {radius_m: 9}", ":18: no_fly_zones: expected a list"),
        ("no_fly_zones:\n- {centre_m: [0, 0]}", ":19: no_fly_zones[0].centre_m: unknown key; did"),
        ("no_fly_zones: [{name: a}]", "unknown key; did you mean id?"),
        ("further_geofences: [{height_m: 9}]", "as floor_m and ceiling_m"),
        ("nofly_zones: []", "unknown key; did you mean no_fly_zones?"),
        ("airspace: a.plan", "unknown key; did you mean airspace_file?"),
        ("airspace_file: a.plan", ":18: airspace_file: needs origin"),
        ("airspace_file: [a.plan]", ":18: airspace_file: expected the name of one file"),
        ("orign: {}\nairspace_file: a.plan", ":18: orign: unknown key; did you mean origin?"),
        ("origin: {lat_deg: 120, lon_deg: 0}\nairspace_file: a.plan", ":18: origin.lat_deg"),
        (f"{ORIGIN}airspace_file: a.plan", "a.plan: No such file"),
        (f"{ORIGIN}eavesdroppers_file: ~a.json", ":19: eavesdroppers_file: "),
        (
            f"{ORIGIN}geofence:\n  polygon_deg:\n  - [47, 8]\n  - [8, 47.001]\n  - [47, 8.001]",
            ":22: geofence.polygon_deg[1]: is 5,",
        ),
    ],
)
def test_a_fault_of_airspace_is_named_with_its_line_and_key(tmp_path, added, message):
    with pytest.raises(InputError, match=r"my mission\.yaml") as raised:
        load(tmp_path, PAPER + added)
    assert message in str(raised.value).splitlines()[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a scenario"),
        (b"- 1", "not a scenario"),
        (b"a: [1", "expected ',' or ']'"),
        (b"duration_s: 30\nslot_s: \x1b[0m0.5\n", ":2: holds a control character"),
        (b'{"uav": {\n"a": 1,\n"a": 2}}', ":3: uav.a: given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_scenario_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def only_fault(tmp_path, text):
    with pytest.raises(InputError) as raised:
        load(tmp_path, text)
    (fault,) = str(raised.value).splitlines()
    return fault


@pytest.mark.parametrize("names", [["/**"], ["planner"], ["/uav1/planner"], ["uav1", "planner"]])
def test_a_ros_parameter_file_is_one_fault(tmp_path, names):
    text = (CASES / "ros-wrapper.yaml").read_text().removeprefix("/**:\n")
    for name in reversed(names):
        text = f"{name}:\n{textwrap.indent(text, '  ')}"
    place = f":{len(names) + 1}: {'.'.join(names)}.ros__parameters"
    assert f"{place}: a ROS parameter file is no scenario" in only_fault(tmp_path, text)


def test_a_flat_list_of_corners_is_one_fault(tmp_path):
    fault = only_fault(tmp_path, (CASES / "ros-flat-list.yaml").read_text())
    assert ":16: geofence.polygon_m[0]: expected two numbers, [x, y]; corners are pairs" in fault


def test_one_corner_that_is_no_pair_is_named_with_its_line(tmp_path):
    text = PAPER + "geofence:\n  polygon_m:\n  - [0, 0]\n  - 9 0\n  - [0, 9]"
    assert ":21: geofence.polygon_m[1]: expected two numbers" in only_fault(tmp_path, text)


def test_a_missing_file_lists_the_examples():
    with pytest.raises(InputError, match=r"No such file.* new-eavesdropper, paper"):
        load_scenario("papr")
