"""Names on a picture's map: as plain text, short, and clear of each other."""

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Annotation

from secure_planner.common.text import printable, shortened

_LONGEST_NAME = 20
_OFFSETS_PT = (0, 7), (0, -15), (0, 19), (0, -27)


class _Label(Annotation):
    """It finds its place as it is drawn, since only then is the map's scale known."""

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        labels = [text for text in self.axes.texts if isinstance(text, _Label)]
        earlier = labels[: labels.index(self)]
        taken = [label.get_window_extent(renderer) for label in earlier if label.get_visible()]
        if legend := self.axes.get_legend():
            taken.append(legend.get_window_extent(renderer))
        self.set_visible(True)
        for self.xyann in _OFFSETS_PT:
            if not self.get_window_extent(renderer).count_overlaps(taken):
                super().draw(renderer)
                return
        self.set_visible(False)


def add_label(panel: Axes, xy_m: tuple[float, float], name: str, colour: str) -> None:
    """The earlier labels choose first. One that finds no room is left out."""
    label = _Label(
        shortened(_in_font(printable(name)), _LONGEST_NAME),
        xy_m,
        xytext=_OFFSETS_PT[0],
        textcoords="offset points",
        horizontalalignment="center",
        color=colour,
        parse_math=False,
        zorder=5,
        clip_on=False,
        in_layout=False,
    )
    panel.add_artist(label)


def _in_font(text: str) -> str:
    """With escapes for the characters that would be empty boxes, and a warning each."""
    font = get_font(findfont(FontProperties()))
    return "".join(char if font.get_char_index(ord(char)) else ascii(char)[1:-1] for char in text)
