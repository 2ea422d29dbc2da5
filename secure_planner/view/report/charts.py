"""The charts of a flight, on one axis of time."""

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.text import counted, seconds
from secure_planner.formats.records.timeline_file import FileEntry, ReplanEntry
from secure_planner.view.passages import box_corners, profile_of
from secure_planner.view.regions import RegionHistory
from secure_planner.view.report.frame import BUCKETS, SIDE, Axis, Chart, Frame, Layer, dots, lines
from secure_planner.view.report.record import Record
from secure_planner.view.thinning import stretches

_ROUNDING = 1e-8
_MOST_BANDS = 200
_MOST_CHANGES_MARKED = 30
_SIZE_UNITS = (("GB", 1e9), ("MB", 1e6), ("kB", 1e3), ("bytes", 1.0))
_POWER_UNITS = (("W", 1.0), ("mW", 1e-3), ("µW", 1e-6), ("nW", 1e-9), ("pW", 1e-12))


def time_axis(record: Record) -> Axis:
    """The whole mission, unless the record covers so little that it would be a sliver."""
    end_s, duration_s = record.end_s, record.duration_s
    if record.has_goals or record.summary.outcome == "arrived":
        return Axis("Time (s)", 0.0, max(end_s, 1.0))
    return Axis("Time (s)", 0.0, max(end_s, min(duration_s, max(2 * end_s, 1.0))))


def file_chart(record: Record) -> Chart | None:
    """None unless some of a file arrived. Each mission's has a line of its own."""
    files: dict[int, list[FileEntry]] = {}
    for entry in record.entries(FileEntry):
        files.setdefault(entry.mission, []).append(entry)
    if not (most := max((each.delivered_bytes for each in record.entries(FileEntry)), default=0)):
        return None
    highest = max(entries[-1].file_bytes for entries in files.values())
    if not most <= highest <= 10 * most:  # A size far above would flatten the line
        highest = most
    unit, unit_bytes = next(each for each in _SIZE_UNITS if highest >= each[1])
    frame = Frame(time_axis(record), Axis.from_zero(f"Data ({unit})", highest / unit_bytes))
    ends_s = {each.number: each.end_s for each in record.summary.missions if record.has_goals}
    wholes, arrivals = [], []
    for number, entries in files.items():
        end_s, last = max(ends_s.get(number, record.end_s), entries[-1].t_s), entries[-1]
        t_s = np.array([each.t_s for each in entries] + [end_s])
        done = np.array([each.delivered_bytes for each in (*entries, last)]) / unit_bytes
        arrivals.append(frame.thinned(t_s, done))
        if (whole := last.file_bytes / unit_bytes) <= frame.y.high:
            wholes.append(frame.place(np.array([(t_s[0], whole), (end_s, whole)])))
    layers = [
        Layer("peak", "the whole file", lines(wholes)),
        Layer("arrived", "arrived", lines(arrivals)),
    ]
    title, which = ("File", "it") if len(files) == 1 else ("Files", "each")
    caption = (
        f"How much of {which} the ground station had acknowledged. The line pauses while a part's"
        " randomness is sent."
    )
    return Chart(title, caption, frame, layers)


def height_chart(record: Record) -> Chart | None:
    """None unless the altitude or the ground can vary."""
    scenario, log, uav = record.scenario, record.log, record.scenario.uav
    t_s, z_m, time = log["t_s"], log["z_m"], time_axis(record)
    xyz_m = record.xyz_m
    if not (log and (profile := profile_of(record.lasting, t_s, xyz_m, record.spells))):
        return None
    frame = Frame(time, Axis("Height (m)", profile.bottom_m, profile.top_m))
    band = box_corners(time.low, time.high, uav.lowest_m, uav.highest_m)
    zones, buildings = (
        lines(map(frame.place, boxes), closed=True) for boxes in (profile.zones, profile.buildings)
    )
    layers = [
        Layer("allowed", "allowed range", lines([frame.place(band)], closed=True)),
        _hidden(record, time),
        Layer("passed", "no-fly zone below or above", zones),
        Layer("building", "building", buildings),
        Layer("fence", "geofence", "".join(map(frame.level, profile.fences_m))),
        Layer("height", "flown", frame.series(t_s, z_m)),
    ]
    caption = (
        f"The drone flew between {z_m.min():,.1f} and {z_m.max():,.1f} m. Its plans could use"
        f" {uav.lowest_m:,g} to {uav.highest_m:,g} m."
    )
    if scenario.terrain:
        ground_m = np.nan_to_num(scenario.ground_m(xyz_m), nan=profile.top_m)
        least_m = np.minimum(ground_m + uav.ground_clearance_m, profile.top_m)
        layers[2:2] = [
            Layer("ground", "ground", frame.series(t_s, ground_m)),
            Layer("clearance", "its clearance", frame.series(t_s, least_m)),
        ]
        caption += f" It came within {(z_m - ground_m).min():,.1f} m of the ground."
    return Chart("Height", caption, frame, layers, size="height:200px")


def radio_charts(record: Record, histories: list[RegionHistory]) -> list[Chart]:
    if not record.log:
        return []
    time = time_axis(record)
    behind = [_hidden(record, time), _changes(time, histories), _zone_changes(record, time)]
    # On top, where no dense line can cover them.
    harms = [_bands(record, time, "outage"), _bands(record, time, "leak")]
    charts = (draw(record, time) for draw in (_power, _capacities, _secret_rate))
    return [chart._replace(layers=[*behind, *chart.layers, *harms]) for chart in charts]


def error_chart(record: Record) -> Chart | None:
    """None unless the record has both the truth and an estimate that differs from it."""
    log, time = record.log, time_axis(record)
    errors_m = np.linalg.norm([log[f"estimate_{a}_m"] - log[f"{a}_m"] for a in "xyz"], axis=0)
    is_known = np.isfinite(errors_m + log["error_bound_m"]) & (log["is_truth"] == 1)
    if not errors_m[is_known].any():
        return None
    t_s, errors_m, bounds_m = np.array([log["t_s"], errors_m, log["error_bound_m"]])[:, is_known]
    frame = Frame(time, Axis.from_zero("Distance (m)", float(np.max([errors_m, bounds_m]))))
    layers = [
        Layer("peak", "margin for it", frame.series(t_s, bounds_m)),
        Layer("power", "error of the estimate", frame.series(t_s, errors_m)),
        _bands(record, time, "leak"),
    ]
    caption = (
        "How far the position that the planner was given lay from the true one. The guarantee"
        " holds while that is within the margin."
    )
    return Chart("Position error", caption, frame, layers)


def lean_chart(record: Record) -> Chart | None:
    """None unless the vehicle's antenna is directional, and the record has its attitude."""
    log, antenna, time = record.log, record.scenario.radio.antenna, time_axis(record)
    if not (
        antenna and antenna.is_directional and (is_known := np.isfinite(log["tilt_deg"])).any()
    ):
        return None
    t_s, tilts_deg = log["t_s"][is_known], log["tilt_deg"][is_known]
    frame = Frame(time, Axis.from_zero("Lean (degrees)", max(tilts_deg.max(), antenna.tilt_deg)))
    layers = [
        Layer("peak", "what plans allow for", frame.level(antenna.tilt_deg)),
        Layer("power", "flown", frame.series(t_s, tilts_deg)),
        _bands(record, time, "leak"),
    ]
    caption = (
        f"The antenna leans with the drone, which leant by up to {tilts_deg.max():.1f} degrees. The"
        " radio's setpoints allow for the measured lean, even past what plans allow for."
    )
    return Chart("Lean", caption, frame, layers)


def battery_chart(record: Record) -> Chart | None:
    """None unless a battery was reported."""
    if not (is_known := np.isfinite(record.log["battery"])).any():
        return None
    t_s, percents = record.log["t_s"][is_known], 100 * record.log["battery"][is_known]
    frame = Frame(time_axis(record), Axis.from_zero("Charge (%)", 100.0))
    caption = f"It went from {percents[0]:.3g}% to {percents[-1]:.3g}%."
    return Chart("Battery", caption, frame, [Layer("charge", "left", frame.series(t_s, percents))])


def replan_chart(record: Record) -> Chart:
    title, summary = "Replan times", record.summary
    if not summary.replans:
        is_known = record.has_summary or record.has_timeline
        words = "There was no replan." if is_known else "The record does not tell of replans."
        return Chart(title, words)
    caption = (
        f"{counted(summary.replans, 'replan')}: the median took {summary.replan_ms_p50:,.1f} ms,"
        f" and the 99th percentile {summary.replan_ms_p99:,.1f} ms."
    )
    if not (replans := record.entries(ReplanEntry)):
        return Chart(title, caption)
    t_s, took_ms = np.transpose([(each.t_s, each.solve_time_s * 1e3) for each in replans])
    is_prompted = np.array([bool(each.reason) for each in replans])
    frame = Frame(time_axis(record), Axis.from_zero("Wall time (ms)", took_ms.max()))
    routine, prompted = (
        dots(frame.thinned(t_s[own], took_ms[own], BUCKETS // 2))
        for own in (~is_prompted, is_prompted)
    )
    layers = [
        Layer("routine", "on schedule", routine),
        Layer("prompted", "after a change", prompted),
        Layer("mean", "median", frame.level(summary.replan_ms_p50)),
    ]
    return Chart(title, f"{caption} The slowest took {took_ms.max():,.1f} ms.", frame, layers)


def _power(record: Record, time: Axis) -> Chart:
    radio, power_w = record.scenario.radio, record.log["power_w"]
    highest_w = max(float(power_w.max()), radio.mean_power_w)
    if radio.peak_power_w <= 3 * highest_w:  # A limit far above would flatten the line
        highest_w = max(highest_w, radio.peak_power_w)
    unit, unit_w = next((each for each in _POWER_UNITS if highest_w >= each[1] / 10), ("W", 1.0))
    frame = Frame(time, Axis.from_zero(f"Power ({unit})", highest_w / unit_w))
    layers = [
        Layer("mean", "limit on the mean", frame.level(radio.mean_power_w / unit_w)),
        Layer("peak", "limit on the peak", frame.level(radio.peak_power_w / unit_w)),
        Layer(
            "power",
            "before the attenuator" if radio.attenuator_db else "radiated",
            lines([_held(record, frame, power_w / unit_w)]),
        ),
    ]
    budget = "the missions' energy budgets" if record.has_goals else "its energy budget"
    caption = f"The radio used {record.summary.energy_used_fraction:.1%} of {budget}."
    return Chart("Power", caption, frame, layers)


def _capacities(record: Record, time: Axis) -> Chart:
    log = record.log
    series = {
        ("eavesdropper-capacity", "best eavesdropper's capacity"): log["eavesdropper_capacity"],
        ("redundancy", "redundancy"): log["codeword_rate"] - log["secrecy_rate"],
        ("receiver-capacity", "receiver's capacity"): log["receiver_capacity"],
        ("codeword", "codeword rate"): log["codeword_rate"],
    }
    highest = max(float(values.max()) for values in series.values())
    frame = Frame(time, Axis.from_zero("Rate (bit/s/Hz)", highest))
    layers = [Layer(*key, lines([_held(record, frame, values)])) for key, values in series.items()]
    caption = _capacities_caption(record)
    return Chart("Capacities and code rates", caption, frame, layers, size="height:240px")


def _capacities_caption(record: Record) -> str:
    """It is read off the rows, so that it says what the chart shows."""
    log = record.log
    if not (sending := log["secrecy_rate"] > 0).any():
        return "No secret data was sent."

    def sentence(rate: str, excess: Floats, right: str, wrong: str, whose: str) -> str:
        if not (crossed := sending & (excess > _ROUNDING)).any():
            return f"The {rate} stayed at or {right} {whose} capacity."
        for_s = float(record.held_s @ crossed)
        return f"The {rate} was {wrong} {whose} capacity for {seconds(for_s)}."

    undecoded = log["codeword_rate"] - log["receiver_capacity"]
    overheard = log["eavesdropper_capacity"] - (log["codeword_rate"] - log["secrecy_rate"])
    sentences = [
        sentence("codeword rate", undecoded, "under", "over", "the receiver's"),
        sentence("redundancy", overheard, "over", "under", "the listeners'"),
    ]
    if not log["eavesdropper_capacity"].any():
        sentences[-1] = "No listener was known, so there was no redundancy."
    if record.scenario.true_channel.fades:
        sentences.append("Both capacities are before fading, so a narrow gap may be too little.")
    return " ".join(sentences)


def _secret_rate(record: Record, time: Axis) -> Chart:
    rates = record.log["secrecy_rate"]
    frame = Frame(time, Axis.from_zero("Rate (bit/s/Hz)", float(rates.max())))
    top = _held(record, frame, rates)
    area = np.vstack([(top[0, 0], SIDE), top, (top[-1, 0], SIDE)])
    caption = (
        "The codeword rate less the redundancy. What leaks, or is lost on its way to the receiver,"
        " does not count as delivered."
    )
    return Chart("Secrecy rate", caption, frame, [Layer("secret", "sent", lines([area]))])


def _held(record: Record, frame: Frame, values: Floats) -> Floats:
    """As steps, since each row holds until the next."""
    return frame.thinned(record.log["t_s"].repeat(2)[1:], values.repeat(2)[:-1])


def _bands(record: Record, time: Axis, flag: str) -> Layer:
    """Their outline keeps even one row in an hour in sight."""
    return Layer(f"{flag}-band", flag, _spans(record, time, record.log[flag] > 0))


def _hidden(record: Record, time: Axis) -> Layer:
    return Layer("hidden-band", "receiver hidden", _spans(record, time, record.is_hidden))


def _spans(record: Record, time: Axis, flags: Flags) -> str:
    across = SIDE * time.share(record.log["t_s"])
    boxes = (
        box_corners(across[start], across[min(stop, len(across) - 1)], 0, SIDE)
        for start, stop in stretches(flags, _MOST_BANDS)
    )
    return lines(boxes, closed=True)


def _changes(time: Axis, histories: list[RegionHistory]) -> Layer:
    times_s = {
        at_s for history in histories for at_s in (history.from_s, history.removed_s) if at_s
    }
    return Layer("change", "an eavesdropper comes or goes", _rules(time, times_s))


def _zone_changes(record: Record, time: Axis) -> Layer:
    times_s = {spell.from_s for spell in record.spells if spell.is_new and spell.from_s}
    times_s |= {spell.until_s for spell in record.spells if spell.is_lifted}
    return Layer("zone-change", "a zone comes or goes", _rules(time, times_s))


def _rules(time: Axis, times_s: set[float]) -> str:
    marked = SIDE * time.share(np.array(sorted(times_s) * (len(times_s) <= _MOST_CHANGES_MARKED)))
    return lines(np.array([(across, 0), (across, SIDE)]) for across in marked)
