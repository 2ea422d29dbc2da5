"""The best stop when a zone is too near for a gentle one, and the way out of a zone.

Many simple paths are tried at once. Each steers flat out to a free place, and rests there.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Flags, Floats, lengths
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import Command
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.kinematics import Limits
from secure_planner.geometry.router import Router, Routes

SLOT_S = 0.2
_STANDOFF_M = 0.5  # Beyond the margin, so that a plan can begin where an escape ends
_BEARINGS = np.arange(32) * np.pi / 16
_COMPASS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), np.zeros(32)])
_RINGS_M = np.geomspace(0.5, 20_000, 64)
_BISECTIONS = 6
_RIM_POINTS, _ROUTED_EXITS, _FARTHER_STRIDE = 10_000, 200, 25
_SWERVES = np.array([1.0, 2.0, 4.0])  # In stopping distances
_FARTHEST_EXIT = 2.0  # Times the nearest. The rest cannot be quicker by a straight flight
_MOST_LEVELS = 2  # Besides the vehicle's own
_MOST_SLOTS = 300  # A longer way out is routed, from rest
_LONGEST_WAY_OUT_S = 1800.0  # Few batteries last longer
_BRAKING_SHARE = 0.85


class Hazards(NamedTuple):
    """The scenario's own zones may be solid, so they weigh most. Then come the live zones that the
    vehicle has been keeping out of."""

    fixed: Airspace | None
    live: Airspace
    respected: Airspace | None = None  # A part of `live`

    def are_free(self, points_m: Floats) -> Flags:
        is_free = ~self.live.nears(points_m, points_m, self.live.clearance_m + _STANDOFF_M / 2)
        if self.fixed:
            is_free &= ~self.fixed.nears(points_m, points_m, self.live.clearance_m)
        return is_free

    def exposure(self, paths_m: Floats) -> Floats:
        """For paths (k, n, 3): how many legs break each of the limits, the gravest first."""
        from_m, to_m = paths_m[:, :-1].reshape(-1, 3), paths_m[:, 1:].reshape(-1, 3)
        counts = [
            airspace.nears(from_m, to_m, distance_m).reshape(len(paths_m), -1).sum(axis=1)
            for airspace, distance_m in self._limits()
        ]
        return np.array(counts, float)

    def _limits(self) -> Iterator[tuple[Airspace, float]]:
        kept_m = self.live.least_clearance_m
        if self.fixed:
            yield from ((self.fixed, share * kept_m) for share in (0, 1))
        if self.respected:
            yield from ((self.respected, share * kept_m) for share in (0, 2 / 3))
        yield from ((self.live, share * kept_m) for share in (0, 1 / 3, 2 / 3, 1))


def escape(
    now_s: float, commanded: Command, gentle: Reference, hazards: Hazards, limits: Limits
) -> Reference:
    """The path from the commanded state that is least exposed, and of those the shortest in time.
    `gentle` is the stop along the vehicle's route, which may be the only one that a lane allows."""
    here_m, velocity_mps = commanded.position_m, commanded.velocity_mps
    assert limits.accel_mps2 is not None
    stop_m = here_m + velocity_mps * math.hypot(*velocity_mps) / (2 * limits.accel_mps2)
    stop_m[2] = min(max(stop_m[2], hazards.live.lowest_m), hazards.live.highest_m)
    run_out_m = limits.speed_mps**2 / (2 * limits.accel_mps2)
    paths_m = _steered_m(commanded, _targets_m(here_m, stop_m, hazards, run_out_m), limits)
    count = max(paths_m.shape[1], math.ceil((gentle.times_s[-1] - now_s) / SLOT_S) + 2)
    paths_m = paths_m.take(np.arange(count), axis=1, mode="clip")
    paths_m = np.vstack([paths_m, [gentle.positions_m(now_s + SLOT_S * np.arange(count))]])
    moving_slots = (lengths(paths_m - paths_m[:, -1:]) > 0.01).sum(axis=1)
    best = np.lexsort([moving_slots, *hazards.exposure(paths_m)[::-1]])[0]
    xyz_m = np.vstack([here_m - velocity_mps * SLOT_S, paths_m[best, : moving_slots[best] + 1]])
    return Reference(now_s - SLOT_S, SLOT_S, xyz_m)


def way_out_m(here_m: Floats, hazards: Hazards) -> Floats | None:
    """The quickest route found to a free place round the fixed zones, (corners, 3), if any is."""
    exits_m = _rim_exits_m(here_m, hazards)
    if not len(exits_m):
        return None
    if hazards.fixed is None:
        return np.array([here_m, exits_m[lengths(exits_m - here_m).argmin()]])
    for is_thorough in (False, True):
        router = Router(hazards.fixed, is_thorough)
        begin_m = router.allowed_m(here_m[None])[0]
        routes_m = Routes(router, begin_m, begin_m, math.inf).to_m(exits_m)
        if len(routes_m := routes_m[np.isfinite(routes_m).all(axis=(1, 2))]):
            return np.vstack([here_m, min(routes_m, key=router.time_s)])
    return None


def _targets_m(here_m: Floats, stop_m: Floats, hazards: Hazards, run_out_m: float) -> Floats:
    """The straight stop; and the free ones of the places to swerve to, and to leave for."""
    live, swerves_m = hazards.live, np.kron(_SWERVES[:, None], _COMPASS) * math.dist(here_m, stop_m)
    ends_m = np.array([here_m, stop_m])
    places_m = [live.obstacles.pushed_out_m(ends_m, _STANDOFF_M, live.lowest_m, live.highest_m)]
    for level_m in _levels_m(stop_m, hazards):
        here_m, stop_m = (np.append(end_m[:2], level_m) for end_m in ends_m)
        places_m += [stop_m[None], here_m + swerves_m]
        if not hazards.are_free(stop_m[None])[0] and len(exits_m := _exits_m(stop_m, hazards)):
            away_m = lengths(exits_m - stop_m)
            farthest_m = _FARTHEST_EXIT * (away_m.min() + math.dist(*ends_m)) + live.margin_m
            exits_m, away_m = exits_m[away_m <= farthest_m], away_m[away_m <= farthest_m, None]
            # A vehicle that stops beyond the exit need not brake before it.
            beyond_m = np.minimum(away_m / 2, run_out_m) * (exits_m - stop_m) / away_m
            places_m += [exits_m, np.add(exits_m, beyond_m)]
    every_m = np.unique(np.vstack(places_m), axis=0)
    return np.vstack([ends_m[1], every_m[hazards.are_free(every_m)]])


def _levels_m(near_m: Floats, hazards: Hazards) -> list[float]:
    """Its own height, and the nearest that clear a live zone's floor or ceiling."""
    live, z_m = hazards.live, float(near_m[2])
    clear_m = np.unique(live.heights_m + (live.margin_m + _STANDOFF_M) * np.array([-1, 1]))
    allowed_m = clear_m[(live.lowest_m <= clear_m) & (clear_m <= live.highest_m)].tolist()
    return [z_m, *sorted(allowed_m, key=lambda level_m: abs(level_m - z_m))[:_MOST_LEVELS]]


def _exits_m(centre_m: Floats, hazards: Hazards) -> Floats:
    """At its height, the first free place on each bearing that has one."""
    rays_m = centre_m + _COMPASS[:, None] * _RINGS_M[:, None]
    is_free = hazards.are_free(rays_m.reshape(-1, 3)).reshape(len(_COMPASS), -1)
    bearings = np.flatnonzero(is_free.any(axis=1))
    rings = is_free[bearings].argmax(axis=1)
    inner_m, outer_m = rays_m[bearings, np.maximum(rings - 1, 0)], rays_m[bearings, rings]
    for _ in range(_BISECTIONS):
        is_out = hazards.are_free(middle_m := (inner_m + outer_m) / 2)[:, None]
        inner_m, outer_m = np.where(is_out, inner_m, middle_m), np.where(is_out, middle_m, outer_m)
    return outer_m


def _rim_exits_m(here_m: Floats, hazards: Hazards) -> Floats:
    """The nearest free places round the live zones, and over and under them. A bearing would miss
    those in a narrow lane."""
    live = hazards.live
    grown = [area.polygon.buffer(area.sag_m + live.margin_m + _STANDOFF_M) for area in live.zones]
    rims = shapely.union_all(grown).boundary
    rims_m = shapely.get_coordinates(rims.segmentize(max(rims.length / _RIM_POINTS, _STANDOFF_M)))
    ground_m = np.vstack([rims_m, here_m[:2] + np.kron(_RINGS_M[:, None], _COMPASS[:, :2])])
    levels_m = _levels_m(here_m, hazards)
    places_m = np.vstack([np.insert(ground_m, 2, level_m, axis=1) for level_m in levels_m])
    is_in_reach = lengths(places_m - here_m) <= _LONGEST_WAY_OUT_S * live.uav.max_speed_mps
    places_m = places_m[is_in_reach & hazards.are_free(places_m)]
    places_m = places_m[lengths(places_m - here_m).argsort()]
    return np.vstack([places_m[:_ROUTED_EXITS], places_m[_ROUTED_EXITS::_FARTHER_STRIDE]])


def _steered_m(begin: Command, targets_m: Floats, limits: Limits) -> Floats:
    """Positions at each slot, (k, n, 3), of the paths that come to rest on their targets."""
    assert limits.accel_mps2 is not None
    most_change_mps, braking_mps2 = limits.accel_mps2 * SLOT_S, _BRAKING_SHARE * limits.accel_mps2
    at_m, velocity_mps = (
        np.tile(v, (len(targets_m), 1)) for v in (begin.position_m, begin.velocity_mps)
    )
    flown_m, is_resting = [at_m], np.zeros(len(targets_m), bool)
    while not is_resting.all() and len(flown_m) < _MOST_SLOTS:
        to_go_m = targets_m - at_m - velocity_mps * SLOT_S
        distance_m = _apart(to_go_m)
        speed_mps = np.minimum(np.sqrt(2 * braking_mps2 * distance_m), distance_m / (2 * SLOT_S))
        speed_mps[:, :2] = np.minimum(speed_mps[:, :2], limits.speed_mps)
        wanted_mps = to_go_m * speed_mps / np.maximum(distance_m, 1e-9)
        wanted_mps[:, 2] = wanted_mps[:, 2].clip(-limits.descent_mps, limits.climb_mps)
        change_mps = wanted_mps - velocity_mps
        change_mps *= most_change_mps / np.maximum(_apart(change_mps), most_change_mps)
        at_m, velocity_mps = (
            at_m + (velocity_mps + change_mps / 2) * SLOT_S,
            velocity_mps + change_mps,
        )
        flown_m.append(at_m)
        is_resting = lengths(velocity_mps) + lengths(change_mps) < 0.02
    return np.stack(flown_m, axis=1)[is_resting]


def _apart(vectors: Floats) -> Floats:
    """For each of (k, 3): its length over the ground twice, and then its vertical one."""
    across = np.hypot(vectors[:, 0], vectors[:, 1])
    return np.column_stack([across, across, np.abs(vectors[:, 2])])
