"""What is known of the eavesdroppers and the receiver, as estimates come and go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from secure_planner.flight.signals import Estimate, EstimateChange, Refused, Withdrawn
from secure_planner.model.channel import Channel
from secure_planner.model.regions import Regions
from secure_planner.model.scenario import MAX_EAVESDROPPERS, Receiver, Scenario


@dataclass(frozen=True)
class Knowledge:
    """At one moment. Here an estimate with no stamp counts from the start of the mission."""

    scenario: Scenario = field(compare=False)
    estimates: Mapping[str, Estimate]
    receiver: Receiver
    _channels: dict[float, Channel] = field(default_factory=dict, init=False, compare=False)

    def channel(self, start_s: float) -> Channel:
        """In the time of a mission that begins at `start_s` on the clock of the stamps."""
        if start_s not in self._channels:
            estimates = self.estimates.values()
            stamps_s = [each.mission_stamp_s(start_s) for each in estimates]
            regions = Regions([each.eavesdropper for each in estimates], stamps_s)
            self._channels.clear()
            self._channels[start_s] = Channel.of(self.scenario, regions, self.receiver)
        return self._channels[start_s]


class Estimates:
    def __init__(self, scenario: Scenario) -> None:
        own = {eve.id: Estimate(eve) for eve in scenario.eavesdroppers}
        self.latest = Knowledge(scenario, own, scenario.receiver)  # Replaced by each change
        self.refused: dict[str, str] = {}  # Cause by id, until a sound estimate or a removal

    def apply(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        known = dict(self.latest.estimates)
        if sum(self._apply(known, now_s, change) for change in changes):
            self.latest = replace(self.latest, estimates=known)

    def move_receiver(self, receiver: Receiver) -> None:
        if receiver != self.latest.receiver:
            self.latest = replace(self.latest, receiver=receiver)

    def _apply(self, known: dict[str, Estimate], now_s: float, change: EstimateChange) -> bool:
        """Whether `known` differs now. A still region that is repeated changes nothing."""
        if isinstance(change, Refused):
            self.refused[change.id] = change.cause
            return False
        self.refused.pop(change.id, None)
        if isinstance(change, Withdrawn):
            return known.pop(change.id, None) is not None
        held = known.get(change.id)
        if held is None and len(known) >= MAX_EAVESDROPPERS:
            self.refused[change.id] = f"more than {MAX_EAVESDROPPERS} eavesdroppers"
            return False
        # A stamp from a clock that runs ahead must not hold the region's growth back.
        stamp_s = now_s if change.stamp_s is None else min(change.stamp_s, now_s)
        estimate = Estimate(change.eavesdropper, stamp_s if change.eavesdropper.is_moving else None)
        if estimate == held:
            return False
        known[change.id] = estimate
        return True
