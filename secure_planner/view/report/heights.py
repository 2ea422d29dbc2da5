"""The height profile: the flown height, its limits, and the zones passed over or under."""

import numpy as np

from secure_planner.view.passages import fence_heights_m, passages, profile_bottom_m, profile_top_m
from secure_planner.view.report.charts import Chart, level, series, time_axis
from secure_planner.view.report.frame import Axis, Frame, Layer, lines
from secure_planner.view.report.record import Record


def height_chart(record: Record) -> Chart | None:
    """None unless the altitude or the ground can vary."""
    scenario, log, uav = record.scenario, record.log, record.scenario.uav
    if not log or (uav.lowest_m == uav.highest_m and not scenario.terrain):
        return None
    t_s, z_m, time = log["t_s"], log["z_m"], time_axis(record)
    xyz_m = np.column_stack([log["x_m"], log["y_m"], z_m])
    height = Axis("Height (m)", profile_bottom_m(scenario, xyz_m), profile_top_m(scenario, z_m))
    frame = Frame(time, height)
    passed = passages(scenario, t_s, xyz_m[:, :2])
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
    if scenario.terrain:
        ground_m = np.nan_to_num(scenario.ground_m(xyz_m), nan=height.high)
        least_m = np.minimum(ground_m + uav.ground_clearance_m, height.high)
        layers[1:1] = [
            Layer("ground", "ground", series(frame, t_s, ground_m)),
            Layer("clearance", "its clearance", series(frame, t_s, least_m)),
        ]
        caption += f" It came within {(z_m - ground_m).min():,.1f} m of the ground."
    return Chart("Height", caption, frame, layers, height_px=200)
