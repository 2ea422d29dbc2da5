"""The wiretap code's pad: a strongly universal hash of the randomness X that is sent before it.

    pad = ((u·X + v) mod 2^(|X| + m)) >> |X|

This is Dietzfelbinger's multiply-add-shift. Its low bits do not depend on its length m, so it is
worked out digit by digit, for as long as there is data.
"""

import hashlib
import itertools
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import NamedTuple

import gmpy2
import numpy as np

SEED_BYTES = 32
_LEAST_DIGIT_BYTES = 65_536


class Digits(NamedTuple):
    """The next digit of u and of v, from the lowest up."""

    u: int
    v: int
    bits: int


def multiply_add_shift(x: int, digits: Iterable[Digits]) -> Iterator[int]:
    """The digits of u·x + v but for the first, which must be as wide as x."""
    carry = 0

    def digit(of: Digits) -> int:
        nonlocal carry
        with gmpy2.context(allow_release_gil=True):
            carry, low = gmpy2.f_divmod_2exp(of.u * x + of.v + carry, of.bits)
        return low

    return itertools.islice(map(digit, digits), 1, None)  # Unlike a loop, it holds no used digit


def pad_blocks(seed: bytes, randomness: bytes) -> Iterator[bytes]:
    """Without end. Every integer is little-endian."""
    first, later = len(randomness), max(len(randomness), _LEAST_DIGIT_BYTES)

    def expanded(label: bytes, number: int) -> int:
        stream = hashlib.shake_256(seed + label + number.to_bytes(4, "little"))
        return gmpy2.mpz.from_bytes(stream.digest(later if number else first), "little")

    digits = (
        Digits(expanded(b"u", number), expanded(b"v", number), 8 * (later if number else first))
        for number in itertools.count()
    )
    hashed = multiply_add_shift(gmpy2.mpz.from_bytes(randomness, "little"), digits)
    return map(lambda digit: digit.to_bytes(later, "little"), hashed)  # noqa: C417


class Pad:
    """Each of its bytes masks one byte, once. The pool works ahead, so that no caller waits."""

    def __init__(self, seed: bytes, randomness: bytes, pool: Executor) -> None:
        self._blocks, self._pool = pad_blocks(seed, randomness), pool
        self._coming: Future[bytes] | None = pool.submit(next, self._blocks)
        self._ready = np.empty(0, np.uint8)
        self._low_bytes = 0  # With no more than this left, the next block is begun

    def mask(self, data: bytes) -> bytes | None:
        """Data ⊕ the pad's next bytes, or None if they are not ready. At most 64 KiB at a time."""
        if len(self._ready) < len(data) + self._low_bytes and self._coming is None:
            self._coming = self._pool.submit(next, self._blocks)
        if len(self._ready) < len(data):
            if not (self._coming and self._coming.done()):
                return None
            block, self._coming = np.frombuffer(self._coming.result(), np.uint8), None
            self._ready, self._low_bytes = np.append(self._ready, block), len(block) // 2
        used, self._ready = self._ready[: len(data)], self._ready[len(data) :]
        return (used ^ np.frombuffer(data, np.uint8)).tobytes()
