"""Users' text, made fit for matplotlib."""

from collections.abc import Iterable

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from secure_planner.common.text import printable

_NAME_EM = 12.5  # With its rate, it fits over a bar in a column


def in_font(text: str) -> str:
    """With escapes for the characters that would be empty boxes, and a warning each."""
    font = get_font(findfont(FontProperties()))
    return "".join(char if font.get_char_index(ord(char)) else ascii(char)[1:-1] for char in text)


def brief(name: str, widest_em: float = _NAME_EM) -> str:
    """A long one loses its middle, as the names of files often differ only at the end."""
    whole = text = in_font(printable(name))
    kept = round(1.5 * widest_em)
    while _width_em(text) > widest_em:
        text, kept = f"{whole[:kept]}…{whole[-kept:]}", kept - 1
    return text


def wrapped(text: str, width_em: float) -> list[str]:
    """Matplotlib's own wrapping reads dollars as a formula, even where it is told not to."""
    lines: list[str] = []
    for word in in_font(text).split(" "):
        if lines and _width_em(longer := f"{lines[-1]} {word}") <= width_em:
            lines[-1] = longer
        else:
            lines.append(word)
    return lines


def _width_em(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=1), False)[0]


def labels_of(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each is drawn as the text it is, and one that is there already gets a number."""
    labels, used = [], set(taken)
    for name in names:
        # Dollars would begin a formula, and a legend leaves out what begins with an underscore.
        label = plain = " " * (name[:1] in "_") + brief(name).replace("$", r"\$")
        number = 1
        while label in used:
            label = f"{plain} ({(number := number + 1)})"
        used.add(label)
        labels.append(label)
    return labels
