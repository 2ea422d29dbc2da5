"""One session at the ground station: from its parts to a file."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future

from secure_planner.common.text import size_of
from secure_planner.transfer.folder import Download, Folder, NotStoredError
from secure_planner.transfer.incoming import IncomingPart
from secure_planner.transfer.wire import MANIFEST_BYTES, NO_END, Ack, Chunk, Fate, Manifest


class Reception:
    def __init__(self, folder: Folder, pool: Executor, tell: Callable[[str], None]) -> None:
        self._folder, self._pool, self._tell = folder, pool, tell
        self._parts: dict[int, IncomingPart] = {}  # The oldest first
        self._head = b""  # The manifest, as far as it has come
        self._early: list[tuple[int, bytes]] = []  # Data that came with it
        self._job: Future[Download] | None = None  # The folder's, to begin or to finish
        self.download: Download | None = None
        self.fate, self._resumed = Fate.RECEIVING, 0

    @property
    def is_busy(self) -> bool:
        """Whether there will be news without another datagram."""
        return bool(self._job) or any(part.is_unmasking for part in self._parts.values())

    @property
    def stored(self) -> int:
        return len(self._head) + (self.download.size if self.download else 0)

    def add(self, chunk: Chunk) -> None:
        if self.fate is Fate.RECEIVING and chunk.part > (last := max(self._parts, default=-1)):
            # The sender repeats nothing of the last part now, but its hash may yet be under way.
            self._parts = {n: part for n, part in self._parts.items() if n == last}
            self._parts[chunk.part] = IncomingPart(self._pool)
        if part := self._parts.get(chunk.part):
            part.add(chunk)

    def ack(self, seen: int) -> Ack:
        number = max(self._parts, default=0)
        gaps = self._parts[number].gaps() if self._parts else ((NO_END, NO_END),)
        return Ack(seen, self.fate, self.stored, self._resumed, number, gaps)

    def advance(self) -> None:
        """Does all that can be done without waiting."""
        try:
            while self.fate is Fate.RECEIVING and self._step():
                pass
        except NotStoredError as error:
            self._end(error.fate, f"Refused: {error}")

    def _step(self) -> bool:
        """Returns whether to go on."""
        if self._job is not None:
            if not self._job.done():
                return False
            job, self._job = self._job, None
            self._take(job.result())
            return True
        pieces = [*self._early, *(piece for p in self._parts.values() for piece in p.unmasked())]
        newest, self._early = max(self._parts, default=0), []
        self._parts = {n: p for n, p in self._parts.items() if n == newest or p.is_unmasking}
        if (download := self.download) is None:
            return self._read_manifest(pieces)
        for offset, data in _joined(pieces):
            start = max(MANIFEST_BYTES - offset, 0)
            download.write(offset + start - MANIFEST_BYTES, data[start:])
        if download.size >= download.manifest.size:
            self._job = self._pool.submit(self._folder.finish, download)
        return self._job is not None

    def _read_manifest(self, pieces: list[tuple[int, bytes]]) -> bool:
        for offset, data in pieces:
            if offset <= len(self._head) < MANIFEST_BYTES:
                self._head += data[len(self._head) - offset : MANIFEST_BYTES - offset]
        if len(self._head) < MANIFEST_BYTES:
            return False
        try:
            manifest = Manifest.parse(self._head)
        except ValueError as error:
            raise NotStoredError(Fate.DAMAGED, str(error)) from None
        self._early, self._job = pieces, self._pool.submit(self._folder.begin, manifest)
        return True

    def _take(self, download: Download) -> None:
        is_first, self.download = self.download is None, download
        if is_first:
            self._resumed = download.size
        name = f"{download.path} ({size_of(download.manifest.size)})"
        if download.is_whole:
            self._end(Fate.DELIVERED, f"{'Already have' if is_first else 'Received'} {name}")
        else:
            resumed = f", from byte {download.size:,} on" * bool(download.size)
            self._tell(f"Receiving {name}{resumed}")

    def _end(self, fate: Fate, words: str) -> None:
        self.fate, self._parts, self._early = fate, {}, []
        self._tell(words)


def _joined(pieces: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """Those that follow one another as one, to be written at once."""
    first, run = 0, bytearray()
    for offset, data in pieces:
        if offset != first + len(run):
            if run:
                yield first, bytes(run)
            first, run = offset, bytearray()
        run += data
    if run:
        yield first, bytes(run)
