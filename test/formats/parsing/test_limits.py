"""Files at and past the limits."""

import gc
import inspect
import json
import math
import re
import sys

import pytest
from pydantic import ValidationError

from secure_planner import InputError, load_scenario
from secure_planner.formats.records.flight_files import LARGEST_RECORD_BYTES, SCENARIO, FlightFolder
from secure_planner.formats.scenario.rewriting import write_changed
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.results.flight import FlightSummary
from secure_planner.scenario import models as model
from secure_planner.scenario.refusals import describe_faults
from support import INTRUDER, short, short_content, short_file

RING = [
    [round(900 + 99 * f(math.tau * n / 10_000), 6) for f in (math.cos, math.sin)]
    for n in range(10_000)
]


def refusal(tmp_path, text):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError) as raised:
        load_scenario(tmp_path / "a")
    return str(raised.value)


def repeated(entry, count):
    return f"[{', '.join([entry] * count)}]"


DISC = {"position_m": [900, 900], "radius_m": 1}
HOLES = {"polygon_m": RING[::999], "holes_m": [RING[:3]] * 10_001}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"eavesdroppers": [DISC] * 1_001}, "eavesdroppers: more than 1,000 entries"),
        ({"no_fly_zones": [DISC] * 50_001}, "no_fly_zones: more than 50,000 entries"),
        ({"further_geofences": [DISC] * 1_001}, "further_geofences: more than 1,000 entries"),
        ({"geofence": HOLES}, "holes_m: more than 10,000 entries"),
        ({"geofence": {"polygon_deg": [[52, 4]] * 10_002}}, "_deg: more than 10,000 entries"),
        (
            {"simulation": {"events": [{"at_s": 1, "id": "a", "remove": True}] * 50_001}},
            "events: more than 50,000 entries",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_list_past_its_limit_is_refused(tmp_path, keys, message):
    content = short_content(origin={"lat_deg": 52, "lon_deg": 4}, **keys)
    assert refusal(tmp_path, json.dumps(content)).endswith(message)


@pytest.mark.parametrize("start", ["", "---"], ids=["json", "yaml"])
@pytest.mark.parametrize("levels", [32, 600, 200_000])
@pytest.mark.parametrize(("opens", "closes"), [("[", "]"), ('{"a": ', "}")])
def test_deep_nesting_is_refused_with_its_line(tmp_path, start, levels, opens, closes):
    text = f'{start}\n{{"a":\n{opens * levels}1{closes * levels}}}'
    assert re.search(r"a:3: .*nested too deeply", refusal(tmp_path, text))


def test_deep_nesting_in_blocks_is_refused(tmp_path):
    assert "a:2: nested too deeply" in refusal(tmp_path, "a:\n" + "- " * 200_000)


def test_no_depth_of_a_map_is_a_traceback(tmp_path):
    origin = {"lat_deg": 52, "lon_deg": 4}
    scenario = short_file(tmp_path, origin=origin, airspace_file="a.geojson")
    room = sys.getrecursionlimit() - len(inspect.stack(0))
    for levels in range(room - 50, room):  # Python's own limit strikes in json, or in what reads on
        coordinates = "[" * levels + "4, 52" + "]" * levels
        (tmp_path / "a.geojson").write_text(f'{{"type": "Polygon", "coordinates": {coordinates}}}')
        with pytest.raises(InputError):
            load_scenario(scenario)


def test_a_long_key_or_value_makes_a_short_message(tmp_path):
    text = json.dumps(short_content(slot_s="x" * 100_000) | {"y" * 100_000: 1})
    assert len(refusal(tmp_path, text)) < 2_000


@pytest.mark.parametrize(
    ("start", "entry", "count", "message"),
    [
        ("---\n", repeated("1", 40_000), 30, "more than 1,200,000 values; JSON and GeoJSON may"),
        ("---\n", " " * 1_000_000, 10, "limit of 10 MB; JSON and GeoJSON may"),
        ("", " " * 1_000_000, 10, ":1: not valid JSON"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_yaml_and_json_have_limits_of_their_own(tmp_path, start, entry, count, message):
    assert message in refusal(tmp_path, f'{start}{{"a": {repeated(entry, count)}}}')


@pytest.mark.parametrize(("name", "megabytes"), [("a.json", 100), (SCENARIO, 500)])
def test_a_file_that_is_too_large_is_refused(tmp_path, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(InputError, match=f"larger than the limit of {megabytes} MB"):
        load_scenario(tmp_path / name)


@pytest.mark.parametrize("step", ["[*a{0}, *a{0}]", "{{<<: [*a{0}, *a{0}]}}"])
def test_an_alias_counts_as_all_that_it_stands_for(tmp_path, step):
    first = f"a0: &a0 {{x: {repeated('1', 500)}}}\n"
    text = "".join(f"a{n + 1}: &a{n + 1} {step.format(n)}\n" for n in range(40))
    assert "with its aliases written out" in refusal(tmp_path, first + text)


def test_a_long_chain_of_aliases_is_no_traceback(tmp_path):
    text = "".join(f"a{n + 1}: &a{n + 1} {{x: *a{n}}}\n" for n in range(1_500))
    assert "nested too deeply" in refusal(tmp_path, "a0: &a0 1\n" + text)


@pytest.mark.parametrize("start", ["", "---\n"], ids=["json", "yaml"])
def test_a_long_list_is_counted_before_its_entries_are_checked(tmp_path, start):
    text = start + json.dumps(short_content() | {"further_geofences": [{}] * 1_001})
    assert re.fullmatch(r".*: further_geofences: more than 1,000 entries", refusal(tmp_path, text))


@pytest.mark.parametrize("key", ["holes_m", "holes_deg"])
def test_the_corners_of_holes_count_before_any_is_checked(key):
    ring = [[0, 0]] * 10_000
    with pytest.raises(ValidationError) as raised:
        short(geofence={"polygon_m": ring, key: [ring] * 100})
    assert describe_faults(raised.value) == [(("geofence", key, 99), model.TOO_MANY_CORNERS)]


def test_a_town_is_read_whole_and_can_be_written_again(tmp_path):
    houses = [{"polygon_m": [[x + n, y] for x, y in RING[::80]]} for n in range(1_001)]
    source = tmp_path / "town.json"
    source.write_text(json.dumps(short_content(no_fly_zones=houses)))
    town = (read := read_scenario(source)).scenario
    assert town.no_fly_zones[-1].polygon_m == tuple(map(tuple, houses[-1]["polygon_m"]))
    write_changed(read, {("duration_s",): 40}, tmp_path / "new.yaml")
    assert (tmp_path / "new.yaml").read_text().startswith("{")
    assert load_scenario(tmp_path / "new.yaml") == town.model_copy(update={"duration_s": 40})


def test_a_refusal_leaves_the_garbage_collector_on(tmp_path):
    assert "not a scenario" in refusal(tmp_path, "[]")
    assert gc.isenabled()


def test_brackets_in_a_name_are_no_nesting(tmp_path):
    zones = [INTRUDER | {"id": name} for name in ("\\", '"' + "[" * 99, "{" * 99)]
    assert load_scenario(short_file(tmp_path, no_fly_zones=zones)) == short(no_fly_zones=zones)


def test_the_largest_polygon_may_give_its_first_corner_again(tmp_path):
    fence = {"polygon_m": [*RING, RING[0]]}
    assert len(load_scenario(short_file(tmp_path, geofence=fence)).geofence.polygon_m) == 10_000
    with pytest.raises(InputError, match="polygon_m: more than 10,000 entries"):
        load_scenario(short_file(tmp_path, geofence={"polygon_m": [*RING, [999, 899.99]]}))


def test_a_scenario_built_in_python_is_held_to_what_its_record_can_hold():
    with pytest.raises(ValidationError) as raised:
        short(no_fly_zones=[model.Zone(polygon_m=RING)] * 101)
    assert "1,000,000 corners" in describe_faults(raised.value)[0][1]
    with pytest.raises(ValidationError, match="more than 50,000 entries"):
        short(simulation={"events": [model.Sighting(**INTRUDER, at_s=1)] * 50_001})


def test_the_largest_flown_scenario_is_within_the_limits(tmp_path):
    """Scales up a hundredth of it, as the whole takes many seconds."""
    long = 1.2345678901234567e-100
    event = dict.fromkeys(("at_s", "growth_mps"), long) | {"id": "\1" * 200}
    event |= dict.fromkeys(("position_m", "velocity_mps"), (-long, -long))
    event |= {"semi_axes_m": (long, long), "yaw_deg": -long, "height_m": -long}
    events = [event] * ((model.MAX_EVENTS + model.MAX_EAVESDROPPERS) // 100)
    zone = {key: event[key] for key in ("id", "position_m", "semi_axes_m", "yaw_deg")}
    zone |= {"floor_m": -2 * long, "ceiling_m": -long}
    zones = [zone] * ((model.MAX_ZONES + model.MAX_GEOFENCES) // 100)
    # Corners take the most room in the smallest holes of an event.
    tiny = 1.2345678901234567e-20
    rim = [[0, 0], [-1, 0], [0, -1]]
    triangles = [[(n, 1), (n + 0.5, 1), (n, 2)] for n in range(1, model.MAX_CORNERS // 300)]
    holes = [[[-tiny * x, -tiny * y] for x, y in triangle] for triangle in triangles]
    events.append({"at_s": 1, "id": "a", "polygon_m": rim, "holes_m": holes})
    scenario = short(simulation={"events": events}, no_fly_zones=zones)
    summary = FlightSummary(*[None] * len(FlightSummary.__dataclass_fields__))
    FlightFolder(tmp_path, scenario).close(summary)
    written = (tmp_path / SCENARIO).read_bytes()
    assert 100 * len(written) <= LARGEST_RECORD_BYTES
    assert load_scenario(tmp_path / SCENARIO) == scenario
