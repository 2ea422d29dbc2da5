"""Between the messages that say where eavesdroppers and the receiver are, and our own types."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from pydantic import ValidationError
from rclpy.node import Node

from secure_planner.common.errors import InputError
from secure_planner.flight.signals import EstimateChange, Refused, RegionEstimate, Withdrawn
from secure_planner.geometry.rigid_transform import RigidTransform
from secure_planner.msg import EveEstimate, EveEstimateArray, EveRegion, EveRegionArray, Ring
from secure_planner.ros.support import topics
from secure_planner.ros.support.conversions import header, point_m
from secure_planner.ros.support.frames import Input
from secure_planner.ros.support.nodes import MAP_FRAME
from secure_planner.scenario.models import Eavesdropper, Receiver
from secure_planner.scenario.shapes import MAX_VERTICES

_MESSAGE_FIELDS = {
    "position_m": "position",
    "radius_m": "radius",
    "height_m": "position.z",
    "semi_axes_m": "semi_axes",
    "yaw_deg": "yaw",
    "polygon_m": "polygon",
    "holes_m": "holes",
    "height_error_m": "height_error",
    "velocity_mps": "velocity",
    "growth_mps": "growth",
    "floor_m": "floor",
    "ceiling_m": "ceiling",
}


class Arrival(NamedTuple):
    """When a message was made and heard. `RegionEstimate` describes the fields."""

    stamp_s: float | None = None
    heard_s: float | None = None
    is_old: bool = False


class EstimatePublisher:
    """Each change goes out on `eve_estimates` if that can carry it, and else on `eve_regions`."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._estimates = topics.ESTIMATES.publisher(node)
        self._regions = topics.REGIONS.publisher(node)

    def publish(self, stamp_s: float, changes: list[EstimateChange]) -> None:
        for needs_region, alike in itertools.groupby(changes, _needs_region):
            if needs_region:
                self._regions.publish(regions_message(stamp_s, list(alike), self._frame))
            else:
                self._estimates.publish(estimates_message(stamp_s, list(alike), self._frame))

    def is_heard_by(self, nodes: set[str]) -> bool:
        for publisher in (self._estimates, self._regions):
            readers = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
            names = {reader.node_name for reader in readers}
            if not nodes <= names or publisher.get_subscription_count() < len(names):
                return False
        return True


def _needs_region(change: EstimateChange) -> bool:
    if not isinstance(change, RegionEstimate):
        return False
    return bool(change.eavesdropper.holes_m or change.eavesdropper.height_error_m)


def estimates_message(
    stamp_s: float, changes: list[EstimateChange], frame: str = MAP_FRAME
) -> EveEstimateArray:
    return EveEstimateArray(header=header(stamp_s, frame), estimates=list(map(_entry, changes)))


def regions_message(
    stamp_s: float, changes: list[EstimateChange], frame: str = MAP_FRAME
) -> EveRegionArray:
    message = EveRegionArray(header=header(stamp_s, frame))
    for change in changes:
        region = EveRegion(estimate=_entry(change))
        if isinstance(change, RegionEstimate):
            region.holes = [Ring(corners=_points(hole_m)) for hole_m in change.eavesdropper.holes_m]
            region.height_error = change.eavesdropper.height_error_m
        message.regions.append(region)
    return message


def _entry(change: EstimateChange) -> EveEstimate:
    entry = EveEstimate(id=change.id, remove=isinstance(change, Withdrawn))
    if isinstance(change, RegionEstimate):
        eve = change.eavesdropper
        x_m, y_m = eve.position_m or (0.0, 0.0)
        entry.position = Point(x=x_m, y=y_m, z=eve.height_m)
        entry.radius, entry.yaw = eve.radius_m or 0.0, math.radians(eve.yaw_deg or 0.0)
        entry.semi_axes = list(eve.semi_axes_m or (0.0, 0.0))
        entry.polygon = _points(eve.polygon_m or ())
        entry.velocity, entry.growth = list(eve.velocity_mps), eve.growth_mps
    return entry


def _points(ring_m: Iterable[tuple[float, float]]) -> list[Point]:
    return [Point(x=x_m, y=y_m) for x_m, y_m in ring_m]


def estimate_change(
    content: EveEstimate | EveRegion, heard: Input, arrival: Arrival
) -> EstimateChange:
    """Of one entry in the message that was heard."""
    entry, holes, height_error_m = content, [], 0.0
    if isinstance(content, EveRegion):
        entry, holes, height_error_m = content.estimate, content.holes, content.height_error
    name, to_map = entry.id, heard.to_map
    if entry.remove:
        return Withdrawn(name, arrival.stamp_s, arrival.is_old)
    semi_axes_m, velocity_mps = list(entry.semi_axes), list(entry.velocity)
    if bool(entry.radius) + any(semi_axes_m) + bool(entry.polygon) > 1:
        return Refused(name, "give only one of radius, semi_axes and polygon")
    if holes and not entry.polygon:
        return Refused(name, "only a polygon may have holes")
    if heard.frame_fault:
        return Refused(name, heard.frame_fault)
    if to_map:
        if not to_map.is_level and (any(semi_axes_m) or entry.polygon or any(velocity_mps)):
            return Refused(name, "an ellipse, a polygon or a velocity needs a level frame")
        velocity_mps = to_map.turned(np.array(velocity_mps)).tolist()
    if not entry.polygon:
        fields = _round_shape(entry, semi_axes_m, to_map)
    else:
        rings = [entry.polygon, *(hole.corners for hole in holes)]
        if sum(map(len, rings)) > MAX_VERTICES + 1:  # The first corner may be given again
            return Refused(name, f"polygon: more than {MAX_VERTICES:,} corners, with its holes")
        fields = _polygon(rings, entry.position.z, to_map)
    if any(velocity_mps) or entry.growth or height_error_m:  # Each field takes time to check
        fields |= {"velocity_mps": velocity_mps, "growth_mps": entry.growth}
        fields["height_error_m"] = height_error_m
    return checked(name, arrival, fields)


def _polygon(rings: list[list[Point]], z_m: float, to_map: RigidTransform | None) -> dict[str, Any]:
    rings_m = [np.reshape([(each.x, each.y, z_m) for each in ring], (-1, 3)) for ring in rings]
    if to_map:
        rings_m = list(map(to_map.points_m, rings_m))
    rim_m, *holes_m = (ring_m[:, :2].tolist() for ring_m in rings_m)
    return {"polygon_m": rim_m, "holes_m": holes_m, "height_m": float(rings_m[0][:, 2].max())}


def _round_shape(
    entry: EveEstimate, semi_axes_m: list[float], to_map: RigidTransform | None
) -> dict[str, Any]:
    at = entry.position
    x_m, y_m, z_m = point_m(at, to_map).tolist() if to_map else (at.x, at.y, at.z)
    if not any(semi_axes_m):
        return {"position_m": (x_m, y_m), "height_m": z_m, "radius_m": entry.radius}
    yaw = entry.yaw
    if to_map and math.isfinite(yaw):
        east, north = to_map.turned(np.array([math.cos(yaw), math.sin(yaw)]))
        yaw = math.atan2(north, east)
    shape = {"semi_axes_m": semi_axes_m, "yaw_deg": math.degrees(yaw) % 360}
    return {"position_m": (x_m, y_m), "height_m": z_m, **shape}


def checked(name: str, arrival: Arrival, fields: dict[str, Any]) -> RegionEstimate | Refused:
    try:
        eve = Eavesdropper(id=name, **fields)
    except ValidationError as error:
        return Refused(name, first_fault(error))
    stamp_s, heard_s, is_old = arrival
    return RegionEstimate(eve, stamp_s, heard_s=heard_s, is_old=is_old)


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
        raise InputError(first_fault(error)) from None


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    # A clash between fields has no place of its own, and names one of them.
    key = str((fault["loc"] or getattr(fault["ctx"]["error"], "key", ["polygon_m"]))[0])
    return f"{_MESSAGE_FIELDS.get(key, key)}: {fault['msg'].removeprefix('Value error, ')}"
