"""The receding horizon: when to replan, from which state, and which reference is in force.

Each replan solves all that is left of the mission, so the horizon shrinks toward the deadline.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from secure_planner.coding.silence import why_silent
from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.flight.energy_ledger import EnergyLedger
from secure_planner.flight.hysteresis import LARGE_SHIFT, EstimateHysteresis, largest_shift_m
from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.lean import unforeseen_deg
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S, margin_m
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
from secure_planner.planning.minimum_time import direct_slots, may_arrive, slots_to_solve, too_short
from secure_planner.planning.problem import Problem
from secure_planner.planning.reachability import direct_route_m, with_zone_margin
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario

DEFAULT_ACCEL_MPS2 = 3.0
REPLAN_PERIOD_S = 0.5
_MOST_ACCEL = 0.95  # Share of the limit that plans use. The MPC needs the rest to correct errors
_MOST_RESERVED = 0.25  # The reserves may cost this share of the mission's spare distance
_TRACKING_M = 1.0  # While the MPC is this near the reference, each plan continues the last
_SEARCH_PERIOD_S = 2.0  # Least time between replans that also try the initial guesses
# A mode is lost when the measured position strays past its threshold, so plans keep this from it.
_JITTER_M = 0.15
_STRAYING_M = 0.6  # Plans keep this much more from a shadow than the guard needs
_REASONS_SHOWN = 3
_MOST_FORECAST = 200  # Slots
CURVED_BRAKING = 0.5  # Share of the acceleration used to brake along a path. The rest is for turns


def accel_limit_mps2(scenario: Scenario) -> float:
    return scenario.uav.max_accel_mps2 or DEFAULT_ACCEL_MPS2


def flight_problem(scenario: Scenario) -> Problem:
    """The whole mission with a flight's margins. Raises InputError if it cannot arrive or send."""
    slot_count = math.ceil(scenario.duration_s / REPLAN_PERIOD_S - SAME_TIME_S)
    uav = scenario.uav
    resting_m = margin_m(scenario.position_error_m, 0.0, SETPOINT_LIFE_S)
    problem = replace(
        # A vehicle that is late or blown off course may meet any zone.
        Problem.of(scenario, scenario.flight_margin_m, reach_m=math.inf),
        slot_count=slot_count,
        slot_s=scenario.duration_s / slot_count,
        limits=Limits.of(uav, _MOST_ACCEL * accel_limit_mps2(scenario)),
        margin_m=resting_m + _JITTER_M * bool(scenario.radio.modes),
        sight_margin_m=resting_m + _STRAYING_M,
    )
    problem.link.channel.tilt_deg += unforeseen_deg(uav, SETPOINT_LIFE_S)  # As the guard will
    _require_a_transmission(problem)
    # One slot less: a plan's first step is at speed already, and a vehicle must build up to it.
    first = replace(problem, slot_count=slot_count - 1)
    if not may_arrive(first) or (first.airspace and slots_to_solve(first) > first.slot_count):
        rest = replace(first, slot_s=REPLAN_PERIOD_S)
        rest = replace(rest, slot_count=direct_slots(rest))
        slots = (slots_to_solve(rest) if rest.airspace else rest.slot_count) + 1
        limits = Limits.of(uav, accel_limit_mps2(scenario))
        raise too_short(scenario, first, limits, slots * REPLAN_PERIOD_S)
    return problem


def _require_a_transmission(problem: Problem) -> None:
    """Refuses a modem that is not decoded even at the least range, with nobody listening."""
    link, receiver_m = problem.link, problem.terminals.receiver_m
    is_best_overhead = link.channel.is_centred and not (link.has_patterns or link.blockage)
    if not (is_best_overhead and (link.radio.modes or link.radio.least_power_w)):
        return
    above_m = np.append(receiver_m[:2], max(problem.lowest_m, receiver_m[2] + ANTENNA_CLEARANCE_M))
    gains = link.gains(above_m[None], 0.0)._replace(eavesdropper=np.zeros(1))
    if cause := why_silent(link.code, gains, problem.peak_power_w):
        key = "radio.modes" if link.radio.modes else "radio"
        raise InputError(f"{key}: even from straight above the receiver, {cause}")


def _cruise_limits(whole: Problem, settings: FlightSettings) -> Limits:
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
    needed_s = whole.limits.speeds.passing_times_s(direct_route_m(whole))[-1]
    needed_m = whole.limits.speed_mps * needed_s
    affordable_m = _MOST_RESERVED * max(flat_out_m - needed_m, 0.0)
    cost_m = flat_out_m - cruising_m
    return less(affordable_m / cost_m if cost_m > affordable_m else 1)


class ReplanScheduler:
    def __init__(
        self,
        scenario: Scenario,
        whole: Problem,
        settings: FlightSettings,
        world: World,
        ledger: EnergyLedger,
        mpc: TrackingMpc,
    ) -> None:
        self._whole, self._scenario = whole, scenario
        self._allowance, self._planned_lean = world.allowance, world.planned_lean
        # The position errors allowed for by the airspace in force, and by the last request.
        self._fitted_m = self._asked_m = scenario.position_error_m
        self.barred: str | None = None  # Why the vehicle holds until its position fix improves
        self._estimates, self._ledger, self._mpc = world.estimates, ledger, mpc
        self._hysteresis = EstimateHysteresis(world.estimates.latest.planned, whole.scale_m)
        self._clock_start_s = max(world.now_s, 0.0)
        self._cruise = _cruise_limits(whole, settings)
        self._planned_slot = 0
        self._reasons: list[str] = []
        self._searched: Knowledge | None = None
        self._searched_s = -math.inf
        self._is_solved = self._is_awaited = False
        resting_m = np.tile(whole.start_m, (3, 1))
        self.reference: Reference = fallback_reference(
            self._request(0.0, 1, resting_m, search=False)
        )

    @property
    def airspace(self) -> Airspace | None:
        return self._whole.airspace

    @property
    def fits_the_fix(self) -> bool:
        """Whether the reference keeps as far from zones as the position's error demands."""
        return self._fitted_m >= self._allowance.radius_m or not self._margin_binds

    @property
    def _margin_binds(self) -> bool:
        """Whether the position error affects the path: there is a zone, a mast or ground near."""
        scenario, uav = self._scenario, self._scenario.uav
        zone_margin_m = max(self._fitted_m, self._allowance.radius_m) + uav.airspace_margin_m
        if self.airspace or scenario.no_fly_zones or scenario.buildings:
            return True
        if mast_in_reach(scenario, zone_margin_m):
            return True
        return uav.lowest_m < min(zone_margin_m, uav.altitude_m)

    def forecast(self, now_s: float, clock_s: float) -> RateForecast:
        """Along the reference, from now until the deadline."""
        problem, left_s = replace(self._whole, link=self._link()), self._scenario.duration_s - now_s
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
        self._cruise = _cruise_limits(self._whole, settings)

    def rejoin(self, now_s: float, clock_s: float, reason: str) -> None:
        """Replan after an interruption. If the MPC has left the reference, drop the reference and
        any plan being solved, and fly the fallback path until the next plan."""
        self.replan_for([reason])
        if self._is_tracking(now_s):
            return
        if self.barred:
            self.reference = self._mpc.braking_reference()
        else:
            self._clock_start_s, slot = round(clock_s - now_s, 4), self._next_slot(now_s)
            self._is_solved, self._is_awaited = False, False
            request = self._request(now_s, slot, self._approach_m(now_s, slot), search=False)
            self.reference = fallback_reference(request)

    def replan_for(self, reasons: list[str]) -> None:
        """Have the next request made at once, not at the next slot."""
        self._reasons = list(dict.fromkeys(self._reasons + reasons))[: _REASONS_SHOWN + 1]

    def next_request(self, now_s: float, clock_s: float) -> tuple[ReplanRequest, str] | None:
        """The replan that is due, if one is, and what prompted it.

        `now_s` is in mission time, and `clock_s` the same moment on the clock of the estimates.
        """
        self._clock_start_s = start_s = round(clock_s - now_s, 4)
        self.replan_for(self._hysteresis.follow(self._estimates.latest.planned, clock_s, start_s))
        slot, error_m = self._next_slot(now_s), self._allowance.radius_m
        if error_m != self._asked_m and self._margin_binds:
            self.replan_for([f"the position may be {error_m:.1f} m off"])
        elif self.barred or (slot == self._planned_slot and not self._reasons):
            return None
        reason = ", ".join(self._reasons[:_REASONS_SHOWN])
        reason += ", and more" if len(self._reasons) > _REASONS_SHOWN else ""
        # A change gets a quick replan from the last path. The slow search waits for a calm slot.
        search = not reason and self._is_search_due(now_s)
        if search or not self._is_solved:
            self._searched, self._searched_s = self._hysteresis.steady, now_s
        self._planned_slot, self._reasons, self._is_awaited = slot, [], True
        request = self._request(now_s, slot, self._approach_m(now_s, slot), search)
        self._asked_m = error_m
        if self._margin_binds and (error_m != self._fitted_m or self.barred):
            zone_margin_m = error_m + self._scenario.uav.airspace_margin_m
            refit = partial(with_zone_margin, scenario=self._scenario, margin_m=zone_margin_m)
            request = replace(request, refit=refit)
        return request, reason

    def adopt(self, reply: Reply) -> bool:
        """Put the reply in force. Returns False if `rejoin` has made its request out of date."""
        if not self._is_awaited:
            return False
        if reply.barred:
            self._hold(reply.barred)
            return True
        if fitted := reply.refitted:
            low_m, high_m, airspace = fitted.lowest_m, fitted.highest_m, fitted.airspace
            self._whole = replace(self._whole, lowest_m=low_m, highest_m=high_m, airspace=airspace)
            self._fitted_m, self.barred, self._searched = self._asked_m, None, None
        self.reference = reply.reference
        self._is_solved = True
        if reply.failure:  # The failed solve may have been a search, so search again
            self._searched = None
        return True

    def _hold(self, cause: str) -> None:
        """Stop along the current reference, which still keeps the previous margin from zones."""
        if not self.barred:
            braking_mps2 = CURVED_BRAKING * accel_limit_mps2(self._scenario)
            now_s = float(self._mpc.braking_reference().times_s[1])
            self.reference = self.reference.braked(now_s, braking_mps2)
        self.barred, self._is_solved = cause, False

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
        """The reference positions at the two slots before `slot` and at it, (3, 3).

        Not the measured ones: the last leg is flown flat out, so from a vehicle that lags at all
        the problem would have no solution.
        """
        times_s = (slot + np.array([-2.0, -1.0, 0.0])) * self._whole.slot_s
        if self._is_tracking(now_s):
            return self.reference.positions_m(times_s)
        return self._mpc.coast_m(times_s)

    def _link(self) -> Link:
        """With the listeners and the lean that plans are made for."""
        link = self._whole.link.to(self._hysteresis.steady.terminals(self._clock_start_s))
        if lean := self._planned_lean:
            lean_deg = lean.degrees(self.reference.rms_accel_mps2 if self._is_solved else 0.0)
            link.channel.tilt_deg = lean_deg + unforeseen_deg(self._scenario.uav, SETPOINT_LIFE_S)
        return link

    def _request(self, now_s: float, slot: int, approach_m: Floats, search: bool) -> ReplanRequest:
        whole = self._whole
        slot_count = whole.slot_count - slot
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
