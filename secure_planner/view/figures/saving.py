"""What every picture shares: its frame and the way it is saved."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from secure_planner.formats.parsing.text_files import write_whole


def save_figure(
    figure: Figure, path: Path, *, creator: str | None = None, private: bool = False
) -> None:
    """`creator` is stored in the file, so that a command can tell its own earlier picture."""
    for panel in figure.axes:
        panel.spines[[side for side in ("top", "right") if side in panel.spines]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=120, metadata={"Creator": creator})
    write_whole(path, image.getvalue(), private=private)
