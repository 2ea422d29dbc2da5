"""The zones that came or went, on the report's map."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.polylines import closed
from secure_planner.common.text import seconds
from secure_planner.geometry.decomposition import rims_of_m
from secure_planner.geometry.outlines import footprint
from secure_planner.view.labels import UNMARKED, Name
from secure_planner.view.zone_spells import ZoneSpell

_MOST_ENDED, _MOST_EARLIER, _MOST_NAMED = 200, 20, 30
_NEAR = 0.5  # In sizes of the paths. A vast or far zone must not shrink them to a dot


def drawn_spells(spells: list[ZoneSpell]) -> list[ZoneSpell]:
    """Those in force at the end, the last to be lifted, and a few of those that were replaced."""
    lifted = [spell for spell in spells if spell.is_lifted]
    earlier = [spell for spell in spells if spell.until_s < math.inf and not spell.is_lifted]
    lasting = [spell for spell in spells if spell.until_s == math.inf]
    return [*lasting, *lifted[-_MOST_ENDED:], *earlier[:: len(earlier) // _MOST_EARLIER + 1]]


def corners_near_m(spells: list[ZoneSpell], paths_m: Floats) -> Floats:
    """Of the zones' boxes: those that the map should take in."""
    corners_m = np.reshape([spell.zone.box_m() for spell in spells], (-1, 2))
    near_m = _NEAR * np.ptp(paths_m, axis=0).max()
    low_m, high_m = paths_m.min(axis=0) - near_m, paths_m.max(axis=0) + near_m
    return corners_m[((low_m <= corners_m) & (corners_m <= high_m)).all(axis=1)]


def loops_m(spells: list[ZoneSpell], window: shapely.Polygon) -> list[Floats]:
    around = window.buffer(window.length / 80)
    parts = shapely.get_parts([_in_view(spell, around) for spell in spells] or shapely.Polygon())
    return list(map(closed, rims_of_m([part for part in parts if part.area])))


def names_of(spells: list[ZoneSpell], window: shapely.Polygon) -> Iterator[Name]:
    last = [spell for spell in spells if spell.is_lifted or spell.until_s == math.inf]
    for spell in last[:_MOST_NAMED]:
        if (seen := _in_view(spell, window)).area:
            xy_m = np.array(seen.point_on_surface().coords[0])
            since = f" from {seconds(spell.from_s)}" * bool(spell.from_s)
            until = f" until {seconds(spell.until_s)}" if spell.is_lifted else ""
            yield Name(str(spell.zone.id), UNMARKED, xy_m, since + until)


def _in_view(spell: ZoneSpell, window: shapely.Polygon) -> shapely.Geometry:
    return footprint(spell.zone, window.length / 10_000) & window
