"""A survey and the link fitted to it, as one picture."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import LogFormatter

from secure_planner.formats.records.destinations import FIT_PICTURE
from secure_planner.results.survey import Fit
from secure_planner.view.colours import INK, SKY
from secure_planner.view.figures import pictures

_FEW_DOTS, _MOST_DOTS = 500, 20_000


def write_fit_picture(fit: Fit, path: Path) -> None:
    figure, panels = pictures.new_picture(path, "ls", (11, 4.6), [3, 2])
    loss, scatter = panels.values()
    title = (
        f"Reference SNR {fit.reference_snr_db.value:.1f} dB, path-loss exponent"
        f" {fit.path_loss_exponent.value:.2f}, shadowing {fit.shadowing_db.value:.1f} dB"
    )
    pictures.add_caption(figure, path, [title])
    shown = slice(None, None, len(fit.ranges_m) // _MOST_DOTS + 1)
    size, alpha = (16, 0.9) if len(fit.ranges_m) < _FEW_DOTS else (6, 0.5)
    dots: dict[str, Any] = {"color": SKY, "s": size, "alpha": alpha, "linewidths": 0}
    loss.scatter(fit.ranges_m[shown], fit.snrs_at_1_w_db[shown], label="sample", **dots)
    ends = [fit.ranges_m.argmin(), fit.ranges_m.argmax()]
    ends_m, line_db = fit.ranges_m[ends], (fit.snrs_at_1_w_db - fit.residuals_db)[ends]
    sigma_db = max(float(fit.residuals_db.std()), 0.01)
    loss.plot(ends_m, line_db, color=INK, label="fit")
    for side, label in ((1, "two standard deviations"), (-1, None)):
        loss.plot(ends_m, line_db + 2 * side * sigma_db, color=INK, ls="--", lw=1, label=label)
    loss.set(xscale="log", xlabel="Range to the receiver (m)", ylabel="Isotropic SNR for 1 W (dB)")
    loss.xaxis.set_major_formatter(LogFormatter())
    loss.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))

    bins = min(round(1.5 * len(fit.ranges_m) ** 0.5), 40)
    scatter.hist(fit.residuals_db, bins, density=True, color=SKY, label="samples")
    off_db = np.linspace(-4, 4, 200) * sigma_db
    bell = np.exp(-0.5 * (off_db / sigma_db) ** 2) / (sigma_db * np.sqrt(2 * np.pi))
    scatter.plot(off_db, bell, color=INK, label="normal distribution")
    scatter.set(xlabel="Sample less the fit (dB)", ylabel="Density (1/dB)")
    for panel in (loss, scatter):
        pictures.add_legend_above(panel)
    pictures.save_picture(figure, path, {loss: 1.8, scatter: 1.1}, creator=FIT_PICTURE)
