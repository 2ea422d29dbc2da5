"""How much of a file a flight can be counted on to deliver, found without sending one.

The flight and its parts are the real ones. The datagrams are only counted, under many draws of the
fades at once. Neither the path nor the parts depend on the fades, so one flight serves them all.
"""

import math
from pathlib import Path

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.radio_guard import SETPOINT_LIFE_S
from secure_planner.flight.signals import TICK_S, FileOrder, RadioSetpoint, State
from secure_planner.scenario.models import Scenario
from secure_planner.sim.closed_loop import Planner, closed_loop
from secure_planner.transfer.parts import Part, PartSchedule
from secure_planner.transfer.wire import MANIFEST_BYTES

NO_FILE = Path()  # The planner only passes the name on
_DRAWS, _UNLUCKY_SHARE = 4000, 1e-3
_USEFUL_SHARE = 0.9  # Of a codeword, roughly, after the headers and the losses


class _Tally:
    """Selective repeat, in chunks, for each draw of the fades."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._has_session = np.zeros(_DRAWS, bool)
        self._rows = 0
        self._earlier_bytes: Floats = np.zeros(_DRAWS)
        self._part = Part(0, 0, 0)
        self._decoded, self._in_order, self._unnoticed, self._due = np.zeros((4, _DRAWS))

    @property
    def stored_bytes(self) -> Floats:
        """Only what has no gap before it can be unmasked, and the opening and X come first."""
        chunks = np.floor(self._in_order) - 1 - self._part.random_chunks
        return self._earlier_bytes + chunks.clip(0) * self._part.chunk_bytes

    def send(self, part: Part, chunks: float, outage_chance: float) -> None:
        if part != self._part:
            self._earlier_bytes, self._part = self.stored_bytes, part
            self._decoded, self._in_order, self._unnoticed, self._due = np.zeros((4, _DRAWS))
        is_heard = self._random.random(_DRAWS) >= outage_chance
        arrives, is_lost = self._has_session & is_heard, self._has_session & ~is_heard
        # A lost row also spoils the datagram that ends in the next, which then shows the gap.
        self._decoded += chunks * arrives - is_lost
        self._due = (self._due - chunks).clip(0) + self._unnoticed * arrives
        self._unnoticed = self._unnoticed * ~arrives + (chunks + 1) * is_lost
        self._in_order = np.where(self._due + self._unnoticed > 0, self._in_order, self._decoded)
        if self._rows % 2 == 0:  # A hello goes out in every other row until one is answered
            self._has_session |= is_heard
        self._rows += 1

    def fall_silent(self) -> None:
        """The radio drops the datagram that it was sending."""
        self._decoded -= self._has_session
        self._unnoticed += self._has_session


def forecast_rate(scenario: Scenario) -> float:
    """Roughly what a flight leaves for a file, in bit/s/Hz, by its first plan. That costs far less
    than the flight, and unlike an offline plan it has the flight's margins."""
    orders: list[FileOrder] = []
    planner = Planner(scenario, solves_inline=True, file=NO_FILE, follow=orders.append)
    next(closed_loop(scenario, planner))
    rates = _USEFUL_SHARE * orders[0].forecast.codeword_rate - orders[0].forecast.redundancy_rate
    return float(rates.clip(0).sum()) / max(len(rates), 1)


def room_bytes(scenario: Scenario, file_bytes: int) -> float | None:
    """What all but the unluckiest flights store, in the parts that a file of that size is given.
    Negative if not even its manifest arrives, and None if the vehicle misses its deadline."""
    orders: list[FileOrder] = []
    planner = Planner(scenario, solves_inline=True, file=NO_FILE, follow=orders.append)
    schedule, tally, was_sending = None, _Tally(), False
    for row in closed_loop(scenario, planner):
        left_s = scenario.duration_s - row.t_s
        if planner.mission.state.has_ended or left_s < -SETPOINT_LIFE_S:
            break
        schedule = schedule or PartSchedule(orders[0], file_bytes, queue_s=0.0)
        if orders:
            schedule.order = orders.pop()
        life_s = min(SETPOINT_LIFE_S, max(left_s, 0.0))
        setpoint = RadioSetpoint(row.t_s, life_s, row.power_w, row.codeword_rate, row.secrecy_rate)
        schedule.obey(setpoint)
        if schedule.part and row.power_w and schedule.covers(row.t_s + TICK_S):
            air_s = schedule.part.air_bits / (row.codeword_rate * schedule.order.bandwidth_hz)
            tally.send(schedule.part, _chunks_in_a_row(air_s, life_s), row.outage_chance)
        elif was_sending:
            tally.fall_silent()
        was_sending = row.power_w > 0
    if planner.mission.state is not State.ARRIVED:
        return None
    return float(np.quantile(tally.stored_bytes, _UNLUCKY_SHARE)) - MANIFEST_BYTES


def _chunks_in_a_row(air_s: float, life_s: float) -> float:
    """A datagram must end within the life of its setpoint, or else wait for the next."""
    if air_s <= life_s - TICK_S:
        return TICK_S / air_s
    return 1 / math.ceil(air_s / TICK_S) if air_s <= life_s - TICK_S / 2 else 0.0
