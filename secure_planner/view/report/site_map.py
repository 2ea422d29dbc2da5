"""The report's map: the site, with the first plans, the flown path and the goals on it."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.polylines import simplified
from secure_planner.common.text import counted, seconds
from secure_planner.formats.records.timeline_file import FirstPlanEntry
from secure_planner.results.flight import MissionSummary
from secure_planner.view.labels import Name, kinds_of_zones, placed
from secure_planner.view.plan_view import PlanView
from secure_planner.view.regions import RegionHistory
from secure_planner.view.report import live_zones
from secure_planner.view.report.charts import time_axis
from secure_planner.view.report.frame import (
    NARROW_PX,
    SIDE,
    WIDE_PX,
    Axis,
    Chart,
    Frame,
    Layer,
    dots,
    lines,
)
from secure_planner.view.report.record import Record
from secure_planner.view.sight import SightMap, sending_height_m
from secure_planner.view.thinning import stretches
from secure_planner.view.zone_spells import ZoneSpell

_MOST_REGIONS, _MOST_ZONES = 200, 2000
_MOST_CORNERS = 4000  # In each layer
_MOST_STRETCHES = 200
_ASPECTS = 1.1, 1.6  # Neither a tower nor a strip
_MOST_PLANS, _MOST_GOALS = 10, 200


def site_map_of(record: Record, histories: list[RegionHistory]) -> Chart:
    scenario, log, missions = record.lasting, record.log, record.summary.missions
    if record.has_goals:  # The scenario's own ends may have nothing to do with the flight
        ends = {"start_m": missions[0].start_m[:2], "goal_m": missions[-1].goal_m[:2]}
        scenario = scenario.model_copy(update={"uav": scenario.uav.model_copy(update=ends)})
    flown_m = np.column_stack([log["x_m"], log["y_m"]])
    plans_m = [np.column_stack([e.x_m, e.y_m]) for e in record.entries(FirstPlanEntry)]
    plans_m *= len(plans_m) <= _MOST_PLANS
    goals, spells = _goals(record), live_zones.drawn_spells(record.spells)
    receiver_m = record.receiver_m[:, :2]
    moves_m = [receiver_m] * (len(receiver_m) > 1)
    paths_m = np.vstack([flown_m, receiver_m, *plans_m, *(goal.xy_m for goal in goals)])
    paths_m = np.vstack([paths_m, live_zones.corners_near_m(spells, paths_m)])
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
        *_zone_layers(frame, spells, view),
        Layer("track", "path of its centre", _lines(frame, view.tracks_m)),
        Layer("moved", "path of the receiver", _lines(frame, moves_m)),
        Layer("sending", "radio on", _lines(frame, _where(flown_m, log["power_w"] > 0))),
        Layer("leak", "leak", _lines(frame, _where(flown_m, log["leak"] > 0))),
        Layer("outage", "outage", _lines(frame, _where(flown_m, log["outage"] > 0))),
        Layer("plan", "first plan" + "s" * (len(plans_m) > 1), _lines(frame, plans_m)),
        *_path_layers(record, frame, flown_m),
        Layer(
            "unseen",
            "path with the receiver hidden",
            _lines(frame, _where(flown_m, record.is_hidden)),
        ),
        Layer("moment", "", dots(frame.place(timed_m))),
    ]

    places = view.places(receiver_m[-1])
    if record.has_goals:
        places[1:] = [Name("start", "start", np.array(scenario.uav.start_m)), *goals]
    if log and (record.rows_end_early or record.summary.outcome not in ("arrived", "late")):
        places.append(Name("last row", "last", flown_m[-1], f" {seconds(log['t_s'][-1])}"))
    names = [*view.region_names(), *live_zones.names_of(spells, view.window), *view.zone_names()]
    # Many goals would leave no room for the other names.
    names = [*places, *names] if len(goals) <= _MOST_PLANS else [*places[:2], *names, *places[2:]]
    moments = [Name(seconds(s), "time", xy_m) for xy_m, s in zip(timed_m, times_s, strict=True)]
    labels = {
        "wide": placed([*names, *moments], view.window, WIDE_PX),
        "narrow": placed(names, view.window, NARROW_PX),
    }
    caption = " ".join(_sentences(record, view, len(histories)))
    marks = [*view.centres(), *(places[::-1] if goals else places)]  # No goal hides the receiver
    return Chart("Map", caption, frame, layers, size, marks, labels)


def _goals(record: Record) -> list[Name]:
    """One for each place, with the numbers of the missions that were to end there."""
    places: dict[tuple[int, int], list[MissionSummary]] = {}
    for mission in record.summary.missions * record.has_goals:
        places.setdefault((round(mission.goal_m[0]), round(mission.goal_m[1])), []).append(mission)
    goals = []
    for alike in list(places.values())[-_MOST_GOALS:]:
        numbers = ", ".join(str(each.number) for each in alike)
        kind = f"goal{'s' * (len(alike) > 1)} " * (len(places) <= _MOST_PLANS)
        style = "goal" if any(each.outcome in ("arrived", "late") for each in alike) else "missed"
        style += "" if kind else "-small"
        goals.append(Name(kind + numbers, style, np.array(alike[0].goal_m[:2])))
    return goals


def _path_layers(record: Record, frame: Frame, flown_m: Floats) -> list[Layer]:
    """Neighbouring missions differ in colour, as they do in the charts' ribbons."""
    if not record.has_goals:
        return [Layer("flown", "flown path", _lines(frame, [flown_m]))]
    numbers = np.nan_to_num(record.log["mission"], nan=1)
    kinds = (
        ("between", "between missions", numbers == 0),
        ("flown-even", "mission 2, 4, …", (numbers > 0) & (numbers % 2 == 0)),
        ("flown", "mission 1, 3, …", numbers % 2 == 1),
    )
    return [
        Layer(style, legend, _lines(frame, _where(flown_m, flags, len(flown_m))))
        for style, legend, flags in kinds
    ]


def _zone_layers(frame: Frame, spells: list[ZoneSpell], view: PlanView) -> Iterator[Layer]:
    ended = [spell for spell in spells if spell.until_s < math.inf]
    lasting = [spell for spell in spells if spell.until_s == math.inf]
    kinds = (
        ("zone-ended", "zone that was lifted or moved", ended),
        ("zone-live", "live zone", lasting),
    )
    for style, legend, own in kinds:
        yield Layer(style, legend, _lines(frame, live_zones.loops_m(own, view.window), closed=True))


def _where(flown_m: Floats, flags: Flags, most: int = _MOST_STRETCHES) -> list[Floats]:
    return [flown_m[start : stop + 1] for start, stop in stretches(flags, most)]


def _lines(frame: Frame, lines_m: Iterable[Floats], *, closed: bool = False) -> str:
    # Clamped far outside the view, as browsers labour over the dashes of an endless line.
    runs = [frame.place(line_m).clip(-50 * SIDE, 50 * SIDE) for line_m in lines_m]
    # By their shares, since one ring of the shade may have most of its corners.
    share = _MOST_CORNERS / max(sum(map(len, runs)), 1)
    return lines(
        (simplified(run, 1.0, max(int(share * len(run)), 20)) for run in runs), closed=closed
    )


def _sentences(record: Record, view: PlanView, known: int) -> Iterable[str]:
    if record.has_goals:
        yield "A square is a goal, with its mission's number. A hollow one was not reached."
    if len(record.entries(FirstPlanEntry)) > _MOST_PLANS:
        yield "With so many missions, their first plans are left out."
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
