"""Colours that colour-blind readers can tell apart. It loads no plotting library."""

from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats

# Okabe and Ito's.
BLUE, VERMILION, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#999999"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
INK, DARK_GREY, BROWN, DARK_VERMILION = "#222222", "#666666", "#A6761D", "#9A4400"
ROOF, WALL, DARK_WALL = "#CDC4B8", "#9C9388", "#7D756C"
SHADE, SHADE_OPACITY = "#2B3350", 0.2  # Where the receiver is hidden
# From least to most: viridis, and a pale grey before ColorBrewer's blues.
POWER_SCALE = ("#440154", "#443983", "#31688E", "#21918C", "#35B779", "#90D743", "#FDE725")
RATE_SCALE = ("#F0F3F6", "#ABD0E6", "#6AAED6", "#3787C0", "#105BA4")


def rgb(colour: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def shades(scale: Sequence[str], shares: Floats) -> Floats:
    """Red, green and blue from 0 to 255, on a new last axis, for values from 0 to 1."""
    stops, channels = np.linspace(0, 1, len(scale)), zip(*map(rgb, scale), strict=True)
    return np.stack([np.interp(shares, stops, channel) for channel in channels], axis=-1)
