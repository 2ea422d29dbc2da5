"""From a tracker's pose to the region that holds its eavesdropper."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.confidence import radius_in_sigmas
from secure_planner.flight.signals import EstimateChange, Refused, RegionEstimate
from secure_planner.geometry.confidence_ellipse import confidence_ellipse
from secure_planner.ros.support.conversions import point_m
from secure_planner.ros.support.estimate_messages import Arrival, checked
from secure_planner.ros.support.frames import Input
from secure_planner.ros.support.nodes import TrackerParameters
from secure_planner.scenario.fields import FARTHEST_M

_PLANNED_AGE_S = 0.25  # Of a pose at 10 Hz, by the end of the setpoints that rest on it


def tracked_change(
    name: str,
    heard: Input,
    arrival: Arrival,
    parameters: TrackerParameters,
    promised_chance: float,
) -> EstimateChange:
    """Of a PoseWithCovarianceStamped. The ellipse and the span of heights enclose the ellipsoid
    that holds all but the allowed chance. The trackers share the scenario's promise."""
    message, to_map, frame_fault = heard
    if frame_fault:
        return Refused(name, frame_fault)
    given_m2 = np.reshape(message.pose.covariance, (6, 6))
    covariance_m2 = to_map.horizontal_covariance(given_m2) if to_map else given_m2[:2, :2]
    height_m2 = to_map.vertical_variance(given_m2) if to_map else float(given_m2[2, 2])
    chance = promised_chance / max(len(parameters.tracker_topics), 1)
    if parameters.tracker_confidence:
        chance = 1 - parameters.tracker_confidence
    sigmas = radius_in_sigmas(chance, 3 if height_m2 else 2)
    try:
        semi_axes_m, yaw_deg = confidence_ellipse(covariance_m2, sigmas)
    except ValueError as error:
        return Refused(name, f"its covariance {error}")
    *centre_m, height_m = point_m(message.pose.pose.position, to_map).tolist()
    # A tracker on a plane may put NaN or -1 there. It then knows nothing of the height.
    height_error_m = sigmas * math.sqrt(height_m2) if height_m2 >= 0 else math.inf
    place = {"position_m": centre_m, "semi_axes_m": semi_axes_m, "yaw_deg": yaw_deg}
    heights = {"height_m": height_m, "height_error_m": min(height_error_m, FARTHEST_M)}
    change = checked(name, arrival, place | heights | {"growth_mps": parameters.tracker_growth_mps})
    if isinstance(change, Refused) or not parameters.tracker_growth_mps:
        return change
    grown_m = parameters.tracker_growth_mps * _PLANNED_AGE_S
    steady = {"semi_axes_m": tuple(each + grown_m for each in semi_axes_m), "growth_mps": 0.0}
    return replace(change, planned=RegionEstimate(change.eavesdropper.model_copy(update=steady)))
