"""Reading the VALUES of `--vary KEY=VALUES`."""

import math
from decimal import Decimal, InvalidOperation

from secure_planner.common.errors import InputError

MOST_VARIANTS = 10_000


def parse_values(text: str) -> list[float]:
    """Numbers and ranges between commas. A range is first:step:last, as in MATLAB."""
    values: list[float] = []
    for part in text.strip().removeprefix("[").removesuffix("]").split(","):
        numbers = [_number(word) for word in part.split(":")]
        values += map(float, numbers if len(numbers) == 1 else _range(part.strip(), numbers))
        if len(values) > MOST_VARIANTS:
            raise InputError(f"more than {MOST_VARIANTS:,} values")
    return list(dict.fromkeys(values))


def _number(word: str) -> Decimal:
    """Decimal, so that three steps of 0.1 end on 0.3."""
    try:
        number = Decimal(word.replace("\N{MINUS SIGN}", "-"))
        if math.isfinite(number):
            return Decimal(repr(float(number)))
    except (InvalidOperation, ValueError):
        pass
    raise InputError(
        f"expected numbers such as 80,120,160 or a range such as 80:10:160; found {word.strip()!r}"
    )


def _range(text: str, numbers: list[Decimal]) -> list[Decimal]:
    if len(numbers) != 3:
        raise InputError(f"a range is first:step:last, such as 80:10:160; found {text!r}")
    first, step, last = numbers
    if (steps := _whole_steps(first, step, last)) is None:
        hint = ""
        if _whole_steps(first, last, step):
            first_text, last_text, step_text = text.split(":")
            hint = f". Did you mean {first_text}:{step_text}:{last_text}?"
        raise InputError(f"a range is first:step:last, and {text} does not end on its last{hint}")
    if steps >= MOST_VARIANTS:
        raise InputError(f"{text} is more than {MOST_VARIANTS:,} values")
    return [first + step * index for index in range(steps + 1)]


def _whole_steps(first: Decimal, step: Decimal, last: Decimal) -> int | None:
    steps = (last - first) / step if step else Decimal(-1)
    return int(steps) if steps >= 0 and steps == int(steps) else None
