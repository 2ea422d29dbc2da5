"""Places that a user gives in degrees: checking them, and turning them into metres."""

import array
import bisect
import contextlib
import itertools
import reprlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from secure_planner.common.arrays import Floats, Ints, lengths
from secure_planner.scenario.fields import Key, KeyConflictError
from secure_planner.scenario.geodesy import (
    FARTHEST_FROM_ORIGIN_M,
    STRAY_M,
    Origin,
    always_straight_m,
    east_north_up_m,
)
from secure_planner.scenario.shapes import MAX_VERTICES

NEEDS_ORIGIN = "needs origin, with the lat_deg and lon_deg of (0, 0)"

_MOST_ADDED = 1_000_000  # As many corners as a scenario may have
_SHAPE_KEYS = ("position_deg", "polygon_deg", "holes_deg")
DEGREE_KEYS = {  # By the name of the section, or of the list of sections, that takes them
    "uav": ("start_deg", "goal_deg"),
    "receiver": ("position_deg",),
    "eavesdroppers": _SHAPE_KEYS,
    "events": _SHAPE_KEYS,
    "no_fly_zones": _SHAPE_KEYS,
    "buildings": _SHAPE_KEYS,
    "geofence": _SHAPE_KEYS,
    "further_geofences": _SHAPE_KEYS,
    "secured_area": _SHAPE_KEYS,
}
_PAIRS = TypeAdapter(list[tuple[float, float]])
_LISTS = (list, tuple, np.ndarray)
_Model = TypeVar("_Model")


def corners_m(origin: Origin, given: Any) -> list[list[float]]:
    """Places with no edges between them, so that none is added.

    Raises KeyConflictError, with the index of the first that is no place near the origin.
    """
    try:
        return _checked(origin, [given], lon_first=False)[1].tolist()
    except KeyConflictError as error:
        raise KeyConflictError(error.key[1:], str(error)) from None


def rings_m(origin: Origin, given: Any, *, lon_first: bool = False) -> list[list[list[float]]]:
    """Many outlines at once, which is far quicker than one by one.

    An edge is straight in latitude and longitude, so a long one gets more corners on the map.
    Raises KeyConflictError, with the indices of the list and of the corner at fault.
    """
    places_deg, places_m, starts = _checked(origin, given, lon_first)
    edge_ends = np.arange(1, len(places_m) + 1)
    edge_ends[starts[1:] - 1] = starts[:-1]
    steps_deg = (places_deg[edge_ends] - places_deg + 180) % 360 - 180  # The short way round
    pieces = _pieces(origin, places_deg, steps_deg, places_m, places_m[edge_ends])
    if (pieces > 1).any():
        firsts = np.r_[0, pieces.cumsum()]
        _require_room(np.diff(starts), np.diff(firsts[starts]))
        edges = np.repeat(np.arange(len(pieces)), pieces)
        shares = (np.arange(len(edges)) - firsts[edges]) / pieces[edges]
        dense_deg = places_deg[edges] + shares[:, None] * steps_deg[edges]
        places_m, starts = east_north_up_m(origin, dense_deg)[:, :2], firsts[starts]
    listed_m = places_m.tolist()
    return [listed_m[start:end] for start, end in itertools.pairwise(starts.tolist())]


def _checked(origin: Origin, given: Any, lon_first: bool) -> tuple[Floats, Floats, Ints]:
    """All corners as latitude and longitude, and on the map; and where each list starts or ends."""
    order = "[longitude, latitude]" if lon_first else "[latitude, longitude]"
    if not isinstance(given, _LISTS):
        raise KeyConflictError((), f"expected a list of rings, each a list of {order}")
    numbers: array.array[float] = array.array("d")
    starts = [0]
    for index, ring in enumerate(given):
        numbers.extend(itertools.chain.from_iterable(_pairs(index, ring, order)))
        starts.append(len(numbers) // 2)
    pairs = np.array(numbers).reshape(-1, 2)
    places_deg = pairs[:, ::-1] if lon_first else pairs
    offsets_m = _offsets_m(origin, places_deg)
    is_near = np.linalg.norm(offsets_m, axis=1) <= FARTHEST_FROM_ORIGIN_M
    if not is_near.all():
        astray = int(is_near.argmin())
        index = bisect.bisect(starts, astray) - 1
        cause = _why_astray(origin, places_deg[astray], order)
        raise KeyConflictError((index, astray - starts[index]), cause)
    return places_deg, offsets_m[:, :2], np.array(starts)


def _pieces(
    origin: Origin, from_deg: Floats, steps_deg: Floats, from_m: Floats, to_m: Floats
) -> Ints:
    """Into how many each edge is cut. Each of n pieces strays about 1 / n^2 as far as the whole."""
    pieces, chords_m = np.ones(len(from_m), int), to_m - from_m
    if len(long := np.flatnonzero(lengths(chords_m) > always_straight_m(origin))):
        across = chords_m[long, ::-1] * [1, -1] / lengths(chords_m[long])[:, None]
        on_edge_deg = (from_deg[long] + share * steps_deg[long] for share in (0.25, 0.75))
        off_m = (east_north_up_m(origin, each)[:, :2] - from_m[long] for each in on_edge_deg)
        early_m, late_m = ((each * across).sum(axis=1) for each in off_m)
        # The sag of an arc as sharp as the cubic through these points is at its sharper end
        strays_m = 2 / 3 * abs(early_m + late_m) + 4 * abs(early_m - late_m)
        pieces[long] = np.sqrt(strays_m / STRAY_M).astype(int) + 1
    return pieces


def _require_room(given: Ints, needed: Ints) -> None:
    """For each list's count of corners. One that is too long as given is left to the model."""
    why = "for its long edges, which are straight in degrees and so curved on the map"
    for index in np.flatnonzero((given <= MAX_VERTICES) & (needed > MAX_VERTICES)):
        raise KeyConflictError((int(index),), f"needs more than {MAX_VERTICES:,} corners {why}")
    for index in np.flatnonzero((needed - given).cumsum() > _MOST_ADDED):
        raise KeyConflictError((int(index),), f"brings the corners to over {_MOST_ADDED:,} {why}")


def _pairs(index: int, ring: Any, order: str) -> list[tuple[float, float]]:
    if not isinstance(ring, _LISTS) or len(ring) == 0:
        raise KeyConflictError((index,), f"expected a list of corners, each {order}")
    try:
        return _PAIRS.validate_python(ring)
    except ValidationError as error:
        corner = int(error.errors()[0]["loc"][0])
        cause = f"expected two numbers, {order}; found {reprlib.repr(ring[corner])}"
        raise KeyConflictError((index, corner), cause) from None


def _offsets_m(origin: Origin, places_deg: Floats) -> Floats:
    """East, north and up; infinite for a place that is not on the globe."""
    exists = (np.abs(places_deg) <= [90, 180]).all(axis=1, keepdims=True)
    return np.where(exists, east_north_up_m(origin, np.where(exists, places_deg, 0)), np.inf)


def _why_astray(origin: Origin, place_deg: Floats, order: str) -> str:
    both_ways_deg = np.array([place_deg, place_deg[::-1]])
    away_m, swapped_m = np.linalg.norm(_offsets_m(origin, both_ways_deg), axis=1)
    if np.isfinite(away_m):
        limit_km = FARTHEST_FROM_ORIGIN_M // 1000
        cause = f"is {away_m / 1000:,.1f} km from the origin, and the limit is {limit_km} km"
    elif abs(place_deg[0]) <= 90:
        cause = f"longitude {place_deg[1]:.10g} is not between -180 and 180 degrees"
    else:
        cause = f"latitude {place_deg[0]:.10g} is not between -90 and 90 degrees"
    if swapped_m <= FARTHEST_FROM_ORIGIN_M:
        cause += f"; are the two numbers swapped, here or in origin? The order here is {order}"
    return cause


def validate_in_metres(content: dict[Any, Any], validate: Callable[[Any], _Model]) -> _Model:
    """Validates a scenario with each `*_deg` turned into its `*_m`.

    Every fault is raised under the key that the user wrote.
    """
    conversion = _Conversion(content.get("origin"))
    try:
        validated = validate(conversion.section(content, ()))
    except ValidationError as error:
        conversion.faults += map(conversion.as_written, error.errors())
    if conversion.faults:
        raise ValidationError.from_exception_data("Scenario", conversion.faults)
    return validated


def _is_empty(given: Any) -> bool:
    return isinstance(given, list | tuple) and not given


class _Conversion:
    def __init__(self, origin: Any) -> None:
        self.faults: list[Any] = []
        self._written_as: dict[Key, str] = {}
        self._converted: dict[Key, Any] = {}
        self._lacks_origin = origin is None
        self._origin: Origin | None = None
        with contextlib.suppress(ValidationError):  # The scenario's own check reports it
            self._origin = Origin.model_validate(origin)

    def section(self, given: Any, key: Key, degree_keys: tuple[str, ...] = ()) -> Any:
        """A copy in metres. What has the wrong form is left for the model to refuse."""
        if not isinstance(given, dict):
            return given
        section, fault_count = dict(given), len(self.faults)
        for name in degree_keys:
            place = section.pop(name, None)
            if place is None or (name == "holes_deg" and _is_empty(place)):
                continue
            in_metres = name.removesuffix("_deg") + "_m"
            if section.get(in_metres) is None or _is_empty(section[in_metres]):
                section[in_metres] = self._metres(place, (*key, name))
                self._written_as[(*key, in_metres)] = name
            else:
                self._refuse((*key, name), f"cannot go with {in_metres}; give one of the two")
        if len(self.faults) > fault_count and "holes_deg" in degree_keys:
            section.pop("holes_m", None)  # They would be checked against a stand-in
        if key in ((), ("simulation",)):
            for name in filter(section.__contains__, ("simulation", *DEGREE_KEYS)):
                section[name] = self._sections(given[name], (*key, name), DEGREE_KEYS.get(name, ()))
        return section

    def _sections(self, given: Any, key: Key, degree_keys: tuple[str, ...]) -> Any:
        if isinstance(given, list | tuple):
            self._convert_polygons(given, key)
            return [self.section(each, (*key, i), degree_keys) for i, each in enumerate(given)]
        return self.section(given, key, degree_keys)

    def _convert_polygons(self, sections: Sequence[Any], key: Key) -> None:
        """All at once, for speed. If one has a fault, each is left to be converted by itself."""
        polygons = {
            (*key, index, "polygon_deg"): each["polygon_deg"]
            for index, each in enumerate(sections)
            if isinstance(each, dict) and each.get("polygon_deg") is not None
        }
        if polygons and self._origin:
            with contextlib.suppress(KeyConflictError):
                in_metres = rings_m(self._origin, list(polygons.values()))
                self._converted.update(zip(polygons, in_metres, strict=True))

    def _metres(self, place: Any, key: Key) -> Any:
        if key in self._converted:
            return self._converted.pop(key)
        # A polygon is converted as a list of one ring, and a point as a ring of one corner.
        depth = {"holes_deg": 0, "polygon_deg": 1}.get(str(key[-1]), 2)
        if self._origin:
            try:
                rings = rings_m(self._origin, (place, [place], [[place]])[depth])
                return rings[0][0] if depth == 2 else rings[0] if depth == 1 else rings
            except KeyConflictError as error:
                self._refuse((*key, *error.key[depth:]), str(error))
        elif self._lacks_origin:
            self._refuse(key, NEEDS_ORIGIN)
        # A stand-in lets the rest be checked, where a misspelt origin may be the real fault.
        return ([], [[0, 0], [1, 0], [0, 1]], [0, 0])[depth]

    def _refuse(self, key: Key, cause: str) -> None:
        context = {"error": ValueError(cause)}
        self.faults.append({"type": "value_error", "loc": key, "input": None, "ctx": context})

    def as_written(self, fault: Any) -> Any:
        raised = fault.get("ctx", {}).get("error")
        location = fault["loc"] + (raised.key if isinstance(raised, KeyConflictError) else ())
        # pydantic puts an event's kind after its index
        key = location[:3] + location[4:] if location[:2] == ("simulation", "events") else location
        if key[:-1] in self._written_as:  # One of the holes
            written = (*location[:-2], self._written_as[key[:-1]], key[-1])
        elif key in self._written_as:
            written = (*location[:-1], self._written_as[key])
        else:
            return fault
        renamed = fault | {"loc": written}
        return renamed | {"ctx": {"error": ValueError(str(raised))}} if raised else renamed
