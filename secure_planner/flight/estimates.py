"""What is known of the eavesdroppers and the receiver, as estimates come and go."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from secure_planner.flight.signals import SAME_TIME_S, Estimate, EstimateChange, Refused, Withdrawn
from secure_planner.model.channel import Channel
from secure_planner.model.regions import Regions
from secure_planner.model.scenario import MAX_EAVESDROPPERS, Receiver, Scenario

MAX_REFUSALS = 10_000
TABLES = ("known", "doubted", "newest_s", "outdated", "refused")
_LONGEST_ID = 201  # Just too long for a sound one


@dataclass(frozen=True)
class Knowledge:
    """At one moment. Here an estimate with no stamp counts from the start of the mission."""

    scenario: Scenario = field(compare=False)
    estimates: Mapping[str, Estimate]
    receiver: Receiver
    # Older than the estimate held, so they do not replace it. They may come from a tracker whose
    # clock is behind, so they count beside it.
    doubted: Mapping[str, Estimate] = field(default_factory=dict)
    _channels: dict[float, Channel] = field(default_factory=dict, init=False, compare=False)

    def channel(self, start_s: float) -> Channel:
        """In the time of a mission that begins at `start_s` on the clock of the stamps."""
        if start_s not in self._channels:
            estimates = [*self.estimates.values(), *self.doubted.values()]
            stamps_s = [each.mission_stamp_s(start_s) for each in estimates]
            regions = Regions([each.eavesdropper for each in estimates], stamps_s)
            self._channels.clear()
            self._channels[start_s] = Channel.of(self.scenario, regions, self.receiver)
        return self._channels[start_s]


class Estimates:
    """Each table is by id, and an entry stays until that id gets a sound estimate or is removed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.receiver = scenario, scenario.receiver
        self.known = {eve.id: Estimate(eve) for eve in scenario.eavesdroppers}
        self.doubted: dict[str, Estimate] = {}
        self.newest_s: dict[str, float] = {}  # The stamp of what is known
        self.outdated: dict[str, str] = {}  # What came with an older stamp, in a word
        self.refused: dict[str, str] = {}  # The cause. It may have described a new threat
        self.has_lost_count = False  # Of the refused ones, so they can never all be settled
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
            elif (change.stamp_s or now_s) < self._newest_s(name, change) - SAME_TIME_S:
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

    def take_from(self, other: "Estimates", keeping: Collection[str] = ()) -> None:
        """Know what `other` does, except about the ids in `keeping`."""
        for table in TABLES:
            kept = {name: fact for name, fact in getattr(self, table).items() if name in keeping}
            taken = {name: f for name, f in getattr(other, table).items() if name not in keeping}
            setattr(self, table, taken | kept)
        self.receiver, self.has_lost_count, self._latest = (
            other.receiver,
            other.has_lost_count,
            None,
        )

    def shift_clock(self, by_s: float) -> None:
        """A tracker's clock may or may not have jumped too, so old stamps give no order."""
        for table in (self.known, self.doubted):
            for name, estimate in table.items():
                if estimate.stamp_s is not None:
                    table[name] = replace(estimate, stamp_s=estimate.stamp_s + by_s)
        self.newest_s.clear()
        self.changed.update(self.known)
        self._latest = None

    def _regions_of(self, name: str) -> tuple[Estimate | None, Estimate | None]:
        return self.known.get(name), self.doubted.get(name)

    def _is_tracked(self, name: str) -> bool:
        return name in self.known or name in self.refused

    def _newest_s(self, name: str, change: Estimate | Withdrawn) -> float:
        """A change with no stamp is never too old."""
        return self.newest_s.get(name, 0.0) if change.stamp_s else 0.0

    def _refuse(self, name: str, cause: str) -> None:
        if name in self.refused or len(self.refused) < MAX_REFUSALS:
            self.refused[name] = cause
        else:
            self.has_lost_count = True

    def _doubt(self, now_s: float, change: Estimate | Withdrawn) -> None:
        if isinstance(change, Estimate):
            self.doubted[change.id] = _as_held(now_s, change)
        self.outdated[change.id] = "estimate" if isinstance(change, Estimate) else "removal"

    def _accept(self, now_s: float, name: str, change: Estimate | Withdrawn) -> None:
        for table in (self.refused, self.doubted, self.outdated):
            table.pop(name, None)
        if isinstance(change, Withdrawn):
            self.known.pop(name, None)
            self.newest_s.pop(name, None)
        elif name in self.known or len(self.known) < MAX_EAVESDROPPERS:
            if (estimate := _as_held(now_s, change)) != self.known.get(name):
                self.known[name] = estimate
            self.newest_s[name] = change.stamp_s or now_s
        else:
            self._refuse(name, f"more than {MAX_EAVESDROPPERS:,} eavesdroppers")


def _as_held(now_s: float, estimate: Estimate) -> Estimate:
    """A still region needs no stamp, so repeating it changes nothing. A stamp from a clock that
    runs ahead must not hold a region's growth back."""
    stamp_s = now_s if estimate.stamp_s is None else min(estimate.stamp_s, now_s)
    return Estimate(estimate.eavesdropper, stamp_s if estimate.eavesdropper.is_moving else None)
