"""What is known of the eavesdroppers and the receiver, as estimates come and go.

A fresh estimate replaces every region held for its id. An old one (out of order, or from before
the planner started) may still be true, so it adds a region and removes none.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import is_not

from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.signals import (
    EstimateChange,
    Refused,
    RegionEstimate,
    Withdrawn,
    is_out_of_order,
)
from secure_planner.scenario.models import MAX_EAVESDROPPERS, Eavesdropper, Receiver, Scenario
from secure_planner.scenario.standing import above_ground

MAX_REFUSALS = 10_000
MAX_LIVE_CORNERS = 20_000  # In live polygons. The guard visits every corner on each tick
TABLES = (
    *("known", "doubted", "stray", "recalled"),
    *("doubted_s", "newest_s", "claimed_s", "outdated", "refused"),
)
_LONGEST_ID = 201  # Characters kept of an id: one over the limit, so that a long one stays invalid


class Estimates:
    """Each table is by id, and an entry stays until that id gets a fresh estimate or is removed."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.receiver = scenario, scenario.receiver
        self._gains_db = scenario.own_gains_db
        self.stated = {eve.id: RegionEstimate(eve) for eve in scenario.eavesdroppers}
        self._most_corners = MAX_LIVE_CORNERS + _corners(self.stated.values())
        self.known = dict(self.stated)  # The fresh estimate, or else the scenario's entry
        self.doubted: dict[str, RegionEstimate] = {}  # The old estimate with the latest stamp
        self.stray: dict[str, RegionEstimate] = {}  # The last to come that was older than that
        self.recalled: dict[str, tuple[RegionEstimate, ...]] = {}  # From before a restart
        self.doubted_s: dict[str, float] = {}  # The stamp of the estimate in `doubted`
        self.newest_s: dict[str, float] = {}  # That of the one in `known`, but not in the future
        self.claimed_s: dict[str, float] = {}  # The same stamp, as its sender gave it
        self.outdated: dict[str, str] = {}  # "estimate" or "removal", if one came out of order
        self.refused: dict[str, str] = {}  # Why an estimate was refused. It silences the radio
        self.has_lost_count = False  # Too many ids were refused to track them all
        self.changed: dict[str, None] = {}  # Ids to be saved, oldest first. The saver clears them
        self._until_s = -math.inf
        self.recount()

    def recount(self) -> None:
        """Rebuild what is derived from the tables. Call it after writing to one directly."""
        self.ids = {*self.known, *self.doubted, *self.stray, *self.recalled}  # Those with a region
        self._corners = sum(_corners(self._regions_of(name)) for name in self.ids)
        self._latest: Knowledge | None = None

    @property
    def latest(self) -> Knowledge:
        """A snapshot of all the regions. It is the same object until something changes."""
        if self._latest is None:
            first, others = dict(self.known), []
            for each in self._old_estimates():
                if first.setdefault(each.id, each) is not each:
                    others.append(each)
            self._latest = Knowledge(
                self.scenario, first, self.receiver, tuple(others), self._until_s
            )
        return self._latest

    def learnt(self) -> list[RegionEstimate]:
        """Every region that the scenario does not state."""
        live = [each for name, each in self.known.items() if each != self.stated.get(name)]
        return [*live, *self._old_estimates()]

    def apply(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        for change in changes:
            name = change.id[:_LONGEST_ID]
            before, was_tracked = self._regions_of(name), self._is_tracked(name)
            if isinstance(change, Refused):
                self._refuse(name, change.cause)
            elif cause := self._why_no_room(change, before):
                self._refuse(name, cause)
            elif change.is_old or self._is_older(now_s, name, change.stamp_s):
                self._doubt(now_s, name, change)
            else:
                self._accept(now_s, name, change)
            after = self._regions_of(name)
            if len(after) != len(before) or any(map(is_not, after, before)):
                self._latest = None
                self._corners += _corners(after) - _corners(before)
                (self.ids.add if after else self.ids.discard)(name)
            if was_tracked or self._is_tracked(name):
                self.changed[name] = None

    def move_receiver(self, receiver: Receiver) -> None:
        if receiver != self.receiver:
            self.receiver, self._latest = receiver, None

    def recall(self, now_s: float, earlier: "Estimates") -> None:
        """Add an earlier planner's estimates as old ones, since its clock may have been another."""
        for each in earlier.learnt():
            if each.id in self.newest_s:
                continue
            each = self._as_held(now_s, each)
            if not any(_repeats(each, held) for held in self._regions_of(each.id)):
                self.recalled[each.id] = (*self.recalled.get(each.id, ()), each)
                self.changed[each.id] = None
        for name in earlier.refused.keys() - self.newest_s.keys():
            self._refuse(name, earlier.refused[name])
            self.changed[name] = None
        self.recount()

    def absorb(self, earlier: "Estimates") -> None:
        """To resume a mission: take its last planner's tables, and replay ours on top of them."""
        heard = {table: getattr(self, table) for table in TABLES}
        self.changed |= dict.fromkeys([*self.ids, *earlier.ids])
        for table in TABLES:
            setattr(self, table, dict(getattr(earlier, table)))
        self.recount()
        for name, stamp_s in heard["claimed_s"].items():  # Removals are lost, which is safe
            self.apply(heard["newest_s"][name], [replace(heard["known"][name], stamp_s=stamp_s)])
        for name, each in heard["doubted"].items():
            stamp_s = heard["doubted_s"].get(name, each.stamp_s or 0.0)
            self.apply(stamp_s + each.slack_s, [replace(each, stamp_s=stamp_s, is_old=True)])
        self.stray |= heard["stray"]
        for name, cause in heard["refused"].items():
            self._refuse(name, cause)
        if self.receiver == self.scenario.receiver:
            self.receiver = earlier.receiver
        self.has_lost_count |= earlier.has_lost_count
        self.recount()

    def begin_mission(self, start_s: float, duration_s: float) -> None:
        """Let the scenario's moving regions count from `start_s`, unless they have a stamp."""
        self._until_s = start_s + duration_s
        if self.scenario.terrain:
            self._latest = None
        for table in (self.stated, self.known):
            for name, each in table.items():
                if each.stamp_s is None and each.eavesdropper.is_moving:
                    table[name], self._latest = replace(each, stamp_s=start_s), None

    def doubt_clock(self, now_s: float, by_s: float) -> None:
        """The clock has jumped by `by_s`, to `now_s`. Nobody knows how much time really passed, so
        each moving region is widened to cover both readings, and the order of stamps is forgotten.
        """

        def widened(each: RegionEstimate) -> RegionEstimate:
            if each.stamp_s is None or not each.eavesdropper.is_moving:
                return each
            self.changed[each.id] = None
            earliest_s = each.stamp_s + min(by_s, 0.0)
            slack_s = min(each.slack_s + abs(by_s), max(now_s - earliest_s, 0.0))
            return replace(each, stamp_s=earliest_s, slack_s=slack_s)

        for table in (self.known, self.doubted, self.stray):
            table.update({name: widened(each) for name, each in table.items()})
        self.recalled = {name: tuple(map(widened, held)) for name, held in self.recalled.items()}
        for stamps_s in (self.doubted_s, self.newest_s, self.claimed_s):
            stamps_s.clear()
        self._until_s += by_s
        self._latest = None

    def _old_estimates(self) -> Iterator[RegionEstimate]:
        yield from self.doubted.values()
        yield from self.stray.values()
        for held in self.recalled.values():
            yield from held

    def _regions_of(self, name: str) -> list[RegionEstimate]:
        held = [self.known[name]] if name in self.known else []
        if name in self.doubted:
            held.append(self.doubted[name])
        if name in self.stray:
            held.append(self.stray[name])
        return [*held, *self.recalled[name]] if name in self.recalled else held

    def _is_tracked(self, name: str) -> bool:
        return name in self.ids or name in self.refused

    def _is_older(self, now_s: float, name: str, stamp_s: float | None) -> bool:
        """A missing stamp means now."""
        if stamp_s is None or name not in self.newest_s:
            return False
        return is_out_of_order(now_s, stamp_s, self.newest_s[name], self.claimed_s[name])

    def _why_no_room(
        self, change: RegionEstimate | Withdrawn, held: list[RegionEstimate]
    ) -> str | None:
        if isinstance(change, Withdrawn):
            return None
        if not held and len(self.ids) >= MAX_EAVESDROPPERS:
            return f"more than {MAX_EAVESDROPPERS:,} eavesdroppers"
        if not change.eavesdropper.polygon_m:
            return None
        if self._corners + _corners([change]) - _corners(held[:1]) > self._most_corners:
            return f"more than {MAX_LIVE_CORNERS:,} corners in all live polygons"
        return None

    def _refuse(self, name: str, cause: str) -> None:
        if name in self.refused or len(self.refused) < MAX_REFUSALS:
            self.refused[name] = cause
        else:
            self.has_lost_count = True

    def _doubt(self, now_s: float, name: str, change: RegionEstimate | Withdrawn) -> None:
        if isinstance(change, Withdrawn):
            if name in self.ids:
                self.outdated.setdefault(name, "removal")
            return
        stamp_s, held = min(change.stamp_s or now_s, now_s), self._as_held(now_s, change)
        if any(_repeats(held, each) for each in self._regions_of(name)):
            return
        if stamp_s >= self.doubted_s.get(name, -math.inf):
            self.doubted[name], self.doubted_s[name] = held, stamp_s
        else:
            self.stray[name] = held
        if name in self.newest_s:
            self.outdated[name] = "estimate"

    def _accept(self, now_s: float, name: str, change: RegionEstimate | Withdrawn) -> None:
        self.refused.pop(name, None)
        if isinstance(change, Withdrawn):
            for table in TABLES:
                getattr(self, table).pop(name, None)
            return
        if change.stamp_s is None or change.stamp_s != self.claimed_s.get(name):  # Not a repeat
            for doubts in (self.doubted, self.stray, self.recalled, self.doubted_s, self.outdated):
                doubts.pop(name, None)
        held = self._as_held(now_s, change)
        if name not in self.known or not _repeats(held, self.known[name]):
            self.known[name] = held
        self.claimed_s[name] = change.stamp_s or now_s
        self.newest_s[name] = min(self.claimed_s[name], now_s)

    def _as_held(self, now_s: float, estimate: RegionEstimate) -> RegionEstimate:
        """The estimate as it is stored. A still region loses its stamp, so that repeats are equal.

        A moving one gets the slack `now_s - stamp_s`, as its tracker's clock may be behind. A stamp
        in the future becomes the time of arrival, or the region would not grow until then.
        """
        eve, planned = self._on_site(estimate.eavesdropper), estimate.planned
        if planned:
            planned = RegionEstimate(self._on_site(planned.eavesdropper))
        if not eve.is_moving:
            return RegionEstimate(eve, planned=planned, cut=estimate.cut)
        stamp_s = estimate.stamp_s
        if stamp_s is None or stamp_s > now_s:
            stamp_s = min(estimate.heard_s or now_s, now_s)
        return RegionEstimate(eve, stamp_s, now_s - stamp_s, planned, cut=estimate.cut)

    def _on_site(self, eve: Eavesdropper) -> Eavesdropper:
        return above_ground(self._with_gain(eve), self.scenario)

    def _with_gain(self, eve: Eavesdropper) -> Eavesdropper:
        """With the antenna gain that the scenario states for its id. A tracker's id is its topic,
        so `van/pose` takes the gain of `van`, if that is higher than the channel's."""
        gain_db = self._gains_db.get(eve.id)
        if gain_db is None and "/" in eve.id:
            usual_db = self.scenario.channel.eavesdropper_gain_db
            highest_db = max(self._gains_db.get(part, usual_db) for part in eve.id.split("/"))
            gain_db = highest_db if highest_db > usual_db else None
        return eve if eve.gain_db == gain_db else eve.model_copy(update={"gain_db": gain_db})


def _repeats(estimate: RegionEstimate, held: RegionEstimate) -> bool:
    # Comparing the models themselves takes several times as long.
    same_region = vars(estimate.eavesdropper) == vars(held.eavesdropper)
    return same_region and estimate.stamp_s == held.stamp_s


def _corners(estimates: Iterable[RegionEstimate]) -> int:
    count = 0
    for each in estimates:
        if polygon_m := each.eavesdropper.polygon_m:
            count += len(polygon_m) + sum(map(len, each.eavesdropper.holes_m))
    return count
