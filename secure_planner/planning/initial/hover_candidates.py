"""The places at which a path might hover, and the ways between them and its ends."""

import numpy as np

from secure_planner.common.arrays import Points
from secure_planner.geometry.visibility_graph import ShortestPathTree, distinct_ways_m, graph_of
from secure_planner.planning.initial.knots import flying_slots
from secure_planner.planning.problem import Problem

_CIRCLE = np.exp(2j * np.pi * np.arange(24) / 24)
_RINGS = np.append(0, np.outer(np.geomspace(0.1, 12, 14), _CIRCLE))  # In heights above the receiver
_NET = np.append(0, np.outer(np.linspace(0.2, 1, 5), _CIRCLE))
_BENDS = np.array([[-0.5, -0.25, -0.1], [0.1, 0.25, 0.5]])  # Sideways, in lengths of the leg
_WAYS_ROUND = 8  # For each leg, and from the start to the goal
_CANDIDATES_ON_A_WAY = 12


class HoverCandidates:
    """On a free plane. Row r of `ways_m[0]` leads from candidate r to the start, and of
    `ways_m[1]` to the goal. Candidate 0 is the nearest to the receiver."""

    def __init__(self, problem: Problem) -> None:
        self._ends_m = complex(*problem.start_m), complex(*problem.goal_m)
        self.points_m = _candidates_m(problem)
        self.ways_m = [
            np.column_stack([self.points_m, np.full(len(self.points_m), end_m)])
            for end_m in self._ends_m
        ]

    def detours_m(self, hover: int, leg: int) -> list[Points]:
        """Other ways for that leg, in families of which only the best goes on to SCA."""
        bends_m = self._bends_m(hover, leg)
        corners_m = np.broadcast_arrays(self.points_m[hover], bends_m, self._ends_m[leg])
        return list(np.stack(corners_m, axis=-1))

    def _bends_m(self, hover: int, leg: int) -> Points:
        hover_m = self.points_m[hover]
        return np.asarray(hover_m + (self._ends_m[leg] - hover_m) * (0.5 + 1j * _BENDS))


class CandidatesAmongZones(HoverCandidates):
    """Among zones: the candidates are allowed and within reach, and the ways go round."""

    def __init__(self, problem: Problem) -> None:
        assert problem.airspace is not None
        self._free, self._graph = graph_of(problem.airspace)
        self._ends_m = complex(*problem.start_m), complex(*problem.goal_m)
        self._trees = [ShortestPathTree(self._graph, end_m) for end_m in self._ends_m]
        self._reach_m = problem.step_m * flying_slots(problem)

        # A tight mission can reach little but the ways from its start to its goal.
        through_m = distinct_ways_m(self._trees[0], self._trees[1], self._reach_m, _WAYS_ROUND)
        through_m.append(self._trees[0].way_to(self._ends_m[1]).corners_m[0])
        wanted_m = np.concatenate([_candidates_m(problem), *map(_spread_m, through_m)])
        points_m = self._free.nearest_m(wanted_m, self._ends_m[1])
        ways = [tree.ways_from(points_m) for tree in self._trees]
        lengths_m = ways[0].lengths_m + ways[1].lengths_m
        (kept,) = np.nonzero(lengths_m <= max(self._reach_m, lengths_m.min() * (1 + 1e-3)))
        kept = kept[np.abs(points_m[kept] - complex(*problem.terminals.receiver_m)).argsort()]
        self.points_m, self.ways_m = points_m[kept], [way.corners_m[kept] for way in ways]

    def detours_m(self, hover: int, leg: int) -> list[Points]:
        hover_m, to_end = complex(self.points_m[hover]), self._trees[leg]
        to_hover = ShortestPathTree(self._graph, hover_m)
        longest_m = self._reach_m - np.abs(np.diff(self.ways_m[1 - leg][hover])).sum()
        families = [
            way_m[None] for way_m in distinct_ways_m(to_hover, to_end, longest_m, _WAYS_ROUND)
        ]
        for bends_m in self._bends_m(hover, leg):
            bends_m = self._free.nearest_m(bends_m, hover_m)
            first, second = to_hover.ways_from(bends_m), to_end.ways_from(bends_m)
            if (fits := first.lengths_m + second.lengths_m <= longest_m).any():
                families.append(np.hstack([first.corners_m[:, :0:-1], second.corners_m])[fits])
        return families


def hover_candidates(problem: Problem) -> HoverCandidates:
    return CandidatesAmongZones(problem) if problem.airspace else HoverCandidates(problem)


def _spread_m(corners_m: Points) -> Points:
    flown_m = np.append(0.0, np.abs(np.diff(corners_m)).cumsum())
    return np.interp(np.linspace(0, flown_m[-1], _CANDIDATES_ON_A_WAY), flown_m, corners_m)


def _candidates_m(problem: Problem) -> Points:
    """The receiver, rings around it, where the rate varies fastest, and a net over all in reach."""
    start_m, goal_m = complex(*problem.start_m), complex(*problem.goal_m)
    centre_m, half_m = (start_m + goal_m) / 2, problem.distance_m / 2
    # A path stays within an ellipse. Working along its axes turns the guesses with the map.
    axis = (goal_m - centre_m) / half_m if half_m else 1.0
    major_m = max(problem.step_m * flying_slots(problem) / 2, half_m)
    minor_m = max((major_m**2 - half_m**2) ** 0.5, 1e-9)
    height_m = problem.altitude_m - problem.terminals.receiver_height_m
    near_m = (complex(*problem.terminals.receiver_m) - centre_m) / axis + height_m * _RINGS

    along = np.append(np.clip(near_m.real / major_m, -1, 1), _NET.real)
    room = np.sqrt(1 - along**2)
    across = np.clip(np.append(near_m.imag / minor_m, _NET.imag), -room, room)
    return centre_m + axis * (major_m * along + 1j * minor_m * across)
