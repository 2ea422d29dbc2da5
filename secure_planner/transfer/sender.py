"""The vehicle's end: datagrams for the air time that the setpoints allow."""

import math
from collections import deque
from concurrent.futures import Executor

from secure_planner.flight.signals import ORDER_LIFE_S, SAME_TIME_S, FileOrder, RadioSetpoint
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.transfer.outgoing import OutgoingFile, OutgoingPart
from secure_planner.transfer.parts import Part, PartSchedule
from secure_planner.transfer.seal import NO_SESSION, Caller, Key, Session
from secure_planner.transfer.utilisation import Utilisation
from secure_planner.transfer.wire import MANIFEST_BYTES, Ack, Chunk, Fate

_HELLO_PERIOD_S = 0.1
_POLL_PERIOD_S = 0.045  # With nothing else to send. It finds a lost last chunk, or a lost "done"
_REORDERING_S = 0.02  # A chunk is lost once one that was sent this much later has come
_DOUBT_S = 1.0  # With no reply for this long, the ground station may have been restarted
_MOST_UNSEEN = 100_000

_REFUSALS = {
    Fate.TOO_LARGE: "the ground station takes no file this large; see its --max-gigabytes",
    Fate.NO_ROOM: "the ground station's disk is full, or takes no file this large",
    Fate.UNWRITABLE: "the ground station cannot write the file",
    Fate.DAMAGED: "what arrived does not match its SHA-256, and was deleted. Was the file changed?",
}
_NOT_BEGUN = "the radio has not sent yet"
_NO_ANSWER = "no ground station answers. Is `receive` running there, with the same key?"
_TOO_SLOW = "much of the air time goes unused; this computer may be too slow for the radio"
_SPENT = "the mission's parts are all used, so the rest needs another flight"


class Sender:
    """All times are those of the setpoints."""

    def __init__(
        self, order: FileOrder, file: OutgoingFile, key: Key, pool: Executor, queue_s: float = 0.0
    ) -> None:
        """`queue_s` is the longest that a datagram may wait after its turn, in the radio."""
        self.schedule = PartSchedule(order, file.size, queue_s)
        self.file, self._key, self._pool, self._queue_s = file, key, pool, queue_s
        self._setpoint = RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)
        self._free_s = 0.0  # When the air is free again
        self._owed_bits = 0.0  # What a silence cut short. The next setpoint pays for it
        self._set_back_s = 0.0  # The clock's steps back. The protocol's own times leave them out
        self._utilisation = Utilisation()
        self._session: Session | None = None
        self._caller: Caller | None = None
        self._outgoing: OutgoingPart | None = None
        self._unseen: deque[tuple[int, float]] = deque(maxlen=_MOST_UNSEEN)  # Counters and times
        self._called_s = self._sent_s = -math.inf
        self._unanswered_s = math.inf  # Since when
        self._stored = 0  # In this session, as in an Ack
        self._delivered, self._resumed = 0, -1  # Bytes of the file, in any session
        self._is_delivered, self._fault = False, ""

    @property
    def has_ended(self) -> bool:
        """Whether it will send no more. A reply that is on its way may still say "done"."""
        return self._is_delivered or bool(self._fault) or self.schedule.is_spent

    @property
    def state(self) -> FileState:
        return self._condition()[0]

    def obey(self, setpoint: RadioSetpoint) -> None:
        if not setpoint.is_sound:
            setpoint = RadioSetpoint(setpoint.stamp_s, 0.0)
        last, self._setpoint = self._setpoint, setpoint
        self._set_back_s += max(last.stamp_s - setpoint.stamp_s, 0.0)
        held_s = min(setpoint.stamp_s - last.stamp_s, last.valid_for_s)
        self._utilisation.allow(held_s if self._outgoing and self._outgoing.has_more else 0.0)
        if last.power_w:
            owed_s = min(max(self._free_s - setpoint.stamp_s, 0.0), last.valid_for_s)
            self._owed_bits = owed_s * self._bit_rate(last)
        if setpoint.power_w:
            self._free_s = setpoint.stamp_s + self._owed_bits / self._bit_rate(setpoint)
        if not self.has_ended:
            self.schedule.obey(setpoint)

    def datagrams(self, now_s: float, until_s: float) -> list[bytes]:
        """Those whose turn comes before `until_s`. Hand them to the radio at once."""
        part, setpoint = self.schedule.part, self._setpoint
        if part is None or self.has_ended or not setpoint.power_w:
            return []
        if now_s < setpoint.stamp_s - SAME_TIME_S or not self.schedule.covers(until_s):
            return []
        # It may be another mission's setpoint, whose redundancy is for another promise.
        if abs(setpoint.stamp_s - self.schedule.order.forecast.first_s) > ORDER_LIFE_S:
            return []
        air_s = part.air_bits / self._bit_rate(setpoint)
        last_s = setpoint.stamp_s + setpoint.valid_for_s - self._queue_s - air_s + SAME_TIME_S
        datagrams = []
        while (at_s := max(self._free_s, now_s)) < min(until_s - SAME_TIME_S, last_s):
            steady_s = at_s + self._set_back_s
            if (datagram := self._hello(steady_s) or self._sealed_chunk(part, steady_s)) is None:
                break
            datagrams.append(datagram)
            self._free_s = at_s + air_s
            self._utilisation.use(air_s)
        return datagrams

    def hear(self, datagram: bytes) -> None:
        """Any bytes at all. What is not a fresh reply with the key changes nothing."""
        if self._caller and self._caller.is_answered_by(datagram):
            session = self._caller.finish(datagram)
            self._caller, self._unanswered_s = None, math.inf
            if session:  # A new one, whose station has none of this part
                self._session, self._outgoing, self._stored = session, None, 0
                self._unseen.clear()
        elif self._session:
            newest = self._session.highest
            plain = self._session.open(datagram)
            if plain is not None and self._session.highest > newest:
                try:
                    self._follow(Ack.parse(plain))
                except ValueError:
                    return

    def progress(self, now_s: float) -> FileProgress:
        file, schedule, (state, message) = self.file, self.schedule, self._condition()
        time_left_s = schedule.time_for_s(file.size - self._delivered, now_s)
        return FileProgress(
            order_id=schedule.order.id,
            name=file.name,
            state=state,
            message=message,
            file_bytes=file.size,
            delivered_bytes=self._delivered,
            resumed_bytes=max(self._resumed, 0),
            time_left_s=math.nan if state is FileState.FAILED else time_left_s,
            part=schedule.used,
            randomness_bytes=schedule.part.randomness_bytes if schedule.part else 0,
        )

    def _condition(self) -> tuple[FileState, str]:
        if self._is_delivered:
            return FileState.DELIVERED, ""
        is_unanswered = self._called_s >= self._unanswered_s + _DOUBT_S
        if self.has_ended:
            return FileState.FAILED, self._fault or (_NO_ANSWER if is_unanswered else _SPENT)
        if self.schedule.part is None:
            return FileState.WAITING, _NOT_BEGUN
        if is_unanswered:
            return FileState.WAITING, _NO_ANSWER
        return FileState.SENDING, _TOO_SLOW * self._utilisation.is_behind

    def _bit_rate(self, setpoint: RadioSetpoint) -> float:
        return setpoint.codeword_rate * self.schedule.order.bandwidth_hz

    def _hello(self, at_s: float) -> bytes | None:
        if self._session and at_s < self._unanswered_s + _DOUBT_S:
            return None
        if at_s < self._called_s + _HELLO_PERIOD_S - SAME_TIME_S:
            return None
        previous = self._session.id if self._session else NO_SESSION
        self._caller, self._called_s = self._caller or Caller(self._key, previous), at_s
        self._unanswered_s = min(self._unanswered_s, at_s)
        return self._caller.hello

    def _sealed_chunk(self, part: Part, at_s: float) -> bytes | None:
        if self._session is None:
            return None
        if self._outgoing is None or self._outgoing.part is not part:
            self._outgoing = None  # Frees the last part's memory first
            self._outgoing = OutgoingPart(part, self.file, self._pool)
        try:
            chunk = self._outgoing.next_chunk(at_s, self._stored)
        except OSError as error:
            self._fault = f"the file cannot be read: {error.strerror}"
            return None
        if chunk is None and at_s < self._sent_s + _POLL_PERIOD_S:
            return None
        self._sent_s, self._unanswered_s = at_s, min(self._unanswered_s, at_s)
        self._unseen.append((self._session.sealed, at_s))
        return self._session.seal((chunk or Chunk(part.number)).packed())

    def _follow(self, ack: Ack) -> None:
        self._caller, self._unanswered_s, self._stored = None, math.inf, ack.stored
        if ack.stored > MANIFEST_BYTES:
            kept = min(ack.stored - MANIFEST_BYTES, self.file.size)
            self._delivered = 0 if ack.fate is Fate.DAMAGED else kept
            first = ack.resumed if self._resumed < 0 else self._resumed  # Of the first session
            self._resumed = min(first, self._delivered)
        self._is_delivered |= ack.fate is Fate.DELIVERED and ack.stored == self.file.stream_bytes
        self._fault = self._fault or _REFUSALS.get(ack.fate, "")
        seen_s = -math.inf
        while self._unseen and self._unseen[0][0] <= ack.seen:
            _, seen_s = self._unseen.popleft()
        if self._outgoing and ack.part == self._outgoing.part.number:
            self._outgoing.acknowledge(ack, seen_s - _REORDERING_S)
