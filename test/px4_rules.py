"""What PX4 makes of a .plan file, after its sources and with none of the product's code."""

import json

import numpy as np
import pymap3d
import shapely
from shapely import affinity

WAYPOINT, TAKEOFF, CHANGE_SPEED = 16, 22, 178
SPHERE_M = 6_371_000


def as_sent(places_deg):
    """MAVLink carries whole steps of 1e-7 degrees."""
    return np.trunc(np.array(places_deg, ndmin=2) * 1e7) / 1e7


def area_of(zone):
    if zone.polygon_m:
        return shapely.Polygon(zone.polygon_m, zone.holes_m)
    axes_m = zone.semi_axes_m or [zone.radius_m] * 2
    disc = shapely.Point(0, 0).buffer(1, quad_segs=int(20 * max(axes_m) ** 0.5) + 8)  # Within 1 mm
    oval = affinity.scale(disc, *axes_m)
    return affinity.translate(affinity.rotate(oval, zone.yaw_deg or 0), *zone.position_m)


def in_polygon(corners_deg, lat, lon):
    """By the edges that pass north of a place, with degrees as plain numbers."""
    count = np.zeros(len(lat), int)
    for (lat_a, lon_a), (lat_b, lon_b) in zip(corners_deg, np.roll(corners_deg, 1, 0), strict=True):
        if lon_a != lon_b:
            edge_lat = lat_a + (lat_b - lat_a) * (lon - lon_a) / (lon_b - lon_a)
            count += ((lon_a >= lon) != (lon_b >= lon)) & (lat <= edge_lat)
    return count % 2 == 1


def in_circle(centre_deg, radius_m, lat, lon):
    (lat_c, lon_c), lat, lon = np.radians(centre_deg), np.radians(lat), np.radians(lon)
    half = np.sin((lat - lat_c) / 2) ** 2
    half += np.cos(lat) * np.cos(lat_c) * np.sin((lon - lon_c) / 2) ** 2
    return 2 * SPHERE_M * np.arcsin(np.sqrt(half)) < np.float32(radius_m)


class Mission:
    def __init__(self, path, origin):
        self.content = json.loads(path.read_text())
        self.origin = origin.lat_deg, origin.lon_deg, 0
        self.items = self.content["mission"]["items"]
        self.circles, self.polygons = (self.content["geoFence"][k] for k in ("circles", "polygons"))
        placed = [item["params"][4:] for item in self.items if item["command"] != CHANGE_SPEED]
        lat, lon = as_sent(np.array(placed)[:, :2]).T
        east_m, north_m, _ = pymap3d.geodetic2enu(lat, lon, 0, *self.origin)
        self.waypoints_m = np.c_[east_m, north_m, np.float32(placed)[:, 2]]  # z is above home

    @property
    def fence_points(self):
        return len(self.circles) + sum(len(each["polygon"]) for each in self.polygons)

    def flown_m(self, step_m=0.2):
        """Points all along its legs."""
        legs = zip(self.waypoints_m, self.waypoints_m[1:], strict=False)
        return np.vstack(
            [np.linspace(a, b, int(np.linalg.norm(b - a) / step_m) + 2) for a, b in legs]
        )

    def allows(self, xy_m, version):
        """1.14 wants a place in any inclusion shape, and does not wrap its longitude."""
        east_m, north_m = np.array(xy_m, float, ndmin=2).T[:2]
        drop_m = (east_m**2 + north_m**2) / (2 * SPHERE_M)
        lat, lon, _ = pymap3d.enu2geodetic(east_m, north_m, -drop_m, *self.origin)
        if version == "1.14":
            home_lon = self.items[0]["params"][5]
            lon = lon - 360 * np.round((lon - home_lon) / 360)
        found = {True: [], False: []}
        for each in self.polygons:
            found[each["inclusion"]].append(in_polygon(as_sent(each["polygon"]), lat, lon))
        for each in self.circles:
            (centre_deg,), radius_m = as_sent(each["circle"]["center"]), each["circle"]["radius"]
            found[each["inclusion"]].append(in_circle(centre_deg, radius_m, lat, lon))
        join = np.any if version == "1.14" and found[True] else np.all
        return np.ones(len(lat), bool) & join(found[True], axis=0) & ~np.any(found[False], axis=0)
