"""The receding horizon: when to replan, from which state, and which reference is in force.

Each replan solves all that is left of the mission, so the horizon shrinks toward the deadline.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import PlanningError
from secure_planner.flight.briefing import Briefing, Fit
from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.hysteresis import LARGE_SHIFT, EstimateHysteresis, largest_shift_m
from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.lean import unforeseen_deg
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S
from secure_planner.flight.reference import Reference
from secure_planner.flight.replan import ReplanRequest, Reply, fallback_reference
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import SAME_TIME_S, RateForecast
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.flight.world import World
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.areas import mast_in_reach
from secure_planner.geometry.kinematics import Limits, reach_m
from secure_planner.link import Link
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import direct_route_m, with_zone_margin

_MOST_RESERVED = 0.25  # The reserves may cost this share of the mission's spare distance
_TRACKING_M = 1.0  # While the MPC is this near the reference, each plan continues the last
_SEARCH_PERIOD_S = 2.0  # Least time between replans that also try the initial guesses
_REASONS_SHOWN = 3
_MOST_FORECAST = 200  # Slots
_PARTED_M = 0.2
# A plan begins after it is expected: so many times as late as the last of its kind came.
_LEAD_FACTOR, _LONGEST_LEAD_S = 1.25, 10.0


def _cruise_limits(whole: Problem, route_m: Floats, settings: FlightSettings) -> Limits:
    """The limits minus the reserves for catching up. A tight deadline shrinks the reserves."""

    def less(share: float) -> Limits:
        assert whole.limits.accel_mps2 is not None
        kept = 1 - share * settings.speed_reserve
        return Limits(
            whole.limits.speed_mps * kept,
            whole.limits.accel_mps2 * (1 - share * settings.accel_reserve),
            whole.limits.climb_mps * kept,
            whole.limits.descent_mps * kept,
        )

    slot_count = whole.slot_count - 1  # The first plan begins a slot after the start
    flat_out_m, cruising_m = (reach_m(slot_count, whole.slot_s, less(share)) for share in (0, 1))
    needed_s = whole.limits.speeds.passing_times_s(route_m)[-1]
    needed_m = whole.limits.speed_mps * needed_s
    affordable_m = _MOST_RESERVED * max(flat_out_m - needed_m, 0.0)
    cost_m = flat_out_m - cruising_m
    return less(affordable_m / cost_m if cost_m > affordable_m else 1)


class ReplanScheduler:
    """`now_s` is mission time, and `clock_s` the same moment on the clock of the estimates."""

    def __init__(
        self,
        briefing: Briefing,
        settings: FlightSettings,
        world: World,
        ledger: EnergyLedger,
        mpc: TrackingMpc,
    ) -> None:
        whole = briefing.whole
        self._whole, self._scenario = whole, briefing.scenario
        self._world, self._ledger, self._mpc = world, ledger, mpc
        self._fitted = briefing.fit  # That of the airspace in force
        self._asked = briefing.fit  # That of the last request
        self.barred: str | None = None  # Why the vehicle holds until that changes
        # Only an answer for a vehicle at rest is final: from another place there may be a route.
        self._was_at_rest = False
        self._hysteresis = EstimateHysteresis(world.estimates.latest.planned, whole.scale_m)
        self._clock_start_s = max(world.now_s, 0.0)
        self._direct_route_m = direct_route_m(whole)  # A later zone may leave the start with none
        self.retune(settings)
        self._planned_slot, self._end_slot = 0, whole.slot_count
        self._reasons: list[str] = []
        self._searched: Knowledge | None = None
        self._searched_s = -math.inf
        self._asked_s, self._was_tracking = 0.0, True  # At the last request
        self._leads_s, self._is_slow = {False: 0.0, True: 0.0}, False  # By whether it searches
        self._is_solved = self._is_awaited = False
        self.is_diverted = False  # The reference is a manoeuvre that ends at rest, and no plan
        self._lacks_a_route = True  # The reference does not reach the goal when it should
        self.reference = Reference(0.0, whole.slot_s, whole.start_m[None])

    @property
    def airspace(self) -> Airspace | None:
        return self._whole.airspace

    @property
    def is_fitted(self) -> bool:
        """Whether the reference keeps as far from the zones as the position's error demands."""
        wanted = self._world.fit
        keeps_the_margin = self._fitted.error_m >= wanted.error_m or not self._margin_binds
        return keeps_the_margin and wanted.zones is self._fitted.zones

    @property
    def end_s(self) -> float:
        """When plans are to be at the goal."""
        return self._end_slot * self._whole.slot_s

    @property
    def _is_held(self) -> bool:
        return bool(self.barred or self._world.zones.doubt)

    @property
    def _margin_binds(self) -> bool:
        """Whether the position error affects the path: there is a zone, a mast or ground near."""
        scenario, uav = self._scenario, self._scenario.uav
        zone_margin_m = max(self._fitted.error_m, self._world.fit.error_m) + uav.airspace_margin_m
        if self.airspace or scenario.no_fly_zones or scenario.buildings:
            return True
        if mast_in_reach(scenario, zone_margin_m):
            return True
        return uav.lowest_m < min(zone_margin_m, uav.altitude_m)

    def forecast(self, now_s: float, clock_s: float) -> RateForecast:
        """Along the reference, from now until the deadline."""
        problem, left_s = replace(self._whole, link=self._link()), self._scenario.duration_s - now_s
        left_s = min(left_s, max(self.end_s, self.reference.times_s[-1]) - now_s)
        count = min(math.ceil(left_s / problem.slot_s), _MOST_FORECAST)
        if count < 1:
            return RateForecast(clock_s, problem.slot_s, np.zeros(0), np.zeros(0))
        times_s = now_s + left_s / count * (np.arange(count) + 0.5)
        code, price = problem.link.code, self.reference.energy_price
        try:
            gains = problem.gains(self.reference.positions_m(times_s), times_s / problem.slot_s)
        except PlanningError:  # The channel has no sound gain somewhere on the way
            return RateForecast(clock_s, problem.slot_s, np.zeros(0), np.zeros(0))
        rates = code.code_rates(gains, code.best_power_w(gains, price, problem.peak_power_w))
        return RateForecast(clock_s, left_s / count, *(rates * (rates[0] > rates[1])[None]))

    def retune(self, settings: FlightSettings) -> None:
        self._cruise = _cruise_limits(self._whole, self._direct_route_m, settings)

    def rejoin(self, now_s: float, clock_s: float, reason: str) -> None:
        """Replan after an interruption. If the MPC has left the reference, drop the reference and
        any plan being solved, and fly the fallback path until the next plan."""
        self.replan_for([reason])
        if self._is_tracking(now_s):
            return
        if self._is_held:
            self.divert(self._mpc.braking_reference())
        else:
            self.reference = self._fallback(now_s, clock_s)
            self.is_diverted = self._lacks_a_route = False

    def fall_back(self, now_s: float, clock_s: float) -> None:
        """For when there is no plan to wait for: take the fallback path, unless there is a route to
        the goal already. In a town, finding it may delay a tick."""
        is_stopping = self.is_diverted and now_s < self.reference.times_s[-1]
        if self._lacks_a_route and self.is_fitted and not (is_stopping or self._is_held):
            self._join(self._fallback(now_s, clock_s))

    def head_straight(self, now_s: float, clock_s: float) -> None:
        """Make for the goal while the next plan is solved, if no zone is in the way."""
        self._clock_start_s, self._lacks_a_route = round(clock_s - now_s, 4), True
        request = self._request(now_s, self._next_slot(now_s), search=False)
        straight = fallback_reference(
            replace(request, problem=replace(request.problem, airspace=None))
        )
        if not self._is_held and (self.airspace is None or self.airspace.is_clear(straight.xyz_m)):
            self._join(replace(straight, why_silent=None))  # That is for the plan to say

    def divert(self, manoeuvre: Reference) -> None:
        """Fly this, until a plan that keeps clear of the zones takes over from it."""
        self.reference, self.is_diverted, self._lacks_a_route = manoeuvre, True, True
        self._is_solved = self._is_awaited = False
        self._was_at_rest = False

    def halt(self) -> None:
        """Stop along the reference, which is known to keep clear."""
        if not self.is_diverted:
            stop = self.reference.braked(self._mpc.now_s, self._mpc.curved_braking_mps2)
            self.divert(replace(stop, energy_price=self.reference.energy_price))

    def end_at(self, now_s: float, clock_s: float, end_s: float, reason: str) -> None:
        """Plan to arrive then. A time that cannot be met means as soon as possible."""
        before = self._end_slot
        self._end_slot = math.floor(end_s / self._whole.slot_s + SAME_TIME_S)
        if self._end_slot != before:
            self._is_solved = self._is_awaited = False
            self.replan_for([reason])
        if self._end_slot < before:
            self.head_straight(now_s, clock_s)

    def replan_for(self, reasons: list[str]) -> None:
        """Have the next request made at once, not at the next slot."""
        self._reasons = list(dict.fromkeys(self._reasons + reasons))[: _REASONS_SHOWN + 1]

    def next_request(self, now_s: float, clock_s: float) -> tuple[ReplanRequest, str] | None:
        """The replan that is due, if one is, and what prompted it."""
        self._clock_start_s = start_s = round(clock_s - now_s, 4)
        world = self._world
        self.replan_for(self._hysteresis.follow(world.estimates.latest.planned, clock_s, start_s))
        slot, fit = self._next_slot(now_s), world.fit
        if world.zones.doubt:
            return None
        if change := self._change_since(self._asked):
            self.replan_for([change])
        elif (self.barred and self._was_at_rest) or (
            slot == self._planned_slot and not self._reasons
        ):
            return None
        reason = ", ".join(self._reasons[:_REASONS_SHOWN])
        reason += ", and more" if len(self._reasons) > _REASONS_SHOWN else ""
        # A change gets a quick replan from the last path. The slow search waits for a calm slot.
        search = not reason and self._is_search_due(now_s)
        self._is_slow = search or not self._is_solved
        if self._is_slow:
            self._searched, self._searched_s = self._hysteresis.steady, now_s
        self._planned_slot, self._reasons, self._is_awaited = slot, [], True
        request = self._request(
            now_s, self._next_slot(now_s + self._leads_s[self._is_slow]), search
        )
        self._was_tracking = self._is_tracking(now_s)
        self._was_at_rest = self.is_diverted and now_s >= self.reference.times_s[-1]
        self._asked, self._asked_s = fit, now_s
        if self.barred or self._change_since(self._fitted):
            scenario = fit.zones.in_(self._scenario)
            zone_margin_m = fit.error_m + scenario.uav.airspace_margin_m
            refit = partial(with_zone_margin, scenario=scenario, margin_m=zone_margin_m)
            request = replace(request, refit=refit)
        return request, reason

    def adopt(self, reply: Reply) -> bool:
        """Put the reply in force. Returns False if it is out of date, or cannot be joined."""
        if not self._is_awaited:
            return False
        if reply.barred:
            self._bar(reply.barred)
            return True
        if fitted := reply.refitted:
            low_m, high_m, airspace = fitted.lowest_m, fitted.highest_m, fitted.airspace
            self._whole = replace(self._whole, lowest_m=low_m, highest_m=high_m, airspace=airspace)
            self._fitted, self.barred, self._searched = self._asked, None, None
        took_s = max(self._mpc.now_s - self._asked_s, 0.0)
        self._leads_s[self._is_slow] = min(_LEAD_FACTOR * took_s, _LONGEST_LEAD_S)
        if not self._is_in_time(reply.reference):
            self._planned_slot = 0
            if self._is_slow:
                self._searched, self._searched_s = None, -math.inf
            return False
        if not self._join(reply.reference):
            return False
        self._is_solved = True
        if reply.failure:  # The failed solve may have been a search, so search again
            self._searched = None
        return True

    def _change_since(self, fit: Fit) -> str | None:
        """What an airspace that was built for it lacks."""
        wanted = self._world.fit
        if wanted.zones is not fit.zones:
            return "the no-fly zones changed"
        if wanted.error_m != fit.error_m and self._margin_binds:
            return f"the position may be {wanted.error_m:.1f} m off"
        return None

    def _bar(self, cause: str) -> None:
        self.halt()
        asked, self._is_solved = self._asked, False
        if asked.zones is self._fitted.zones and asked.error_m > self._fitted.error_m:
            self.barred = (
                f"The position fix is too poor for these zones ({cause}); holding until it improves"
            )
        else:
            self.barred = f"The goal is cut off ({cause}); holding until the zones change"

    def _is_in_time(self, reference: Reference) -> bool:
        """False once it has parted from what is flown, as the MPC would cut across to it."""
        now_s = self._mpc.now_s
        here_m, flown_m = (
            each.positions_m(np.array([now_s]))[0] for each in (reference, self.reference)
        )
        if self._was_tracking:
            return math.dist(here_m, flown_m) <= _PARTED_M
        return math.dist(here_m, self._mpc.position_m) <= _TRACKING_M

    def _join(self, reference: Reference) -> bool:
        """Fly it, or else stop: a fallback path brakes in a straight line, whatever is there."""
        airspace, ahead_m = self.airspace, reference.ahead(self._mpc.now_s)[1]
        must_stop = airspace is not None and airspace.is_closed_in_on(ahead_m)
        if self._is_no_short_cut(reference, must_stop):
            self._lacks_a_route = False
            return False
        if must_stop:
            self.halt()
            return False
        self.reference, self.is_diverted, self._lacks_a_route = reference, False, False
        return True

    def _is_no_short_cut(self, reference: Reference, must_stop: bool) -> bool:
        """Whether a path that is meant to arrive sooner would not. The fallback path slows for its
        turns, so the rest of a plan may be quicker."""
        if not (reference.is_late and self._end_slot < self._whole.slot_count) or self.is_diverted:
            return False
        if self.airspace and not self.airspace.is_clear(self.reference.ahead(self._mpc.now_s)[1]):
            return False
        stop_s = 2 * self._whole.limits.speed_mps / self._mpc.curved_braking_mps2 * must_stop
        return bool(reference.times_s[-1] + stop_s > self.reference.times_s[-1] + SAME_TIME_S)

    def _fallback(self, now_s: float, clock_s: float) -> Reference:
        self._clock_start_s = round(clock_s - now_s, 4)
        self._is_solved = self._is_awaited = False
        return fallback_reference(self._request(now_s, self._next_slot(now_s), search=False))

    def _next_slot(self, now_s: float) -> int:
        return math.floor(now_s / self._whole.slot_s + SAME_TIME_S) + 1

    def _is_tracking(self, now_s: float) -> bool:
        now, mpc = np.array([now_s]), self._mpc
        return math.dist(self.reference.positions_m(now)[0], mpc.coast_m(now)[0]) <= _TRACKING_M

    def _is_search_due(self, now_s: float) -> bool:
        if now_s < self._searched_s + _SEARCH_PERIOD_S:
            return False
        if self._searched is None or self.reference.is_late:
            return True
        start_s = self._clock_start_s
        shift_m = largest_shift_m(self._searched, self._hysteresis.steady, start_s + now_s, start_s)
        return shift_m > LARGE_SHIFT * self._whole.scale_m

    def _approach_m(self, now_s: float, slot: int) -> Floats:
        """The reference positions from the slot before this one until `slot`, (n, 3).

        Not the measured ones: the last leg is flown flat out, so from a vehicle that lags at all
        the problem would have no solution.
        """
        times_s = np.arange(self._next_slot(now_s) - 2, slot + 1) * self._whole.slot_s
        if self._is_tracking(now_s):
            return self.reference.positions_m(times_s)
        return self._mpc.coast_m(times_s)

    def _link(self) -> Link:
        """With the listeners and the lean that plans are made for."""
        link = self._whole.link.to(self._hysteresis.steady.terminals(self._clock_start_s))
        if lean := self._world.planned_lean:
            lean_deg = lean.degrees(self.reference.rms_accel_mps2 if self._is_solved else 0.0)
            link.channel.tilt_deg = lean_deg + unforeseen_deg(self._scenario.uav, SETPOINT_LIFE_S)
        return link

    def _request(self, now_s: float, slot: int, search: bool) -> ReplanRequest:
        whole, approach_m = self._whole, self._approach_m(now_s, slot)
        slot_count = self._end_slot - slot
        time_left_s = max(slot_count, 1) * whole.slot_s
        clock_s, ahead_s = self._clock_start_s + now_s, slot * whole.slot_s - now_s
        previous = self.reference if self._is_solved else None
        problem = replace(
            whole,
            link=self._link(),
            start_s=slot * whole.slot_s,
            start_m=approach_m[-1],
            start_velocity_mps=(approach_m[-1] - approach_m[-2]) / whole.slot_s,
            slot_count=slot_count,
            mean_power_w=self._ledger.projected_j(clock_s, clock_s + ahead_s) / time_left_s,
        )
        return ReplanRequest(problem, self._cruise, approach_m[:-1], previous, search)
