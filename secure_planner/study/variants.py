"""Copies of a scenario with some of its numbers changed."""

import difflib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.fields import Bounds, Key, KeyConflictError, Section
from secure_planner.scenario.models import Scenario, Uav
from secure_planner.scenario.notation import STANDS_FOR
from secure_planner.scenario.radio import Channel, Radio
from secure_planner.scenario.reach import bounds_around, mission_bounds_m
from secure_planner.scenario.refusals import describe_faults, dotted
from secure_planner.scenario.shapes import Shape
from secure_planner.scenario.standing import validated_on, without_terrain
from secure_planner.scenario.terrain import Terrain
from secure_planner.study.values import MOST_VARIANTS, parse_values

_LISTS_WITH_IDS = ("eavesdroppers", "no_fly_zones", "buildings", "further_geofences")
_ONE_OF = (
    ("peak_to_mean", "peak_power_dbm", "peak_power_w"),
    ("mission_leak_chance", "secrecy_outage"),
)
_SPENT_IN_LOADING = ("format_version", "map_bounds_m", "elevation_m")


class Variant(NamedTuple):
    settings: Mapping[str, float]  # By each key's full name
    scenario: Scenario


def variants(
    scenario: Scenario, variations: Sequence[str], notation: Mapping[Key, float] = {}
) -> list[Variant]:
    """One for each combination of the values of every KEY=VALUES; the first key varies slowest.

    `notation` is what the file wrote a paper's way. It holds too: N slots stay N as T varies.
    """
    values: dict[Key, list[float]] = {}
    scenario, terrain = without_terrain(scenario), scenario.terrain  # An antenna may be moved
    for variation in variations:
        key, equals, text = variation.rpartition("=")
        try:
            if not equals:
                raise InputError("expected KEY=VALUES, such as duration_s=80:10:160")
            if (route := _route_to(scenario, key.strip())) in values:
                raise InputError(f"{dotted(route)} is varied twice")
            values[route] = parse_values(text)
        except InputError as error:
            raise InputError(f"--vary {variation}: {error}") from None
    if (count := math.prod(map(len, values.values()))) > MOST_VARIANTS:
        raise InputError(f"--vary: {count:,} combinations; the limit is {MOST_VARIANTS:,}")
    combinations = itertools.product(*values.values())
    changes = (dict(zip(values, each, strict=True)) for each in combinations)
    return [_variant(scenario, terrain, notation, each) for each in changes]


def bounds_of_all(cases: Sequence[Variant]) -> Bounds:
    """Of the map that they can reach, and of a receiver that moves, as it may then be hidden."""
    each = (mission_bounds_m(case.scenario.uav, case.scenario.duration_s) for case in cases)
    moved = (case for case in cases if any(k.startswith("receiver.pos") for k in case.settings))
    receivers_m = (case.scenario.receiver.position_m for case in moved)
    return bounds_around(itertools.chain(*each, receivers_m))


def _route_to(scenario: Scenario, key: str) -> Key:
    """A key may leave out its sections, and may name an eavesdropper or a zone by its id."""
    named = [
        (name, route)
        for route in (*_routes_to_numbers(scenario, ()), *STANDS_FOR)
        if not any(part in _SPENT_IN_LOADING for part in route)
        for name in _names_of(scenario, route)
    ]
    found = [route for name, route in named if name == key]
    found = found or list(dict.fromkeys(route for name, route in named if name.endswith(f".{key}")))
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{key} could be {' or '.join(map(dotted, found[:3]))}")
    names = [name for name, _ in named]
    inside = [name for name in names if f".{key}[" in f".{name}"]
    short_names = {name.rpartition(".")[2]: name for name in names} | {name: name for name in names}
    close = [short_names[name] for name in difflib.get_close_matches(key, short_names, n=1)]
    hint = f"; did you mean {(inside or close)[0]}?" if inside or close else ""
    raise InputError(f"{key!r} is no numeric key of this scenario{hint}")


def _names_of(scenario: Scenario, route: Key) -> Iterator[str]:
    yield dotted(route)
    if route[0] in _LISTS_WITH_IDS and (name := getattr(scenario, str(route[0]))[route[1]].id):
        yield f"{route[0]}.{name}.{dotted(route[2:])}"


def _routes_to_numbers(value: Any, route: Key) -> Iterator[Key]:
    if isinstance(value, Section):
        for name, inner in value:
            if inner is not None:
                yield from _routes_to_numbers(inner, (*route, name))
            elif _takes_a_number(value, name):
                yield (*route, name)
    elif isinstance(value, tuple | dict):
        for index, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _routes_to_numbers(inner, (*route, index))
    elif not isinstance(value, str | bool):
        yield route


def _takes_a_number(section: Section, absent_key: str) -> bool:
    if isinstance(section, Shape):  # The other keys that it lacks belong to other shapes
        is_yaw = absent_key == "yaw_deg" and bool(section.semi_axes_m)
        return is_yaw or absent_key in ("gain_db", "height_m", "floor_m", "ceiling_m")
    if isinstance(section, Antenna):
        return section.pattern == "patch" and absent_key != "gains_dbi"
    is_list = absent_key in ("power_levels_dbm", "modes", "altitude_range_m", "antenna")
    return isinstance(section, Uav | Radio | Channel) and not is_list


def _rivals(route: Key) -> list[Key]:
    """The keys that give the same quantity in another way."""
    names = [name for group in _ONE_OF if route[-1] in group for name in group if name != route[-1]]
    names += [STANDS_FOR[route]] if route in STANDS_FOR else []
    names += [str(key[-1]) for key, name in STANDS_FOR.items() if (*key[:-1], name) == route]
    return [(*route[:-1], name) for name in names]


def _variant(
    scenario: Scenario,
    terrain: Terrain | None,
    notation: Mapping[Key, float],
    changes: Mapping[Key, float],
) -> Variant:
    content = scenario.model_dump(mode="json")
    for route, value in (*notation.items(), *changes.items()):
        section: Any = content
        for part in route[:-1]:
            section = section[part]
        section[route[-1]] = value
        for rival in set(_rivals(route)) - changes.keys():
            section[rival[-1]] = None
    settings = {dotted(route): value for route, value in changes.items()}
    try:
        return Variant(settings, validated_on(terrain, content))
    except ValidationError as error:
        key, cause = describe_faults(error)[0]
    except KeyConflictError as error:
        key, cause = error.key, str(error)
    given = ", ".join(f"{name}={value:.10g}" for name, value in settings.items())
    raise InputError(f"--vary: with {given}: {dotted(key)}: {cause}")
