"""Elevation rasters to test with, and the ground read from them with none of the product's code."""

import numpy as np
import pymap3d
import rasterio
from pyproj import Transformer
from scipy.ndimage import gaussian_filter, map_coordinates

from support import short_file

ORIGIN = {"lat_deg": 47.3, "lon_deg": 11.8}
SEA_M = 600  # Of the plain on which the hills stand
UTM = "EPSG:32632"


def hill(x_m, y_m, height_m, width_m):
    return lambda x, y: height_m * np.exp(-((x - x_m) ** 2 + (y - y_m) ** 2) / width_m**2)


def rough(seed, relief_m):
    """Hills, with single cells that stand 15 m over them."""

    def ground_m(x, _):
        random = np.random.default_rng(seed)
        smooth = gaussian_filter(random.normal(size=x.shape), len(x) / 40)
        return relief_m * smooth / smooth.std() + 15 * (random.random(x.shape) < 2e-3)

    return ground_m


def write_raster(path, ground_m, crs=UTM, cells=200, half_m=1000, origin=ORIGIN, **profile):
    """`ground_m` takes x and y on the map, and gives the height over the plain."""
    to_crs = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    corners_m = [-half_m, half_m]
    lat, lon, _ = pymap3d.enu2geodetic(*np.meshgrid(corners_m, corners_m), 0, *origin.values(), 0)
    x, y = to_crs.transform(lon, lat)
    x = np.unwrap(x, period=360) if crs == "EPSG:4326" else x
    steps = np.ptp(x) / cells, np.ptp(y) / cells
    transform = rasterio.Affine(steps[0], 0, x.min(), 0, -steps[1], y.max())
    middles = np.arange(cells) + 0.5
    centres = np.meshgrid(x.min() + steps[0] * middles, y.max() - steps[1] * middles)
    lon, lat = to_crs.transform(*centres, direction="INVERSE")
    z_m = SEA_M + ground_m(*pymap3d.geodetic2enu(lat, lon, 0, *origin.values(), 0)[:2])
    profile = {"driver": "GTiff", "dtype": "float32", "crs": crs, "transform": transform} | profile
    with rasterio.open(path, "w", width=cells, height=cells, count=1, **profile) as raster:
        raster.write(z_m.astype(profile["dtype"]), 1)
    return path


def hilly_file(folder, ground_m, raster=None, **changes):
    """The short mission, over that ground."""
    name = write_raster(folder / "ground.tif", ground_m, **raster or {}).name
    return short_file(folder, **{"origin": ORIGIN, "terrain_file": name} | changes)


def true_ground_m(path, origin, xy_m):
    """On the map: the higher of a cell's own value and that between the cells' centres."""
    lat, lon, _ = pymap3d.enu2geodetic(
        *np.transpose(xy_m)[:2], 0, origin.lat_deg, origin.lon_deg, 0
    )
    with rasterio.open(path) as raster:
        x, y = Transformer.from_crs("EPSG:4326", raster.crs, always_xy=True).transform(lon, lat)
        places = np.array(rasterio.transform.rowcol(raster.transform, x, y, op=lambda at: at)) - 0.5
        readings_m = [map_coordinates(raster.read(1), places, float, order) for order in (0, 1)]
    return np.maximum(*readings_m) - origin.elevation_m


def least_height_m(path, origin, xyz_m):
    """Of the line through the points, over the ground."""
    dense_m = np.linspace(xyz_m[:-1], xyz_m[1:], 20).reshape(-1, 3)
    return (dense_m[:, 2] - true_ground_m(path, origin, dense_m)).min()
