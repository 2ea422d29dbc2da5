"""Where the vehicle is told to be: by the planner's commands, or along a route of our own."""

import math

import numpy as np

from secure_planner.autopilot import ramps
from secure_planner.autopilot.clocks import NEVER, Moment
from secure_planner.autopilot.routes import AutopilotRoutes, TimedPath
from secure_planner.common.arrays import Floats
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.scenario.models import Scenario

AT_REST_MPS = 0.4
_COMMAND_LIFE_S = 0.5
_OLDEST_COMMAND_S = 5.0  # On a fast simulator's clock
_FARTHEST_COMMAND_M = 25.0  # From both the vehicle and the command before


class Steering:
    def __init__(self, scenario: Scenario, routes: AutopilotRoutes) -> None:
        self._scenario, self.routes = scenario, routes
        self.has_doubt = False  # Whether there may be a live zone where none is known
        self.reference = self._command = ramps.at_rest(scenario.uav.start_xyz_m)
        self._commanded = self._set_off = NEVER
        self.route: ramps.Ramp | ramps.Along = ramps.Ramp(self.reference)
        self.path: TimedPath | None = None  # That the vehicle is on. A stop may have to follow it

    def hear(self, command: Command, age_s: float, now: Moment, state: VehicleState | None) -> bool:
        """Returns whether the command counts, as one that is out of time or place does not."""
        vectors = command.position_m, command.velocity_mps, command.accel_mps2
        known = [each.position_m for each in (self.reference, state) if each]
        is_near = any(math.dist(command.position_m, each) < _FARTHEST_COMMAND_M for each in known)
        is_timely = -_COMMAND_LIFE_S < age_s < _OLDEST_COMMAND_S
        if not (is_timely and is_near and np.isfinite(vectors).all()):
            return False
        self._command, self._commanded = command, Moment(now.flight_s - age_s, now.wall_s)
        return True

    def has_command(self, now: Moment) -> bool:
        return now.since(self._commanded) <= _COMMAND_LIFE_S

    def await_command(self, now: Moment) -> None:
        """The reference stands in for a first command that has yet to come."""
        if not self.has_command(now):
            self._command, self._commanded = self.reference, now

    def follow_command(self, now: Moment) -> None:
        self.reference = ramps.coasted(self._command, now.flight_s - self._commanded.flight_s)

    def follow_route(self, now: Moment) -> None:
        self.reference = self.route.at(now.flight_s - self._set_off.flight_s)

    def route_left_s(self, now: Moment) -> float:
        """Negative once it is over."""
        return self.route.duration_s - (now.flight_s - self._set_off.flight_s)

    def obstacle_ahead(self, now: Moment) -> str | None:
        """What the live zones have against the rest of the route, such as "is inside the zone"."""
        ahead_m = self.route.ahead_m(now.flight_s - self._set_off.flight_s)
        return self._doubt or self.routes.live_offence(*ahead_m)

    def brake(self, now: Moment) -> None:
        self._fly(self.routes.stop(self.reference, self.path, now.flight_s), now)

    def come_to_rest(self, now: Moment, may_move: bool) -> None:
        """Follow the route. If it ends in a live zone, go on to the nearest place that is clear."""
        self.follow_route(now)
        is_over = self.route_left_s(now) <= 0
        if may_move and is_over and (route := self.routes.way_out(self.reference.position_m)):
            self.path = None
            self._fly(route, now)

    def transit_obstacle(self, begin: Command) -> str | None:
        """It brakes, climbs and flies straight to the start, so the airspace must allow that."""
        offence = self._doubt or self.routes.transit_offence(*self._transit(begin).corners_m)
        return offence and f"The straight route to the start point {offence}"

    def go_to_start(self, begin: Command, now: Moment) -> None:
        self._fly(self._transit(begin), now)

    def landing_obstacle(self) -> str | None:
        offence = self._doubt or self.routes.landing_offence(self.reference.position_m)
        return offence and f"the descent {offence}"

    @property
    def is_sky_clear(self) -> bool:
        """Whether the autopilot may fly as it likes."""
        return not (self.routes.has_obstacles or self.has_doubt)

    def go_home(self, home_m: Floats, now: Moment, state: VehicleState | None) -> str | None:
        """Set off from the goal, or return why not."""
        if state and ErrorBound.of(self._scenario).radius_m(state) > self.routes.margin_m:
            return "the fix is too poor to fly home"
        if self.has_doubt or (path := self.routes.home(self.reference, home_m)) is None:
            return "the airspace bars the route home"
        self.path = now.flight_s + path.times_s, path.xyz_m
        self._fly(ramps.Along(path), now)
        return None

    @property
    def _doubt(self) -> str | None:
        return "may meet a zone that was refused or cannot be heard" if self.has_doubt else None

    def _transit(self, begin: Command) -> ramps.Ramp:
        uav = self._scenario.uav
        return ramps.transit(begin, uav.start_xyz_m, uav.max_speed_mps)

    def _fly(self, route: ramps.Ramp | ramps.Along, now: Moment) -> None:
        self.route, self._set_off = route, now
