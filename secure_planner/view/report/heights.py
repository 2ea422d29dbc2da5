"""The height profile: the flown height, its limits, and the zones passed over or under."""

import numpy as np

from secure_planner.sim.playback import Record
from secure_planner.view.passages import fence_heights_m, passages, profile_top_m
from secure_planner.view.report.charts import Chart, level, series, time_axis
from secure_planner.view.report.frame import Axis, Frame, Layer, lines


def height_chart(record: Record) -> Chart | None:
    """None unless the altitude can vary."""
    scenario, log, uav = record.scenario, record.log, record.scenario.uav
    if not log or uav.lowest_m == uav.highest_m:
        return None
    t_s, z_m, time = log["t_s"], log["z_m"], time_axis(record)
    height = Axis("Height (m)", min(float(z_m.min()), 0.0), profile_top_m(scenario, z_m))
    frame = Frame(time, height)
    passed = passages(scenario, t_s, np.column_stack([log["x_m"], log["y_m"]]))
    boxes = [
        frame.place(each.corners(height.low, height.high))
        for each in passed
        if each.floor_m < height.high and each.ceiling_m > height.low
    ]
    band = np.column_stack(
        [(time.low, time.high, time.high, time.low), np.repeat([uav.lowest_m, uav.highest_m], 2)]
    )
    fences = "".join(level(frame, limit_m) for limit_m in fence_heights_m(scenario))
    layers = [
        Layer("allowed", "allowed range", lines([frame.place(band)], closed=True)),
        Layer("passed", "no-fly zone below or above", lines(boxes, closed=True)),
        Layer("fence", "geofence", fences),
        Layer("height", "flown", series(frame, t_s, z_m)),
    ]
    caption = (
        f"The drone flew between {z_m.min():,.1f} and {z_m.max():,.1f} m. Its plans could use"
        f" {uav.lowest_m:,g} to {uav.highest_m:,g} m."
    )
    return Chart("Height", caption, frame, layers, height_px=200)
