"""The ground station: sessions, and what it replies. It answers nothing that lacks the key."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Generic, TypeVar

from secure_planner.transfer.folder import Download, Folder
from secure_planner.transfer.reception import Reception
from secure_planner.transfer.seal import Key, Kind, Session, answer, is_kind, session_id
from secure_planner.transfer.wire import MOST_DATAGRAM_BYTES, Chunk

MOST_SESSIONS = 8  # A new one takes the place of the one that has been idle longest
MOST_WELCOMES = 64  # Kept apart, since a replayed hello gets one too and must end no session
MOST_IDLE_S = 3600.0
_ACK_PERIOD_S = 0.01
Address = TypeVar("Address")


@dataclass
class _Peer(Generic[Address]):
    session: Session
    hello: bytes
    welcome: bytes
    reception: Reception
    address: Address
    heard_s: float
    acked_s: float = -math.inf
    acked: tuple[int, ...] = ()  # What the last acknowledgement had to tell

    @property
    def news(self) -> tuple[int, ...]:
        return self.session.highest, self.reception.stored, self.reception.fate


class GroundStation(Generic[Address]):
    def __init__(
        self, key: Key, folder: Folder, pool: Executor, tell: Callable[[str], None]
    ) -> None:
        """`pool` must do one job at a time. `tell` gets the news, a line at a time."""
        self._key, self._folder, self._pool, self._tell = key, folder, pool, tell
        self._welcomed: dict[bytes, _Peer[Address]] = {}
        self._peers: dict[bytes, _Peer[Address]] = {}  # Those that have sealed a datagram since
        self._replies: list[tuple[bytes, Address]] = []
        self.strangers = 0  # How many hellos had another key

    @property
    def is_busy(self) -> bool:
        """Whether there will be a reply without another datagram."""
        return any(
            peer.reception.is_busy or peer.news != peer.acked for peer in self._peers.values()
        )

    @property
    def downloads(self) -> list[Download]:
        """Those that are under way."""
        receptions = (peer.reception for peer in self._peers.values())
        return [each.download for each in receptions if each.download and not each.fate]

    def hear(self, datagram: bytes, address: Address, now_s: float) -> None:
        """Any bytes at all."""
        identity = session_id(datagram)
        peer = self._peers.get(identity) or self._welcomed.get(identity)
        if is_kind(datagram, Kind.HELLO):
            peer = peer or self._welcome(datagram, address, now_s)
            if peer and datagram == peer.hello:
                self._replies.append((peer.welcome, address))
            return
        if peer is None or len(datagram) > MOST_DATAGRAM_BYTES:
            return
        if (plain := peer.session.open(datagram)) is None:
            return
        if self._welcomed.pop(identity, None):
            _admit(self._peers, peer, MOST_SESSIONS)
        peer.address, peer.heard_s = address, now_s
        try:
            chunk = Chunk.parse(plain)
        except ValueError:
            return
        peer.reception.add(chunk)

    def replies(self, now_s: float) -> list[tuple[bytes, Address]]:
        """Call every few milliseconds. It also stores what has come."""
        for identity, peer in list(self._peers.items()):
            if now_s > peer.heard_s + MOST_IDLE_S:
                del self._peers[identity]
            elif now_s >= peer.acked_s + _ACK_PERIOD_S:
                self._acknowledge(peer, now_s)
        replies, self._replies = self._replies, []
        return replies

    def _acknowledge(self, peer: _Peer[Address], now_s: float) -> None:
        session, reception = peer.session, peer.reception
        reception.advance()
        if peer.news != peer.acked:
            peer.acked, peer.acked_s = peer.news, now_s
            ack = reception.ack(session.highest)
            self._replies.append((session.seal(ack.packed()), peer.address))

    def _welcome(self, hello: bytes, address: Address, now_s: float) -> _Peer[Address] | None:
        # A session that is only welcomed may be a replay's, with keys that its sender never had.
        if (answered := answer(self._key, hello, self._peers)) is None:
            self.strangers += 1
            return None
        session, welcome = answered
        reception = Reception(self._folder, self._pool, self._tell)
        peer = _Peer(session, hello, welcome, reception, address, now_s)
        _admit(self._welcomed, peer, MOST_WELCOMES)
        return peer


def _admit(peers: dict[bytes, _Peer[Address]], peer: _Peer[Address], most: int) -> None:
    if len(peers) >= most:
        del peers[min(peers, key=lambda identity: peers[identity].heard_s)]
    peers[peer.session.id] = peer
