"""`secure-planner plan` on files past each limit, and loading files at them, beside a clean one."""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Check, print_table
from secure_planner import load_scenario
from secure_planner.formats.records.flight_files import SCENARIO
from secure_planner.formats.scenario.scenario_file import example_path

_ROUNDS = 3
_CLEAN = example_path("paper").read_text(encoding="utf-8")
_ORIGIN = "origin: {lat_deg: 52, lon_deg: 4}\n"
# A child's own peak: what the system reports of it to the parent begins at the parent's size.
_REPORT_PEAK = """import atexit, re
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
"""
_NO_LIBYAML = "import sys; sys.modules['yaml._yaml'] = None\n"
_PLAN = "from secure_planner.cli.main import main; main()"
_LOAD = "import sys, secure_planner; secure_planner.load_scenario(sys.argv[2])"

Files = dict[str, str]  # Text by name; the first is the scenario


def at_and_past_limits() -> list[Check]:
    refused = _table("Refused by plan", _past_limits(), _PLAN, status=2)
    _table("Refused by plan without libyaml", _past_in_yaml(), _NO_LIBYAML + _PLAN, status=2)
    loaded = _table("Loaded", _at_limits(), _LOAD, status=0)
    towns = _table("Towns refused by load_scenario", _towns_past_limits(), _LOAD, status=1)
    over_loading = max(towns)[0] / max(loaded)[0]
    slowest, largest = map(max, zip(*refused, strict=True))
    return [
        Check("Refusing a file: time over a clean plan's", slowest, "{:.2f}x", at_most=1),
        Check("Refusing a file: memory over a clean plan's", largest, "{:.2f}x", at_most=1.5),
        Check("Refusing a town: time over the slowest load's", over_loading, "{:.2f}x", at_most=1),
    ]


def _table(
    title: str, cases: Iterator[tuple[str, Files]], program: str, status: int
) -> list[tuple[float, float]]:
    clean_s, clean_mb = _measure({"a.yaml": _CLEAN}, program, 0)
    rows, ratios = [], []
    for name, files in cases:
        took_s, peak_mb = _measure(files, program, status)
        ratios.append((took_s / clean_s, peak_mb / clean_mb))
        size_mb = sum(map(len, files.values())) / 1e6
        rows.append([name, f"{size_mb:.1f}", *(f"{ratio:.2f}x" for ratio in ratios[-1])])
    title += f", over a clean file's {clean_s:.2f} s and {clean_mb:.0f} MB"
    print_table(title, ["File", "Size (MB)", "Time", "Memory"], rows)
    return ratios


def _measure(files: Files, program: str, status: int) -> tuple[float, float]:
    """The least wall time of a new process, and its peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        scenario = Path(folder, next(iter(files)))
        command = [sys.executable, "-c", _REPORT_PEAK + program, "plan", str(scenario)]
        times_s = []
        for _ in range(_ROUNDS):
            began = time.perf_counter()
            ended = subprocess.run(command, capture_output=True, text=True, check=False)
            times_s.append(time.perf_counter() - began)
    names_a_limit = "more than" in ended.stderr or "limit" in ended.stderr
    if ended.returncode != status or (status and not names_a_limit):
        raise SystemExit(f"error: exit status {ended.returncode}:\n{ended.stderr[-1000:]}")
    return min(times_s), int(ended.stdout.split()[-1]) / 1e3


def _past_in_yaml() -> Iterator[tuple[str, Files]]:
    laughs = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
    merges = "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))
    for name, text in {
        "160,000 slots": _CLEAN.replace("slot_s: 0.5", "slot_s: 0.001"),
        "Over 10 MB": _CLEAN + "# padding\n" * 1_000_000,
        "1,001 eavesdroppers": _CLEAN + _eavesdroppers(999),
        "150,000 eavesdroppers": _CLEAN + _eavesdroppers(150_000),
        "A polygon of 10,001 corners": _CLEAN + _zones(1, 10_001),
        "450,000 corners": _CLEAN + "no_fly_zones:\n" + f"- polygon_m: {[[0, 0]] * 1_000}\n" * 450,
        "50,001 events": _CLEAN + _events(50_001),
        "3 million values": _CLEAN + f"a: [{'[],' * 3_000_000}]",
        "A million levels": _CLEAN + "a: " + "[" * 1_000_000,
        "Aliases of aliases": _CLEAN + "a0: &a0 x\n" + laughs,
        "Merges of merges": _CLEAN + "a0: &a0 {x: 1}\n" + merges,
        "A number of 9 million digits": _CLEAN + f"simulation: {{seed: {'9' * 9_000_000}}}",
    }.items():
        yield f"YAML: {name}", {"a.yaml": text}


def _past_limits() -> Iterator[tuple[str, Files]]:
    yield from _past_in_yaml()
    clean = load_scenario("paper").model_dump(exclude_none=True)
    event = {"at_s": 1, "id": "van", "position_m": [500, 500], "radius_m": 5}
    for name, changes in {
        "50,001 events": {"simulation": {"events": [event] * 50_001}},
        "1,001,000 corners": {"no_fly_zones": [{"polygon_m": [[0, 0]] * 1_000}] * 1_001},
        "6 million values": {"a": [0] * 6_000_000},
    }.items():
        yield f"JSON: {name}", {"a.json": json.dumps(clean | changes, separators=(",", ":"))}
    yield "JSON: Over 100 MB", {"a.json": json.dumps(clean) + " " * 100_000_000}
    for name, text in {
        "A million levels": "<kml>" + "<Folder>" * 1_000_000,
        "2,000,001 elements": "<kml>" + "<a/>" * 2_000_000,
    }.items():
        yield f"KML: {name}", {"a.yaml": f"{_CLEAN}{_ORIGIN}airspace_file: a.kml", "a.kml": text}


def _towns_past_limits() -> Iterator[tuple[str, Files]]:
    yield "YAML: 50,001 zones", {"a.yaml": _CLEAN + _zones(50_001, 4)}
    yield "GeoJSON: 50,001 zones", _with_airspace(50_001, 10)
    yield "GeoJSON: 1,001,000 corners", _with_airspace(1_001, 1_000)


def _at_limits() -> Iterator[tuple[str, Files]]:
    yield "YAML: 1,000 eavesdroppers", {"a.yaml": _CLEAN + _eavesdroppers(998)}
    yield "YAML: 50,000 events", {"a.yaml": _CLEAN + _events(50_000)}
    yield "YAML: 50,000 zones", {"a.yaml": _CLEAN + _zones(50_000, 4)}
    yield "GeoJSON: 5,000 zones", _with_airspace(5_000, 6)
    town = _with_airspace(50_000, 20)
    yield "GeoJSON: 50,000 zones and 1,000,000 corners", town
    with tempfile.TemporaryDirectory() as folder:
        for name, text in town.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        flown = load_scenario(Path(folder, "a.yaml")).model_dump_json(indent=2, exclude_none=True)
    yield f"Its {SCENARIO}", {SCENARIO: flown}


def _eavesdroppers(count: int) -> str:
    return "".join(f"  - {{id: e{n}, position_m: [{n}, 900], radius_m: 5}}\n" for n in range(count))


def _events(count: int) -> str:
    event = "  - {{at_s: {}, id: van, position_m: [500, 500], radius_m: 5}}\n"
    return "simulation:\n  events:\n" + "".join(event.format(n / 500) for n in range(count))


def _zones(count: int, corners: int) -> str:
    return "no_fly_zones:\n" + f"- polygon_m: {_ring(corners, 900, 900, 99)}\n" * count


def _with_airspace(count: int, corners: int) -> Files:
    polygon = {"type": "Polygon", "coordinates": [_ring(corners, 4.0, 52.003, 0.001)]}
    features = [{"type": "Feature", "properties": {}, "geometry": polygon}] * count
    return {
        "a.yaml": _CLEAN + _ORIGIN + "airspace_file: a.geojson\n",
        "a.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
    }


def _ring(corners: int, x: float, y: float, radius: float) -> list[list[float]]:
    angles = (math.tau * n / corners for n in range(corners))
    return [
        [round(x + radius * math.cos(a), 7), round(y + radius * math.sin(a), 7)] for a in angles
    ]
