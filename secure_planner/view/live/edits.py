"""What a person can do to a region on the live page."""

from typing import Any

from secure_planner.common.arrays import as_pairs, as_points
from secure_planner.geometry.outlines import rings_m
from secure_planner.scenario.models import Eavesdropper
from secure_planner.view.scene import AgedRegion, size_m


def centre_now_m(region: AgedRegion) -> complex:
    eve = region.eavesdropper
    return eve.centre_m + complex(*eve.velocity_mps) * region.age_s


def reshaped(
    region: AgedRegion, centre_m: complex, new_size_m: float | None = None
) -> Eavesdropper:
    """The same shape and motion as a fresh estimate, at that centre and perhaps of another size.

    Raises ValidationError if that is off the map, or leaves a polygon no area.
    """
    eve, old_size_m = region.eavesdropper, size_m(region.eavesdropper)
    scale = 1.0 if new_size_m is None or not old_size_m else new_size_m / old_size_m
    shape: dict[str, Any] = {"position_m": (centre_m.real, centre_m.imag)}
    if eve.polygon_m:
        moved_m = (centre_m + scale * (as_points(ring_m) - eve.centre_m) for ring_m in rings_m(eve))
        rim_m, *holes_m = (as_pairs(ring_m).tolist() for ring_m in moved_m)
        shape = {"polygon_m": rim_m, "holes_m": holes_m}
    elif eve.semi_axes_m and old_size_m:
        shape["semi_axes_m"] = [scale * axis_m for axis_m in eve.semi_axes_m]
    elif new_size_m is not None:
        shape |= {"radius_m": new_size_m, "semi_axes_m": None, "yaw_deg": None}
    return Eavesdropper.model_validate(eve.model_dump() | shape)
