"""What is known of the eavesdroppers and the receiver, as estimates come and go."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from secure_planner.flight.signals import SAME_TIME_S, Estimate, EstimateChange, Refused, Withdrawn
from secure_planner.geometry.regions import Regions
from secure_planner.geometry.terminals import Terminals
from secure_planner.scenario.models import MAX_EAVESDROPPERS, Receiver, Scenario

MAX_REFUSALS = 10_000
TABLES = ("known", "doubted", "doubted_s", "newest_s", "claimed_s", "outdated", "refused")
_AHEAD_S = 1.0  # Simulated time reaches nodes a little apart
_LONGEST_ID = 201  # One over the limit on an id


@dataclass(frozen=True)
class Knowledge:
    """At one moment. Here an estimate with no stamp counts from the start of the mission."""

    scenario: Scenario = field(compare=False)
    estimates: Mapping[str, Estimate]
    receiver: Receiver
    # Older than the estimate held, so they do not replace it. They may come from a tracker whose
    # clock is behind, so they count beside it.
    doubted: Mapping[str, Estimate] = field(default_factory=dict)
    _terminals: dict[float, Terminals] = field(default_factory=dict, init=False, compare=False)

    def terminals(self, start_s: float) -> Terminals:
        """In the time of a mission that begins at `start_s` on the clock of the stamps."""
        if start_s not in self._terminals:
            estimates = [*self.estimates.values(), *self.doubted.values()]
            stamps_s = [each.mission_stamp_s(start_s) for each in estimates]
            regions = Regions([each.eavesdropper for each in estimates], stamps_s)
            self._terminals.clear()
            self._terminals[start_s] = Terminals.of(self.receiver, regions)
        return self._terminals[start_s]


class Estimates:
    """Each table is by id, and an entry stays until that id gets a sound estimate or is removed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.receiver = scenario, scenario.receiver
        self._gains_db = scenario.own_gains_db
        self.known = {eve.id: Estimate(eve) for eve in scenario.eavesdroppers}
        self.doubted: dict[str, Estimate] = {}
        self.doubted_s: dict[str, float] = {}  # Its stamp
        self.newest_s: dict[str, float] = {}  # The stamp of what is known, or its arrival if sooner
        self.claimed_s: dict[str, float] = {}  # That stamp as it was given
        self.outdated: dict[str, str] = {}  # What came with an older stamp, in a word
        self.refused: dict[str, str] = {}  # The cause. It may have described a new threat
        self.has_lost_count = False  # Too many ids were refused to track them all
        self.changed: set[str] = set()  # Ids, for whoever keeps a copy to take away
        self._latest: Knowledge | None = None

    @property
    def latest(self) -> Knowledge:
        """The same object until something changes."""
        if self._latest is None:
            self._latest = Knowledge(
                self._scenario, {**self.known}, self.receiver, {**self.doubted}
            )
        return self._latest

    def apply(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        for change in changes:
            name = change.id[:_LONGEST_ID]
            before, was_tracked = self._regions_of(name), self._is_tracked(name)
            if isinstance(change, Refused):
                self._refuse(name, change.cause)
            elif self._is_older(now_s, name, change.stamp_s):
                self._doubt(now_s, change)
            else:
                self._accept(now_s, name, change)
            if self._regions_of(name) != before:
                self._latest = None
            if was_tracked or self._is_tracked(name):
                self.changed.add(name)

    def move_receiver(self, receiver: Receiver) -> None:
        if receiver != self.receiver:
            self.receiver, self._latest = receiver, None

    def absorb(self, earlier: "Estimates") -> None:
        """Know what an earlier planner did, and then what has been heard here since."""
        heard = {table: getattr(self, table) for table in TABLES}
        names, self.changed = self.changed, set()
        for table in TABLES:
            setattr(self, table, dict(getattr(earlier, table)))
        for name in names:
            if name in heard["claimed_s"]:  # Else it was refused or removed; its region may stay
                stamped = replace(heard["known"][name], stamp_s=heard["claimed_s"][name])
                self.apply(heard["newest_s"][name], [stamped])
        for name, cause in heard["refused"].items():
            self._refuse(name, cause)
        if self.receiver == self._scenario.receiver:
            self.receiver = earlier.receiver
        self.has_lost_count |= earlier.has_lost_count
        self._latest = None

    def shift_clock(self, by_s: float) -> None:
        """A tracker's clock may or may not have jumped too, so old stamps give no order."""
        for table in (self.known, self.doubted):
            for name, estimate in table.items():
                if estimate.stamp_s is not None:
                    table[name] = replace(estimate, stamp_s=estimate.stamp_s + by_s)
                    self.changed.add(name)
        for stamps_s in (self.doubted_s, self.newest_s, self.claimed_s):
            stamps_s.clear()
        self._latest = None

    def _regions_of(self, name: str) -> tuple[Estimate | None, Estimate | None]:
        return self.known.get(name), self.doubted.get(name)

    def _is_tracked(self, name: str) -> bool:
        return name in self.known or name in self.refused

    def _is_older(self, now_s: float, name: str, stamp_s: float | None) -> bool:
        """No stamp is never too old. Two from a clock that runs ahead still have an order."""
        if stamp_s is None or name not in self.newest_s:
            return False
        held_s = self.claimed_s if stamp_s > now_s + _AHEAD_S else self.newest_s
        return stamp_s < held_s[name] - SAME_TIME_S

    def _refuse(self, name: str, cause: str) -> None:
        if name in self.refused or len(self.refused) < MAX_REFUSALS:
            self.refused[name] = cause
        else:
            self.has_lost_count = True

    def _doubt(self, now_s: float, change: Estimate | Withdrawn) -> None:
        name, stamp_s = change.id, change.stamp_s or now_s
        if isinstance(change, Withdrawn):
            self.outdated.setdefault(name, "removal")
        elif stamp_s >= self.doubted_s.get(name, -math.inf):
            self.doubted[name], self.doubted_s[name] = self._as_held(now_s, change), stamp_s
            self.outdated[name] = "estimate"

    def _accept(self, now_s: float, name: str, change: Estimate | Withdrawn) -> None:
        self.refused.pop(name, None)
        if isinstance(change, Withdrawn):
            for table in TABLES:
                getattr(self, table).pop(name, None)
            return
        if name not in self.known and len(self.known) >= MAX_EAVESDROPPERS:
            self._refuse(name, f"more than {MAX_EAVESDROPPERS:,} eavesdroppers")
            return
        if change.stamp_s is None or change.stamp_s != self.claimed_s.get(name):  # Not a repeat
            for doubts in (self.doubted, self.doubted_s, self.outdated):
                doubts.pop(name, None)
        if (estimate := self._as_held(now_s, change)) != self.known.get(name):
            self.known[name] = estimate
        self.claimed_s[name] = change.stamp_s or now_s
        self.newest_s[name] = min(self.claimed_s[name], now_s)

    def _as_held(self, now_s: float, estimate: Estimate) -> Estimate:
        """A still region needs no stamp, so repeating it changes nothing. A stamp from a clock that
        runs ahead must not hold a region's growth back. The gain is the scenario's for that id."""
        eve = estimate.eavesdropper
        if eve.gain_db != (gain_db := self._gains_db.get(eve.id)):
            eve = eve.model_copy(update={"gain_db": gain_db})
        stamp_s = now_s if estimate.stamp_s is None else min(estimate.stamp_s, now_s)
        return Estimate(eve, stamp_s if eve.is_moving else None)
