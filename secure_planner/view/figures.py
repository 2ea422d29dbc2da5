"""What every picture shares: its colours, its frame and the way it is saved."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from secure_planner.formats.text_files import write_whole

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#999999"
ORANGE, PURPLE = "#E69F00", "#CC79A7"


def save_figure(figure: Figure, path: Path) -> None:
    for panel in figure.axes:
        panel.spines[[side for side in ("top", "right") if side in panel.spines]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=120)
    write_whole(path, image.getvalue())
