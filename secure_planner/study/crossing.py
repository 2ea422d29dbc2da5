"""Where a rising function of a whole number reaches a level, when each value is costly."""

import math
from collections.abc import Callable, Mapping

_MOST_GROWTH = 3
_LEAST_PROGRESS = 0.7  # A try that leaves this share of the miss is followed by a bisection


def first_true(holds: Callable[[int], bool], most: int) -> int:
    """From 1 to `most`, where it must hold. It asks for nothing over twice the answer."""
    low, high = 0, 1
    while high < most and not holds(high):
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def first_reaching(
    value_at: Callable[[int], float], level: float, among: range, guess: int, slack: float
) -> int | None:
    """The least number whose value reaches `level`, or one up to the share `slack` over that.
    None if the last does not. The values are zero at first, and then about straight."""
    low, high = among.start - 1, among.stop  # Too little, and enough unless it is past the end
    values, least_miss = {low: 0.0}, math.inf
    while high - low > (max(slack * high, 1) if high in among else 1):
        number = min(max(guess, low + 1), high - 1)
        values[number] = value_at(number)
        low, high = (low, number) if values[number] >= level else (number, high)
        crossing = _secant(values, level)
        miss = abs(values[number] - level) if values[number] > 0 else math.inf
        is_stalled, least_miss = miss >= _LEAST_PROGRESS * least_miss, min(miss, least_miss)
        if high not in among:
            guess = math.ceil(min(crossing * (1 + slack / 2), _MOST_GROWTH * low))
            continue
        if is_stalled or not (low - 1 < crossing <= high or low < among.start):
            crossing = (low + high) / 2
        guess = min(math.ceil(min(crossing, high)), math.ceil(high * (1 - slack)))
    return high if high in among else None


def _secant(values: Mapping[int, float], level: float) -> float:
    """Through the two values nearest the level. A zero says little, so it is the last resort."""
    rising = sorted((n for n in values if values[n] > 0), key=lambda n: abs(values[n] - level))
    if not rising:
        return math.inf
    one, other, *_ = *rising, max(n for n in values if values[n] <= 0)
    slope = (values[one] - values[other]) / (one - other)
    return one + (level - values[one]) / slope if slope > 0 else math.inf
