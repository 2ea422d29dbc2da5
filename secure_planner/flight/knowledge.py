"""A snapshot of where the receiver and the eavesdroppers may be."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from secure_planner.flight.signals import EstimateChange, RegionEstimate
from secure_planner.geometry.regions import Cut, Regions, Terminals
from secure_planner.scenario.models import Eavesdropper, Receiver, Scenario
from secure_planner.scenario.standing import on_ground_for


def with_cut(change: EstimateChange) -> EstimateChange:
    """Cut its region into convex pieces now, on any thread, so that the guard need not wait."""
    if isinstance(change, RegionEstimate):
        return replace(change, cut=Cut.of(change.eavesdropper))
    return change


@dataclass(frozen=True)
class Knowledge:
    """A moving region with no stamp begins to move when the first mission starts."""

    scenario: Scenario = field(compare=False)
    estimates: Mapping[str, RegionEstimate]
    receiver: Receiver
    doubted: tuple[RegionEstimate, ...] = ()  # Old estimates, which count beside the fresh ones
    until_s: float = field(default=-math.inf, compare=False)  # The mission's deadline
    _terminals: dict[float, Terminals] = field(default_factory=dict, init=False, compare=False)

    @property
    def planned(self) -> "Knowledge":
        """For plans. They assume that poses keep coming, so a tracked region does not grow."""
        return self._as_planned or self

    @cached_property
    def tracked(self) -> list[RegionEstimate]:
        """The estimates that are a tracker's last pose."""
        return [each for each in (*self.estimates.values(), *self.doubted) if each.planned]

    @cached_property
    def _as_planned(self) -> "Knowledge | None":
        if not self.tracked:
            return None
        estimates = {name: each.planned or each for name, each in self.estimates.items()}
        doubted = tuple(each.planned or each for each in self.doubted)
        return replace(self, estimates=estimates, doubted=doubted)

    def terminals(self, start_s: float) -> Terminals:
        """The same as geometry, in the mission time of a mission that starts at `start_s`."""
        if start_s not in self._terminals:
            estimates = [*self.estimates.values(), *self.doubted]
            regions = Regions(
                [self._until_the_end(each, start_s) for each in estimates],
                [each.mission_stamp_s(start_s) for each in estimates],
                [each.slack_s for each in estimates],
                [each.cut for each in estimates],
            )
            self._terminals.clear()
            self._terminals[start_s] = Terminals.of(self.receiver, regions)
        return self._terminals[start_s]

    def _until_the_end(self, estimate: RegionEstimate, start_s: float) -> Eavesdropper:
        lasting_s = self.until_s - start_s - estimate.mission_stamp_s(start_s)
        return on_ground_for(estimate.eavesdropper, self.scenario, lasting_s)
