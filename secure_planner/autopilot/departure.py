"""From waiting for the vehicle to hovering at the start point."""

import math

import numpy as np

from secure_planner.autopilot import ramps
from secure_planner.autopilot.locator import Locator
from secure_planner.autopilot.phases import Phase, Stage
from secure_planner.autopilot.steering import AT_REST_MPS, Steering
from secure_planner.autopilot.transport import Condition, Mode, Pilot
from secure_planner.flight.signals import Command

PATIENCE_S = 60.0  # For the vehicle to settle at the start, and a mission to begin
_LEAD_IN_S = 1.0  # Of setpoints, before PX4 is first asked for Offboard
_SETTLED_M = 1.0


class Departure:
    def __init__(
        self, stage: Stage, locator: Locator, steering: Steering, pilot: Pilot | None
    ) -> None:
        self._stage, self._locator, self._steering, self._pilot = stage, locator, steering, pilot

    def get_ready(self, condition: Condition, planner_obstacle: str | None) -> None:
        """Call with each estimate, until the vehicle is ours."""
        stage, pilot, state = self._stage, self._pilot, self._locator.state
        obstacle = (pilot.prepare(stage.now.wall_s) if pilot else None) or self._locator.obstacle
        if obstacle or state is None:
            stage.enter(Phase.WAITING, obstacle or stage.words)
            return
        self._steering.reference = ramps.at_rest(state.position_m)
        here = Command(state.position_m, state.velocity_mps, np.zeros(3))
        if obstacle := self._steering.transit_obstacle(here):
            stage.enter(Phase.WAITING, obstacle + "; move the vehicle" * self._is_airspace_known)
        elif planner_obstacle:
            stage.enter(Phase.WAITING, planner_obstacle)
        elif stage.phase is Phase.WAITING:
            self._begin_streaming(condition)
        elif condition.is_ours:
            self._set_off(here)
        elif pilot and stage.now.since(stage.entered) > _LEAD_IN_S:
            pilot.engage(stage.now.wall_s)

    def approach(self) -> str | None:
        """Call with each estimate from then on. Returns why it gives up, if it does."""
        stage, steering = self._stage, self._steering
        if stage.phase is Phase.BARRED:
            steering.come_to_rest(stage.now, may_move=self._locator.state is not None)
        else:
            steering.follow_route(stage.now)
        if (left_s := steering.route_left_s(stage.now)) > 0 or stage.phase is Phase.AT_START:
            return None
        if stage.phase is Phase.BARRED:
            if not steering.transit_obstacle(steering.reference):
                self._set_off(steering.reference)
        elif self._is_settled():
            stage.enter(Phase.AT_START, "At the start point")
        elif -left_s > PATIENCE_S:
            return f"The vehicle did not settle at the start within {PATIENCE_S:g} s"
        return None

    def mind_the_zones(self) -> None:
        """Call during the approach, when they change."""
        stage, steering = self._stage, self._steering
        if stage.phase is not Phase.BARRED and (obstacle := steering.obstacle_ahead(stage.now)):
            steering.brake(stage.now)
            words = f"The straight route to the start point {obstacle}; waiting until it is clear"
            stage.enter(Phase.BARRED, words)

    @property
    def _is_airspace_known(self) -> bool:
        return not self._steering.has_doubt

    def _begin_streaming(self, condition: Condition) -> None:
        stage = self._stage
        if self._pilot:
            stage.enter(Phase.STREAMING, "Switching to Offboard, and arming")
        elif condition.is_armed and (condition.in_failsafe or condition.mode is Mode.OFFBOARD):
            stage.words = "Waiting for the pilot to pick a mode: setpoints now could take control"
        else:
            stage.enter(Phase.STREAMING, "Ready: waiting for the pilot to arm and select Offboard")

    def _set_off(self, begin: Command) -> None:
        stage, steering = self._stage, self._steering
        stage.has_flown = True
        steering.go_to_start(begin, stage.now)
        stage.enter(Phase.CLIMBING, f"Climbing to the start, for {steering.route.duration_s:.0f} s")

    def _is_settled(self) -> bool:
        return (
            (state := self._locator.state) is not None
            and math.dist(state.position_m, self._steering.reference.position_m) < _SETTLED_M
            and math.hypot(*state.velocity_mps) < AT_REST_MPS
        )
