"""The points at which a path might hover, and the routes to them and on to the goal."""

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.path import interpolate
from secure_planner.geometry.router import Routes, router_of
from secure_planner.planning.initial.knots import ellipse_in_reach, flying_slots
from secure_planner.planning.initial.places_in_sight import places_in_sight_m
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import route_to_goal_m
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M

_CIRCLE = np.exp(2j * np.pi * np.arange(24) / 24)
_RINGS = np.append(0, np.outer(np.geomspace(0.1, 12, 14), _CIRCLE))  # In heights above the receiver
_NET = np.append(0, np.outer(np.linspace(0.2, 1, 5), _CIRCLE))
_FINE_CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)  # For a channel that may be best anywhere
_FINE_NET = np.append(0, np.outer(np.linspace(0.05, 1, 20), _FINE_CIRCLE))
_BENDS = np.array([[-0.5, -0.25, -0.1], [0.1, 0.25, 0.5]])[..., None]  # Sideways, in leg lengths
_MOST_OTHER_ROUTES = 8  # Round the zones, between any two points
_ALONG_A_ROUTE = np.linspace(0, 1, 12)
_MOST_IN_SIGHT = 250
_MOST_CLIMBING = 0.9  # Climbing and descending may take this share of the mission's time

Itinerary = tuple[Floats, Floats]  # The route to a hover point, and from there to the goal


class HoverCandidates:
    """The candidates in open air, `points_m` (n, 3). `out_m` and `back_m`, (n, corners, 3), are the
    routes from the start to each and on to the goal. Candidate 0 is the nearest to the receiver."""

    def __init__(self, problem: Problem) -> None:
        self.points_m, self.are_among_shadows = _candidates_in_sight_m(problem)
        self.out_m: Floats = np.empty((len(self.points_m), 2, 3))
        self.back_m: Floats = np.empty_like(self.out_m)
        self.out_m[:, 0], self.back_m[:, 1] = problem.start_m, problem.goal_m
        self.out_m[:, 1] = self.back_m[:, 0] = self.points_m

    def itinerary(self, hover: int) -> Itinerary:
        return self.out_m[hover], self.back_m[hover]

    def detours_m(self, hover: int) -> tuple[list[Floats], list[Floats]]:
        """Other routes out and other routes back, in families of shape (routes, corners, 3)."""
        families_m = np.empty((2, *_BENDS.shape[:2], 3, 3))
        for routes_m, straight_m in zip(families_m, self.itinerary(hover), strict=True):
            routes_m[:, :, ::2] = straight_m
            routes_m[:, :, 1] = _bends_m(*straight_m)
        return list(families_m[0]), list(families_m[1])


class CandidatesAmongZones(HoverCandidates):
    """Keeps only the candidates that are allowed and within reach. Their routes avoid the zones."""

    def __init__(self, problem: Problem) -> None:
        assert problem.airspace is not None
        self._router = router = router_of(problem.airspace)[0]
        self._speeds, start_m, goal_m = problem.limits.speeds, problem.start_m, problem.goal_m
        self._longest_s = longest_s = problem.slot_s * flying_slots(problem)
        self._start = Routes(router, start_m, goal_m, longest_s)
        self._goal = Routes(router, goal_m, start_m, longest_s)
        points_m, self.are_among_shadows = _candidates_in_sight_m(problem)
        points_m = router.allowed_m(points_m)
        outs_m, backs_m = [self._start.to_m(points_m)], [self._goal.from_m(points_m)]

        # Add points along the routes from start to goal, since a tight mission reaches little else.
        others_m = self._start.others_m(self._goal, _MOST_OTHER_ROUTES)
        for route_m in [route_to_goal_m(problem, start_m), *others_m]:
            times_s = self._speeds.passing_times_s(route_m)
            for halves_m, clip in ((outs_m, np.minimum), (backs_m, np.maximum)):
                at_s = clip.outer(times_s[-1] * _ALONG_A_ROUTE, times_s)
                halves_m.append(interpolate(at_s.ravel(), times_s, route_m).reshape(*at_s.shape, 3))
        out_m, back_m = stacked(outs_m), stacked(backs_m)
        took_s = self._times_s(out_m) + self._times_s(back_m)
        (kept,) = np.nonzero(took_s <= max(longest_s, np.nanmin(took_s) * (1 + 1e-3)))
        ranges_m = problem.terminals.receiver_ranges_m(back_m[kept, 0])
        kept = kept[ranges_m.round(6).argsort(kind="stable")]  # A ring keeps its order
        self.points_m, self.out_m, self.back_m = back_m[kept, 0], out_m[kept], back_m[kept]

    def detours_m(self, hover: int) -> tuple[list[Floats], list[Floats]]:
        out_s, back_s = map(self._router.time_s, self.itinerary(hover))
        hover_m, spare_s = self.points_m[hover], self._longest_s - out_s - back_s
        there = Routes(self._router, hover_m, hover_m, max(out_s, back_s) + spare_s)
        outs_m = self._families_m(self._start, there, out_s + spare_s)
        return outs_m, self._families_m(there, self._goal, back_s + spare_s)

    def _families_m(self, begin: Routes, end: Routes, longest_s: float) -> list[Floats]:
        """Routes of at most `longest_s` that pass zones on other sides, or bend left or right."""
        families_m = [route_m[None] for route_m in begin.others_m(end, _MOST_OTHER_ROUTES)]
        for bends_m in map(self._router.allowed_m, _bends_m(begin.root_m, end.root_m)):
            families_m.append(np.hstack([begin.to_m(bends_m), end.from_m(bends_m)]))
        in_time_m = (routes_m[self._times_s(routes_m) <= longest_s] for routes_m in families_m)
        return [routes_m for routes_m in in_time_m if len(routes_m)]

    def _times_s(self, routes_m: Floats) -> Floats:
        return self._speeds.sample(routes_m, np.zeros(0))[1]


def hover_candidates(problem: Problem) -> HoverCandidates:
    return CandidatesAmongZones(problem) if problem.airspace else HoverCandidates(problem)


def stacked(groups_m: list[Floats]) -> Floats:
    """Concatenates arrays of routes. The shorter routes are padded with their last corner."""
    corners = np.arange(max(routes_m.shape[1] for routes_m in groups_m))
    return np.concatenate([routes_m.take(corners, axis=1, mode="clip") for routes_m in groups_m])


def _bends_m(from_m: Floats, to_m: Floats) -> Floats:
    """Points to the right and to the left of a leg's middle, (2, bends, 3)."""
    east_m, north_m, _ = to_m - from_m
    return (from_m + to_m) / 2 + _BENDS * np.array([-north_m, east_m, 0.0])


def _candidates_in_sight_m(problem: Problem) -> tuple[Floats, bool]:
    """And whether any were hidden. Others then take their place, but for the first."""
    points_m = _candidates_m(problem)
    if problem.link.blockage is None or (in_sight := problem.in_sight(points_m)).all():
        return points_m, False
    in_sight[0] = True
    lattice_m = points_m[in_sight]
    lattice_m = lattice_m[:: len(lattice_m) // _MOST_IN_SIGHT + 1]
    return np.concatenate([lattice_m, places_in_sight_m(problem, _MOST_IN_SIGHT)]), True


def _candidates_m(problem: Problem) -> Floats:
    """Rings round the receiver, where the rate varies fastest, and in each lobe of the antennas;
    and a net over the area in reach."""
    centre_m, axis, major_m, minor_m = ellipse_in_reach(problem)
    receiver_m = complex(*problem.terminals.receiver_m[:2])
    altitudes_m, net = _altitudes_m(problem), _NET if problem.link.channel.is_centred else _FINE_NET
    lobes = np.outer(np.tan(problem.link.channel.lobes()), _CIRCLE).ravel()
    rings = np.concatenate([_RINGS[:1], lobes, _RINGS[1:]]) if len(lobes) else _RINGS
    points_m = np.empty((len(altitudes_m), len(rings) + len(net), 3))
    for altitude_m, layer_m in zip(altitudes_m, points_m, strict=True):
        height_m = max(abs(altitude_m - problem.terminals.receiver_m[2]), ANTENNA_CLEARANCE_M)
        near_m = (receiver_m - centre_m) / axis + height_m * rings
        along = np.concatenate([near_m.real / major_m, net.real]).clip(-1, 1)
        room = np.sqrt(1 - along**2)
        across = np.concatenate([near_m.imag / minor_m, net.imag]).clip(-room, room)
        ground_m = centre_m + axis * (major_m * along + 1j * minor_m * across)
        layer_m[:, 0], layer_m[:, 1], layer_m[:, 2] = ground_m.real, ground_m.imag, altitude_m
    if problem.link.has_patterns:  # A gain then costs more, and the higher places seldom win
        kept = 1 + len(lobes)
        return np.concatenate([points_m[0], *points_m[1:, :kept], *points_m[1:, kept::5]])
    return points_m.reshape(-1, 3)


def _altitudes_m(problem: Problem) -> list[float]:
    """The altitudes to try. The first is as near to the receiver's as there is time for. Another
    can be better only with a raised eavesdropper, a zone, a pattern or a custom gain."""
    limits, start_m, goal_m = problem.limits, problem.start_m[2], problem.goal_m[2]
    time_s = _MOST_CLIMBING * problem.slot_s * flying_slots(problem)
    up, down = 1 / limits.climb_mps, 1 / limits.descent_mps  # In seconds per metre
    lowest_m = min((start_m * down + goal_m * up - time_s) / (up + down), start_m, goal_m)
    highest_m = max((start_m * up + goal_m * down + time_s) / (up + down), start_m, goal_m)
    nearest_m = min(max(problem.terminals.receiver_m[2] + ANTENNA_CLEARANCE_M, lowest_m), highest_m)
    altitudes_m = [nearest_m]
    eves = problem.terminals.regions.eavesdroppers
    if problem.airspace or any(eve.heights_m[1] > problem.lowest_m / 2 for eve in eves):
        altitudes_m += [(nearest_m + goal_m) / 2, goal_m]
    link = problem.link
    if link.has_patterns or not link.channel.is_centred:
        altitudes_m += [goal_m, highest_m]
    allowed_m = (min(max(z_m, problem.lowest_m), problem.highest_m) for z_m in altitudes_m)
    return list(dict.fromkeys(allowed_m))
