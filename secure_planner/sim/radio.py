"""The simulated radio: obeys setpoints, and measures who can hear it from where it truly is."""

import math
from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING

from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import SAME_TIME_S, EstimateChange, RadioSetpoint, VehicleState
from secure_planner.results.flight import Row
from secure_planner.scenario.models import Receiver, Scenario
from secure_planner.sim import code
from secure_planner.sim.channel import Risk, TrueChannel
from secure_planner.sim.whereabouts import Roster

if TYPE_CHECKING:
    from secure_planner.sim.transfer import SimulatedTransfer

_REACTION_S = 0.2  # A new estimate binds this long after it is made
_SILENT = RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)


class SimulatedRadio:
    """Inputs take effect at their stamps, so they may arrive ahead of the moment measured."""

    def __init__(self, scenario: Scenario, transfer: "SimulatedTransfer | None" = None) -> None:
        self._transfer, self._part, self._number = transfer, 0, 1
        self._roster, self._channel = Roster(scenario), TrueChannel(scenario)
        self._radio, self._error_bound = scenario.radio, ErrorBound.of(scenario)
        self._max_tilt_deg = scenario.uav.max_tilt_deg
        self._known = deque([(0.0, self._roster.snapshot())])  # Each with when it came
        self._changed_s: float | None = None  # Of the changes that are in no snapshot yet
        self._queued: deque[RadioSetpoint] = deque(maxlen=10_000)
        self._setpoint = _SILENT

    def obey(self, setpoint: RadioSetpoint) -> None:
        if self._queued and setpoint.stamp_s < self._queued[-1].stamp_s - 1:  # The clock went back
            self._queued.clear()
        self._queued.append(setpoint)

    def learn(self, now_s: float, changes: Iterable[EstimateChange]) -> None:
        self._keep_the_past(now_s)
        self._roster.apply(now_s, changes)

    def move_receiver(self, now_s: float, receiver: Receiver) -> None:
        self._keep_the_past(now_s)
        self._roster.receiver = receiver

    def _keep_the_past(self, now_s: float) -> None:
        """Call before the roster changes. All the changes of one moment make one snapshot."""
        if now_s != self._changed_s:
            self._take_snapshot()
        self._changed_s = now_s

    def _take_snapshot(self) -> None:
        if self._changed_s is not None:
            self._known.append((self._changed_s, self._roster.snapshot()))
        self._changed_s = None

    def catch_up(self, stamp_s: float) -> None:
        """Take up the inputs of that moment, and forget those that they replace."""
        now_s = stamp_s + SAME_TIME_S
        self._take_snapshot()
        while self._queued and self._queued[0].stamp_s <= now_s:
            self._setpoint = self._queued.popleft()
        while len(self._known) > 1 and self._known[1][0] + _REACTION_S <= now_s:
            self._known.popleft()

    def measure(
        self,
        truth: VehicleState,
        start_s: float,
        estimate: VehicleState | None = None,
        number: int = 1,
    ) -> Row:
        """Score one row of a flight that began at `start_s`: what was sent, and who heard it.

        `estimate` is what the planner was told of that moment. It is only written down. `number`
        is the mission's, or 0 between missions.
        """
        self.catch_up(truth.stamp_s)
        if number != self._number:
            self._number = number
            self._channel.begin_mission()
        sent = self._setpoint
        if truth.stamp_s + SAME_TIME_S >= sent.stamp_s + sent.valid_for_s:
            sent = _SILENT
        if self._transfer:
            sent, part = self._transfer.begin_row(truth.stamp_s, sent)
            if part != self._part:
                self._channel.begin_part()
            self._part = part

        time_s, (x_m, y_m, z_m) = truth.stamp_s - start_s, truth.position_m.tolist()
        channel, sending = self._channel, sent.secrecy_rate > 0
        tilt_deg = _tilt_deg(truth)
        where = (
            sent.power_w,
            truth.position_m,
            self._max_tilt_deg if math.isnan(tilt_deg) else tilt_deg,
        )
        # Until a new estimate binds, a row need only be safe against the old or the new one.
        candidates = [known for _, known in self._known]
        receiver = max(channel.receiver_snr(*where, each) for each in candidates)
        heard = [channel.listener_snrs(*where, each, truth.stamp_s, start_s) for each in candidates]
        listeners = min(heard, key=channel.pooled)
        leak = outage = Risk()
        overheard = lost = False
        if sending:
            decoded_at = code.snr_to_decode(self._radio, sent.codeword_rate)
            redundancy = sent.codeword_rate - sent.secrecy_rate
            overheard_at = code.snr_to_overhear(self._radio, redundancy)
            risks = [channel.leak_risk(snrs, overheard_at) for snrs in heard]
            safest = min(range(len(risks)), key=lambda number: risks[number].chance)
            leak, listeners = risks[safest], heard[safest]
            channel.add_to_mission(candidates[safest], listeners, redundancy, leak.chance)
            outage = channel.outage_risk(receiver, decoded_at)
            (faded_receiver,), (faded_listeners,) = channel.draw(receiver, listeners, blocks=1)
            overheard, lost = faded_listeners > overheard_at, faded_receiver < decoded_at
        if self._transfer:
            self._transfer.end_row(bool(lost))
        mission = channel.mission_risk()
        told_m = estimate.position_m.tolist() if estimate else [math.nan] * 3
        return Row(
            t_s=round(time_s, 6),
            x_m=x_m,
            y_m=y_m,
            z_m=z_m,
            power_w=sent.power_w,
            codeword_rate=sent.codeword_rate,
            secrecy_rate=sent.secrecy_rate,
            receiver_capacity=math.log1p(receiver) / math.log(2),
            eavesdropper_capacity=math.log1p(channel.pooled(listeners)) / math.log(2),
            leak=int(leak.is_over_limit or (sending and mission.is_over_limit)),
            outage=int(outage.is_over_limit),
            estimate_x_m=told_m[0],
            estimate_y_m=told_m[1],
            estimate_z_m=told_m[2],
            error_bound_m=self._error_bound.radius_m(estimate) if estimate else math.nan,
            is_truth=1,
            leak_chance=leak.chance,
            outage_chance=outage.chance,
            leak_margin_db=min(leak.margin_db, mission.margin_db),  # NaN only if `leak` has none
            block_overheard=int(overheard),
            block_lost=int(lost),
            mission_leak_chance=mission.chance,
            listeners=max(map(len, heard)),
            tilt_deg=tilt_deg,
            part=self._part if number else 0,
            mission=number,
        )


def _tilt_deg(state: VehicleState) -> float:
    """The angle between the body's z axis and the map's. NaN if the attitude is not known."""
    if state.attitude is None:
        return math.nan
    east, north, up = state.attitude[:, 2].tolist()
    return math.degrees(math.atan2(math.hypot(east, north), up))
