"""Random towns, each built round a hidden corridor that can be flown in time."""

import math

import numpy as np
import shapely

from support import box, short

SPEEDS_MPS = np.array([10, 2.5, -1.2])


def random_town(seed, margin_m=0.0):
    """The corridor leaves that margin, and has time for a stop at each of its corners."""
    random = np.random.default_rng(seed)
    bends = random.integers(1, 5)
    east = [-120, *np.sort(random.uniform(-100, 100, bends)), 120]
    corners = np.c_[east, random.uniform(-80, 80, bends + 2), np.full(bends + 2, 40.0)]
    uav = {"start_m": corners[0, :2].tolist(), "goal_m": corners[-1, :2].tolist()}
    if random.random() < 0.5:
        uav["altitude_range_m"] = [20, 70]
        corners[1:-1, 2] = random.uniform(20, 70, bends)
    if margin_m or random.random() < 0.3:
        uav["max_accel_mps2"] = 3

    legs, slot_s = np.diff(corners, axis=0), random.choice([0.5, 1, 2])
    took_s = (np.c_[np.hypot(*legs.T[:2]), legs[:, 2], legs[:, 2]] / SPEEDS_MPS).max(axis=1)
    slots = np.ceil((took_s + 4 * ("max_accel_mps2" in uav) + bool(margin_m)) / slot_s).sum()
    half_width_m, size_m = margin_m + random.choice([0.25, 1, 3]), random.choice([8, 14, 20])
    zones = []
    for _ in range(random.choice([40, 250])):
        zones += random_building(random, size_m, corners, half_width_m)
    return short(
        duration_s=slot_s * math.ceil(slots * random.choice([1, 1.1, 1.5])),
        slot_s=slot_s,
        uav=uav,
        receiver={"position_m": random.uniform(-60, 60, 2).tolist()},
        no_fly_zones=zones,
        geofence=box(-150, -110, 150, 110),
        simulation={"wind_mps": [3, 2], "position_noise_m": 0.5, "seed": seed},
    )


def random_building(random, size_m, corridor, half_width_m):
    """The parts of it that the corridor leaves."""
    centre, half = random.uniform([-160, -120], [160, 120]), size_m * random.uniform(0.3, 1, 2)
    if random.random() < 0.05:  # A wall
        half *= [8, 0.05]
    area = shapely.affinity.rotate(
        shapely.box(*centre - half, *centre + half), random.uniform(0, 180)
    )
    limits = {"ceiling_m": random.uniform(10, 100)} if random.random() < 0.6 else {}
    if random.random() < 0.15:
        limits["floor_m"] = limits.get("ceiling_m", 100) - random.uniform(5, 60)
    low = limits.get("floor_m", -math.inf) - half_width_m
    high = limits.get("ceiling_m", math.inf) + half_width_m
    for leg in np.stack([corridor[:-1], corridor[1:]], axis=1):
        if low < leg[:, 2].max() and leg[:, 2].min() < high:
            area -= shapely.LineString(leg[:, :2]).buffer(half_width_m)
    parts = [part for part in shapely.get_parts(area) if part.area > 0.5]
    return [{"polygon_m": list(part.exterior.coords)} | limits for part in parts]
