"""Which tags mean that something stands up, how far to keep from it, and how tall it is."""

import itertools
import math
import re
from typing import NamedTuple

from secure_planner.formats.maps.geojson.osm_tags import (
    CLASS,
    Tags,
    is_a_plot,
    is_tagged,
    largest,
    words_of,
)

USUAL_CLEARANCE_M = 5.0
WIDEST_M = 500.0  # No obstacle binds farther than this from where it is drawn
LEVEL_M = 4.0  # A tall storey, so that few buildings are higher than their levels make them
_LEAST_LEVEL_M = 2.0
_HARMLESS_M = 3.0  # A bench, a kerb or a garden wall


class Kind(NamedTuple):
    name: str
    clearance_m: float  # To each side
    tags: str  # Any one of them. A bare word is the value of any of _NAMING_KEYS
    least_m: float = 0.0  # A lower height is not that of the whole thing
    usual_m: float = math.inf  # Its top if no height is stated
    swing_m: float = 0.0  # How far its blades, jib or guys reach if that is not stated
    is_wire: bool = False
    is_solid: bool = False  # Its footprint hides the receiver


# The first that matches counts.
# fmt: off
KINDS = (
    TURBINE := Kind("wind turbine", 5, "generator_source=wind generator_source=wind_turbine"
        " generator_source=horizontal_axis rotor_diameter=* height_hub=* windturbine turbine"
        " station_wind windmotor", least_m=10, swing_m=120),
    Kind("crane", 5, "crane crane_type=*", swing_m=95),
    GUYED := Kind("guyed mast", 5, "guyed", swing_m=150),
    Kind("windmill", 5, "windmill", swing_m=15),
    Kind("spire", 0, "church cathedral chapel mosque temple amenity=place_of_worship bell_tower"
        " minaret spire steeple roof_shape=spire roof_shape=onion", least_m=math.inf,
        is_solid=True),
    Kind("pylon", 15, "power=tower power=portal power_tower pylon aerialway=pylon", least_m=10),
    Kind("power line or cableway", 15, "power=line power_line powerline transmission_line overhead"
        " aerialway=* aerialway cableway cable_car gondola chair_lift drag_lift zip_line",
        least_m=40, is_wire=True),
    Kind("minor line", 5, "power=minor_line minor_line communication=line",
        least_m=5, is_wire=True),
    Kind("silo or tank", 10, "silo storage_tank gasometer water_tower cooling", is_solid=True),
    Kind("mast or tower", 5, "mast tower chimney stack antenna lighthouse flare telescope"
        " headframe=* tower_type=* historic=tower aeroway=tower aeroway=control_tower",
        least_m=10, is_solid=True),
    Kind("flagpole or monument", 5, "flagpole obelisk historic=monument seamark_type=landmark"),
    Kind("dam, large bridge or ride", 10, "waterway=dam dam bridge viaduct conveyor bridge=viaduct"
        " bridge=aqueduct bridge=cantilever bridge=trestle bridge=suspension"
        " bridge_structure=suspension bridge_structure=cable_stayed bridge_structure=arch"
        " bridge_support=pylon attraction=big_wheel attraction=drop_tower roller_coaster=*"),
    Kind("hall or dome", 0, "stadium grandstand hangar leisure=stadium roof_shape=dome"
        " building=industrial building=warehouse sport_hall", is_solid=True),
    BUILDING := Kind("building", 0, "building=* building_part=* building building_levels=*"
        " parking=multi_storey parking=rooftop parking_multistorey", is_solid=True),
    WOOD := Kind("wood", 5, "wood forest landuse=forest", usual_m=35),
    Kind("pole", 5, "power=pole pole", usual_m=30),
    Kind("tree or lamp", 5, "tree street_lamp highway=street_lamp power=catenary_mast", usual_m=25),
    Kind("hanging cable or pipe", 5, "location=overhead", least_m=5, is_wire=True),
    BRIDGE := Kind("road or railway bridge", 10, "bridge=*", usual_m=20),
    OTHER := Kind("structure", 0, "height=*", is_solid=True),
)
# fmt: on
_ROWS = {word: (row, kind) for row, kind in enumerate(KINDS) for word in kind.tags.split()}
_NAMING_KEYS = {CLASS, "fclass", "man_made", "building", "building_part", "natural"}
_NAMING_KEYS |= {"tower_type", "tower_construction"}
_SUMMITS = {"peak", "hill", "volcano", "saddle", "ridge"}
_OPEN_FRAMES = {"mast", "antenna", "lattice", "flare"}


def kind_of(tags: Tags) -> Kind | None:
    words = [*words_of(tags), *_bare_words(tags), *(f"{key}=*" for key in tags)]
    _, kind = min((_ROWS[word] for word in words if word in _ROWS), default=(0, None))
    is_buried = kind and kind.is_wire and tags.get("location") in ("underground", "underwater")
    return None if is_buried else kind


def is_harmless(kind: Kind, tags: Tags) -> bool:
    """For a point or a line."""
    return kind is OTHER and largest(tags, "height") <= _HARMLESS_M


def is_solid(kind: Kind | None, tags: Tags) -> bool:
    """For an area in a file of buildings, where a bare outline is taken for one."""
    if kind is None:
        return not is_tagged(tags)
    if kind is BUILDING or "building" in tags:
        return kind.is_solid
    return kind.is_solid and not is_a_plot(tags) and _OPEN_FRAMES.isdisjoint(_bare_words(tags))


def is_summit(tags: Tags) -> bool:
    return not _SUMMITS.isdisjoint(_bare_words(tags))


def _bare_words(tags: Tags) -> list[str]:
    """Each word of a value such as "Radio masts", and each two in a row."""
    text = " ".join(tags[key] for key in sorted(tags.keys() & _NAMING_KEYS))
    words = [word.removesuffix("s") for word in re.findall("[a-z]+", text)]
    return [*words, *map("_".join, itertools.pairwise(words))]


def clearance_m(kind: Kind, tags: Tags) -> float:
    """From where it is drawn. Guys are anchored no farther out than their mast is tall."""
    stated_m = largest(tags, "height") if kind is GUYED else largest(tags, "rotor_diameter") / 2
    return min(kind.clearance_m + (stated_m if 0 < stated_m < math.inf else kind.swing_m), WIDEST_M)


def top_m(kind: Kind, tags: Tags) -> float:
    """Over its ground. Infinite if that is not known."""
    height_m = largest(tags, "height")
    if kind is TURBINE:  # With no hub stated, the height may be the hub's
        hub_m = largest(tags, "height_hub") or height_m
        blade_m = largest(tags, "rotor_diameter") / 2
        is_known = 0 < blade_m < hub_m and hub_m >= kind.least_m
        return max(height_m, hub_m + blade_m) if is_known else math.inf
    is_on_roof = kind is not BUILDING and tags.get("location", "").startswith("roof")
    is_on_roof |= "building" in tags and tags.get("man_made") in ("antenna", "mast")
    if kind.swing_m or is_on_roof:  # A jib may be raised, and a height may be just part of it
        return math.inf
    levels = largest(tags, "building_levels")
    base_m = largest(tags, "min_height") or LEVEL_M * largest(tags, "building_min_level")
    if height_m > base_m and height_m >= max(kind.least_m, _LEAST_LEVEL_M * levels):
        return height_m
    if levels and kind is BUILDING and height_m < math.inf:
        roof_m = largest(tags, "roof_height") or LEVEL_M * largest(tags, "roof_levels")
        return base_m + LEVEL_M * levels + roof_m
    return math.inf if height_m or base_m else kind.usual_m
