"""Seals every datagram with the shared key, by Noise_NNpsk0_25519_ChaChaPoly_SHA256.

Datagrams come in any order, so each carries its nonce, and a window drops repeats (section 11.4 of
Noise). A handshake also carries an HMAC, as WireGuard's does. That is checked first, so a forged
one costs little and cannot spoil a handshake that is under way.
"""

import hmac
import os
import struct
from collections.abc import Container
from enum import IntEnum

from cryptography.exceptions import InvalidTag
from noise.connection import NoiseConnection
from noise.exceptions import NoiseInvalidMessage, NoiseValueError

from secure_planner.formats.records.key_file import KEY_BYTES

_PROTOCOL = b"Noise_NNpsk0_25519_ChaChaPoly_SHA256"
_PROLOGUE = b"secure_planner transfer 1"
_HEAD, _COUNTER = struct.Struct("!B4s"), struct.Struct("!I")
_TAG_BYTES = 16
SEAL_BYTES = _HEAD.size + _COUNTER.size + _TAG_BYTES
NO_SESSION = bytes(4)
_WINDOW = 8192  # A datagram that comes after so many later ones counts as a repeat
_WINDOW_MASK = (1 << _WINDOW) - 1
_REFUSALS = InvalidTag, NoiseInvalidMessage, NoiseValueError, ValueError


class Kind(IntEnum):
    HELLO = 1
    WELCOME = 2
    SEALED = 3


def session_id(datagram: bytes) -> bytes:
    return datagram[1 : _HEAD.size]


def is_kind(datagram: bytes, kind: Kind) -> bool:
    return len(datagram) >= SEAL_BYTES and datagram[0] == kind


class Session:
    def __init__(self, noise: NoiseConnection, identity: bytes) -> None:
        self._noise, self.id = noise, identity
        self._head = _HEAD.pack(Kind.SEALED, identity)
        self.sealed = 0  # How many, and so the next one's counter
        self.highest = -1  # The highest counter that has been opened
        self._opened = 0  # Bit n stands for the counter that is n under it

    def seal(self, plain: bytes) -> bytes:
        counter, self.sealed = _COUNTER.pack(self.sealed), self.sealed + 1
        return self._head + counter + self._noise.encrypt(plain)

    def open(self, datagram: bytes) -> bytes | None:
        """None if it is forged, damaged, repeated, or of another session."""
        if len(datagram) < SEAL_BYTES or not datagram.startswith(self._head):
            return None
        (counter,) = _COUNTER.unpack_from(datagram, _HEAD.size)
        age = self.highest - counter
        if age >= _WINDOW or (age >= 0 and self._opened >> age & 1):
            return None
        self._noise.noise_protocol.cipher_state_decrypt.set_nonce(counter)
        try:
            plain = self._noise.decrypt(datagram[_HEAD.size + _COUNTER.size :])
        except NoiseInvalidMessage:
            return None
        if age < 0:
            self._opened = self._opened << min(-age, _WINDOW) & _WINDOW_MASK
            self.highest = counter
        self._opened |= 1 << max(age, 0)
        return plain


class Key:
    """The shared key. Noise and the HMAC each get one of their own from it."""

    def __init__(self, secret: bytes) -> None:
        if len(secret) != KEY_BYTES:
            raise ValueError(f"a key has {KEY_BYTES} bytes")
        self._psk, self._mac = (hmac.digest(secret, use, "sha256") for use in (b"psk", b"mac"))

    def handshake(self, identity: bytes, is_initiator: bool) -> NoiseConnection:
        noise = NoiseConnection.from_name(_PROTOCOL)
        (noise.set_as_initiator if is_initiator else noise.set_as_responder)()
        noise.set_psks(self._psk)
        noise.set_prologue(_PROLOGUE + identity)
        noise.start_handshake()
        return noise

    def signed(self, kind: Kind, identity: bytes, message: bytes) -> bytes:
        body = _HEAD.pack(kind, identity) + message
        return body + hmac.digest(self._mac, body, "sha256")[:_TAG_BYTES]

    def verified(self, kind: Kind, datagram: bytes) -> bytes | None:
        """The Noise message in a handshake's datagram."""
        if not is_kind(datagram, kind):
            return None
        message = datagram[_HEAD.size : -_TAG_BYTES]
        is_ours = hmac.compare_digest(datagram, self.signed(kind, session_id(datagram), message))
        return message if is_ours else None


class Caller:
    """The sender's half of a handshake. Its hello is repeated until a welcome comes, however late.

    The hello names the sender's last session, and the welcome says whether that is still known. So
    a silence that was only loss costs no session.
    """

    def __init__(self, key: Key, previous: bytes) -> None:
        self._key, self._id = key, os.urandom(len(NO_SESSION))
        self._noise = key.handshake(self._id, is_initiator=True)
        self.hello = key.signed(Kind.HELLO, self._id, self._noise.write_message(previous))

    def is_answered_by(self, datagram: bytes) -> bool:
        return session_id(datagram) == self._id and bool(self._key.verified(Kind.WELCOME, datagram))

    def finish(self, welcome: bytes) -> Session | None:
        """Call once. None if the last session should go on."""
        try:
            is_known = self._noise.read_message(self._key.verified(Kind.WELCOME, welcome))
        except _REFUSALS:
            return None
        return None if is_known == b"\1" else Session(self._noise, self._id)


def answer(key: Key, hello: bytes, known: Container[bytes]) -> tuple[Session, bytes] | None:
    """The ground station's half: a session and its welcome. `known` has its live sessions."""
    if not (message := key.verified(Kind.HELLO, hello)):
        return None
    noise = key.handshake(identity := session_id(hello), is_initiator=False)
    try:
        previous = bytes(noise.read_message(message))
        reply = noise.write_message(bytes([previous in known]))
    except _REFUSALS:
        return None
    return Session(noise, identity), key.signed(Kind.WELCOME, identity, reply)
