"""When each part begins, and how much randomness it has.

The promise holds only if these ignore the fades. So they follow from the setpoints, the plan and
the file's size, and never from a reply.
"""

import math
from typing import NamedTuple

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import TICK_S, FileOrder, RadioSetpoint
from secure_planner.transfer.ledger import Air, Ledger, queued_bits
from secure_planner.transfer.wire import (
    IP_HEADER_BYTES,
    LEAST_DATAGRAM_BYTES,
    MANIFEST_BYTES,
    MOST_CHUNKS,
    MOST_DATAGRAM_BYTES,
    OVERHEAD_BYTES,
)

_SHORTEST_S = 0.25  # A part covers at least this long at the rates that it begins with
_SMALL_FILE_S = 1.5  # The first part of a small file leaves this long for round trips
_SMALL_FILE_SPARE = 1.3
_GROWTH = 4  # Each further part of a small file is so many times larger


class Part(NamedTuple):
    number: int
    random_chunks: int
    datagram_bytes: int

    @property
    def chunk_bytes(self) -> int:
        return self.datagram_bytes - OVERHEAD_BYTES

    @property
    def randomness_bytes(self) -> int:
        return self.random_chunks * self.chunk_bytes

    @property
    def air_bits(self) -> int:
        """Of each datagram. A shorter one is given as much time, which bounds their number."""
        return 8 * (self.datagram_bytes + IP_HEADER_BYTES)

    def net_bytes(self, air: Air) -> float:
        """What is left for the file of that much sending, if nothing is lost."""
        payload_bytes = air.carried_bits / self.air_bits * self.chunk_bytes
        return payload_bytes - air.randomness_bits(self.air_bits) / 8


class PartSchedule:
    def __init__(self, order: FileOrder, file_bytes: int, queue_s: float) -> None:
        self.order = order  # Replace it as the plan changes
        self._file_bytes, self._queue_s = file_bytes, queue_s
        self._most, self._earlier = order.most_parts, order.parts_used
        self.part: Part | None = None
        self._ledger: Ledger | None = None
        self._shortest_s = _SHORTEST_S
        self.is_spent = False  # Whether the last part has closed

    @property
    def used(self) -> int:
        return self.part.number if self.part else self._earlier

    def obey(self, setpoint: RadioSetpoint) -> None:
        """Begins the next part if this one cannot cover another tick."""
        if self._ledger:
            self._ledger.record(setpoint)
        if not setpoint.power_w or self.is_spent or self.covers(setpoint.stamp_s + TICK_S):
            return
        if self.used >= self._most:
            self._ledger, self.is_spent = None, True
            return
        self.part = part = self._next_part(setpoint)
        self._ledger = Ledger(
            8 * part.randomness_bytes, part.air_bits, self.order.bandwidth_hz, self._queue_s
        )
        self._ledger.record(setpoint)

    def covers(self, until_s: float) -> bool:
        return self._ledger is not None and self._ledger.covers(until_s)

    def time_for_s(self, size_bytes: int, now_s: float) -> float:
        """About how long the plan takes to carry that much more. NaN if it never does."""
        part = self.part or Part(0, 0, MOST_DATAGRAM_BYTES)
        rest, held_s, secret_by_slot = _still_planned(self.order, now_s)
        if size_bytes > max(net_bytes := part.net_bytes(rest), 0):
            return math.nan
        secret_bits = np.append(0.0, secret_by_slot.cumsum())
        times_s = np.append(0.0, held_s.cumsum())
        wanted_bits = secret_bits[-1] * size_bytes / max(net_bytes, 1)
        return float(times_s[np.searchsorted(secret_bits, wanted_bits).clip(max=len(held_s))])

    def _next_part(self, setpoint: RadioSetpoint) -> Part:
        """A part's randomness is wasted if the flight ends before it does. So the parts share what
        the plan has left equally, but for the last few, which shrink."""
        bandwidth_hz = self.order.bandwidth_hz
        rest, *_ = _still_planned(self.order, setpoint.stamp_s)
        # On a slow link a datagram must still fit the life of a setpoint.
        rate = rest.carried_bits / rest.symbols if rest.symbols else setpoint.codeword_rate
        size = int(rate * bandwidth_hz * TICK_S / 8) - IP_HEADER_BYTES
        part = Part(self.used + 1, 0, min(max(size, LEAST_DATAGRAM_BYTES), MOST_DATAGRAM_BYTES))

        def covering(held_s: float) -> float:
            air = Air().plus(setpoint, held_s, bandwidth_hz)
            queued = queued_bits(setpoint, part.air_bits, bandwidth_hz, self._queue_s)
            return air.randomness_bits(part.air_bits) + queued

        left, all_bits = self._most - self.used, rest.randomness_bits(part.air_bits)
        bits = all_bits / max(left - 3, (left + 1.25) / 2)
        if (net_bytes := part.net_bytes(rest)) > 0:  # A small file should not wait for a large X
            own = all_bits * (self._file_bytes + MANIFEST_BYTES) / net_bytes * _SMALL_FILE_SPARE
            growth = _GROWTH ** min(self.used - self._earlier, 20)
            bits = min(bits, (own + covering(_SMALL_FILE_S)) * growth)
        if bits < (least := covering(self._shortest_s)):
            # The radio goes on where the plan has ended, and nothing tells for how long.
            bits, self._shortest_s = least, 2 * self._shortest_s
        else:
            self._shortest_s = _SHORTEST_S
        chunks = math.ceil(bits / 8 / part.chunk_bytes)
        return part._replace(random_chunks=min(chunks, MOST_CHUNKS))


def _still_planned(order: FileOrder, now_s: float) -> tuple[Air, Floats, Floats]:
    """The sending that is to come; and for each slot, its time that is left and its secret bits."""
    forecast = order.forecast
    ends_s = forecast.first_s + forecast.slot_s * np.arange(1, len(forecast.codeword_rate) + 1)
    held_s = np.clip(ends_s - now_s, 0.0, forecast.slot_s)
    symbols = order.bandwidth_hz * held_s * (forecast.codeword_rate > 0)
    carried, heard = symbols * forecast.codeword_rate, symbols * forecast.redundancy_rate
    return Air(*(float(each.sum()) for each in (symbols, carried, heard))), held_s, carried - heard
