"""Users' text, made fit for matplotlib."""

from collections.abc import Iterable

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from secure_planner.common.text import printable

_WIDEST_NAME_EM, _MOST_LETTERS = 12.5, 40


def in_font(text: str) -> str:
    """With escapes for the characters that would be empty boxes, and a warning each."""
    font = get_font(findfont(FontProperties()))
    return "".join(char if font.get_char_index(ord(char)) else ascii(char)[1:-1] for char in text)


def brief(name: str) -> str:
    """A long one loses its middle, as the names of files often differ only at the end."""
    whole = text = in_font(printable(name))
    font, kept = FontProperties(size=1), _MOST_LETTERS // 2
    while text_to_path.get_text_width_height_descent(text, font, False)[0] > _WIDEST_NAME_EM:
        text, kept = f"{whole[:kept]}…{whole[-kept:]}", kept - 1
    return text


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
