"""The sender's file, and the chunks of one part of it."""

import hashlib
import heapq
import math
import os
import stat
from concurrent.futures import Executor
from pathlib import Path
from typing import BinaryIO

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable, size_of
from secure_planner.transfer.pad import SEED_BYTES, Pad
from secure_planner.transfer.parts import Part
from secure_planner.transfer.wire import (
    MANIFEST_BYTES,
    MOST_CHUNKS,
    MOST_FILE_BYTES,
    MOST_NAME_BYTES,
    Ack,
    Chunk,
    Manifest,
    Opening,
)

_BLOCK_BYTES = 1 << 20


def sha256_of(file: BinaryIO) -> bytes:
    digest = hashlib.sha256()
    while block := file.read(_BLOCK_BYTES):
        digest.update(block)
    return digest.digest()


def sendable_bytes(path: Path) -> int:
    """The file's size. Raises InputError if it cannot be sent."""
    refusal = f"cannot send {printable(str(path))}"
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            advice = "; make an archive of it" * stat.S_ISDIR(found.st_mode)
            raise InputError(f"{refusal}: it is not a regular file{advice}")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{refusal}: {error.strerror}") from None
    if len(os.fsencode(path.name)) > MOST_NAME_BYTES:
        raise InputError(f"{refusal}: its name is longer than {MOST_NAME_BYTES} bytes")
    if found.st_size > MOST_FILE_BYTES:
        raise InputError(f"{refusal}: it is larger than {size_of(MOST_FILE_BYTES)}")
    return found.st_size


class OutgoingFile:
    """The manifest and then the file, as one stream. Making one reads all of the file."""

    def __init__(self, path: Path) -> None:
        """Raises InputError if it cannot be sent."""
        sendable_bytes(path)
        try:
            self.name, self._file = path.name, path.open("rb", buffering=0)
            digest, self.size = sha256_of(self._file), self._file.tell()
        except OSError as error:
            raise InputError(f"cannot read {printable(str(path))}: {error.strerror}") from None
        self._manifest = Manifest(self.size, digest, os.fsencode(path.name)).packed()
        self.stream_bytes = MANIFEST_BYTES + self.size

    def read(self, offset: int, most: int) -> bytes:
        """Raises OSError if the file cannot be read, or has shrunk."""
        count = min(most, self.stream_bytes - offset)
        data = self._manifest[offset : offset + count]
        data += os.pread(self._file.fileno(), count - len(data), max(offset - MANIFEST_BYTES, 0))
        if len(data) < count:
            raise OSError(0, "it has become shorter")
        return data

    def close(self) -> None:
        self._file.close()


class OutgoingPart:
    """Selective repeat. What is missing goes first, and nothing waits for a round trip."""

    def __init__(self, part: Part, file: OutgoingFile, pool: Executor) -> None:
        self.part, self._file = part, file
        self._opening = Opening(os.urandom(SEED_BYTES), part.random_chunks)
        self._randomness = os.urandom(part.randomness_bytes)
        self._pad = Pad(self._opening.seed, self._randomness, pool)
        self._fresh = self._first_missing = self._offset = 0
        # Kept until they are acknowledged. A second reading could differ, and reuse the pad.
        self._masked: dict[int, Chunk] = {}
        self._sent_s: dict[int, float] = {}  # Infinite while it waits to be repeated
        self._lost: list[int] = []  # A heap

    @property
    def has_more(self) -> bool:
        """Whether there is a fresh chunk to send, once its pad is ready."""
        return self._has_room and self._offset < self._file.stream_bytes

    @property
    def _has_room(self) -> bool:
        return self._fresh < self._first_missing + MOST_CHUNKS

    def next_chunk(self, at_s: float, stored: int) -> Chunk | None:
        """None if there is nothing to send just now. `stored` is as in the last acknowledgement."""
        while self._lost and self._lost[0] < self._first_missing:
            heapq.heappop(self._lost)
        if self._lost:
            number = heapq.heappop(self._lost)
        elif self._has_room and self._prepare(stored):
            number, self._fresh = self._fresh, self._fresh + 1
        else:
            return None
        self._sent_s[number] = at_s
        return self._chunk(number)

    def acknowledge(self, ack: Ack, overdue_s: float) -> None:
        """A missing chunk counts as lost if it was last sent before `overdue_s`."""
        first_missing = min(ack.gaps[0][0], self._fresh)
        for number in range(self._first_missing, first_missing):
            del self._sent_s[number]
            self._masked.pop(number, None)
        self._first_missing = max(first_missing, self._first_missing)
        for first, end in ack.gaps:
            for number in range(max(first, self._first_missing), min(end, self._fresh)):
                if self._sent_s[number] < overdue_s:
                    self._sent_s[number] = math.inf
                    heapq.heappush(self._lost, number)

    def _prepare(self, stored: int) -> bool:
        """Whether the next fresh chunk can be had."""
        if self._fresh <= self.part.random_chunks:
            return True
        offset = self._offset = max(self._offset, stored)
        if offset >= self._file.stream_bytes:
            return False
        masked = self._pad.mask(self._file.read(offset, self.part.chunk_bytes))
        if masked is None:
            return False
        self._masked[self._fresh] = Chunk(self.part.number, self._fresh, offset, masked)
        self._offset = offset + len(masked)
        return True

    def _chunk(self, number: int) -> Chunk:
        if number > self.part.random_chunks:
            return self._masked[number]
        size = self.part.chunk_bytes
        payload = self._randomness[(number - 1) * size : number * size]
        return Chunk(self.part.number, number, 0, payload if number else self._opening.packed())
