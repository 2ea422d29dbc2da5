"""The report's map: the site, with the first plan and the flown path on it."""

from collections.abc import Iterable

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.polylines import simplified
from secure_planner.common.text import counted, seconds
from secure_planner.formats.records.timeline_file import FirstPlanEntry
from secure_planner.view.labels import Name, kinds_of_zones, placed
from secure_planner.view.plan_view import PlanView
from secure_planner.view.regions import RegionHistory
from secure_planner.view.report.charts import time_axis
from secure_planner.view.report.frame import SIDE, Axis, Chart, Frame, Layer, dots, lines
from secure_planner.view.report.record import Record
from secure_planner.view.sight import SightMap, sending_height_m
from secure_planner.view.thinning import stretches

_MOST_REGIONS, _MOST_ZONES = 200, 2000
_MOST_CORNERS = 4000  # In each layer
_MOST_STRETCHES = 200
_ASPECTS = 1.1, 1.6  # Neither a tower nor a strip
_WIDE_PX, _NARROW_PX = 620, 270  # The least widths at which page.css shows each set of labels


def site_map_of(record: Record, histories: list[RegionHistory]) -> Chart:
    scenario, log = record.scenario, record.log
    flown_m = np.column_stack([log["x_m"], log["y_m"]])
    plans_m = [np.column_stack([e.x_m, e.y_m]) for e in record.entries(FirstPlanEntry)[:1]]
    receiver_m = record.receiver_m[:, :2]
    moves_m = [receiver_m] * (len(receiver_m) > 1)
    paths_m = np.vstack([flown_m, receiver_m, *plans_m])
    sight = None
    if record.blockage:
        height_m = (
            sending_height_m(log["z_m"], log["secrecy_rate"]) if log else scenario.uav.altitude_m
        )
        sight = SightMap(record.blockage, record.receiver_m[-1], height_m)
    view = PlanView(
        scenario, paths_m, histories, record.end_s, _ASPECTS, _MOST_REGIONS, _MOST_ZONES, sight
    )
    west_m, south_m, east_m, north_m = view.window.bounds
    frame = Frame(Axis("East (m)", west_m, east_m), Axis("North (m)", south_m, north_m))
    size = f"aspect-ratio:{round((east_m - west_m) / (north_m - south_m), 4)}"

    times_s = [
        at_s for at_s in time_axis(record).tick_values() if 0 < at_s < log["t_s"].max(initial=0)
    ]
    timed_m = flown_m[np.searchsorted(log["t_s"], times_s)]
    contours_m = [line_m[:, :2] for line_m in view.relief.contours_m]
    layers = [
        Layer("contour", view.relief.legend, _lines(frame, contours_m)),
        *(Layer(a.style, a.legend, _lines(frame, a.loops_m, closed=True)) for a in view.areas),
        Layer("track", "path of its centre", _lines(frame, view.tracks_m)),
        Layer("moved", "path of the receiver", _lines(frame, moves_m)),
        Layer("sending", "radio on", _lines(frame, _where(flown_m, log["power_w"] > 0))),
        Layer("leak", "leak", _lines(frame, _where(flown_m, log["leak"] > 0))),
        Layer("outage", "outage", _lines(frame, _where(flown_m, log["outage"] > 0))),
        Layer("plan", "first plan", _lines(frame, plans_m)),
        Layer("flown", "flown path", _lines(frame, [flown_m])),
        Layer(
            "unseen",
            "path with the receiver hidden",
            _lines(frame, _where(flown_m, record.is_hidden)),
        ),
        Layer("moment", "", dots(frame.place(timed_m))),
    ]

    places = view.places(receiver_m[-1])
    if log and (record.rows_end_early or record.summary.outcome not in ("arrived", "late")):
        places.append(Name("last row", "last", flown_m[-1], f" {seconds(log['t_s'][-1])}"))
    names = [*places, *view.region_names(), *view.zone_names()]
    moments = [Name(seconds(s), "time", xy_m) for xy_m, s in zip(timed_m, times_s, strict=True)]
    labels = {
        "wide": placed([*names, *moments], view.window, _WIDE_PX),
        "narrow": placed(names, view.window, _NARROW_PX),
    }
    caption = " ".join(_sentences(record, view, len(histories)))
    return Chart("Map", caption, frame, layers, size, [*view.centres(), *places], labels)


def _where(flown_m: Floats, flags: Flags) -> list[Floats]:
    return [flown_m[start : stop + 1] for start, stop in stretches(flags, _MOST_STRETCHES)]


def _lines(frame: Frame, lines_m: Iterable[Floats], *, closed: bool = False) -> str:
    # Clamped far outside the view, as browsers labour over the dashes of an endless line.
    runs = [frame.place(line_m).clip(-50 * SIDE, 50 * SIDE) for line_m in lines_m]
    # By their shares, since one ring of the shade may have most of its corners.
    share = _MOST_CORNERS / max(sum(map(len, runs)), 1)
    return lines(
        (simplified(run, 1.0, max(int(share * len(run)), 20)) for run in runs), closed=closed
    )


def _sentences(record: Record, view: PlanView, known: int) -> Iterable[str]:
    if not known:
        yield "No eavesdropper was known."
    if (drawn := len(view.regions)) < known:
        yield f"Of {known:,} regions, only the {drawn} nearest to the flight are drawn."
    if out_of_view := drawn - len(view.centres()):
        yield f"Centred beyond the map's edge: {counted(out_of_view, 'region')}."
    if record.scenario.secured_area:
        yield "A listener may be anywhere outside the secured area."
    if any(area.style == "hidden" and area.loops_m for area in view.areas):
        where = " at its last place" * (len(record.receiver_m) > 1)
        yield f"From the shade, the receiver{where} cannot be seen."
        if (
            record.scenario.uav.lowest_m < record.scenario.uav.highest_m
            and record.log["secrecy_rate"].any()
        ):
            yield "The shade is for the height at which most was sent."
    if len(view.zones) < view.zone_count:
        kinds = kinds_of_zones(record.scenario)
        yield f"Only the {len(view.zones):,} {kinds} nearest to the flight are drawn."
