"""What every picture shares: its frame and the way it is saved."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from secure_planner.formats.parsing.text_files import write_whole


def save_figure(figure: Figure, path: Path) -> None:
    for panel in figure.axes:
        panel.spines[[side for side in ("top", "right") if side in panel.spines]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=120)
    write_whole(path, image.getvalue())
