"""What is known of the world. It outlasts the missions that are flown in it."""

import math
from collections.abc import Iterable

from secure_planner.flight.battery import Battery
from secure_planner.flight.briefing import Fit
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.feed_watch import FeedWatch
from secure_planner.flight.lean import PlannedLean
from secure_planner.flight.odometry import Odometry
from secure_planner.flight.position_error import ErrorAllowance
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, TICK_S, EstimateChange, VehicleState
from secure_planner.flight.zones import Zones
from secure_planner.scenario.models import Scenario

_UNSTATED_ERROR = "Odometry has no covariance, and the scenario states no uav.position_error_m"


class World:
    """The zones, the eavesdroppers, the receiver and the vehicle. All times are the caller's."""

    def __init__(self, scenario: Scenario, settings: FlightSettings, is_simulated: bool) -> None:
        """Outside a simulation, the scenario must state the link that the radio will meet."""
        if not is_simulated:
            scenario.require_a_real_link()
        self.scenario, self.is_simulated = scenario, is_simulated
        self.zones, self.battery = Zones(scenario), Battery()
        self.estimates = Estimates(scenario)  # Of the eavesdroppers and the receiver
        self.feed = FeedWatch(self.estimates)
        self.odometry = Odometry(scenario, settings.odometry_timeout_s)
        self.allowance = ErrorAllowance(scenario.position_error_m)
        self.planned_lean = PlannedLean(scenario.uav) if scenario.radio.antenna else None
        self.now_s = self.clock_jumped_s = -math.inf  # The last time given, and the last jump
        self.clock_shift_s = 0.0  # The sum of all jumps
        self.first_start_s: float | None = None

    @property
    def fit(self) -> Fit:
        """What an airspace must be built for now."""
        return Fit(self.allowance.radius_m, self.zones.latest)

    def begin_mission(self, start_s: float, duration_s: float) -> None:
        """The scenario's regions drift and grow from the start of the first mission."""
        if self.first_start_s is None:
            self.first_start_s = start_s
        self.estimates.begin_mission(start_s, duration_s)

    def observe(self, measured: VehicleState, now_s: float | None = None) -> None:
        """Take a sample of odometry. `now_s` is when it arrived, if not at its stamp."""
        if now_s is not None:
            self.notice_clock(now_s)
        arrived_s = measured.stamp_s if now_s is None else now_s
        is_stated = self.is_simulated or self.scenario.uav.position_error_m is not None
        if not is_stated and measured.covariance_m2 is None:
            self.odometry.refuse(_UNSTATED_ERROR)
            return
        # Before the first mission, the estimator may still be settling.
        self.odometry.observe(arrived_s, measured, may_jump=self.first_start_s is None)
        if self.odometry.last_sound is measured:
            self.allowance.follow(arrived_s, self.odometry.error_bound.radius_m(measured))
            if self.planned_lean:
                self.planned_lean.follow(measured)

    def vehicle(self, now_s: float) -> VehicleState | None:
        """Its state, or None if there is no fresh and sound one."""
        return self.odometry.fresh_state(now_s)

    def hear_estimates(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        """They count from the next setpoint on."""
        self.notice_clock(now_s)
        self.feed.heard_s = now_s
        self.estimates.apply(now_s, changes)

    def notice_clock(self, now_s: float) -> None:
        """A time earlier than the last means that the clock was set back, about a tick ago."""
        if now_s < self.now_s - SAME_TIME_S:
            self.shift_clock(now_s - self.now_s - TICK_S)
        self.now_s = now_s

    def shift_clock(self, by_s: float) -> None:
        """The clock has jumped by `by_s`, while no time passed."""
        self.now_s = self.clock_jumped_s = self.now_s + by_s
        self.clock_shift_s += by_s
        self.feed.heard_s += by_s
        self.estimates.doubt_clock(self.now_s, by_s)
        self.odometry.shift_clock(by_s)
        self.battery.shift_clock(by_s)
        self.zones.forget_order()
        if self.first_start_s is not None:
            self.first_start_s += by_s
