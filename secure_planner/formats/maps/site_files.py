"""The files that a scenario names, and adding what they hold to it."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.maps.elevation_raster import read_terrain
from secure_planner.formats.maps.geojson.obstacles import USUAL_CLEARANCE_M
from secure_planner.formats.maps.geojson.standing import refuse_high_ground
from secure_planner.formats.maps.reach import BLOWN_OFF_M, MapReach
from secure_planner.formats.maps.recognition import read_map
from secure_planner.formats.maps.site import MapRequest, Site
from secure_planner.formats.parsing.text_files import read_bytes
from secure_planner.scenario.degrees import validate_in_metres
from secure_planner.scenario.fields import (
    AIRSPACE_FILE,
    BUILDINGS_FILE,
    EAVESDROPPERS_FILE,
    FILE_KEYS,
    TERRAIN_FILE,
    Bounds,
    KeyConflictError,
    Name,
    Section,
)
from secure_planner.scenario.models import (
    LONGEST_MISSION_S,
    MAX_EAVESDROPPERS,
    MAX_GEOFENCES,
    MAX_ZONES,
    USUAL_REFLECTION_DB,
    Origin,
    Receiver,
    Scenario,
    Uav,
)
from secure_planner.scenario.reach import bounds_around, grown
from secure_planner.scenario.standing import validated_on

_FARTHEST_KNOWN_M = 1e6
_MOST_SHOWN, _MOST_IDS = 5, 50
_APPLIES_TO = {"authorised_zones": AIRSPACE_FILE, "building_clearance_m": BUILDINGS_FILE}


class MapOptions(Section, extra="ignore"):
    """The scenario's keys that say how its files are read."""

    authorised_zones: tuple[Name, ...] = Field(default=(), max_length=MAX_ZONES)
    building_clearance_m: float = Field(default=USUAL_CLEARANCE_M, ge=0, le=1e3)


class _Mission(Section):
    """As much of a scenario as it takes to read its maps."""

    origin: Origin
    duration_s: float = Field(gt=0, le=LONGEST_MISSION_S)
    uav: Uav
    receiver: Receiver


def named_files(content: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """By their keys. Raises KeyConflictError for a value that is no file's name."""
    paths = {}
    for key in FILE_KEYS:
        if (name := content.get(key)) is None:
            continue
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise KeyConflictError((key,), "expected the name of one file")
        if re.match(r"\s*\w{2,}://", name):
            cause = "a path is needed, absolute or relative to the scenario; this is a URI"
            raise KeyConflictError((key,), cause)
        try:
            paths[key] = folder / Path(name).expanduser()
        except RuntimeError:  # A name that begins with ~ and is no user's home
            paths[key] = folder / name
    for option, key in _APPLIES_TO.items():
        if content.get(option) not in (None, []) and key not in paths:
            raise KeyConflictError((option,), f"applies to {key}, which is not given")
    return paths


def with_files(
    content: dict[str, Any], files: Mapping[str, Path], options: MapOptions, also_m: Bounds | None
) -> tuple[Scenario, list[str]]:
    """The scenario with the shapes of the files after its own, and a note on each file.

    Raises InputError for a fault in a file, and KeyConflictError or ValidationError for one of the
    scenario's.
    """
    if not (files and (mission := _sound_mission(content))):
        return Scenario.model_validate(content), []
    content, paths, origin = dict(content), dict(files), mission.origin
    reach = MapReach(origin, mission.uav, mission.duration_s, also_m)
    # What hides the receiver may stand anywhere on the way to it.
    seen_m = bounds_around([mission.receiver.position_m, *(also_m or ())])
    sight = MapReach(origin, mission.uav, mission.duration_s, seen_m)
    terrain, notes, known_beyond_m = None, [], math.inf
    if raster := paths.pop(TERRAIN_FILE, None):  # It comes first, since the rest stands on it
        around_m = grown(sight.bounds_m, mission.uav.highest_m + BLOWN_OFF_M)
        terrain, origin, note = read_terrain(raster, origin, around_m)
        notes.append(printable(f"{raster}: {note}"))
    authorised = dict.fromkeys(name.strip() for name in options.authorised_zones)
    for key, path in paths.items():
        keys, clearance_m = _keys_of(key, paths), options.building_clearance_m
        needed = sight if key == BUILDINGS_FILE else reach
        site = Site(MapRequest(path, keys, origin, needed, reach, authorised, clearance_m, terrain))
        read_map(site, _read(path, key))
        add = _add_eavesdroppers if key == EAVESDROPPERS_FILE else _add_airspace
        notes.append(site.notes.text(path, add(content, site, key)))
        known_beyond_m = min(known_beyond_m, site.known_beyond_m)
        if key == AIRSPACE_FILE:
            _refuse_namesakes(site)
            notes += _unmatched(site)
    if terrain:
        content |= {"origin": origin, "map_bounds_m": reach.bounds_m}
    elif known_beyond_m < math.inf:
        # A box grown by half the gap comes no nearer than the gap, even at its corners.
        content["map_bounds_m"] = grown(reach.bounds_m, min(known_beyond_m, _FARTHEST_KNOWN_M) / 2)
    scenario = validated_on(terrain, content)
    return _among_walls(scenario) if BUILDINGS_FILE in files else scenario, notes


def _among_walls(scenario: Scenario) -> Scenario:
    """A wall that was left out, or that the map lacks, reflects as well as one that was kept."""
    if scenario.buildings or scenario.channel.reflection_db is not None:
        return scenario
    channel = scenario.channel.model_copy(update={"reflection_db": USUAL_REFLECTION_DB})
    return scenario.model_copy(update={"channel": channel})


def _sound_mission(content: dict[str, Any]) -> _Mission | None:
    given = {key: content.get(key) for key in _Mission.model_fields}
    try:
        return validate_in_metres(given, _Mission.model_validate)
    except ValidationError:  # Reported with the scenario's other faults
        return None


def _keys_of(key: str, paths: Mapping[str, Path]) -> list[str]:
    """One file may hold both the airspace and the eavesdroppers."""
    both = [AIRSPACE_FILE, EAVESDROPPERS_FILE]
    try:
        return both if key in both and paths[both[0]].samefile(paths[both[1]]) else [key]
    except (KeyError, OSError):  # Reading says what is wrong with a name
        return [key]


def _read(path: Path, key: str) -> bytes:
    try:
        return read_bytes(path)
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # The name may be what is wrong
            raise KeyConflictError((key,), str(error)) from None
        raise


def _add_airspace(content: dict[str, Any], site: Site, key: str) -> dict[str, int]:
    if not (site.has_airspace or site.spots):
        raise _empty(site, "zone or fence" if key == AIRSPACE_FILE else "building or obstacle")
    refuse_high_ground(site)
    fences, zones, buildings = site.geofences, site.no_fly_zones, site.buildings
    if fences and content.get("geofence") is None:
        content["geofence"], *fences = fences
    _extend(content, "no_fly_zones", zones, MAX_ZONES, key)
    _extend(content, "buildings", buildings, MAX_ZONES, key)
    _extend(content, "further_geofences", fences, MAX_GEOFENCES, key)
    counts = {"building": len(buildings), "no-fly zone": len(zones) - site.obstacle_count}
    return counts | {"obstacle": site.obstacle_count, "geofence": len(site.geofences)}


def _add_eavesdroppers(content: dict[str, Any], site: Site, key: str) -> dict[str, int]:
    if not site.eavesdroppers:
        raise _empty(site, "eavesdropper")
    if site.has_secured_area and content.get("secured_area") is None:
        cause = "holds a secured area, whose listener would be lost; give secured_area here too"
        raise KeyConflictError((key,), cause)
    ids, own = [eve.id for eve in site.eavesdroppers], content.get("eavesdroppers")
    for index, listed in enumerate(own if isinstance(own, list) else ()):
        if isinstance(listed, dict) and listed.get("id") in ids:
            cause = f"{listed['id']!r} is used in {site.request.path} too"
            raise KeyConflictError(("eavesdroppers", index, "id"), cause)
    _extend(content, "eavesdroppers", site.eavesdroppers, MAX_EAVESDROPPERS, key)
    return {"eavesdropper": len(ids)}


def _empty(site: Site, what: str) -> InputError:
    cause = f"holds no {what}; draw one, or export the map again.{site.notes.left_out}"
    return InputError(printable(f"{site.request.path}: {cause}"))


def _extend(content: dict[str, Any], name: str, shapes: list[Any], limit: int, key: str) -> None:
    own = [] if content.get(name) is None else content[name]
    if isinstance(own, list):  # Else the model refuses it
        if len(own) <= limit < len(own) + len(shapes):
            raise KeyConflictError((key,), f"brings {name} to more than {limit:,} entries")
        content[name] = own + shapes


def _refuse_namesakes(site: Site) -> None:
    for name in site.request.authorised:
        if len(zones := site.names.get(name, [])) > 1:
            own = ([each for each in names if len(site.names[each]) == 1] for names in zones)
            ids = [repr(names[0]) for names in own if names]
            choice = ", ".join(ids[:_MOST_IDS]) + ", ..." * (len(ids) > _MOST_IDS)
            cause = f"{name!r} means {len(zones):,} zones; choose by id: {choice}"
            raise KeyConflictError(("authorised_zones",), cause)


def _unmatched(site: Site) -> Iterator[str]:
    """No fault, as a pilot's list may serve several sites. A misspelt zone still binds."""
    unmatched = [name for name in site.request.authorised if name not in site.names]
    for name in unmatched[:_MOST_SHOWN]:
        spellings = {each.lower(): each for each in sorted(site.names)}
        close = difflib.get_close_matches(name.lower(), spellings, n=1)
        hint = f"; did you mean {spellings[close[0]]!r}?" if close else ""
        yield printable(f"authorised_zones: {name!r} is no zone within reach that binds{hint}")
    if more := unmatched[_MOST_SHOWN:]:
        yield f"authorised_zones: nor are {len(more):,} more"
