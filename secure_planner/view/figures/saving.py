"""Saving a figure in the form that journals ask for, and with the same bytes each time."""

import io
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.text_files import write_whole

_UNDATED: dict[str, dict[str, None]] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
    ".png": {},
}
_SETTINGS: Any = {
    "pdf.fonttype": 42,  # TrueType. IEEE refuses the default, Type 3
    "svg.fonttype": "none",  # Text, and not its outlines
    "svg.hashsalt": "secure-planner",  # Or ids are random
    "savefig.bbox": "standard",  # Cropping would change the width
}
_PRINT_DPI = 300


def save_figure(figure: Figure, path: str | Path) -> None:
    """As .pdf with TrueType fonts, as .svg whose text is text, or as .png at 300 dpi."""
    write_whole(Path(path), image_of(figure, Path(path)))


def image_of(
    figure: Figure, path: Path, dpi: float = _PRINT_DPI, creator: str | None = None
) -> bytes:
    if (suffix := path.suffix.lower()) not in _UNDATED:
        raise InputError(f"{path}: the name must end in one of {', '.join(_UNDATED)}")
    metadata = _UNDATED[suffix] | {"Creator": creator or "secure-planner"}
    with rc_context(_SETTINGS):
        figure.savefig(image := io.BytesIO(), format=suffix[1:], dpi=dpi, metadata=metadata)
    return image.getvalue()
