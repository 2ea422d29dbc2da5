"""What the sealed datagrams hold. Numbers are big-endian; docs/transfer.md has the tables.

Each `parse` raises ValueError for bytes that no sender of ours writes.
"""

import struct
from enum import IntEnum
from typing import NamedTuple

from secure_planner.transfer.pad import SEED_BYTES
from secure_planner.transfer.seal import SEAL_BYTES

MOST_DATAGRAM_BYTES = 1372  # With the headers, this fits an MTU of 1,400
LEAST_DATAGRAM_BYTES = 200
IP_HEADER_BYTES = 28  # Of UDP and IPv4. They take air time too
MOST_NAME_BYTES = 230  # Leaves room for the ground station's suffixes in a name of 255
MOST_FILE_BYTES = 10**12  # An offset has five bytes
MOST_CHUNKS = 16_384  # Of a part's randomness, and sent past the first that is missing
MOST_GAPS = 128
NO_END = 2**32 - 1

_CHUNK, _OPENING = struct.Struct("!HIBI"), struct.Struct(f"!{SEED_BYTES}sI")
_ACK, _GAP = struct.Struct("!IBQQH"), struct.Struct("!II")
_MANIFEST = struct.Struct(f"!Q32sB{MOST_NAME_BYTES}s")
MANIFEST_BYTES = _MANIFEST.size
OVERHEAD_BYTES = SEAL_BYTES + _CHUNK.size  # Of a datagram, beyond its chunk's payload


class Chunk(NamedTuple):
    """Chunk 0 of a part is its opening. Then come the randomness, and then the masked data.
    One with no payload only asks for an acknowledgement."""

    part: int
    number: int = 0
    offset: int = 0  # Of masked data: where it belongs in the manifest and the file after it
    payload: bytes = b""

    def packed(self) -> bytes:
        return _CHUNK.pack(self.part, self.number, *divmod(self.offset, 2**32)) + self.payload

    @classmethod
    def parse(cls, data: bytes) -> "Chunk":
        if len(data) < _CHUNK.size:
            raise ValueError("a chunk is cut short")
        part, number, high, low = _CHUNK.unpack_from(data)
        chunk = cls(part, number, high << 32 | low, data[_CHUNK.size :])
        if chunk.payload and number == 0:
            Opening.parse(chunk.payload)
        return chunk


class Opening(NamedTuple):
    seed: bytes
    random_chunks: int

    def packed(self) -> bytes:
        return _OPENING.pack(*self)

    @classmethod
    def parse(cls, data: bytes) -> "Opening":
        if len(data) != _OPENING.size:
            raise ValueError("an opening has the wrong length")
        opening = cls(*_OPENING.unpack(data))
        if not 0 < opening.random_chunks <= MOST_CHUNKS:
            raise ValueError("a part has no randomness, or too much")
        return opening


class Manifest(NamedTuple):
    """It goes before the file and is masked like it. Its length is fixed, to hide the name's."""

    size: int
    sha256: bytes
    name: bytes

    def packed(self) -> bytes:
        return _MANIFEST.pack(self.size, self.sha256, len(self.name), self.name)

    @classmethod
    def parse(cls, data: bytes) -> "Manifest":
        size, sha256, length, name = _MANIFEST.unpack(data)
        if not 0 < length <= MOST_NAME_BYTES:
            raise ValueError("a name is empty, or too long")
        return cls(size, sha256, name[:length])


class Fate(IntEnum):
    RECEIVING = 0
    DELIVERED = 1
    TOO_LARGE = 2
    NO_ROOM = 3
    UNWRITABLE = 4
    DAMAGED = 5


class Ack(NamedTuple):
    """All that the ground station knows, so that any one of them makes up for those before it."""

    seen: int  # The highest counter of a datagram that has come
    fate: Fate
    stored: int  # Bytes of the manifest and the file, without a gap
    resumed: int  # Bytes of the file that were there before this session
    part: int
    gaps: tuple[tuple[int, int], ...]  # The first ranges of that part's missing chunks, half-open

    def packed(self) -> bytes:
        return _ACK.pack(*self[:-1]) + b"".join(_GAP.pack(*gap) for gap in self.gaps)

    @classmethod
    def parse(cls, data: bytes) -> "Ack":
        if len(data) < _ACK.size + _GAP.size or (len(data) - _ACK.size) % _GAP.size:
            raise ValueError("an acknowledgement has the wrong length")
        seen, fate, stored, resumed, part = _ACK.unpack_from(data)
        gaps = tuple(_GAP.iter_unpack(data[_ACK.size :]))
        return cls(seen, Fate(fate), stored, resumed, part, gaps)
