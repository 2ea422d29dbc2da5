"""Reading the layers of a Shapefile or a GeoPackage, through GDAL."""

import contextlib
import json
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from secure_planner.common.errors import InputError
from secure_planner.common.extras import require
from secure_planner.common.text import printable
from secure_planner.formats.maps.geojson import obstacles, osm_tags
from secure_planner.formats.maps.geojson.features import Source
from secure_planner.formats.maps.geojson.properties import decides_reach
from secure_planner.formats.maps.gis.systems import System
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.json_document import Node
from secure_planner.formats.parsing.text_files import read_bytes
from secure_planner.scenario.fields import EAVESDROPPERS_FILE

MARKS = {".shp": rb"\0\0\x27\x0a", ".gpkg": rb"(?s)SQLite format 3\0.{52}GP"}
_NEEDED = {".shx": "index", ".dbf": "names and heights", ".prj": "coordinate system"}
_BESIDE = {".shp": (*_NEEDED, ".cpg"), ".gpkg": (".gpkg-wal",)}  # That has QGIS's last edits
SUFFIXES = (*MARKS, *_BESIDE[".shp"], *_BESIDE[".gpkg"])
# A Shapefile cuts the name of a column to 10 characters.
_CUT_SHORT = {name[:10]: name for name in ("height_error_m", "velocity_mps", "semi_axes_m")}
_FULL_CELL_BYTES = 251  # It holds 254, and a character takes up to 4
_CUT_TAGS = "the Shapefile has cut its tags short, which may hide an obstacle; export a GeoPackage"


def kind_of(data: bytes) -> str | None:
    return next((suffix for suffix, mark in MARKS.items() if re.match(mark, data)), None)


def rows(site: Site, path: Path, data: bytes, archive: Mapping[Path, bytes]) -> list[Source]:
    """GDAL gets a copy that begins as its format must, under our name, and so opens no other."""
    require("pyogrio", "a Shapefile or a GeoPackage", "gis")
    import pyogrio

    parts = _parts(path, data, archive)
    found: list[Source] = []
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": "0.25"})  # 1 cm off an arc of 4 km radius
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of what GDAL mends, such as a ring left open
        copy, shown = Path(folder, f"map{kind_of(data)}"), path
        try:
            for suffix, content in parts.items():
                copy.with_suffix(suffix).write_bytes(content)
            for layer in (name for name, shapes in pyogrio.list_layers(copy) if shapes):
                shown = path if ".shp" in parts else Path(f"{path}/{printable(layer)}")
                found += _sources(site, copy, layer, shown)
        except InputError:
            raise
        except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
            cause = str(error).replace(str(copy), path.name)
            raise InputError(printable(f"{shown}: cannot be read: {cause:.300}")) from None
    return found


def _parts(path: Path, data: bytes, archive: Mapping[Path, bytes]) -> dict[str, bytes]:
    """By their suffixes. They are on the disk unless there is an archive."""
    if not (kind := kind_of(data)):
        raise InputError(f"{path}: is neither a Shapefile nor a GeoPackage")
    parts = {kind: data}
    for suffix in _BESIDE[kind]:
        for part in map(path.with_suffix, (suffix.upper(), suffix)):
            if part in archive if archive else part.exists():
                parts[suffix] = archive[part] if archive else read_bytes(part)
        if suffix in _NEEDED and not parts.get(suffix):
            raise InputError(f"{path}: needs the {suffix} beside it, with its {_NEEDED[suffix]}")
    if kind == ".shp":  # GDAL would read as far as each part goes
        shape_count = int.from_bytes(parts[".dbf"][4:8], "little")
        size = 2 * int.from_bytes(data[24:28], "big")
        if size > len(data) or len(parts[".shx"]) != 100 + 8 * shape_count:
            raise InputError(f"{path}: its .shp, .shx and .dbf are cut short, or do not match")
    return parts


def _sources(site: Site, copy: Path, layer: str, shown: Path) -> Iterator[Source]:
    """A feature's row in the layer's table stands for its line."""
    import pyogrio

    facts = pyogrio.read_info(copy, layer)
    if not facts["crs"]:
        raise InputError(f"{shown}: has no coordinate system; assign it one")
    system = System(facts["crs"])
    ids, bounds = pyogrio.read_bounds(copy, layer)
    names = [_CUT_SHORT.get(name.lower(), name) for name in facts["fields"]]
    if not len(near := np.flatnonzero(~_are_far(site, system, names, bounds))):
        return
    _, _, packed, columns = pyogrio.raw.read(copy, layer, fids=ids[near], datetime_as_string=True)
    geometries = system.geometries(shapely.from_wkb(packed, "fix"), site.request.origin)
    held_by = Node.on_line(shown, 1, shown.name, ("name",))
    for row, geometry, *cells in zip(near.tolist(), geometries, *columns, strict=True):
        properties = {k: v for k, v in zip(names, map(_value, cells), strict=True) if v is not None}
        place = Node.on_line(shown, row + 1, None)
        if copy.suffix == ".shp" and _may_hide_an_obstacle(properties):
            raise place.fault(_CUT_TAGS)
        yield Source.of(place, properties, [geometry], held_by)


def _may_hide_an_obstacle(properties: dict[str, Any]) -> bool:
    """A road, a park or a building is known by a column of its own, whatever else was cut off."""
    cells = (str(cell) for name, cell in properties.items() if "tags" in name.lower())
    if all(len(cell.encode()) < _FULL_CELL_BYTES for cell in cells):
        return False
    tags = osm_tags.tags_in(properties)
    return obstacles.kind_of(tags) is not obstacles.BUILDING and not osm_tags.is_ground(tags)


def _are_far(site: Site, system: System, names: list[str], bounds: Any) -> Any:
    """Those that need not be read. GDAL's own filter would lose a closed line round the mission."""
    are_far = ~system.may_meet(bounds, site.reach.extent, obstacles.WIDEST_M)
    is_sized = any(map(decides_reach, names))
    # Where all seem far, their check may find that two numbers are swapped.
    if is_sized or EAVESDROPPERS_FILE in site.request.file_keys or are_far.all():
        return np.zeros_like(are_far)
    for _ in range(are_far.sum()):
        site.note_far(0.0)
    return are_far


def _value(cell: Any) -> Any:
    """As in GeoJSON. A column of whole numbers with gaps comes as floats, and a list as text."""
    if isinstance(cell, np.floating):
        return None if np.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, str) and cell.startswith(("[", "{")):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(cell, parse_float=str, parse_int=str)
    return None if cell is None else str(cell)
