"""Where the vehicle is on the map, and why that is not known well enough to set off."""

import math

import numpy as np

from secure_planner.flight.signals import VehicleState
from secure_planner.model.airspace import Airspace
from secure_planner.model.arrays import as_points
from secure_planner.model.scenario import Scenario
from secure_planner.px4.frames import Alignment
from secure_planner.px4.link import Estimate


class Locator:
    def __init__(self, scenario: Scenario, max_transit_m: float, is_simulated: bool) -> None:
        self._scenario, self._max_transit_m = scenario, max_transit_m
        self._is_simulated = is_simulated
        self._airspace = Airspace.of(scenario)
        self._knows_the_ground = False
        self.alignment = Alignment(scenario)
        self.state: VehicleState | None = None  # On PX4's clock. None unless valid and placed
        self.obstacle: str | None = None

    def observe(self, estimate: Estimate, awaits_take_off: bool) -> None:
        self.state = None
        if not estimate.is_valid:
            self.obstacle = "Waiting for PX4's position estimate to be valid"
        elif self._scenario.origin and estimate.reference_deg is None:
            self.obstacle = "Waiting for PX4's global position, which the scenario's origin needs"
        else:
            self.alignment.follow(estimate)
            self._find_the_ground(estimate, awaits_take_off)
            self.state = self.alignment.state(estimate) if self._knows_the_ground else None
            self.obstacle = self._misplacement()

    def transit_obstacle(self) -> str | None:
        """The way to the start is straight, so the airspace must allow that."""
        if self._airspace is None or self.state is None:
            return None
        ends_m = np.array([self.state.position_m[:2], self._scenario.uav.start_m])
        offence = self._airspace.offence(as_points(ends_m))
        return offence and f"The straight way to the start point {offence}; move the vehicle"

    def _find_the_ground(self, estimate: Estimate, awaits_take_off: bool) -> None:
        if awaits_take_off:
            self.alignment.take_off_from(estimate.position_ned_m)
        elif self._is_simulated and not self._knows_the_ground:  # In the air from an earlier run
            self.alignment.take_off_from(estimate.position_ned_m * [1, 1, 0])
        self._knows_the_ground |= awaits_take_off or self._is_simulated

    def _misplacement(self) -> str | None:
        if self.state is None:
            return "Waiting for PX4 to land and disarm: its take-off point is not known"
        away_m = math.dist(self.state.position_m[:2], self._scenario.uav.start_m)
        if away_m <= self._max_transit_m:
            return None
        return (
            f"The start point is {away_m:,.0f} m from the vehicle, which is more than"
            " max_transit_m. Is the scenario's origin right?"
        )
