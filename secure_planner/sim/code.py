"""The SNRs at which the simulated radio's code is decoded, and at which it is overheard."""

import math
from statistics import NormalDist

from secure_planner.scenario.radio import Radio

_RATE_TOLERANCE = 1e-9
_MOST_RATE = 500.0  # Keeps 2 to the power of a rate finite


def snr_to_decode(radio: Radio, codeword_rate: float) -> float:
    """Infinite for a rate that the modem has no mode for."""
    if radio.modes:
        alike = (m for m in radio.modes if math.isclose(m.codeword_rate, codeword_rate))
        needs_db = min((mode.min_snr_db for mode in alike), default=math.inf)
        return 10 ** (needs_db / 10) * (1 - _RATE_TOLERANCE)
    backoff = NormalDist().inv_cdf(radio.block_error)
    return _snr_at(radio, codeword_rate - _RATE_TOLERANCE, backoff)


def snr_to_overhear(radio: Radio, redundancy: float) -> float:
    return _snr_at(radio, redundancy + _RATE_TOLERANCE, -NormalDist().inv_cdf(radio.block_leakage))


def _snr_at(radio: Radio, rate: float, deviations: float) -> float:
    """Solve ln(1 + s) + deviations * sqrt((1 - (1 + s)^-2) / n) = rate * ln 2 for the SNR s, where
    a block has n symbols."""
    nats = min(max(rate, _RATE_TOLERANCE), _MOST_RATE) * math.log(2)
    if radio.block_symbols is None:
        return math.expm1(nats)
    spread = deviations / math.sqrt(radio.block_symbols)
    low, high = 0.0, nats + abs(spread)  # The capacity, in nats
    for _ in range(60):
        middle = (low + high) / 2
        is_under = middle + spread * math.sqrt(-math.expm1(-2 * middle)) < nats
        low, high = (middle, high) if is_under else (low, middle)
    return math.expm1(high)
