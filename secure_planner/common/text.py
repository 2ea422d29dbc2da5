"""Names and figures as people read them."""

import itertools
from collections.abc import Iterator


def printable(text: str) -> str:
    """With control characters, and those that turn the text's direction, as visible escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def numbered(name: str) -> Iterator[str]:
    """The name, and then those to try while it is taken."""
    return itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))


def seconds(time_s: float) -> str:
    """To a hundredth, except that a time that is not zero never reads as zero."""
    return f"{round(time_s, 2) or time_s:,.7g} s"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def odds(chance: float) -> str:
    """A small chance is easier to grasp as "1 in a million" than as a percentage."""
    if not 0 < chance < 1e-3:
        return percent(chance)
    count = float(f"{1 / chance:.3g}")
    if count >= 1e15:
        return "under 1 in 1,000 trillion"
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if count >= size:
            return f"1 in {'a' if count == size else format(count / size, 'g')} {name}"
    return f"1 in {count:,.0f}"


def size_of(count: float) -> str:
    """Of so many bytes, to three figures, in powers of 1,000."""
    rounded = float(f"{count:.3g}")
    for size, unit in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")):
        if rounded >= size:
            return f"{rounded / size:g} {unit}"
    return counted(round(count), "byte")
