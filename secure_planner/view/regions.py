"""Each eavesdropper's time in a flight, from its first estimate to its removal."""

from bisect import bisect_right
from dataclasses import dataclass

from secure_planner.formats.records.timeline_file import EstimateEntry, RemovalEntry
from secure_planner.geometry.outlines import Rings, region_rings_m
from secure_planner.scenario.models import Eavesdropper
from secure_planner.view.report.record import Record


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

    def centre_m(self, at_s: float) -> complex:
        eve, age_s = self._in_force(at_s)
        return eve.centre_m + complex(*eve.velocity_mps) * age_s

    def rings_m(self, at_s: float) -> Rings:
        return region_rings_m(*self._in_force(at_s))

    def _in_force(self, at_s: float) -> tuple[Eavesdropper, float]:
        after = bisect_right(self.estimates, at_s, key=lambda estimate: estimate[0])
        made_s, eve = self.estimates[max(after - 1, 0)]
        return eve, max(at_s - made_s, 0.0)


def histories_of(record: Record) -> list[RegionHistory]:
    held = {
        eve.id: RegionHistory([(0.0, eve)], is_new=False) for eve in record.scenario.eavesdroppers
    }
    histories = list(held.values())
    for entry in record.timeline.entries:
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
