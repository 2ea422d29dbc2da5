"""The compiled kernels. src/ holds their code, and says what each of them does."""

from collections.abc import Callable, Sequence
from typing import overload

from numpy.typing import ArrayLike

from secure_planner.common.arrays import Flags, Floats, Ints

# src/geometry

def knot_shares(knots: Ints, /) -> Floats: ...
def turn_slots(knots: Ints, /) -> Floats: ...
def at_every_slot(knots: Ints, xyz_m: Floats, rounds_corners: bool, /) -> Floats: ...
def interpolate(at: ArrayLike, times: ArrayLike, xyz_m: Floats, /) -> Floats: ...
def knot_times(
    times: Floats, stops_m: Floats, receiver_m: Floats, duration: float, count: int, /
) -> Floats: ...

class Speeds:
    def __init__(self, across_mps: float, climb_mps: float, descent_mps: float, /) -> None: ...
    def passing_times_s(self, corners_m: Floats, /) -> Floats: ...
    def travel_times_s(self, moves_m: Floats, /) -> Floats: ...
    def quickest_pairs(
        self, xyz_m: Floats, begins: Ints, ends: Ints, count: int, least_s: float, /
    ) -> Ints:
        """For each beginning, the quickest ends that take `least_s`, as begin · points + end."""
    def sample(self, routes_m: Floats, parts: Floats, /) -> tuple[Floats, Floats]:
        """The points at those parts of each route's time, part by part; and each route's time."""

class Convex:
    def __init__(self, corners_m: ArrayLike, radius_m: float = 0.0) -> None: ...
    @staticmethod
    def ellipse(centre_m: ArrayLike, semi_axes_m: ArrayLike, yaw: float, /) -> Convex: ...
    def swept(self, by_m: ArrayLike, /) -> Convex: ...
    def distances_m(self, xy_m: Floats, /) -> Floats: ...

class Region:
    def __init__(
        self,
        piece: Convex,
        lowest_m: float,
        highest_m: float,
        velocity_mps: ArrayLike,
        growth_mps: float,
        stamp_s: float,
        /,
    ) -> None: ...

class Exterior:
    @overload
    def __init__(self, centre_m: ArrayLike, radius_m: float, top_m: float, /) -> None: ...
    @overload
    def __init__(
        self, begins_m: Floats, ends_m: Floats, is_convex: bool, inset_m: float, top_m: float, /
    ) -> None: ...
    @property
    def arcs(self) -> int: ...
    def offsets_m(self, point_m: ArrayLike, surely_outside: bool, /) -> Floats: ...

class Obstacles:
    def __init__(
        self,
        footprints: Sequence[Convex],
        heights_m: Floats,
        normals: Floats,
        levels_m: Floats,
        clearance_m: float,
        /,
    ) -> None: ...
    def footprints(self, chosen: Ints, /) -> Obstacles: ...
    def centres_m(self) -> Floats: ...
    def come_within(self, from_m: Floats, to_m: Floats, distance_m: float, /) -> Flags: ...
    def pushed_out_m(
        self, xyz_m: Floats, standoff_m: float, lowest_m: float, highest_m: float, /
    ) -> Floats: ...
    def slot_positions_m(
        self, route_m: Floats, reach: Speeds, lowest_m: float, highest_m: float, /
    ) -> Floats: ...

class Ground:
    def __init__(self, south_west_m: ArrayLike, spacing_m: float, z_m: Floats, /) -> None: ...

class Blockage:
    def __init__(
        self, footprints: Sequence[Convex], heights_m: Floats, ground: Ground | None, /
    ) -> None: ...
    def in_sight(self, receiver_m: ArrayLike, xyz_m: Floats, margin_m: float, /) -> Flags:
        """Whether the receiver is seen from everywhere within the margin of each position."""
    def hides_all(self, receiver_m: ArrayLike, centres_m: Floats, radius_m: float, /) -> Flags:
        """Whether one building is proven to hide it from everywhere within the radius of each."""

class VisibilityGraph:
    def __init__(
        self,
        obstacles: Obstacles,
        standoff_m: float,
        sag_m: float,
        neighbours: int,
        firsts: ArrayLike,
        seconds: ArrayLike,
        /,
    ) -> None: ...

class ShortestPathTree:
    def __init__(
        self, graph: VisibilityGraph, root_m: Floats, toward_m: Floats, longest_m: float, /
    ) -> None: ...
    def route_to_m(self, xy_m: Floats, /) -> Floats: ...
    def other_routes_m(
        self, other: ShortestPathTree, longest_m: float, most: int, /
    ) -> list[Floats]: ...
    def least_lengths_m(self, centres_m: Floats, radius_m: float, /) -> Floats: ...

class HeightProfiles:
    def __init__(
        self,
        obstacles: Obstacles,
        speeds: Speeds,
        lowest_m: float,
        highest_m: float,
        standoff_m: float,
        /,
    ) -> None: ...
    def along_m(
        self, ground_m: Floats, first_z_m: float, last_z_m: float, longest_s: float, /
    ) -> Floats: ...
    def quickest_m(
        self,
        trees: Sequence[ShortestPathTree],
        root_z_m: float,
        xyz_m: Floats,
        leaves_root: bool,
        longest_s: float,
        /,
    ) -> Floats: ...

# src/coding

class WiretapCode:
    """All but `spend_budget` and `linearise` broadcast their arguments."""

    def __init__(self, error_penalty: float, leakage_penalty: float, decoded: float, /) -> None: ...
    def spend_budget(
        self, a: Floats, b: Floats, shares: Floats, mean_w: float, peak_w: float, hint: float, /
    ) -> tuple[Floats, float]: ...
    def codeword_rate(self, snr: ArrayLike, /) -> Floats: ...
    def redundancy(self, snr: ArrayLike, /) -> Floats: ...
    def redundancy_slope(self, snr: ArrayLike, /) -> Floats: ...
    def penalty(self, receiver_snr: ArrayLike, eavesdropper_snr: ArrayLike, /) -> Floats: ...
    def secrecy_rate(self, a: ArrayLike, b: ArrayLike, power_w: ArrayLike, /) -> Floats: ...
    def power_w(
        self, a: ArrayLike, b: ArrayLike, price: ArrayLike, peak_w: ArrayLike, /
    ) -> Floats: ...
    def lagrangian(self, a: ArrayLike, b: ArrayLike, price: float, peak_w: float, /) -> Floats: ...
    def linearise(
        self, a: Floats, b: Floats, price: float, least_w: Floats, silent_w: float, peak_w: float, /
    ) -> tuple[Floats, Floats, Floats]: ...

# src/margins

class Pooling:
    def gain(self, gains: Floats, /) -> Floats: ...

class AtLeast(Pooling):
    def __init__(self, other: Pooling, factor: float, adds: bool, /) -> None: ...

class SharedOutage(Pooling):
    def __init__(
        self, ratios: Floats, weights: Floats, slopes: Floats, counts: Floats, factors: Floats, /
    ) -> None: ...

class FadedSum(Pooling):
    def __init__(self, tables: Sequence[tuple[Floats, Floats, float]], /) -> None: ...

class Margins:
    """Its methods take the four arrays of `MeanGains`."""

    def __init__(
        self, receiver: float, listener: float, owners: ArrayLike, pooling: Pooling | None, /
    ) -> None: ...
    def gains(self, *mean_gains: Floats) -> tuple[Floats, Floats]: ...
    def tangents(self, *mean_gains: Floats) -> GainTangents: ...

# src/channel

class Patterns:
    def __init__(
        self,
        receiver: Floats,
        beyond: Floats,
        wall: Floats,
        peak: float,
        shapes_listeners: bool,
        error: float,
        /,
    ) -> None: ...

class LineOfSight:
    def __init__(
        self,
        receiver_m: Floats,
        regions: Sequence[Region],
        exterior: Exterior | None,
        owners: ArrayLike,
        stretches: ArrayLike,
        receiver_at_1_m: float,
        listener_at_1_m: float,
        exponent: float,
        lowest_ground_m: float,
        /,
    ) -> None: ...
    def mean_gains(
        self,
        patterns: Patterns | None,
        xyz_m: Floats,
        times_s: ArrayLike,
        margin_m: float,
        lasting_s: float,
        /,
    ) -> tuple[Floats, Floats, Floats, Floats]: ...
    def gains(
        self,
        patterns: Patterns | None,
        margins: Margins,
        xyz_m: Floats,
        t_s: ArrayLike,
        margin_m: float,
        lasting_s: float,
        /,
    ) -> tuple[Floats, Floats]: ...
    def tangents(
        self,
        patterns: Patterns | None,
        margins: Margins,
        xyz_m: Floats,
        times_s: ArrayLike,
        margin_m: float,
        /,
    ) -> GainTangents: ...
    def best_in(
        self, patterns: Patterns | None, listeners: int, nearest_m: float, /, *cells: Floats
    ) -> tuple[Floats, Floats, Floats]: ...

# src/initial

def best_tour(*places_moves_and_steps: Floats | Ints | int) -> tuple[Ints, Floats]: ...

# src/sca

class BreakdownError(Exception): ...

class GainTangents:
    @property
    def gains(self) -> tuple[Floats, Floats]: ...
    @property
    def gradients(self) -> Floats: ...
    @property
    def beam_curvatures(self) -> Floats: ...
    @property
    def planes(self) -> tuple[Floats, Floats]: ...

class Sight:
    def __init__(self, blockage: Blockage, receiver_m: Floats, margin_m: float, /) -> None: ...

class PathProblem:
    def __init__(
        self,
        obstacles: Obstacles | None,
        log_curvature: float,
        scale_m: float,
        start_s: float,
        slot_s: float,
        start_velocity_mps: Floats,
        speeds: Speeds,
        accel_mps2: float,
        lowest_m: float,
        highest_m: float,
        sight: Sight | None,
        /,
    ) -> None: ...

def separating_planes(
    problem: PathProblem, xyz_m: Floats, radius_m: float, /
) -> tuple[Ints, Floats, Floats]: ...
def run_sca(
    problem: PathProblem,
    options: tuple[float, float, int, int],
    guesses: Sequence[tuple[Ints, Floats, Floats, Ints]],
    linearise: Callable[
        [Floats, Floats, Floats], tuple[GainTangents, tuple[Floats, Floats, Floats]]
    ],
    budget: float,
    to_beat_the_guess: bool,
    /,
) -> list[tuple[Floats, float]]: ...
