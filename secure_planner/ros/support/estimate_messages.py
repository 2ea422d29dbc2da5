"""Between the messages that say where eavesdroppers and the receiver are, and our own types."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import Estimate, EstimateChange, Refused, Withdrawn
from secure_planner.geometry.confidence_ellipse import confidence_ellipse
from secure_planner.geometry.rigid_transform import RigidTransform
from secure_planner.msg import EveEstimate, EveEstimateArray
from secure_planner.ros.support.conversions import header, point_m, seconds
from secure_planner.ros.support.frames import Input
from secure_planner.ros.support.nodes import MAP_FRAME, TrackerParameters
from secure_planner.scenario.models import Eavesdropper, Receiver

_MESSAGE_FIELDS = {
    "position_m": "position",
    "radius_m": "radius",
    "height_m": "position.z",
    "semi_axes_m": "semi_axes",
    "yaw_deg": "yaw",
    "polygon_m": "polygon",
    "velocity_mps": "velocity",
    "growth_mps": "growth",
}


def estimates_message(
    stamp_s: float, changes: list[EstimateChange], frame: str = MAP_FRAME
) -> EveEstimateArray:
    message = EveEstimateArray(header=header(stamp_s, frame))
    for change in changes:
        entry = EveEstimate(id=change.id, remove=isinstance(change, Withdrawn))
        if isinstance(change, Estimate):
            eve = change.eavesdropper
            x_m, y_m = eve.position_m or (0.0, 0.0)
            entry.position = Point(x=x_m, y=y_m, z=eve.height_m)
            entry.radius, entry.yaw = eve.radius_m or 0.0, math.radians(eve.yaw_deg or 0.0)
            entry.semi_axes = list(eve.semi_axes_m or (0.0, 0.0))
            entry.polygon = [Point(x=x_m, y=y_m) for x_m, y_m in eve.polygon_m or ()]
            entry.velocity, entry.growth = list(eve.velocity_mps), eve.growth_mps
        message.estimates.append(entry)
    return message


def estimate_changes(heard: Input) -> list[EstimateChange]:
    """Of an EveEstimateArray."""
    stamp_s = seconds(heard.message.header.stamp) or None
    return [_estimate_change(entry, stamp_s, heard) for entry in heard.message.estimates]


def _estimate_change(entry: EveEstimate, stamp_s: float | None, heard: Input) -> EstimateChange:
    if entry.remove:
        return Withdrawn(entry.id, stamp_s)
    if bool(entry.radius) + any(entry.semi_axes) + bool(entry.polygon) > 1:
        return Refused(entry.id, "give only one of radius, semi_axes and polygon")
    if heard.frame_fault:
        return Refused(entry.id, heard.frame_fault)
    has_direction = any(entry.semi_axes) or entry.polygon or any(entry.velocity)
    if (to_map := heard.to_map) and has_direction and not to_map.is_level:
        return Refused(entry.id, "an ellipse, a polygon or a velocity needs a level frame")
    velocity_mps = to_map.turned(entry.velocity) if to_map else entry.velocity
    motion = {"velocity_mps": velocity_mps.tolist(), "growth_mps": entry.growth}
    return _checked(entry.id, stamp_s, **_region(entry, to_map), **motion)


def _region(entry: EveEstimate, to_map: RigidTransform | None) -> dict[str, Any]:
    if entry.polygon:
        corners = (Point(x=each.x, y=each.y, z=entry.position.z) for each in entry.polygon)
        corners_m = np.array([point_m(corner, to_map) for corner in corners])
        return {"polygon_m": corners_m[:, :2].tolist(), "height_m": float(corners_m[:, 2].max())}
    *centre_m, height_m = point_m(entry.position, to_map).tolist()
    place = {"position_m": centre_m, "height_m": height_m}
    if not any(entry.semi_axes):
        return place | {"radius_m": entry.radius}
    yaw = entry.yaw
    if to_map and math.isfinite(yaw):
        east, north = to_map.turned(np.array([math.cos(yaw), math.sin(yaw)]))
        yaw = math.atan2(north, east)
    return place | {"semi_axes_m": entry.semi_axes.tolist(), "yaw_deg": math.degrees(yaw) % 360}


def tracked_change(name: str, heard: Input, parameters: TrackerParameters) -> EstimateChange:
    """Of a PoseWithCovarianceStamped."""
    message, to_map, frame_fault = heard
    if frame_fault:
        return Refused(name, frame_fault)
    given_m2 = np.reshape(message.pose.covariance, (6, 6))
    covariance_m2 = to_map.horizontal_covariance(given_m2) if to_map else given_m2[:2, :2]
    try:
        ellipse = confidence_ellipse(covariance_m2, parameters.tracker_confidence)
    except ValueError as error:
        return Refused(name, f"its covariance {error}")
    *centre_m, height_m = point_m(message.pose.pose.position, to_map).tolist()
    return _checked(
        name,
        seconds(message.header.stamp) or None,
        position_m=centre_m,
        semi_axes_m=ellipse[0],
        yaw_deg=ellipse[1],
        height_m=height_m,
        growth_mps=parameters.tracker_growth_mps,
    )


def _checked(name: str, stamp_s: float | None, **fields: Any) -> EstimateChange:
    try:
        return Estimate(Eavesdropper(id=name, **fields), stamp_s)
    except ValidationError as error:
        return Refused(name, _first_fault(error))


def receiver(heard: Input, altitude_m: float) -> Receiver:
    """Of a PointStamped. Raises InputError if it makes no sense."""
    if heard.frame_fault:
        raise InputError(heard.frame_fault)
    x_m, y_m, height_m = point_m(heard.message.point, heard.to_map).tolist()
    if height_m > altitude_m - 1:
        raise InputError(
            f"it must be at least 1 m under the vehicle's lowest altitude, {altitude_m:g} m"
        )
    try:
        return Receiver(position_m=(x_m, y_m), height_m=height_m)
    except ValidationError as error:
        raise InputError(_first_fault(error)) from None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    key = str(fault["loc"][0])
    return f"{_MESSAGE_FIELDS.get(key, key)}: {fault['msg'].removeprefix('Value error, ')}"
