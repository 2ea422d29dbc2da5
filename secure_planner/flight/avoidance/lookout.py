"""Checks each reference against the live zones, and replaces one that would enter them."""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import lengths
from secure_planner.flight.avoidance.escape import Hazards, escape, way_out_m
from secure_planner.flight.briefing import Briefing, Fit
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import TICK_S, ErrorCode, Fault
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.geometry.airspace import Airspace
from secure_planner.planning.fallback_path import along_route_m
from secure_planner.scenario.models import Zone

_NO_SITE = {"buildings": (), "geofence": None, "further_geofences": (), "terrain": None}
_REACTION_SLOTS = 2  # A stop along a reference begins up to a slot late, and ends up to one long


class Lookout:
    """A zone far ahead leaves time for a new plan. If none has come by the last moment for it, the
    vehicle stops along its path. Times are mission times."""

    def __init__(self, briefing: Briefing, mpc: TrackingMpc) -> None:
        self._scenario, self._whole, self._mpc = briefing.scenario, briefing.whole, mpc
        self._fixed, self._stated = briefing.fixed_airspace, briefing.fit.zones.stated
        self._fit: Fit | None = None
        self._live: Airspace | None = None
        self._earlier: tuple[Zone, ...] = ()  # The live zones from before the last change
        self._checked: Reference | None = None
        self._act_s = self._fault_until_s = math.inf
        self.exposed_until_s = -math.inf  # Until then the manoeuvre is too near a zone for a plan
        self._is_trapped = False  # The last manoeuvre ends in a zone
        self._fault: Fault | None = None

    def fault(self, time_s: float) -> Fault | None:
        return self._fault if time_s <= self._fault_until_s else None

    def manoeuvre(self, time_s: float, reference: Reference, fit: Fit) -> Reference | None:
        """What to fly from now on in place of the reference, if anything."""
        if fit != self._fit:
            self._refit(fit)
        if reference is not self._checked:
            self._checked, self._fault, self._is_trapped = reference, None, False
            self.exposed_until_s = -math.inf
            self._act_s = self._last_moment_s(time_s, reference)
        if self._live is None or time_s < self._act_s:
            return None
        path = self._leave(self._live) if self._is_trapped else self._stop(self._live, reference)
        if path:
            self._checked = path = replace(path, energy_price=reference.energy_price)
            times_s, xyz_m = path.ahead(time_s)
            is_near = self._live.nears(xyz_m[:-1], xyz_m[1:], self._live.clearance_m)
            self.exposed_until_s = times_s[1:][is_near].max(initial=-math.inf)
        if self._is_trapped:
            self.exposed_until_s = math.inf
        return path

    def _refit(self, fit: Fit) -> None:
        if self._fit and fit.zones is not self._fit.zones:
            before = set(self._fit.zones.live)
            self._earlier = tuple(zone for zone in fit.zones.live if zone in before)
        self._fit, self._checked = fit, None
        self._live = self._airspace(fit.zones.live, with_site=False)
        if fit.zones.stated is not self._stated:
            self._stated = fit.zones.stated
            self._fixed = self._airspace(self._stated, with_site=True)

    def _airspace(self, zones: tuple[Zone, ...], with_site: bool) -> Airspace | None:
        """Of those no-fly zones; with the site, of the buildings, fences and terrain too."""
        if self._fit is None or not (zones or with_site):
            return None
        changes = {"no_fly_zones": zones} | ({} if with_site else _NO_SITE)
        margin_m = self._fit.error_m + self._scenario.uav.airspace_margin_m
        heights_m = self._whole.lowest_m, self._whole.highest_m
        return Airspace.of(self._scenario.model_copy(update=changes), margin_m, heights_m=heights_m)

    def _respected(self) -> tuple[Zone, ...]:
        """The live zones that were known before, and that the vehicle is not in."""
        x_m, y_m, z_m = self._mpc.position_m.tolist()
        return tuple(
            zone
            for zone in self._earlier
            if not (zone.surrounds((x_m, y_m)) and zone.heights_m[0] < z_m < zone.heights_m[1])
        )

    def _last_moment_s(self, time_s: float, reference: Reference) -> float:
        """For a gentle stop short of the first live zone on the reference."""
        if self._live is None:
            return math.inf
        times_s, xyz_m = reference.ahead(time_s)
        (near,) = self._live.nears(xyz_m[:-1], xyz_m[1:], self._live.least_clearance_m).nonzero()
        if not len(near):
            return math.inf
        legs_m = lengths(np.diff(xyz_m[: near[0] + 2], axis=0))
        speeds_mps = legs_m / np.diff(times_s[: near[0] + 2])
        room_m = legs_m[::-1].cumsum()[::-1] - legs_m[-1]
        needed_m = speeds_mps**2 / (2 * self._mpc.curved_braking_mps2)
        needed_m += speeds_mps * reference.slot_s * _REACTION_SLOTS
        return float(times_s[max((needed_m >= room_m).argmax() - 1, 0)])

    def _stop(self, live: Airspace, reference: Reference) -> Reference:
        mpc, self._act_s = self._mpc, math.inf
        gentle = reference.braked(mpc.now_s, mpc.curved_braking_mps2)
        if live.is_clear(gentle.ahead(mpc.now_s)[1]):
            return gentle
        hazards = Hazards(self._fixed, live, self._airspace(self._respected(), with_site=False))
        path = escape(mpc.now_s, mpc.command, gentle, hazards, self._whole.limits)
        straight_m = mpc.braking_reference().xyz_m[[1, -1]]
        self._fault_until_s = float(path.times_s[-1]) + TICK_S
        if offence := live.offence(straight_m[[0, 0]]):
            words = f"The vehicle {offence}; leaving by the shortest safe way"
            self._fault = Fault(ErrorCode.IN_ZONE, words)
        elif offence := live.offence(straight_m):
            words = f"The vehicle cannot stop before it {offence}; taking the shortest safe way"
            self._fault = Fault(ErrorCode.IN_ZONE, words)
        if not live.is_clear(path.xyz_m[[-1, -1]]):  # No straight way out is safe
            self._is_trapped, self._act_s = True, float(path.times_s[-1])
        return path

    def _leave(self, live: Airspace) -> Reference | None:
        """From rest, round the fixed zones, and round the other live ones if it can."""
        self._act_s = self._fault_until_s = math.inf
        here_m = self._mpc.position_m
        offence = live.offence(np.array([here_m, here_m])) or "is at the edge of a zone"
        route_m = None
        if respected := self._respected():
            closed = self._airspace(self._stated + respected, with_site=True)
            route_m = way_out_m(here_m, Hazards(closed, live))
        if route_m is None and (route_m := way_out_m(here_m, Hazards(self._fixed, live))) is None:
            words = f"The vehicle {offence}, and no safe way out was found; holding"
            self._fault = Fault(ErrorCode.IN_ZONE, words)
            return None
        self._is_trapped = False
        words = f"The vehicle {offence}; leaving by the shortest safe way"
        path = Reference(
            self._mpc.now_s, self._whole.slot_s, along_route_m(self._whole, route_m, 0.0)
        )
        self._fault, self._fault_until_s = Fault(ErrorCode.IN_ZONE, words), float(path.times_s[-1])
        return path
