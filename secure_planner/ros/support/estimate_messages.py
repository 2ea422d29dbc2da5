"""Between the messages that say where eavesdroppers and the receiver are, and our own types."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from pydantic import ValidationError

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import Estimate, EstimateChange, Refused, Withdrawn
from secure_planner.geometry.confidence_ellipse import confidence_ellipse
from secure_planner.msg import EveEstimate, EveEstimateArray
from secure_planner.ros.support.conversions import frame_fault, header, seconds
from secure_planner.ros.support.nodes import TrackerParameters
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


def estimates_message(stamp_s: float, changes: list[EstimateChange]) -> EveEstimateArray:
    message = EveEstimateArray(header=header(stamp_s))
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


def estimate_changes(message: EveEstimateArray) -> list[EstimateChange]:
    return [_estimate_change(entry, message) for entry in message.estimates]


def _estimate_change(entry: EveEstimate, message: EveEstimateArray) -> EstimateChange:
    if entry.remove:
        return Withdrawn(entry.id, seconds(message.header.stamp) or None)
    semi_axes_m, centre_m = entry.semi_axes.tolist(), (entry.position.x, entry.position.y)
    if bool(entry.radius) + any(semi_axes_m) + bool(entry.polygon) > 1:
        return Refused(entry.id, "give only one of radius, semi_axes and polygon")
    shape: dict[str, Any] = {"position_m": centre_m, "radius_m": entry.radius}
    if any(semi_axes_m):
        yaw_deg = math.degrees(entry.yaw) % 360
        shape = {"position_m": centre_m, "semi_axes_m": semi_axes_m, "yaw_deg": yaw_deg}
    elif entry.polygon:
        shape = {"polygon_m": [(corner.x, corner.y) for corner in entry.polygon]}
    motion = {"velocity_mps": entry.velocity.tolist(), "growth_mps": entry.growth}
    return _checked(entry.id, message, height_m=entry.position.z, **shape, **motion)


def tracked_change(
    name: str, message: PoseWithCovarianceStamped, parameters: TrackerParameters
) -> EstimateChange:
    covariance_m2, centre = np.reshape(message.pose.covariance, (6, 6)), message.pose.pose.position
    try:
        ellipse = confidence_ellipse(covariance_m2[:2, :2], parameters.tracker_confidence)
    except ValueError as error:
        return Refused(name, f"its covariance {error}")
    return _checked(
        name,
        message,
        position_m=(centre.x, centre.y),
        semi_axes_m=ellipse[0],
        yaw_deg=ellipse[1],
        height_m=centre.z,
        growth_mps=parameters.tracker_growth_mps,
    )


def _checked(name: str, message: Any, **fields: Any) -> EstimateChange:
    if fault := frame_fault(message):
        return Refused(name, fault)
    try:
        return Estimate(Eavesdropper(id=name, **fields), seconds(message.header.stamp) or None)
    except ValidationError as error:
        return Refused(name, _first_fault(error))


def receiver(message: PointStamped, altitude_m: float) -> Receiver:
    """Raises InputError if it makes no sense."""
    if fault := frame_fault(message):
        raise InputError(fault)
    point = message.point
    if point.z > altitude_m - 1:
        raise InputError(
            f"it must be at least 1 m under the vehicle's lowest altitude, {altitude_m:g} m"
        )
    try:
        return Receiver(position_m=(point.x, point.y), height_m=point.z)
    except ValidationError as error:
        raise InputError(_first_fault(error)) from None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    key = str(fault["loc"][0])
    return f"{_MESSAGE_FIELDS.get(key, key)}: {fault['msg'].removeprefix('Value error, ')}"
