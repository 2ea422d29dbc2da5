"""What a whole tile of elevations costs, beside the same ground cut to the site."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.cases import case
from benchmarks.report import Check, print_table

_ROUNDS = 5
_SIDE, _CUT = 3_601, 160  # Cells of one second of arc: a degree, and the site
# A child inherits its parent's peak of memory, so the one that plans reads its own.
_PLAN = """
import re, sys
from secure_planner import load_scenario, plan
plan(load_scenario(sys.argv[1]))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _write(folder: Path, side: int) -> Path:
    """Rolling hills, in the middle of the degree."""
    cells = np.arange(side) + (first := (_SIDE - side) // 2)
    heights_m = 300 + 20 * np.sin(cells / 5)[:, None] * np.cos(cells / 7)
    transform = rasterio.Affine(1 / 3600, 0, 9 + first / 3600, 0, -1 / 3600, 52 - first / 3600)
    layout = {"width": side, "height": side, "count": 1, "dtype": "float32", "compress": "deflate"}
    tile = folder / f"{side}.tif"
    with rasterio.open(tile, "w", crs="EPSG:4326", transform=transform, **layout) as raster:
        raster.write(heights_m, 1)
    mission = case().as_written() | {"origin": {"lat_deg": 51.5, "lon_deg": 9.5}}
    mission["uav"]["altitude_range_m"] = [15, 120]
    (path := folder / f"{side}.json").write_text(json.dumps(mission | {"terrain_file": tile.name}))
    return path


def _seconds_and_megabytes(path: Path) -> tuple[float, float]:
    """Of a process that reads the scenario and plans it."""
    began = os.times()
    done = subprocess.run([sys.executable, "-c", _PLAN, path], capture_output=True, check=True)
    return sum(os.times()[2:4]) - sum(began[2:4]), int(done.stdout) / 1e3


def whole_tile_beside_a_cut() -> list[Check]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [_write(Path(folder), side) for side in (_CUT, _SIDE)]
        rounds = [list(map(_seconds_and_megabytes, paths)) for _ in range(_ROUNDS)]
    cut, whole = costs = np.median(rounds, axis=0)
    rows = [
        [f"{side:,} by {side:,}", f"{took_s:.2f}", f"{megabytes:.0f}"]
        for side, (took_s, megabytes) in zip((_CUT, _SIDE), costs, strict=True)
    ]
    print_table("Read and plan over terrain", ["Cells", "CPU time (s)", "Memory (MB)"], rows)
    return [
        Check(f"A whole tile's {what} over a cut one's", ratio, "{:.2f}x", at_most=2)
        for what, ratio in zip(("time", "memory"), whole / cut, strict=True)
    ]
