"""Where the vehicle is on the map, and why that is not known well enough to set off."""

import math
from dataclasses import replace

from secure_planner.autopilot.frames import Alignment
from secure_planner.autopilot.transport import Estimate, Transport
from secure_planner.flight.signals import VehicleState
from secure_planner.scenario.models import Scenario


class Locator:
    def __init__(
        self,
        scenario: Scenario,
        transport: Transport,
        max_transit_m: float,
        is_simulated: bool,
        is_flat: bool,
    ) -> None:
        self._scenario, self._transport, self._name = scenario, transport, transport.name
        self._max_transit_m = max_transit_m
        self._is_simulated, self._is_flat = is_simulated, is_flat
        self._alignment: Alignment | None = None
        self.state: VehicleState | None = None  # None unless valid and placed
        self.obstacle: str | None = None

    @property
    def alignment(self) -> Alignment:
        """There is one as soon as there has been a state."""
        assert self._alignment is not None
        return self._alignment

    def observe(self, estimate: Estimate, awaits_take_off: bool) -> None:
        self.state = None
        if not estimate.is_valid:
            self.obstacle = f"Waiting for {self._name}'s position estimate to be valid"
        elif self._scenario.origin and estimate.reference is None:
            self.obstacle = f"Waiting for {self._name}'s global position, which the origin needs"
        else:
            self._find_the_ground(estimate, awaits_take_off)
            if self._alignment:
                self._alignment.follow(estimate)
                self.state = self._alignment.state
            self.obstacle = self._misplacement()

    def _find_the_ground(self, estimate: Estimate, awaits_take_off: bool) -> None:
        if awaits_take_off:
            self._alignment = Alignment(self._scenario, self._transport, estimate, self._is_flat)
        elif self._is_simulated and self._alignment is None:  # In the air from an earlier run
            below = replace(estimate, position_ned_m=estimate.position_ned_m * [1, 1, 0])
            self._alignment = Alignment(self._scenario, self._transport, below, self._is_flat)

    def _misplacement(self) -> str | None:
        if self.state is None:
            return f"Waiting for {self._name} to land and disarm: its take-off point is not known"
        away_m = math.dist(self.state.position_m[:2], self._scenario.uav.start_m)
        if away_m <= self._max_transit_m:
            return None
        return (
            f"The start point is {away_m:,.0f} m from the vehicle, which is more than"
            " max_transit_m. Is the scenario's origin right?"
        )
