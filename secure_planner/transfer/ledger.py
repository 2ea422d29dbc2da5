"""The account of one part: what the listeners may have heard, against the randomness that it has.

Data may be sent only while, in bits,

    |X| ≥ Σ B·Δt·redundancy + 13.2·√n + 120 + 64·k + queued

n = Σ B·Δt is the number of symbols, and k the most datagrams that they could carry. The sums run
over every setpoint that lets the radio send, whether it did or not. docs/transfer.md has the proof.
"""

import math
from typing import NamedTuple

from secure_planner.flight.signals import RadioSetpoint

_NOISE_BITS = 13.2  # √(2·60·ln 2) / ln 2, rounded up: noise passes this with a chance of 2⁻⁶⁰
_HASH_BITS = 120  # The hash then leaves a distance of 2⁻⁶¹
_CHOICE_BITS = 64  # For each datagram, as whoever jams the replies chooses what is repeated


class Air(NamedTuple):
    """A stretch of sending."""

    symbols: float = 0.0
    carried_bits: float = 0.0
    heard_bits: float = 0.0  # The most that a listener gains, within the promise

    def plus(self, setpoint: RadioSetpoint, held_s: float, bandwidth_hz: float) -> "Air":
        symbols = bandwidth_hz * held_s * (setpoint.power_w > 0)
        return Air(
            self.symbols + symbols,
            self.carried_bits + symbols * setpoint.codeword_rate,
            self.heard_bits + symbols * (setpoint.codeword_rate - setpoint.secrecy_rate),
        )

    def randomness_bits(self, datagram_bits: int) -> float:
        """The least |X| that covers it, if each datagram takes the air time of so many bits."""
        choices = _CHOICE_BITS * (self.carried_bits / datagram_bits + 1)
        return self.heard_bits + _NOISE_BITS * math.sqrt(self.symbols) + _HASH_BITS + choices


def queued_bits(
    setpoint: RadioSetpoint, datagram_bits: int, bandwidth_hz: float, queue_s: float
) -> float:
    """The most that the radio holds. It may go out under any setpoint, so it counts as heard."""
    return datagram_bits + queue_s * bandwidth_hz * setpoint.codeword_rate


class Ledger:
    """It hears of setpoints and of nothing else, so no reply can add to it."""

    def __init__(
        self, randomness_bits: int, datagram_bits: int, bandwidth_hz: float, queue_s: float
    ) -> None:
        """`queue_s` is the longest that a datagram waits in the radio."""
        self._randomness_bits, self._datagram_bits = randomness_bits, datagram_bits
        self._bandwidth_hz, self._queue_s = bandwidth_hz, queue_s
        self._charged = Air()
        self._current = RadioSetpoint(stamp_s=0.0, valid_for_s=0.0)

    def record(self, setpoint: RadioSetpoint) -> None:
        """Charges for the setpoint that this one replaces. In full, if the clock went back."""
        last = self._current
        held_s = setpoint.stamp_s - last.stamp_s
        held_s = held_s if 0 <= held_s < last.valid_for_s else last.valid_for_s
        self._charged = self._charged.plus(last, held_s, self._bandwidth_hz)
        self._current = setpoint

    def covers(self, until_s: float) -> bool:
        """Whether data may be sent under the current setpoint until then."""
        current = self._current
        air = self._charged.plus(current, until_s - current.stamp_s, self._bandwidth_hz)
        queued = queued_bits(current, self._datagram_bits, self._bandwidth_hz, self._queue_s)
        return air.randomness_bits(self._datagram_bits) + queued <= self._randomness_bits
