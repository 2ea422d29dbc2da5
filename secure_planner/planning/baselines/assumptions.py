"""What the paper's methods assume. Each check raises InputError, with the cause."""

import importlib

from secure_planner.common import extras
from secure_planner.common.errors import InputError
from secure_planner.scenario.models import Scenario


def require_papers_vehicle(scenario: Scenario, method: str) -> None:
    if scenario.uav.max_accel_mps2 is not None:
        raise InputError(
            f"the {method} method cannot handle uav.max_accel_mps2, as the paper's drone turns"
            " at once. Remove that key, or use the robust method"
        )
    if scenario.uav.lowest_m < scenario.uav.highest_m:
        raise InputError(
            f"the {method} method cannot handle uav.altitude_range_m, as the paper's drone keeps"
            " one altitude. Remove that key, or use the robust method"
        )
    if scenario.zones or scenario.named_geofences or scenario.terrain:
        raise InputError(
            f"the {method} method cannot handle no-fly zones, buildings, a geofence or terrain, as"
            " the paper's plane is empty. Use the robust method"
        )


def require_still_discs(scenario: Scenario, method: str) -> None:
    for eve in scenario.eavesdroppers:
        if eve.kind != "disc" or eve.is_moving or eve.height_error_m:
            raise InputError(
                f"the {method} method cannot handle {eve.id!r}, as the paper's regions are discs"
                " at a known height that stay still. Use the robust method"
            )


def require_cvxpy(_: Scenario, method: str) -> None:
    extras.require("cvxpy", f"the {method} method")
    importlib.import_module("cvxpy")  # It takes a second, which must not count as solve time


def on_papers_link(scenario: Scenario) -> Scenario:
    """The scenario as Algorithm 1 assumes it: no margins, isotropic antennas, every power and rate
    on offer, and no listeners but the eavesdroppers."""
    ideal = scenario.with_ideal_link()
    modem_keys = "min_power_dbm", "power_step_db", "power_levels_dbm", "modes"
    radio = ideal.radio.model_copy(update=dict.fromkeys((*modem_keys, "antenna")))
    receiver = ideal.receiver.model_copy(update={"antenna": None})
    return ideal.model_copy(update={"radio": radio, "receiver": receiver, "secured_area": None})


def at_their_centres(scenario: Scenario) -> Scenario:
    """The scenario as `non-robust` assumes it: each eavesdropper is at its region's centre."""
    points = (eve.as_point(eve.centre_m, 0j) for eve in scenario.eavesdroppers)
    return on_papers_link(scenario.with_eavesdroppers(points, events=()))
