"""The site seen from above, as the outlines and names that pictures and the report both draw."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Flags, Floats, as_pairs
from secure_planner.common.polylines import closed
from secure_planner.geometry.decomposition import rims_of_m
from secure_planner.geometry.outlines import (
    Rings,
    boxes,
    nearest_first,
    own_heights_m,
    rings_m,
    rings_of,
)
from secure_planner.scenario.models import Building, Scenario, Zone
from secure_planner.scenario.shapes import Shape
from secure_planner.view.labels import UNMARKED, Name
from secure_planner.view.regions import RegionHistory
from secure_planner.view.relief import relief_of
from secure_planner.view.rims import sides_for
from secure_planner.view.sight import SightMap

_MOST_NAMED = 30  # Regions, and as many zones
_MOST_FINE_ZONES, _FINE_SIDES, _COARSE_SIDES = 100, 360, 24
# In sizes of the paths. A vast zone or a far region must not shrink them to a dot.
_FARTHEST_ZONE, _FARTHEST_CORNER, _FARTHEST_WHOLE_REGION = 0.5, 1.0, 2.5
_BORDER = 0.16  # Of what is shown
_ZONE_LEGENDS = {
    "zone": "no-fly zone",
    "zone-below": "no-fly zone with a ceiling",
    "zone-aloft": "no-fly zone with a floor",
    "building": "building",
}

_Outlines = tuple[str, str, list[Rings]]  # A style, a legend, and the shapes that have them


class AreaLayer(NamedTuple):
    """Shapes of one kind. Rims turn one way and holes the other, so an overlap makes no hole."""

    style: str
    legend: str
    loops_m: list[Floats]  # Each (n, 2), and closed


class PlanView:
    """Framed round `paths_m`, (n, 2), at one scale both ways. Its width over its height is
    within `aspects`. Regions are shown as they are at `end_s`, and at a few earlier times."""

    def __init__(
        self,
        scenario: Scenario,
        paths_m: Floats,
        histories: Sequence[RegionHistory],
        end_s: float,
        aspects: tuple[float, float],
        most_regions: int | None = None,
        most_zones: int | None = None,
        sight: SightMap | None = None,
    ) -> None:
        self._uav = uav = scenario.uav
        own_m = np.vstack([uav.start_m, uav.goal_m, scenario.receiver.position_m, paths_m])
        size_m = max(float(np.ptp(own_m, axis=0).max()), 3 * uav.altitude_m)
        own = shapely.MultiPoint(own_m[:: len(own_m) // 200 + 1])
        nearest = sorted(histories, key=lambda history: history.distance_m(own, end_s))
        self.regions = [history.traced(end_s, size_m) for history in nearest[:most_regions]]
        order = nearest_first(scenario.zones, own, np.inf)
        zones = [scenario.zones[index] for index in order]
        fences_m = [_rings_m(fence, size_m) for _, fence in scenario.named_geofences]
        outlines = [("fence", "geofence", fences_m), *self._regions()]
        secured_m = [_rings_m(area, size_m)] if (area := scenario.secured_area) else []

        shown_m = [own_m]
        for sizes, layers in (
            (_FARTHEST_ZONE, _zones(zones[:_MOST_FINE_ZONES], size_m)),
            (_FARTHEST_CORNER, outlines),
            # With all of that in view, houses would be specks.
            (0.0 if scenario.buildings else _FARTHEST_CORNER, [("", "", secured_m)]),
        ):
            rings_in_m = (ring_m for *_, shapes in layers for rings in shapes for ring_m in rings)
            corners_m = np.vstack([own_m[:1], *rings_in_m])
            shown_m.append(corners_m[_is_near(corners_m, own_m, sizes * size_m)])
        for rim_m, *_ in (region.last_m for region in self.regions):
            shown_m += [rim_m] * bool(_is_near(rim_m, own_m, _FARTHEST_WHOLE_REGION * size_m).all())
        self.window = _window(np.vstack(shown_m), uav.altitude_m, aspects)
        # Outlines end just outside the window, as the dashes of a vast one are slow to draw.
        self._around = self.window.buffer(self.window.length / 80)

        seen = list(itertools.compress(zones, shapely.intersects(boxes(zones), self.window)))
        self.zones, self.zone_count = seen[:most_zones], len(seen)
        self.relief = relief_of(scenario.terrain, self.window)
        under = [("gap", "no heights", self.relief.gaps_m), *_zones(self.zones, size_m)]
        if sight:  # Over the roofs, as the vehicle may be
            under.append(
                ("hidden", sight.legend, [*map(rings_of, sight.hidden_areas(self._around))])
            )
        layers = [*under, self._secured(secured_m), *outlines]
        self.areas = [AreaLayer(style, text, self._loops_m(m)) for style, text, m in layers]
        self.tracks_m = [r.track_m for r in self.regions if np.ptp(r.track_m, axis=0).any()]

    def places(self, receiver_m: Floats) -> list[Name]:
        start_m, goal_m = np.array([self._uav.start_m, self._uav.goal_m])
        is_round_trip = self._uav.start_m == self._uav.goal_m
        return [
            Name("receiver", "receiver", receiver_m),
            Name("start and goal" if is_round_trip else "start", "start", start_m),
            *[Name("goal", "goal", goal_m)] * (not is_round_trip),
        ]

    def centres(self) -> list[Name]:
        """Of the regions, at the end. Those beyond the map's edge are left out."""
        names = (region.name for region in self.regions)
        return [name for name in names if shapely.contains_xy(self.window, *name.xy_m)]

    def region_names(self) -> list[Name]:
        """Each at the north end of its rim, where it covers nothing of a small region."""
        names = []
        for region in self.regions:
            top_m = np.array([region.name.xy_m[0], region.last_m[0][:, 1].max()])
            names.append(self._in_view(region.name._replace(xy_m=top_m), region.last_m))
        return list(filter(None, names))[:_MOST_NAMED]

    def zone_names(self) -> Iterator[Name]:
        for zone in [zone for zone in self.zones if zone.id is not None][:_MOST_NAMED]:
            (centre_m,) = as_pairs(np.array([zone.centre_m]))
            floor_m, top_m = own_heights_m(zone)
            floor = f" from {floor_m:g} m" if np.isfinite(floor_m) else ""
            ceiling = f" up to {top_m:g} m" if np.isfinite(top_m) else ""
            name = Name(str(zone.id), UNMARKED, centre_m, floor + ceiling)
            yield from filter(None, [self._in_view(name, _rings_m(zone, self.window.length / 4))])

    def _secured(self, shapes: list[Rings]) -> _Outlines:
        is_all = any(_polygon(rings).contains(self.window) for rings in shapes)
        return "secured", "secured area" + ": all of this map" * is_all, shapes

    def _regions(self) -> Iterator[_Outlines]:
        earlier_m = [rings for region in self.regions for rings in region.earlier_m]
        legend = "eavesdropper's region" + ", at the end" * bool(earlier_m)
        yield "region", legend, [r.last_m for r in self.regions if not r.is_removed]
        removed_m = [region.last_m for region in self.regions if region.is_removed]
        yield "removed", "region when it was removed", removed_m
        yield "earlier", "region earlier on", earlier_m

    def _loops_m(self, shapes: list[Rings]) -> list[Floats]:
        polygons = np.array(list(map(_polygon, shapes)), object)
        is_flat = shapely.is_empty(polygons)
        parts = shapely.get_parts(shapely.clip_by_rect(polygons[~is_flat], *self._around.bounds))
        flat_m = [rim_m for rim_m, *_ in itertools.compress(shapes, is_flat)]
        return list(map(closed, [*rims_of_m(list(parts)), *flat_m]))

    def _in_view(self, name: Name, rings: Rings) -> Name | None:
        """A name beyond the map's edge moves to a part of its shape that is in view, if any is."""
        if shapely.contains_xy(self.window, *name.xy_m):
            return name
        seen = _polygon(rings) & self.window
        return name._replace(xy_m=np.array(seen.point_on_surface().coords[0])) if seen else None


def _zones(zones: list[Zone], size_m: float) -> Iterator[_Outlines]:
    sides = _FINE_SIDES if len(zones) <= _MOST_FINE_ZONES else _COARSE_SIDES
    for style, legend in _ZONE_LEGENDS.items():
        yield style, legend, [_rings_m(z, size_m, sides) for z in zones if _zone_style(z) == style]


def _rings_m(shape: Shape, size_m: float, sides: int = _FINE_SIDES) -> Rings:
    return rings_m(shape, sides_for(shape, size_m, sides))


def _polygon(rings: Rings) -> shapely.Polygon:
    """Empty for a point or a line."""
    polygon = shapely.Polygon(rings[0], rings[1:]) if len(rings[0]) > 2 else None
    return polygon if polygon and polygon.is_valid else shapely.Polygon()


def _zone_style(zone: Zone) -> str:
    if isinstance(zone, Building):
        return "building"
    if zone.heights_m[0] > 0:
        return "zone-aloft"
    return "zone" if zone.ceiling_m is None else "zone-below"


def _is_near(points_m: Floats, own_m: Floats, within_m: float) -> Flags:
    """Whether each is that near to the box round `own_m`."""
    low_m, high_m = own_m.min(axis=0) - within_m, own_m.max(axis=0) + within_m
    return ((low_m <= points_m) & (points_m <= high_m)).all(axis=1)


def _window(shown_m: Floats, least_m: float, aspects: tuple[float, float]) -> shapely.Polygon:
    width_m, height_m = np.maximum((1 + _BORDER) * np.ptp(shown_m, axis=0), least_m)
    half_m = np.maximum([width_m, height_m], [aspects[0] * height_m, width_m / aspects[1]]) / 2
    centre_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
    return shapely.box(*(centre_m - half_m), *(centre_m + half_m))
