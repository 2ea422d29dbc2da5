"""Power, capacities, code rates, position error and replan times, over one axis of time."""

from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.text import seconds
from secure_planner.formats.records.timeline_file import ReplanEntry
from secure_planner.view.regions import RegionHistory
from secure_planner.view.report.frame import SIDE, Axis, Frame, Layer, dots, lines
from secure_planner.view.report.record import Record
from secure_planner.view.report.thinning import extremes, stretches

_BUCKETS = 400
_ROUNDING = 1e-8
_MOST_BANDS = 200
_MOST_CHANGES_MARKED = 30
_POWER_UNITS = (("W", 1.0), ("mW", 1e-3), ("µW", 1e-6), ("nW", 1e-9), ("pW", 1e-12))


class Chart(NamedTuple):
    title: str
    caption: str
    frame: Frame
    layers: list[Layer]
    height_px: int = 150


def time_axis(record: Record) -> Axis:
    """The whole mission, unless the record covers so little that it would be a sliver."""
    end_s, duration_s = record.end_s, record.scenario.duration_s
    return Axis("Time (s)", 0.0, max(end_s, min(duration_s, max(2 * end_s, 1.0))))


def is_thinned(record: Record) -> bool:
    return len(record.log) > _BUCKETS / 2


def radio_charts(record: Record, histories: list[RegionHistory]) -> list[Chart]:
    if not record.log:
        return []
    time = time_axis(record)
    changes = _changes(time, histories)
    # On top, where no dense line can cover them.
    harms = [_bands(record, time, "outage"), _bands(record, time, "leak")]
    charts = (draw(record, time) for draw in (_power, _capacities, _secret_rate))
    return [chart._replace(layers=[changes, *chart.layers, *harms]) for chart in charts]


def error_chart(record: Record) -> Chart | None:
    """None unless the record has both the truth and an estimate that differs from it."""
    log, time = record.log, time_axis(record)
    errors_m = np.linalg.norm([log[f"estimate_{a}_m"] - log[f"{a}_m"] for a in "xyz"], axis=0)
    is_known = np.isfinite(errors_m + log["error_bound_m"]) & (log["is_truth"] == 1)
    if not errors_m[is_known].any():
        return None
    t_s, errors_m, bounds_m = (
        each[is_known] for each in (log["t_s"], errors_m, log["error_bound_m"])
    )
    frame = Frame(time, Axis.from_zero("Distance (m)", float(np.max([errors_m, bounds_m]))))
    layers = [
        Layer("peak", "margin for it", series(frame, t_s, bounds_m)),
        Layer("power", "error of the estimate", series(frame, t_s, errors_m)),
        _bands(record, time, "leak"),
    ]
    caption = (
        "How far the position that the planner was given lay from the true one. The guarantee"
        " holds while that is within the margin."
    )
    return Chart("Position error", caption, frame, layers)


def replan_chart(record: Record) -> Chart | None:
    if not (replans := record.entries(ReplanEntry)):
        return None
    points = np.array([(each.t_s, each.solve_time_s * 1e3) for each in replans])
    is_prompted = np.array([bool(each.reason) for each in replans])
    frame = Frame(time_axis(record), Axis.from_zero("Wall time (ms)", points[:, 1].max()))

    def thinned(own: Floats) -> str:
        return dots(frame.place(own[extremes(own[:, 0], own[:, 1], _BUCKETS // 2)]))

    layers = [
        Layer("routine", "on schedule", thinned(points[~is_prompted])),
        Layer("prompted", "after a change", thinned(points[is_prompted])),
        Layer("mean", "median", level(frame, record.summary.replan_ms_p50)),
    ]
    return Chart("Replan times", f"The slowest took {points[:, 1].max():,.1f} ms.", frame, layers)


def _power(record: Record, time: Axis) -> Chart:
    radio, power_w = record.scenario.radio, record.log["power_w"]
    highest_w = max(float(power_w.max()), radio.mean_power_w)
    if radio.peak_power_w <= 3 * highest_w:  # A limit far above would flatten the line
        highest_w = max(highest_w, radio.peak_power_w)
    unit, unit_w = next((each for each in _POWER_UNITS if highest_w >= each[1] / 10), ("W", 1.0))
    frame = Frame(time, Axis.from_zero(f"Power ({unit})", highest_w / unit_w))
    layers = [
        Layer("mean", "limit on the mean", level(frame, radio.mean_power_w / unit_w)),
        Layer("peak", "limit on the peak", level(frame, radio.peak_power_w / unit_w)),
        Layer("power", "radiated", lines([_held(record, frame, power_w / unit_w)])),
    ]
    caption = f"The radio used {record.summary.energy_used_fraction:.1%} of its energy budget."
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
    return Chart("Capacities and code rates", caption, frame, layers, height_px=240)


def _capacities_caption(record: Record) -> str:
    """It is read off the rows, so that it says what the chart shows."""
    log = record.log
    sending, held_s = log["secrecy_rate"] > 0, np.diff(log["t_s"], append=log["t_s"][-1])
    if not sending.any():
        return "No secret data was sent."
    redundancy = log["codeword_rate"] - log["secrecy_rate"]
    sentences = []
    for subject, excess, right, wrong, capacity in (
        (
            "codeword rate",
            log["codeword_rate"] - log["receiver_capacity"],
            "under",
            "over",
            "the receiver's",
        ),
        (
            "redundancy",
            log["eavesdropper_capacity"] - redundancy,
            "over",
            "under",
            "the listeners'",
        ),
    ):
        if (crossed := sending & (excess > _ROUNDING)).any():
            how = f"was {wrong} {capacity} capacity for {seconds(float(held_s @ crossed))}"
        else:
            how = f"stayed at or {right} {capacity} capacity"
        sentences.append(f"The {subject} {how}.")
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
    t_s, values = record.log["t_s"].repeat(2)[1:], values.repeat(2)[:-1]
    kept = extremes(t_s, values, _BUCKETS)
    return frame.place(np.column_stack([t_s[kept], values[kept]]))


def series(frame: Frame, t_s: Floats, values: Floats) -> str:
    return lines([frame.place(np.column_stack([t_s, values])[extremes(t_s, values, _BUCKETS)])])


def level(frame: Frame, value: float) -> str:
    ends = np.array([(frame.x.low, value), (frame.x.high, value)])
    return lines([frame.place(ends)]) if frame.y.low <= value <= frame.y.high else ""


def _bands(record: Record, time: Axis, flag: str) -> Layer:
    """Their outline keeps even one row in an hour in sight."""
    across = SIDE * time.share(record.log["t_s"])
    boxes = []
    for start, stop in stretches(record.log[flag] > 0, _MOST_BANDS):
        left, right = across[start], across[min(stop, len(across) - 1)]
        boxes.append(np.array([(left, 0), (right, 0), (right, SIDE), (left, SIDE)]))
    return Layer(f"{flag}-band", flag, lines(boxes, closed=True))


def _changes(time: Axis, histories: list[RegionHistory]) -> Layer:
    times_s = {
        at_s for history in histories for at_s in (history.from_s, history.removed_s) if at_s
    }
    marked = SIDE * time.share(np.array(sorted(times_s) * (len(times_s) <= _MOST_CHANGES_MARKED)))
    rules = lines(np.array([(across, 0), (across, SIDE)]) for across in marked)
    return Layer("change", "an eavesdropper comes or goes", rules)
