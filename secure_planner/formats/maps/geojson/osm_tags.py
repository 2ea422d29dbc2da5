"""OpenStreetMap's tags, however an export has nested, cut or renamed them."""

import functools
import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from secure_planner.formats.maps.vertical_limits import FOOT_M

Tags = Mapping[str, str]

CLASS = "class"  # Stands for every key whose value alone says what a thing is
_NESTS = re.compile(r"(.*_)?tags|properties|attributes")
_HSTORE = re.compile(r'"([^"]{1,99})" ?=> ?"((?:[^"\\]|\\.){0,255})"')
_PREFIX = re.compile(r"^(tags?|osm(?!_(way_)?id)|disused|abandoned|ruins|construction)_")
_OTHER_NAMES = {  # Among them those that a Shapefile cuts to 10 characters, and then numbers
    CLASS: r"(sub|obs(t|tacle)?_?)?(type|class)(_code)?|obstacle_t|kind|category|constructi(on)?",
    "height": r"((building_|est_|total_)?(height|hgt)(_agl)?|agl)(_m|_ft)?|building_h|t_ttlh",
    "building_levels": r"building_l|num_floors",
    "building_part": r"building_p",
    "roof_height": r"roof_heigh",
    "roof_levels": r"roof_level",
    "rotor_diameter": r"rotor_diam(eter_m)?|t_rd",
    "height_hub": r"hub_height(_m)?|t_hh",
    "generator_source": r"generator_(method|type)?|generato_\d|power_source",
    "tower_construction": r"tower_cons",
    "bridge_structure": r"bridge_str",
    "ele": r"(ground_|base_|contour_?)?ele(v|vation)?(_m|_ft)?|contour|prop_value",
}
_NO_VALUES = re.compile(r"|no|none|null|nan|false|f|elevation")  # As in contour=elevation
_ZERO = re.compile(r"0(\.0*)?")  # What a table holds for no value, but also the height of a coast
_NUMBER = r"(\d{1,5}(?:\.\d+|,\d\d?)?)"  # 1,234 may be over a thousand
_LENGTH = re.compile(rf"""(-?){_NUMBER} ?([a-z]*|')(?: ?{_NUMBER} ?(?:"|''))?""")
_UNITS_M = dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0) | {"cm": 0.01}
_UNITS_M |= dict.fromkeys(("ft", "feet", "'"), FOOT_M)

_WAYS = {"highway", "railway", "waterway", "route", "oneway"}  # A loop of one encloses nothing
_GROUND = {"landuse", "leisure", "natural", "boundary", "place", "parking", "water"}
_STRUCTURES = {"building", "building_part", "man_made", "power", "military", "aeroway"}
_OTHERS = {"@id", "osm_id", "osm_way_id", "amenity", "tourism", "historic", "aerialway"}
_GROUND_WORDS = re.compile(
    r"amenity=(parking.*|bench|school|kindergarten|college|university|grave_yard|marketplace)"
    r"|tourism=(camp|caravan|picnic)_site|aeroway=(aerodrome|airstrip|runway|taxiway|apron)"
    r"|location=underground|generator_source=solar|class=(road|rail|water|land_use)"
    r"|fclass=(park(ing)?|pitch|playground|residential|grass|meadow|farmland|water)"
)


@functools.lru_cache(maxsize=1_000)  # A town has the same few words again and again
def plain(text: str) -> str:
    return re.sub(r"[\s:.(\[-]+", "_", text.strip().lower().rstrip(")]"))


def tags_in(properties: Any) -> Tags:
    """In lower case. Several values of one tag are joined by semicolons, as OpenStreetMap does."""
    tags: dict[str, list[str]] = {}
    for name, given in _pairs(properties):
        key, value = _usual_name(name), str(given).strip().lower()
        if not (_NO_VALUES.fullmatch(value) or (_ZERO.fullmatch(value) and key != "ele")):
            value += " ft" * (name.endswith("_ft") and value[-1].isdigit())
            tags.setdefault(key, []).append(value)
    return {key: ";".join(values) for key, values in tags.items()}


def _pairs(given: Any, depth: int = 3) -> Iterator[tuple[str, Any]]:
    if isinstance(given, str):
        try:
            given = json.loads(given)
        except (ValueError, RecursionError):
            given = [(key, value.replace("\\", "")) for key, value in _HSTORE.findall(given)]
    pairs = list(given.items()) if isinstance(given, dict) else given
    for pair in pairs if isinstance(pairs, list) else ():
        match pair.split("=", 1) if isinstance(pair, str) else pair:
            case [key, value] | {"key": key, "value": value} | {"k": key, "v": value}:
                is_nest = _NESTS.fullmatch(name := plain(str(key))) and depth
                yield from _pairs(value, depth - 1) if is_nest else [(name, value)]


@functools.lru_cache(maxsize=1_000)
def _usual_name(name: str) -> str:
    name = _PREFIX.sub("", name)
    return next((key for key, others in _OTHER_NAMES.items() if re.fullmatch(others, name)), name)


def words_of(tags: Tags) -> list[str]:
    """Each value as key=value."""
    return [f"{key}={plain(value)}" for key, text in tags.items() for value in text.split(";")]


def largest(tags: Tags, key: str, most: float = 1_000, least: float = 0) -> float:
    """Of a tag's lengths in metres, or counts. 0 if it is missing, and infinite if unreadable."""
    if key not in tags:
        return 0.0
    values = []
    for text in re.split(r";|(?<=\d) ?-", tags[key]):
        if not (found := _LENGTH.fullmatch(text.strip())) or found[3] not in _UNITS_M:
            return math.inf
        number, inches = (float((each or "0").replace(",", ".")) for each in found.group(2, 4))
        values.append((-1 if found[1] else 1) * (number + inches / 12) * _UNITS_M[found[3]])
    return max(values) if least <= max(values) <= most else math.inf


def is_tagged(tags: Tags) -> bool:
    return not tags.keys().isdisjoint({*_WAYS, *_GROUND, *_STRUCTURES, *_OTHERS, "barrier"})


def is_a_way(tags: Tags) -> bool:
    """A road or the like, which stays a line even where it is closed."""
    is_road = tags.keys() & _WAYS or {"class=road", "class=rail"} & set(words_of(tags))
    return bool(is_road) and tags.get("area") != "yes"


def is_a_wall(tags: Tags) -> bool:
    return "barrier" in tags and not tags.keys() & {*_GROUND, *_STRUCTURES, "amenity", "area"}


def is_a_plot(tags: Tags) -> bool:
    """Whether an outline may be that of the grounds, as a stadium's or a fenced yard's is."""
    return not tags.keys().isdisjoint({*_WAYS, *_GROUND, "amenity", "barrier", "military", "power"})


def is_ground(tags: Tags) -> bool:
    """Whether an area that is no obstacle is plainly no building: a park, a square, a district."""
    if "military" in tags or "military" in tags.values():
        return False
    is_open = tags.keys() & {*_WAYS, *_GROUND, "barrier"} and not tags.keys() & _STRUCTURES
    return bool(is_open) or any(map(_GROUND_WORDS.fullmatch, words_of(tags)))
