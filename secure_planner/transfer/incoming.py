"""The chunks of one part as they come, and the data that they unmask."""

from collections.abc import Iterator
from concurrent.futures import Executor

from secure_planner.transfer.pad import Pad
from secure_planner.transfer.wire import MOST_CHUNKS, MOST_GAPS, NO_END, Chunk, Opening

_MOST_HELD = 2 * MOST_CHUNKS


class IncomingPart:
    def __init__(self, pool: Executor) -> None:
        self._pool = pool
        self._held: dict[int, Chunk] = {}
        self._first_missing = 0
        self._has_come = bytearray()  # A flag for each chunk, from the first that is missing
        self._pad: Pad | None = None
        self._next = 0  # The first chunk that has not been unmasked

    @property
    def is_unmasking(self) -> bool:
        """Whether data has come that only waits for its pad."""
        return self._pad is not None and self._next < self._first_missing

    def add(self, chunk: Chunk) -> None:
        """One that there is no room for is left out, and so asked for again."""
        flags, ahead = self._has_come, chunk.number - self._first_missing
        if not chunk.payload or not 0 <= ahead < MOST_CHUNKS:
            return
        if len(self._held) >= _MOST_HELD and (ahead or self.is_unmasking):
            return
        flags += bytes(max(ahead + 1 - len(flags), 0))
        flags[ahead] = 1
        self._held.setdefault(chunk.number, chunk)
        whole = gap if (gap := flags.find(0)) >= 0 else len(flags)
        del flags[:whole]
        self._first_missing += whole

    def gaps(self) -> tuple[tuple[int, int], ...]:
        flags, base, first = self._has_come, self._first_missing, 0
        gaps: list[tuple[int, int]] = []
        while len(gaps) < MOST_GAPS and (end := flags.find(1, first)) >= 0:
            gaps.append((base + first, base + end))
            first = gap if (gap := flags.find(0, end)) >= 0 else len(flags)
        return (*gaps, (base + first, NO_END))[:MOST_GAPS]

    def unmasked(self) -> Iterator[tuple[int, bytes]]:
        """Offsets and data, in the order of sending, for as far as they can be had now."""
        if self._pad is None and self._first_missing:
            seed, count = Opening.parse(self._held[0].payload)
            if self._first_missing > count:
                _, *randomness = (self._held.pop(number).payload for number in range(count + 1))
                self._pad, self._next = Pad(seed, b"".join(randomness), self._pool), count + 1
        while self._pad and self._next < self._first_missing:
            chunk = self._held[self._next]
            if (data := self._pad.mask(chunk.payload)) is None:
                return
            del self._held[self._next]
            self._next += 1
            yield chunk.offset, data
