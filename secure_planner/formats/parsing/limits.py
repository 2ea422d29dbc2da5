"""How much a file may hold. docs/scenario.md has the table."""

from secure_planner.scenario.models import MAX_EAVESDROPPERS, MAX_EVENTS, MAX_GEOFENCES, MAX_ZONES
from secure_planner.scenario.radio import MAX_LEVELS, MAX_MODES
from secure_planner.scenario.rings import MAX_HOLES, MAX_VERTICES
from secure_planner.scenario.shapes import HOLE_KEYS, POLYGON_KEYS

MAX_JSON_VALUES = 6_000_000  # The largest scenario that the model takes has fewer
MAX_YAML_VALUES = 1_200_000  # YAML is several times slower to read
MAX_MAP_VALUES = 15_000_000  # About what the largest file holds, if it is all corners
MAX_MAP_LINES = 2_000_000
MAX_XML_ELEMENTS = 2_000_000
MAX_ARCHIVE_ENTRIES = 10_000
MAX_DEPTH = 32
MAX_XML_DEPTH = 100
MAX_KEYS = 100
MAX_CHARACTERS = 1_000
LARGEST_JSON_BYTES = 100_000_000
LARGEST_YAML_BYTES = 10_000_000
LARGEST_FLOWN_BYTES = 350_000_000  # The largest scenario, indented and with the longest ids

_MORE_IN_JSON = "JSON and GeoJSON may hold more"
TOO_MANY_YAML_VALUES = f"the file has more than {MAX_YAML_VALUES:,} values; {_MORE_IN_JSON}"
TOO_MUCH_YAML = f"larger than the limit of {LARGEST_YAML_BYTES // 10**6} MB; {_MORE_IN_JSON}"
TOO_DEEP = f"nested too deeply; the limit is {MAX_DEPTH} levels"
XML_TOO_DEEP = f"nested too deeply; the limit is {MAX_XML_DEPTH} levels"
TOO_MANY_MAP_LINES = f"the file has more than {MAX_MAP_LINES:,} lines"
TOO_MANY_XML_ELEMENTS = f"the file has more than {MAX_XML_ELEMENTS:,} elements"
TOO_MANY_ARCHIVE_ENTRIES = f"the archive has more than {MAX_ARCHIVE_ENTRIES:,} files"
TOO_MUCH_UNPACKED = f"unpacks to more than the limit of {LARGEST_JSON_BYTES // 10**6} MB"
NESTED_ARCHIVE = "an archive inside an archive is past the limit of one level; unpack it first"
TOO_MANY_KEYS = f"more than {MAX_KEYS} keys"
TOO_LONG = f"a key or value of more than {MAX_CHARACTERS:,} characters"

_MAX_ENTRIES: dict[object, int] = {
    "eavesdroppers": MAX_EAVESDROPPERS,
    "no_fly_zones": MAX_ZONES,
    "further_geofences": MAX_GEOFENCES,
    "power_levels_dbm": MAX_LEVELS,
    "modes": MAX_MODES,
    **dict.fromkeys(POLYGON_KEYS, MAX_VERTICES),
    **dict.fromkeys(HOLE_KEYS, MAX_HOLES),
}


def most_entries(name: object) -> int:
    """For a scenario's list of that name. A polygon may give its first corner again."""
    return _MAX_ENTRIES.get(name, MAX_EVENTS) + (name in POLYGON_KEYS)


def too_many_entries(name: object) -> str:
    return f"more than {_MAX_ENTRIES.get(name, MAX_EVENTS):,} entries"
