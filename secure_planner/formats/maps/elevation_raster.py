"""Reading the part of an elevation raster that lies under a mission."""

import itertools
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.errors import InputError
from secure_planner.common.extras import require
from secure_planner.formats.maps.vertical_limits import FOOT_M
from secure_planner.scenario.fields import Bounds
from secure_planner.scenario.geodesy import Origin, geodetic_deg
from secure_planner.scenario.terrain import MAX_NODES, Terrain, bilinear

# Formats that hold their own cells. Others, such as VRT, can name files on the network.
_DRIVERS = ("GTiff", "AAIGrid", "SRTMHGT", "DTED", "USGSDEM", "HFA", "EHdr", "XYZ", "GPKG")
_NODES_A_CELL, _FINEST_M = 6, 2.0
_MOST_CELLS = 100_000_000  # Under the mission
_ON_EARTH_M = -500, 9_000  # Other values mark a gap, whether or not the file says so
_STEPS_M = 10, 100  # From a mark up to all other ground: if few cells have it, and if most do


def read_terrain(path: Path, origin: Origin, bounds_m: Bounds) -> tuple[Terrain, Origin, str]:
    """The ground in that box, the origin with its elevation, and a note. Raises InputError."""
    require("rasterio", "terrain_file", "gis")
    import rasterio

    try:
        with warnings.catch_warnings(), rasterio.Env():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.io.DatasetReader(path.absolute(), driver=list(_DRIVERS)) as raster:
                return _terrain(raster, origin, bounds_m)
    except (OSError, rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError) as error:
        cause = f"not a raster that can be read, such as a GeoTIFF: {error.__cause__ or error}"
        raise InputError(f"{path}: {cause}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _terrain(raster: Any, origin: Origin, bounds_m: Bounds) -> tuple[Terrain, Origin, str]:
    if not raster.crs or raster.transform.is_identity:
        raise ValueError("has no coordinate system, so it has no place on the map; assign it one")
    if raster.count > 2:
        raise ValueError(f"has {raster.count} bands, as a picture does; expected one of heights")
    south_west_m, size_m = np.array(bounds_m[0]), np.subtract(*bounds_m[::-1])
    here, *steps = _in_cells(raster, origin, south_west_m + size_m / 2 + np.eye(3, 2, k=-1))
    cells_a_m = np.abs(np.subtract(steps, here)).sum(axis=0)
    spacing_m = max(1 / cells_a_m.max() / _NODES_A_CELL, size_m.max() / (MAX_NODES - 2), _FINEST_M)
    east, north = (np.arange(math.ceil(side_m / spacing_m) + 1) for side_m in size_m)
    nodes_m = south_west_m + spacing_m * np.stack(np.meshgrid(east, north), axis=-1)
    ground_m, highest_m = _heights_m(
        raster, _in_cells(raster, origin, nodes_m), spacing_m * cells_a_m
    )
    if np.isnan(highest_m).all():
        raise ValueError("has no heights near the mission; is origin right?")

    if (elevation_m := origin.elevation_m) is None:
        at_origin_m, _ = _heights_m(raster, _in_cells(raster, origin, np.zeros(2)), np.zeros(2))
        elevation_m = round(float(at_origin_m), 2)
    if math.isnan(elevation_m):
        raise ValueError("has no height at the origin; give origin.elevation_m")
    grids_m = (np.array([ground_m, highest_m]) - elevation_m).round(2)
    ground, highest = np.where(np.isnan(grids_m), np.array(None), grids_m).tolist()
    terrain = Terrain(
        south_west_m=bounds_m[0], spacing_m=spacing_m, ground_m=ground, highest_m=highest
    )
    low_m, high_m = terrain.range_m(bounds_m)
    note = f"its heights lie from z = {round(low_m)} to {round(high_m)} m"
    note += f", where z = 0 is {elevation_m:g} m above sea level."
    if gaps := np.isnan(highest_m).mean():
        note += f" The flight keeps out of where it has none: {gaps:.1%} of the area around."
    return terrain, origin.model_copy(update={"elevation_m": elevation_m}), note


def _in_cells(raster: Any, origin: Origin, xy_m: Floats) -> Floats:
    """Points of the map as fractional rows and columns, counted from the raster's corner."""
    from rasterio.warp import transform

    lat_deg, lon_deg = geodetic_deg(origin, xy_m.reshape(-1, 2)).T
    x, y = np.array(transform("EPSG:4326", raster.crs, lon_deg, lat_deg))
    if raster.crs.is_geographic:  # Some count longitude from 0 to 360
        middle = (raster.bounds.left + raster.bounds.right) / 2
        x = middle + (x - middle + 180) % 360 - 180
    to_cells = np.reshape(~raster.transform, (3, 3))
    return (to_cells @ [x, y, np.ones_like(x)])[1::-1].T.reshape(xy_m.shape)


def _heights_m(raster: Any, places: Floats, cells_a_node: Floats) -> tuple[Floats, Floats]:
    """Above sea level: the raster interpolated, and the most that it allows within a node's
    spacing, which is `cells_a_node` rows and columns.

    A cell's value may hold at its centre or all over it. A surface whose every corner is as high as
    the four cells that meet there lies over both readings. Cells finer than the nodes are pooled.
    """
    pooled = np.maximum(np.ceil(2 * cells_a_node - 1e-9).astype(int), 1)
    flat = places.reshape(-1, 2)
    first = np.clip(flat.min(axis=0) - 2 * pooled, 0, raster.shape).astype(int)
    end = np.clip(flat.max(axis=0) + 3 * pooled, 0, raster.shape).astype(int)
    if np.prod(end - first) > _MOST_CELLS:
        raise ValueError(f"has over {_MOST_CELLS:,} cells under the mission; make it coarser")
    if not (end > first).all():
        return (np.full(places.shape[:-1], np.nan),) * 2
    cells = raster.read(1, window=tuple(zip(first, end, strict=True)), masked=True)
    cells_m = cells.astype(np.float32).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    cells_m *= FOOT_M if _is_in_feet(raster) else 1
    cells_m[(cells_m < _ON_EARTH_M[0]) | (cells_m > _ON_EARTH_M[1])] = np.nan
    cells_m[_are_filled(cells_m)] = np.nan
    rows, columns = np.moveaxis(places - first, -1, 0)
    ground_m = bilinear(np.pad(cells_m, 1, "edge"), rows + 0.5, columns + 0.5)
    for axis in (0, 1):
        cells_m = np.maximum.reduceat(
            cells_m, np.arange(0, cells_m.shape[axis], pooled[axis]), axis
        )
    corners_m = sliding_window_view(np.pad(cells_m, 1, "edge"), (2, 2)).max(axis=(2, 3))
    # In a box of at most one cell, that surface is highest at an end or where it bends.
    spans = (
        (at - half, np.clip(np.rint(at), at - half, at + half), at + half)
        for at, half in zip(
            (rows / pooled[0], columns / pooled[1]), cells_a_node / pooled, strict=True
        )
    )
    tried_m = [bilinear(corners_m, *place) for place in itertools.product(*spans)]
    return ground_m, np.max([ground_m, *tried_m], axis=0)


def _are_filled(cells_m: Floats) -> Flags:
    """Gaps that hold a mark such as 0, which is not declared. A coast has heights between."""
    mark_m = np.fmin.reduce(cells_m, None)
    are_marked = (cells_m == mark_m) & (mark_m <= 0)
    step_m = cells_m[cells_m > mark_m].min(initial=np.inf) - mark_m
    return are_marked & (_STEPS_M[bool(are_marked.mean() > 0.5)] < step_m < np.inf)


def _is_in_feet(raster: Any) -> bool:
    """By the band's unit, or that of a vertical datum. With neither, feet across leave it open."""
    if unit := (raster.units[0] or raster.crs.to_dict().get("vunits", "")).lower():
        return any(word in unit for word in ("ft", "foot", "feet"))
    if raster.crs.is_projected and raster.crs.linear_units_factor[1] != 1:
        raise ValueError(
            "its places are in feet, and it does not say whether its heights are; state their unit,"
            " as with: gdal_edit -units ft"
        )
    return False
