"""Names on the map, each where it covers no other."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import shapely

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable, shortened
from secure_planner.scenario.models import Scenario

FONT_PX = 12  # The other sizes are for text of this size
_LETTER_PX, _LINE_PX, _MARK_PX = 6.6, 14, 6
_LONGEST_NAME = 20
UNMARKED = "place"  # The style of a zone's name. No mark stands there, so other names may


class Name(NamedTuple):
    text: str
    style: str
    xy_m: Floats
    extra: str = ""  # Follows the text and a comma, if there is room

    @property
    def brief(self) -> str:
        return shortened(printable(self.text), _LONGEST_NAME)

    @property
    def whole(self) -> str:
        return self.brief + "," * bool(self.extra) + self.extra


class Label(NamedTuple):
    name: Name
    text: str
    right_px: float  # From the named place to the middle of the text
    down_px: float


def kinds_of_zones(scenario: Scenario) -> str:
    """What a legend calls `scenario.zones`."""
    kinds = {"no-fly zones": scenario.no_fly_zones, "buildings": scenario.buildings}
    return " and ".join(kind for kind, zones in kinds.items() if zones)


def _guessed_length_px(text: str) -> float:
    """For a browser, whose font is not known."""
    return _LETTER_PX * sum(2 if east_asian_width(char) in "WF" else 1 for char in text)


def placed(
    names: Sequence[Name],
    window: shapely.Polygon,
    width_px: float,
    length_px: Callable[[str], float] = _guessed_length_px,
    covered: Sequence[shapely.Geometry] = (),
    shunned: Sequence[shapely.Geometry] = (),
) -> list[Label]:
    """On a map that shows the window at that width. The earlier names choose first, and one that
    finds no room is left out. None goes where the map is `covered`, and each crosses as few of
    the `shunned` as it can. Both are in metres."""
    west_m, south_m, east_m, north_m = window.bounds
    px_per_m = width_px / (east_m - west_m)
    page = shapely.box(-1, -1, width_px + 1, (north_m - south_m) * px_per_m + 1)
    places_px = [((name.xy_m - (west_m, north_m)) * (px_per_m, -px_per_m)) for name in names]
    marks_px = [px for name, px in zip(names, places_px, strict=True) if name.style != UNMARKED]
    taken = [_box(x_px, y_px, _MARK_PX, _MARK_PX) for x_px, y_px in marks_px]

    def on_page(shapes: Any) -> Any:
        return shapely.transform(shapes, lambda m: (m - (west_m, north_m)) * (px_per_m, -px_per_m))

    taken += map(on_page, covered)
    shunned_px, labels = on_page(list(shunned)), []
    for name, (x_px, y_px) in zip(names, places_px, strict=True):
        lengths_px = {text: length_px(text) + _LETTER_PX for text in (name.whole, name.brief)}
        free = []
        for text, right_px, down_px in _choices(lengths_px, x_px, width_px):
            box = _box(x_px + right_px, y_px + down_px, lengths_px[text], _LINE_PX)
            if page.contains(box) and not shapely.intersects(box, taken).any():
                free.append((box, Label(name, text, right_px, down_px)))
        if free:
            box, label = min(free, key=lambda each: shapely.intersects(each[0], shunned_px).sum())
            taken.append(box)
            labels.append(label)
    return labels


def _choices(
    lengths_px: dict[str, float], x_px: float, width_px: float
) -> Iterator[tuple[str, float, float]]:
    """Each text above, below, right and left of its place, and then aslant."""
    for text, length_px in lengths_px.items():
        half_px = length_px / 2
        inward_px = min(max(x_px, half_px), width_px - half_px) - x_px
        aside_px, above_px = half_px + _MARK_PX, _LINE_PX + 1
        around = [(inward_px, -above_px), (inward_px, above_px), (aside_px, 0), (-aside_px, 0)]
        aslant = itertools.product((aside_px, -aside_px), (_LINE_PX / 2, -_LINE_PX / 2))
        for right_px, down_px in (*around, *aslant):
            yield text, round(right_px), down_px


def _box(x_px: float, y_px: float, width_px: float, height_px: float) -> shapely.Polygon:
    right_px, down_px = width_px / 2, height_px / 2
    return shapely.box(x_px - right_px, y_px - down_px, x_px + right_px, y_px + down_px)
