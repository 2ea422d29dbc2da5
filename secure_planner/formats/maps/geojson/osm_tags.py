"""What OpenStreetMap's tags say of a feature, and a building's ceiling."""

import re
from collections.abc import Mapping

from secure_planner.formats.maps.vertical_limits import FOOT_M, Heights

LEVEL_M = 4.0  # A tall storey, so that few buildings are higher than their levels make them
USUAL_CLEARANCE_M = 5.0

Tags = Mapping[str, str]

_LINES = ("highway", "railway", "waterway", "aerialway", "route")  # A loop of one encloses nothing
_GROUND = (*_LINES, "landuse", "leisure", "natural", "boundary", "place", "parking", "water")
_STRUCTURES = ("building", "building_part", "man_made", "power", "military", "aeroway")
_OTHERS = ("@id", "osm_id", "osm_way_id", "amenity", "barrier", "tourism", "historic")
_HEIGHT_KEYS = ("height", "building_height", "height_m")
_LEVEL_KEYS = ("building_levels", "num_floors")  # The second is Overture's
_LEAST_LEVEL_M = 2.0
_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_LENGTH = re.compile(
    rf"""{_NUMBER} ?(?:m|met(?:er|re)s?|(?P<feet>ft|feet|'(?: ?{_NUMBER} ?(?:"|''))?))?"""
)
_TALLEST_M = 1_000

_UNKNOWN = "A building of unknown height has no ceiling"


def is_tagged(tags: Tags) -> bool:
    return any(key in tags for key in (*_GROUND, *_STRUCTURES, *_OTHERS))


def is_a_way(tags: Tags) -> bool:
    """A road or the like, which stays a line even where it is closed."""
    return any(key in tags for key in _LINES) and tags.get("area") != "yes"


def is_ground(tags: Tags) -> bool:
    """Whether it is plainly no building: a park, a square, a district."""
    if has_height(tags) or "military" in tags.values():
        return False
    if any(tags.get(key, "no") != "no" for key in _STRUCTURES):
        return False
    return any(key in tags for key in _GROUND) or tags.get("amenity") == "parking"


def has_height(tags: Tags) -> bool:
    return any(key in tags for key in (*_HEIGHT_KEYS, *_LEVEL_KEYS))


def building_heights(tags: Tags, clearance_m: float) -> Heights:
    """`height` holds the roof already. It counts unless the levels could not fit under it."""
    height_m = _largest(tags, *_HEIGHT_KEYS)
    levels = _largest(tags, *_LEVEL_KEYS)
    above = f"{clearance_m:g} m above"
    if height_m and height_m >= _LEAST_LEVEL_M * (levels or 0):
        remark = f"A building's ceiling is {above} its height, counted from z = 0"
    elif levels:
        roof_m = _largest(tags, "roof_height") or LEVEL_M * (_largest(tags, "roof_levels") or 0)
        height_m = LEVEL_M * levels + roof_m
        remark = f"Where only levels are known, each counts {LEVEL_M:g} m, with a ceiling {above}"
    else:
        return Heights(remarks=(_UNKNOWN,))
    return Heights(None, height_m + clearance_m, (remark,))


def _largest(tags: Tags, *keys: str) -> float | None:
    """A tag may hold several values or a range. None if any of them cannot be read."""
    given = ";".join(tags[key] for key in keys if key in tags)
    values = []
    for text in re.split(r"[;-]", given.lower()[:200]):
        if not (found := _LENGTH.fullmatch(text.strip())):
            return None
        number, inches = (float((each or "0").replace(",", ".")) for each in found.group(1, 3))
        values.append((number + inches / 12) * (FOOT_M if found["feet"] else 1))
    return max(values) if max(values) <= _TALLEST_M and len(given) <= 200 else None
