"""Draw a recorded flight, for the README.

Usage: draw_flight.py DIR PICTURE
"""

import sys
from pathlib import Path

import numpy as np

from secure_planner import Scenario, load_scenario, plan
from secure_planner.formats.flight_files import LOG, SCENARIO, read_summary
from secure_planner.model.scenario import Eavesdropper, Sighting
from secure_planner.view.picture import Picture
from secure_planner.view.site import draw_eavesdroppers


def labelled_estimates(scenario: Scenario) -> tuple[list[Eavesdropper], list[float], list[str]]:
    """Every estimate of the flight, how long it held, and its id with those times."""
    estimates = list(scenario.eavesdroppers)
    labels = [eve.id for eve in estimates]
    lasting_s = [scenario.duration_s] * len(estimates)
    held = {eve.id: index for index, eve in enumerate(estimates)}
    for event in sorted(scenario.simulation.events, key=lambda event: event.at_s):
        if event.id in held:
            lasting_s[held[event.id]] -= scenario.duration_s - event.at_s
            labels[held.pop(event.id)] += f", until {event.at_s:g} s"
        if isinstance(event, Sighting):
            held[event.id] = len(estimates)
            estimates.append(event)
            lasting_s.append(scenario.duration_s - event.at_s)
            labels.append(f"{event.id}, from {event.at_s:g} s")
    return estimates, lasting_s, labels


def draw_flight(folder: Path, path: Path) -> None:
    scenario, summary = load_scenario(folder / SCENARIO), read_summary(folder)
    log = np.genfromtxt(folder / LOG, delimiter=",", names=True)
    title = f"Flight: {summary.secrecy_rate:.3f} bit/s/Hz delivered, {summary.leak_s:g} s of leak"
    picture = Picture(scenario, title)
    draw_eavesdroppers(picture.map, *labelled_estimates(scenario))
    picture.draw_path(log["t_s"], np.column_stack([log["x_m"], log["y_m"]]), log["power_w"])
    first = plan(scenario)
    picture.map.plot(first.x_m, first.y_m, "k:", linewidth=1, label="plan before any event")
    picture.draw_rates(
        log["t_s"], log["receiver_capacity"], log["eavesdropper_capacity"], log["secrecy_rate"]
    )
    picture.save(path)


if __name__ == "__main__":
    draw_flight(Path(sys.argv[1]), Path(sys.argv[2]))
