"""The simulated modem: it sends datagrams in turn, no faster than its codeword rate."""

from collections import deque
from collections.abc import Iterable

_HEADER_BYTES = 28  # Of UDP and IPv4
_ROUNDING_BITS = 1e-3


class SimulatedModem:
    def __init__(self) -> None:
        self._queue: deque[bytes] = deque()
        self._sent_bits, self._is_spoilt = 0.0, False  # Of the first in the queue

    def carry(self, datagrams: Iterable[bytes], row_bits: float, is_lost: bool) -> list[bytes]:
        """One row. Returns those that are decoded by its end: all that no lost row has touched.
        A silent row empties the queue, as a driver must."""
        self._queue.extend(datagrams)
        if not row_bits:
            self._queue.clear()
            self._sent_bits, self._is_spoilt = 0.0, False
        decoded = []
        while self._queue and row_bits > _ROUNDING_BITS:
            self._is_spoilt |= is_lost
            needed = 8 * (len(self._queue[0]) + _HEADER_BYTES) - self._sent_bits
            if needed > row_bits + _ROUNDING_BITS:
                self._sent_bits += row_bits
                break
            datagram, row_bits = self._queue.popleft(), row_bits - needed
            decoded += [] if self._is_spoilt else [datagram]
            self._sent_bits, self._is_spoilt = 0.0, False
        return decoded
