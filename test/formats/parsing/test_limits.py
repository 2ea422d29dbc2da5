"""Files at and past the limits. benchmarks/files.py has their time and memory."""

import json
import math

import pytest
from pydantic import ValidationError

from secure_planner import InputError, load_scenario
from secure_planner.formats.parsing import limits
from secure_planner.formats.records.flight_files import SCENARIO, FlightFolder
from secure_planner.results.flight import FlightSummary
from secure_planner.scenario import models as model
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


@pytest.mark.parametrize("start", ["", "---\n"], ids=["json", "yaml"])
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("eavesdroppers", repeated("{}", 1_001), "eavesdroppers: more than 1,000 entries"),
        ("no_fly_zones", repeated("{}", 1_001), "no_fly_zones: more than 1,000 entries"),
        ("polygon_deg", repeated("[0, 0]", 10_002), "polygon_deg: more than 10,000 entries"),
        (
            "no_fly_zones",
            repeated(f'{{"polygon_m": {repeated("[0, 0]", 9_091)}}}', 11),
            "more than 100,000 corners in all",
        ),
        ("events", repeated('{"at_s": 1}', 50_001), "events: more than 50,000 entries"),
        ("a", repeated(repeated("1", 40_000), 30), "more than 1,200,000 values"),
        ("a", "[" * 32 + "]" * 32, "nested too deeply"),
        ("a", "[" * 200_000, "nested too deeply"),
        ("a", json.dumps(dict.fromkeys(range(101))), "a: more than 100 keys"),
        ("a", "9" * 1_001, "a: a key or value of more than 1,000 characters"),
        ("a", " " * 10_000_000, "limit of 10 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_past_a_limit_is_refused(tmp_path, start, key, value, message):
    assert message in refusal(tmp_path, f'{start}{{"{key}": {value}}}')


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("[*a{0}, *a{0}]", "with its aliases written out"),
        ("{{<<: [*a{0}, *a{0}]}}", "with its aliases written out"),
        ("[*a{0}]", "nested too deeply"),
    ],
)
def test_an_alias_counts_as_all_that_it_stands_for(tmp_path, step, message):
    first = f"a0: &a0 {{x: {repeated('1', 500)}}}\n"
    text = "".join(f"a{n + 1}: &a{n + 1} {step.format(n)}\n" for n in range(40))
    assert message in refusal(tmp_path, first + text)


def test_aliased_corners_count_before_any_is_checked(tmp_path):
    text = f"geofence: &a {{polygon_m: {repeated('[0, 0]', 200)}}}\n"
    text += f"simulation: {{events: {repeated('*a', 500)}}}"
    assert "events[499].polygon_m: the polygons have more than" in refusal(tmp_path, text)


def test_brackets_in_a_name_are_no_nesting(tmp_path):
    zones = [INTRUDER | {"id": name} for name in ("\\", '"' + "[" * 99, "{" * 99)]
    assert load_scenario(short_file(tmp_path, no_fly_zones=zones)) == short(no_fly_zones=zones)


def test_the_largest_polygon_may_give_its_first_corner_again(tmp_path):
    fence = {"polygon_m": [*RING, RING[0]]}
    assert len(load_scenario(short_file(tmp_path, geofence=fence)).geofence.polygon_m) == 10_000
    with pytest.raises(InputError, match="polygon_m: more than 10,000 entries"):
        load_scenario(short_file(tmp_path, geofence={"polygon_m": [*RING, [999, 899.99]]}))


def test_a_scenario_built_in_python_is_held_to_what_its_record_can_hold():
    with pytest.raises(ValidationError, match="100,000 corners"):
        short(no_fly_zones=[model.Zone(polygon_m=RING)] * 11)
    with pytest.raises(ValidationError, match="at most 50000"):
        short(simulation={"events": [model.Sighting(**INTRUDER, at_s=1)] * 50_001})


def test_a_flown_scenario_may_be_over_10_mb(tmp_path):
    (tmp_path / SCENARIO).write_text(json.dumps(short_content()) + " " * 10_000_000)
    assert load_scenario(tmp_path / SCENARIO) == short()


def count_values(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(count_values, inner))


def test_the_largest_flown_scenario_is_within_the_limits(tmp_path):
    """Scales up a hundredth of it, as the whole takes many seconds."""
    long = 1.2345678901234567e-100
    event = dict.fromkeys(("at_s", "growth_mps"), long) | {"id": "\1" * 200}
    event |= dict.fromkeys(("position_m", "velocity_mps"), (-long, -long))
    event |= {"semi_axes_m": (long, long), "yaw_deg": -long, "height_m": -long}
    shapes = model.MAX_EVENTS + model.MAX_EAVESDROPPERS + 2 * model.MAX_ZONES
    corners = [[-long * x, -long * y] for x, y in RING[:: 100 * len(RING) // model.MAX_CORNERS]]
    events = [event] * (shapes // 100) + [{"at_s": 1, "id": "a", "polygon_m": corners}]
    scenario = short(simulation={"events": events})
    summary = FlightSummary(*[None] * len(FlightSummary.__dataclass_fields__))
    FlightFolder(tmp_path, scenario).close(summary)
    written = (tmp_path / SCENARIO).read_bytes()
    assert 100 * len(written) <= limits.LARGEST_FLOWN_BYTES
    assert 100 * count_values(json.loads(written)) <= limits.MAX_VALUES
    assert load_scenario(tmp_path / SCENARIO) == scenario
