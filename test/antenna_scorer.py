"""Antennas and walls to test with, and a scorer of them that shares no code with the product."""

import numpy as np
import shapely
from scipy.interpolate import RegularGridInterpolator


def random_antenna(random):
    """A whip, a patch, or a table with lobes that radiates what it is fed."""
    angles_deg = np.r_[0, np.sort(random.choice(np.arange(5, 180, 5), 6, replace=False)), 180]
    gains_dbi, fine = random.uniform(-9, 9, 8), np.linspace(0, np.pi, 721)
    radiated = 10 ** (np.interp(np.degrees(fine), angles_deg, gains_dbi) / 10) * np.sin(fine)
    gains_dbi -= 10 * np.log10(radiated.mean() * np.pi / 2)
    patch = {"gain_dbi": random.uniform(3, 10), "beamwidth_deg": random.uniform(45, 110)}
    return [
        {"pattern": "dipole"},
        {"pattern": "patch"},
        {"pattern": "patch"} | patch,
        {"gains_dbi": np.c_[angles_deg, gains_dbi].tolist()},
    ][random.integers(4)] | (
        {"tilt_deg": int(random.integers(16))} if random.random() < 0.5 else {}
    )


def gains_db(antenna, angles_deg):
    if antenna.gains_dbi:
        return np.interp(angles_deg, *np.array(antenna.gains_dbi).T)
    if antenna.pattern == "patch":
        peak_db = 8 if antenna.gain_dbi is None else antenna.gain_dbi
        return np.maximum(
            peak_db - 12 * (angles_deg / (antenna.beamwidth_deg or 65)) ** 2, peak_db - 20
        )
    if antenna.pattern == "dipole":
        up = np.cos(np.radians(angles_deg)).clip(-0.9999, 0.9999)
        return 10 * np.log10(
            np.maximum(10**0.215 * np.cos(np.pi / 2 * up) ** 2 / (1 - up**2), 0.01)
        )
    return np.zeros(np.shape(angles_deg))


def leaned_gains_db(antenna, angles_deg, tilt_deg):
    """On a last axis, gains within the tilt of each angle, among which are the least and the most:
    those at both ends, and wherever the pattern turns between them."""
    turns_deg = [row[0] for row in antenna.gains_dbi] if antenna.gains_dbi else [90]
    angles_deg = np.asarray(angles_deg)[..., None]
    return gains_db(
        antenna, np.clip([0, *turns_deg, 180], angles_deg - tilt_deg, angles_deg + tilt_deg)
    )


def receiver_gain_db(scenario, away_m, tilt_deg):
    """Of both antennas, with the vehicle at `away_m` from the receiver."""
    angle_deg = np.degrees(np.arccos(away_m[2] / np.linalg.norm(away_m)))
    ours, theirs = scenario.radio.antenna, scenario.receiver.antenna
    leaning = [(ours, tilt_deg), (theirs, theirs and theirs.tilt_deg)]
    return sum(leaned_gains_db(each, angle_deg, tilt).min() for each, tilt in leaning if each)


def listener_gain_db(radio, nearest_m, least_under_m, most_under_m, tilt_deg):
    """With the path's loss. The most over many places at or beyond her nearest, at her heights."""
    if radio.antenna is None:
        range_m = np.hypot(nearest_m, np.clip(0, least_under_m, most_under_m))
        return -10 * radio.path_loss_exponent * np.log10(max(range_m, 1e-6))
    slopes = np.tan(np.radians(np.r_[-89.99, -89:90:2, 0, 89.99]))
    under_m = np.unique(np.clip(max(nearest_m, 1e-6) * slopes, least_under_m, most_under_m))
    under_m = np.where(abs(under_m) < 1e-6, 1e-6, under_m)
    angles = np.linspace(np.arctan2(nearest_m, under_m), np.pi / 2, 2000 // len(under_m) // 4 + 9)
    losses_db = 10 * radio.path_loss_exponent * np.log10(abs(under_m / np.cos(angles)))
    return (
        leaned_gains_db(radio.antenna, np.degrees(angles), tilt_deg).max(axis=-1) - losses_db
    ).max()


def passes_through(footprint, floor_m, roof_m, from_m, to_m):
    """Whether the ray is between those heights anywhere over the footprint."""
    track = shapely.LineString([from_m[:2], to_m[:2] + 1e-7])
    for part in shapely.get_parts(track & footprint):
        ends = shapely.points(shapely.get_coordinates(part))
        z_m = from_m[2] + shapely.line_locate_point(track, ends, normalized=True) * (
            to_m[2] - from_m[2]
        )
        if len(z_m) and z_m.min() < roof_m and z_m.max() > floor_m:
            return True
    return False


def passes_under(terrain, from_m, to_m):
    """At any of many points. An antenna is at least 1 cm over the ground."""
    z_m = np.array(terrain.ground_m, float).T
    axes_m = [
        m + terrain.spacing_m * np.arange(n)
        for m, n in zip(terrain.south_west_m, z_m.shape, strict=True)
    ]
    points_m = np.linspace(from_m, to_m, 2000)
    ground_m = RegularGridInterpolator(axes_m, z_m, bounds_error=False)(points_m[:, :2])
    ray_m = np.linspace(max(from_m[2], ground_m[0] + 0.01), to_m[2], 2000)
    return not (ray_m >= ground_m).all()
