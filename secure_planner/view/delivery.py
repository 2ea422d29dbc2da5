"""How long a file takes, or why it does not fit, in words."""

import math

from secure_planner.common.text import size_of
from secure_planner.scenario.models import Scenario
from secure_planner.study.remedies import Longer, Remedies
from secure_planner.view.summaries import labelled


def describe_trial(own: Scenario, tried: Scenario, room_bytes: float | None) -> str:
    attenuator_db, seed = tried.radio.attenuator_db, tried.simulation.seed
    changes = f", attenuator_db {attenuator_db:g}" * (attenuator_db != own.radio.attenuator_db)
    changes += f", seed {seed}" * (seed != own.simulation.seed)
    outcome = "arrives late" if room_bytes is None else f"carries {_at_least(room_bytes)}"
    return f"A trial flight of {tried.duration_s:.12g} s{changes} {outcome}"


def describe_duration(scenario: Scenario, file_bytes: int) -> list[str]:
    duration = f"{scenario.duration_s:.12g}"
    return labelled(
        ("Duration", f"{duration} s, the shortest flight that delivers {size_of(file_bytes)}"),
        ("", f"To fly it, write duration_s: {duration}"),
        ("", "The figures below are the plan's, before the overheads of a flight and a file"),
    )


def describe_remedies(scenario: Scenario, file_bytes: int, found: Remedies) -> str:
    own, attenuator = f"{scenario.duration_s:.12g} s", found.attenuator
    cause = f"a flight of {own} delivers {_at_least(found.fits_bytes)}"
    if found.is_late:
        cause = f"a flight of {own} does not reach the goal in time"
    elif found.why_silent:
        cause += f", because {found.why_silent.partition('. ')[0]}"  # Its own advice is untried
    lines = [f"{size_of(file_bytes)} does not fit: {cause}."]
    if attenuator:
        lines.append(
            f"Set radio.attenuator_db: {attenuator.total_db:g}, in place of"
            f" {scenario.radio.attenuator_db:g}. With that, a trial flight of {own} carries"
            f" {_at_least(attenuator.fits_bytes)}."
        )
    if found.longer:
        lines.append(_longer(found.longer, follows_attenuator=bool(attenuator)))
    elif not attenuator or attenuator.fits_bytes < file_bytes:
        lines.append(_last_resort(found))
    return "\n".join(lines)


def _last_resort(found: Remedies) -> str:
    if found.fits_bytes or found.attenuator:
        return (
            "No duration_s was found that is long enough. Send the file over several flights, or"
            " use a radio with more radio.bandwidth_hz."
        )
    if found.is_late:
        return "Check simulation.wind_mps against uav.max_speed_mps."
    return (
        "Neither a longer duration_s nor another radio.attenuator_db was found to help. Flying"
        " lower may: uav.altitude_range_m says how low. See docs/margins.md."
    )


def _longer(longer: Longer, follows_attenuator: bool) -> str:
    setting = f"duration_s: {longer.duration_s:.12g}."
    if longer.attenuator_db is None:
        setting = f"{'Or set' if follows_attenuator else 'Set'} {setting}"
    elif follows_attenuator:
        setting = f"Also set {setting}"
    else:
        setting = f"Set both radio.attenuator_db: {longer.attenuator_db:g} and {setting}"
    if longer.is_flown:
        return f"{setting} A trial flight that long delivers the file."
    return f"{setting} That is an estimate from shorter flights, so plan again to check it."


def _at_least(count: float) -> str:
    """Rounded down, so that a file of the size shown does fit."""
    if count < 1:
        return "nothing"
    unit = 10 ** max(math.floor(math.log10(count)) - 2, 0)
    return size_of(count // unit * unit)
