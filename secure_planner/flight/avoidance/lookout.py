"""Checks each reference against the live zones, and replaces one that would enter them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import lengths
from secure_planner.flight.avoidance.escape import Hazards, escape, way_out_m
from secure_planner.flight.briefing import Briefing, Fit
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import TICK_S, ErrorCode, Fault
from secure_planner.flight.tracking_mpc import TrackingMpc
from secure_planner.flight.zones import ZoneMap
from secure_planner.geometry.airspace import Airspace
from secure_planner.planning.fallback_path import along_route_m
from secure_planner.scenario.models import Zone

_REACTION_SLOTS = 2  # A stop along a reference begins up to a slot late, and ends up to one long


class Lookout:
    """A zone far ahead leaves time for a new plan. If none has come by the last moment for it, the
    vehicle stops along its path. Times are mission times."""

    def __init__(self, briefing: Briefing, mpc: TrackingMpc) -> None:
        self._scenario, self._whole, self._mpc = briefing.scenario, briefing.whole, mpc
        self._fixed, self._stated = briefing.fixed_airspace, briefing.fit.zones.stated
        self._fit = Fit(math.nan, briefing.fit.zones)  # Like no other, so the first tick refits
        self._live: Airspace | None = None
        self._checked: Reference | None = None
        self._way_out: Reference | None = None  # The last manoeuvre that was routed
        self._act_s = self._fault_until_s = math.inf
        self.exposed_until_s = -math.inf  # Until then the manoeuvre is too near a zone for a plan
        self._is_trapped = False  # The last manoeuvre ends in a zone, as no straight one left it
        self._fault: Fault | None = None

    def fault(self, time_s: float) -> Fault | None:
        return self._fault if time_s <= self._fault_until_s else None

    def manoeuvre(self, time_s: float, reference: Reference, fit: Fit) -> Reference | None:
        """What to fly from now on in place of the reference, if anything."""
        is_leaving = reference is self._checked and time_s < self.exposed_until_s
        if fit != self._fit:
            self._refit(fit)
            self._checked = None
            if is_leaving and reference is self._way_out and self._still_serves(time_s, reference):
                self._follow(time_s, reference)
        if reference is not self._checked:
            self._checked, self._fault, self._is_trapped = reference, None, False
            self.exposed_until_s = -math.inf
            self._act_s = time_s if is_leaving else self._last_moment_s(time_s, reference)
        if time_s < self._act_s:
            return None
        path, price = None, reference.energy_price
        if not self._is_trapped:
            self._follow(time_s, path := replace(self._stop(reference), energy_price=price))
        if self._live and self._is_trapped and time_s >= self._act_s:
            self._act_s = math.inf
            if way_out := self._leave(self._live):
                self._way_out = path = replace(way_out, energy_price=price)
                self._follow(time_s, path)
        return path

    def _follow(self, time_s: float, path: Reference) -> None:
        """Note how long that manoeuvre is exposed, and whether another must come after it."""
        self._checked, self._act_s = path, math.inf
        if (live := self._live) is None:
            return
        times_s, xyz_m = path.ahead(time_s)
        is_near = live.nears(xyz_m[:-1], xyz_m[1:], live.clearance_m)
        self.exposed_until_s = times_s[1:][is_near].max(initial=-math.inf)
        self._is_trapped = not live.is_clear(xyz_m[[-1, -1]])
        if self._is_trapped:
            self._act_s, self.exposed_until_s = float(path.times_s[-1]), math.inf

    def _still_serves(self, time_s: float, way_out: Reference) -> bool:
        """A routed way out begins from rest, so not every change of a zone begins it again."""
        xyz_m = way_out.ahead(time_s)[1]
        if self._live is None or self._live.is_clear(xyz_m[[0, 0]]):
            return False
        new = self._airspace(self._not_entered(self._fit.zones.added), with_site=False)
        return new is None or new.is_clear(xyz_m)

    def _refit(self, fit: Fit) -> None:
        self._fit = fit
        self._live = self._airspace(fit.zones.live, with_site=False)
        if fit.zones.stated is not self._stated:
            self._stated = fit.zones.stated
            self._fixed = self._airspace(self._stated, with_site=True)

    def _airspace(self, zones: tuple[Zone, ...], with_site: bool) -> Airspace | None:
        """Of those no-fly zones; with the site, of the buildings, fences and terrain too."""
        if not (zones or with_site):
            return None
        site = ZoneMap(zones).in_(self._scenario) if with_site else self._scenario.with_only(zones)
        margin_m = self._fit.error_m + self._scenario.uav.airspace_margin_m
        heights_m = self._whole.lowest_m, self._whole.highest_m
        return Airspace.of(site, margin_m, heights_m=heights_m)

    def _respected(self) -> tuple[Zone, ...]:
        """The live zones that were known before the last change, and that the vehicle is not in."""
        added = set(self._fit.zones.added)
        return self._not_entered(zone for zone in self._fit.zones.live if zone not in added)

    def _not_entered(self, zones: Iterable[Zone]) -> tuple[Zone, ...]:
        x_m, y_m, z_m = self._mpc.position_m.tolist()
        return tuple(
            zone
            for zone in zones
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

    def _stop(self, reference: Reference) -> Reference:
        mpc, live = self._mpc, self._live
        gentle = reference.braked(mpc.now_s, mpc.curved_braking_mps2)
        if live is None or live.is_clear(gentle.ahead(mpc.now_s)[1]):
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
        return path

    def _leave(self, live: Airspace) -> Reference | None:
        """From rest, round the fixed zones, and round the other live ones if it can."""
        self._fault_until_s = math.inf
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
        words = f"The vehicle {offence}; leaving by the shortest safe way"
        path = Reference(
            self._mpc.now_s, self._whole.slot_s, along_route_m(self._whole, route_m, 0.0)
        )
        self._fault, self._fault_until_s = Fault(ErrorCode.IN_ZONE, words), float(path.times_s[-1])
        return path
