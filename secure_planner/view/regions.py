"""Each eavesdropper's time in a flight, from its first estimate to its removal."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs
from secure_planner.common.text import seconds
from secure_planner.formats.records.timeline_file import EstimateEntry, RemovalEntry, TimelineEntry
from secure_planner.geometry.outlines import Rings, region_rings_m
from secure_planner.scenario.models import Eavesdropper, Scenario
from secure_planner.view.labels import Name
from secure_planner.view.rims import sides_for

_EARLIER_OUTLINES = 3
_SIDES = 96


class Trace(NamedTuple):
    """What a map shows of one region."""

    name: Name
    last_m: Rings
    earlier_m: list[Rings]
    track_m: Floats  # Of its centre
    is_removed: bool


@dataclass
class RegionHistory:
    estimates: list[tuple[float, Eavesdropper]]  # Each with its time
    is_new: bool  # Not one that the scenario begins with
    removed_s: float | None = None

    @property
    def id(self) -> str:
        return self.estimates[0][1].id

    @property
    def from_s(self) -> float:
        return self.estimates[0][0]

    def distance_m(self, place: shapely.Geometry, end_s: float) -> float:
        """From the line between its first centre and its last."""
        return float(shapely.LineString(self._track_m(end_s)[[0, -1]]).distance(place))

    def traced(self, end_s: float, shown_m: float) -> Trace:
        until_s = self._until_s(end_s)
        times_s = np.linspace(self.from_s, until_s, _EARLIER_OUTLINES, endpoint=False).tolist()
        if len(self.estimates) <= 2 * _EARLIER_OUTLINES:  # Few enough to show each, however brief
            times_s += [made_s for made_s, _ in self.estimates]
        aged = map(self._in_force, [until_s, *times_s])
        outlines = (region_rings_m(e, age_s, sides_for(e, shown_m, _SIDES)) for e, age_s in aged)
        last_m, *earlier_m = {rings[0].tobytes(): rings for rings in outlines}.values()
        since = f" from {seconds(self.from_s)}" if self.from_s else ""
        until = "" if self.removed_s is None else f" until {seconds(self.removed_s)}"
        track_m = self._track_m(end_s)
        name = Name(self.id, "eve", track_m[-1], since + until)
        return Trace(name, last_m, earlier_m, track_m, self.removed_s is not None)

    def _until_s(self, end_s: float) -> float:
        return end_s if self.removed_s is None else self.removed_s

    def _track_m(self, end_s: float) -> Floats:
        last, age_s = self._in_force(self._until_s(end_s))
        centres_m = [eve.centre_m for _, eve in self.estimates]
        return as_pairs(np.array([*centres_m, last.centre_m + complex(*last.velocity_mps) * age_s]))

    def _in_force(self, at_s: float) -> tuple[Eavesdropper, float]:
        after = bisect_right(self.estimates, at_s, key=lambda estimate: estimate[0])
        made_s, eve = self.estimates[max(after - 1, 0)]
        return eve, max(at_s - made_s, 0.0)


def histories_of(scenario: Scenario, entries: Iterable[TimelineEntry]) -> list[RegionHistory]:
    held = {eve.id: RegionHistory([(0.0, eve)], is_new=False) for eve in scenario.eavesdroppers}
    histories = list(held.values())
    for entry in entries:
        if isinstance(entry, RemovalEntry) and entry.id in held:
            held.pop(entry.id).removed_s = entry.t_s
        elif isinstance(entry, EstimateEntry):
            eve = entry.eavesdropper
            if eve.id not in held:
                held[eve.id] = RegionHistory([(entry.t_s, eve)], is_new=True)
                histories.append(held[eve.id])
            elif not _is_repeat(held[eve.id], entry):
                held[eve.id].estimates.append((entry.t_s, eve))
    return histories


def _is_repeat(history: RegionHistory, entry: EstimateEntry) -> bool:
    """A moving region that is given again starts over, which is news unless no time has passed."""
    made_s, eve = history.estimates[-1]
    return eve == entry.eavesdropper and (not eve.is_moving or entry.t_s - made_s < 0.25)
