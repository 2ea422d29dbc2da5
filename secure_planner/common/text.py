"""Names and figures as people read them."""


def printable(text: str) -> str:
    """With control characters, and those that turn the text's direction, as visible escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def seconds(time_s: float) -> str:
    """To a hundredth, except that a time that is not zero never reads as zero."""
    return f"{round(time_s, 2) or time_s:,.7g} s"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
