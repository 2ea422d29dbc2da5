"""Draw what each margin costs on the paper's mission, at three altitudes.

Usage: draw_margins.py PICTURE
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from secure_planner import load_scenario, plan
from secure_planner.study.variants import variants
from secure_planner.view.colours import BLUE, GREEN, VERMILION
from secure_planner.view.figures.pictures import save_picture

ALTITUDES_M = {20: (BLUE, "-"), 50: (GREEN, "--"), 100: (VERMILION, ":")}
PANELS = {  # By the label of its x axis: the varied key, the fixed keys, and the axis's scale
    "Listeners' antenna gain (dB)": ("eavesdropper_gain_db=0:1:16", [], "linear"),
    "Shadowing (dB)": ("shadowing_db=0:0.125:3", [], "linear"),
    "Chance of any leak, at K = 15 dB": (
        "mission_leak_chance=1e-9,1e-8,1e-7,1e-6,1e-5,1e-4,1e-3,0.01,0.1",
        ["rician_k_db=15"],
        "log",
    ),
    "Block length (symbols)": ("block_symbols=100,200,500,1e3,3e3,1e4,1e5,1e6", [], "log"),
}


def main(picture: Path) -> None:
    figure, scenario = Figure(figsize=(12, 3.8), layout="constrained"), load_scenario("paper")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for panel, (label, (varied, fixed, scale)) in zip(panels, PANELS.items(), strict=True):
        for altitude_m, (colour, dash) in ALTITUDES_M.items():
            found = variants(scenario, [varied, *fixed, f"altitude_m={altitude_m}"])
            values = [next(iter(settings.values())) for settings, _ in found]
            rates = [plan(each).secrecy_rate for _, each in found]
            panel.plot(values, rates, dash, color=colour, label=f"{altitude_m} m")
        panel.set(xlabel=label, xscale=scale)
        panel.grid(alpha=0.3)
    panels[0].set(ylabel="Secrecy rate (bit/s/Hz)", ylim=(0, None))
    panels[0].legend(title="Altitude", frameon=False)
    save_picture(figure, picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
