"""The map: airspace, regions as they came and went, the first plan and the flown path."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Flags, Floats, as_pairs
from secure_planner.common.polylines import closed, simplified
from secure_planner.common.text import counted, printable, seconds, shortened
from secure_planner.formats.records.timeline_file import FirstPlanEntry, ReceiverEntry
from secure_planner.geometry.outlines import Rings, footprint, nearest_first, rings_m, rings_of
from secure_planner.scenario.models import Zone
from secure_planner.scenario.shapes import Shape
from secure_planner.view.labels import Label, Name, placed
from secure_planner.view.regions import RegionHistory
from secure_planner.view.relief import relief_of
from secure_planner.view.report.charts import time_axis
from secure_planner.view.report.frame import SIDE, Axis, Frame, Layer, dots, lines
from secure_planner.view.report.record import Record
from secure_planner.view.report.thinning import stretches
from secure_planner.view.rims import sides_for

_MOST_REGIONS, _MOST_ZONES, _MOST_NAMED = 200, 2000, 30
_MOST_CORNERS = 4000  # In each layer
_MOST_STRETCHES = 200
_EARLIER_OUTLINES = 3
_LONGEST_NAME = 20
_FARTHEST_SHOWN = 1.0  # In sizes of the flight: a vast zone must not shrink the path to a dot
_FARTHEST_IN_VIEW = 3.0  # In the same sizes, with the frame's border and its least width
_ZONE_LEGENDS = {
    "zone": "no-fly zone",
    "zone-below": "no-fly zone with a ceiling",
    "zone-aloft": "no-fly zone with a floor",
}
_WIDE_PX, _NARROW_PX = 620, 270  # The least widths at which page.css shows each set of labels


class Ground(NamedTuple):
    frame: Frame
    aspect: float  # Width over height
    layers: list[Layer]
    marks: list[Name]
    labels: dict[str, list[Label]]
    caption: str


class _Region(NamedTuple):
    history: RegionHistory
    outline_m: Rings  # As it was last
    earlier_m: list[Rings]
    track_m: Floats  # Of its centre


def ground_of(record: Record, histories: list[RegionHistory]) -> Ground:
    scenario, log = record.scenario, record.log
    flown_m = np.column_stack([log["x_m"], log["y_m"]])
    plans_m = [np.column_stack([e.x_m, e.y_m]) for e in record.entries(FirstPlanEntry)[:1]]
    moves_m = [entry.position_m for entry in record.entries(ReceiverEntry)]
    receiver_m = np.array([scenario.receiver.position_m, *moves_m])
    own_m = np.vstack([scenario.uav.start_m, scenario.uav.goal_m, flown_m, receiver_m, *plans_m])

    regions = [
        _region(history, record.end_s) for history in _nearest(histories, own_m, record.end_s)
    ]
    earlier_m = [outline_m for region in regions for outline_m in region.earlier_m]
    size_m = _size_m(own_m, scenario.uav.altitude_m)
    near = nearest_first(scenario.no_fly_zones, _sampled(own_m), _FARTHEST_IN_VIEW * size_m)
    zones = [scenario.no_fly_zones[index] for index in near[:_MOST_ZONES]]
    zones_m: dict[str, list[Rings]] = {style: [] for style in _ZONE_LEGENDS}
    for zone in zones:
        zones_m[_zone_style(zone)].append(_rings_m(zone, size_m))
    fences_m = [_rings_m(zone, size_m) for _, zone in scenario.named_geofences]
    secured_m = [_rings_m(area, size_m)] if (area := scenario.secured_area) else []
    around_m = [*(region.outline_m for region in regions), *earlier_m, *fences_m, *secured_m]
    around_m += itertools.chain(*zones_m.values())
    frame = _frame(own_m, list(itertools.chain(*around_m)), scenario.uav.altitude_m)

    held_m = [each.outline_m for each in regions if each.history.removed_s is None]
    removed_m = [each.outline_m for each in regions if each.history.removed_s is not None]
    tracks_m = [each.track_m for each in regions if np.ptp(each.track_m, axis=0).any()]
    times_s = [
        at_s for at_s in time_axis(record).tick_values() if 0 < at_s < log["t_s"].max(initial=0)
    ]
    timed_m = flown_m[np.searchsorted(log["t_s"], times_s)]
    view = shapely.box(frame.x.low, frame.y.low, frame.x.high, frame.y.high)
    relief = relief_of(scenario.terrain, view)
    layers = [
        Layer("contour", relief.legend, _ways(frame, [each.xy_m for each in relief.contours])),
        Layer("gap", "no heights", _areas(frame, relief.gaps_m)),
        *(Layer(key, legend, _areas(frame, zones_m[key])) for key, legend in _ZONE_LEGENDS.items()),
        Layer("fence", "geofence", _areas(frame, fences_m)),
        Layer("secured", "secured area", _areas(frame, secured_m)),
        Layer("region", "eavesdropper's region, at the end", _areas(frame, held_m)),
        Layer("removed", "region when it was removed", _areas(frame, removed_m)),
        Layer("earlier", "region earlier on", _areas(frame, earlier_m)),
        Layer("track", "way of its centre", _ways(frame, tracks_m)),
        Layer("receiver-way", "way of the receiver", _ways(frame, [receiver_m] * bool(moves_m))),
        Layer("sending", "radio on", _ways(frame, _where(flown_m, log["power_w"] > 0))),
        Layer("leak", "leak", _ways(frame, _where(flown_m, log["leak"] > 0))),
        Layer("outage", "outage", _ways(frame, _where(flown_m, log["outage"] > 0))),
        Layer("plan", "first plan", _ways(frame, plans_m)),
        Layer("flown", "flown path", _ways(frame, [flown_m])),
        Layer("moment", "", dots(frame.place(timed_m))),
    ]

    places = _places(record, frame, receiver_m[-1])
    centres = [_region_name(frame, region) for region in regions]
    centres = [centre for centre in centres if _is_in_view(centre)]
    moments = [_name(frame, m, seconds(s), "time") for m, s in zip(timed_m, times_s, strict=True)]
    names = [*places, *centres[:_MOST_NAMED], *_zone_names(zones, frame, view)]
    aspect = (frame.x.high - frame.x.low) / (frame.y.high - frame.y.low)
    labels = {
        "wide": placed([*names, *moments], _WIDE_PX, _WIDE_PX / aspect),
        "narrow": placed(names, _NARROW_PX, _NARROW_PX / aspect),
    }
    caption = _caption(len(histories), len(regions), len(regions) - len(centres))
    caption += " A listener may be anywhere outside the secured area." * bool(secured_m)
    if len(zones) < len(near):
        caption += f" Only the {len(zones):,} no-fly zones nearest to the flight are drawn."
    return Ground(frame, round(aspect, 4), layers, [*centres, *places], labels, caption)


def _rings_m(shape: Shape, size_m: float) -> Rings:
    return rings_m(shape, sides_for(shape, size_m, 360))


def _zone_style(zone: Zone) -> str:
    if zone.heights_m[0] > 0:
        return "zone-aloft"
    return "zone" if zone.ceiling_m is None else "zone-below"


def _sampled(own_m: Floats) -> shapely.MultiPoint:
    return shapely.MultiPoint(own_m[:: len(own_m) // 200 + 1])


def _size_m(own_m: Floats, altitude_m: float) -> float:
    return max(float(np.ptp(own_m, axis=0).max()), 3 * altitude_m)


def _nearest(histories: list[RegionHistory], own_m: Floats, end_s: float) -> list[RegionHistory]:
    """Those whose centres came nearest to the flight, the nearest first."""
    flight = _sampled(own_m)

    def distance_m(history: RegionHistory) -> float:
        ends_m = as_pairs(
            np.array([history.centre_m(s) for s in (history.from_s, _until_s(history, end_s))])
        )
        return float(shapely.distance(shapely.linestrings(ends_m), flight))

    return sorted(histories, key=distance_m)[:_MOST_REGIONS]


def _until_s(history: RegionHistory, end_s: float) -> float:
    return end_s if history.removed_s is None else history.removed_s


def _region(history: RegionHistory, end_s: float) -> _Region:
    until_s, made_s = _until_s(history, end_s), [at_s for at_s, _ in history.estimates]
    earlier_s = np.linspace(history.from_s, until_s, _EARLIER_OUTLINES, endpoint=False).tolist()
    if len(made_s) <= 2 * _EARLIER_OUTLINES:  # Few enough to show each, however brief
        earlier_s = made_s + earlier_s
    outlines_m = {(m := history.rings_m(at_s))[0].tobytes(): m for at_s in [until_s, *earlier_s]}
    last_m, *earlier_m = outlines_m.values()
    track_m = as_pairs(np.array([history.centre_m(at_s) for at_s in [*made_s, until_s]]))
    return _Region(history, last_m, earlier_m, track_m)


def _frame(own_m: Floats, around_m: list[Floats], least_size_m: float) -> Frame:
    """At one scale both ways, and neither a strip nor a tower."""
    low_m, high_m = own_m.min(axis=0), own_m.max(axis=0)
    reach_m = _FARTHEST_SHOWN * _size_m(own_m, least_size_m)
    shown_m = np.vstack([own_m, *around_m])
    shown_m = shown_m[((low_m - reach_m <= shown_m) & (shown_m <= high_m + reach_m)).all(axis=1)]
    east_m, north_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
    width_m, height_m = np.maximum(1.16 * np.ptp(shown_m, axis=0), least_size_m)
    width_m, height_m = max(width_m, 1.1 * height_m), max(height_m, width_m / 1.6)
    return Frame(
        Axis("East (m)", east_m - width_m / 2, east_m + width_m / 2),
        Axis("North (m)", north_m - height_m / 2, north_m + height_m / 2),
    )


def _where(flown_m: Floats, flags: Flags) -> list[Floats]:
    return [flown_m[start : stop + 1] for start, stop in stretches(flags, _MOST_STRETCHES)]


def _ways(frame: Frame, ways_m: Iterable[Floats], *, closed: bool = False) -> str:
    # Clamped far outside the view, as browsers labour over the dashes of an endless line.
    ways = [frame.place(way_m).clip(-50 * SIDE, 50 * SIDE) for way_m in ways_m]
    most = max(_MOST_CORNERS // max(len(ways), 1), 20)
    return lines((simplified(way, 1.0, most) for way in ways), closed=closed)


def _areas(frame: Frame, outlines_m: list[Rings]) -> str:
    """Rims turn one way and holes the other, so that where two shapes overlap there is no hole."""
    x, y = frame
    spare_m = (x.high - x.low) / 20
    view = x.low - spare_m, y.low - spare_m, x.high + spare_m, y.high + spare_m
    loops_m = []
    for rim_m, *holes_m in outlines_m:
        if len(rim_m) < 3 or not (area := shapely.Polygon(rim_m, holes_m)).is_valid:
            loops_m.append(rim_m)  # A point or a line
            continue
        for part in shapely.get_parts(shapely.clip_by_rect(area, *view)):
            loops_m += map(closed, rings_of(part))
    return _ways(frame, loops_m, closed=True)


def _name(frame: Frame, xy_m: Floats | tuple[float, float], text: str, style: str) -> Name:
    across, down = (frame.place(np.array([xy_m]))[0] / SIDE).tolist()
    return Name(text, style, across, down)


def _is_in_view(name: Name) -> bool:
    return 0 <= name.across <= 1 and 0 <= name.down <= 1


def _places(record: Record, frame: Frame, receiver_m: Floats) -> list[Name]:
    uav, log = record.scenario.uav, record.log
    is_round_trip = uav.start_m == uav.goal_m
    places = [
        _name(frame, receiver_m, "receiver", "receiver"),
        _name(frame, uav.start_m, "start and goal" if is_round_trip else "start", "start"),
        *[_name(frame, uav.goal_m, "goal", "goal")] * (not is_round_trip),
    ]
    if log and (record.rows_end_early or record.summary.outcome not in ("arrived", "late")):
        last = _name(frame, (log["x_m"][-1], log["y_m"][-1]), "last row", "last")
        places.append(last._replace(extra=f", {seconds(log['t_s'][-1])}"))
    return places


def _zone_names(zones: list[Zone], frame: Frame, view: shapely.Polygon) -> Iterator[Name]:
    for zone in [zone for zone in zones if zone.id is not None][:_MOST_NAMED]:
        name = _name(frame, _place_in_view_m(zone, view), _brief(str(zone.id)), "place")
        floor = "" if zone.floor_m is None else f" from {zone.floor_m:g} m"
        ceiling = "" if zone.ceiling_m is None else f" up to {zone.ceiling_m:g} m"
        extra = f"{',' * bool(floor or ceiling)}{floor}{ceiling}"
        yield from filter(_is_in_view, [name._replace(extra=extra)])


def _place_in_view_m(zone: Zone, view: shapely.Polygon) -> tuple[float, float]:
    """Its centre, unless that is beyond the map's edge while a part of the zone is not."""
    (west_m, _, east_m, _), centre_m = view.bounds, zone.centre_m
    if not shapely.contains_xy(view, centre_m.real, centre_m.imag):
        seen = footprint(zone, (east_m - west_m) / 100) & view
        if seen.area:
            centre_m = complex(*seen.point_on_surface().coords[0])
    return centre_m.real, centre_m.imag


def _brief(name: str) -> str:
    return shortened(printable(name), _LONGEST_NAME)


def _region_name(frame: Frame, region: _Region) -> Name:
    history = region.history
    since = f" from {seconds(history.from_s)}" if history.from_s else ""
    until = "" if history.removed_s is None else f" until {seconds(history.removed_s)}"
    name = _name(frame, region.track_m[-1], _brief(history.id), "eve")
    return name._replace(extra=f"{',' * bool(since or until)}{since}{until}")


def _caption(known: int, drawn: int, out_of_view: int) -> str:
    sentences = [] if known else ["No eavesdropper was known."]
    if drawn < known:
        sentences.append(f"Of {known:,} regions, only the {drawn} nearest to the flight are drawn.")
    if out_of_view:
        sentences.append(f"Centred beyond the map's edge: {counted(out_of_view, 'region')}.")
    return " ".join(sentences)
