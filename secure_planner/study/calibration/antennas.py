"""What the antennas add to a survey's samples, and leaving out those that show something else."""

from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.text import counted
from secure_planner.geometry.blockage import blockage_of
from secure_planner.results.survey import Survey
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.models import Scenario

# A survey is flown gently, whatever a plan allows for. Even on a gimbal, a GPS fix errs.
_LEANS_DEG = 2.0, 10.0
_SWAMPED_DB = 6.0  # A patch's flank changes by less within that lean, and a whip's null by more
_NULL_DEG = 20.0  # From the bottom of a null, the gain rises as much to both sides within this


def from_receiver_m(scenario: Scenario, positions_m: Floats) -> Floats:
    return positions_m - [*scenario.receiver.position_m, scenario.receiver.height_m]


def angles_deg(from_m: Floats) -> Floats:
    """From the axis of either antenna, as one points down and the other up."""
    return np.degrees(np.arctan2(np.hypot(from_m[:, 0], from_m[:, 1]), from_m[:, 2]))


def gains_db(scenario: Scenario, from_m: Floats) -> Floats:
    """Of both antennas, upright, less the attenuator."""
    off_axis_deg = angles_deg(from_m)
    fixed_db = np.full(len(from_m), -scenario.radio.attenuator_db)
    return sum((antenna.dbi(off_axis_deg) for antenna in _stated(scenario)), fixed_db)


def in_the_clear(scenario: Scenario, survey: Survey) -> Survey:
    """Without the rows from a shadow or a null, heard or not. Its `left_out` counts only those."""
    positions_m = np.vstack([survey.positions_m, survey.unheard_m])
    is_seen = np.ones(len(positions_m), bool)
    if blockage := blockage_of(scenario):
        receiver = scenario.receiver
        is_seen = blockage.in_sight((*receiver.position_m, receiver.height_m), positions_m, 0.0)
    is_in_null = _is_in_null(scenario, angles_deg(from_receiver_m(scenario, positions_m)))
    hidden = "out of the receiver's sight" + ", or beyond the terrain" * bool(scenario.terrain)
    reasons = {hidden: ~is_seen, "in an antenna's null": is_seen & is_in_null}
    counts = {why: int(applies[: len(survey.lines)].sum()) for why, applies in reasons.items()}
    kept, unheard = np.split(is_seen & ~is_in_null, [len(survey.lines)])
    return replace(
        survey,
        positions_m=survey.positions_m[kept],
        power_w=survey.power_w[kept],
        snr_db=survey.snr_db[kept],
        lines=survey.lines[kept],
        unheard_lines=survey.unheard_lines[unheard],
        unheard_m=survey.unheard_m[unheard],
        left_out=tuple(f"{counted(count, 'row')} {why}" for why, count in counts.items() if count),
    )


def _is_in_null(scenario: Scenario, off_axis_deg: Floats) -> Flags:
    """On its sides the lean, which no log states, decides the gain. No pattern knows its depth."""
    is_in_null = np.zeros(len(off_axis_deg), bool)
    for antenna in _stated(scenario):
        lean_deg = float(np.clip(antenna.tilt_deg, *_LEANS_DEG))
        leaning_db = [_changes_db(antenna, off_axis_deg, side * lean_deg) for side in (-1, 1)]
        rims_db = [_changes_db(antenna, off_axis_deg, side * _NULL_DEG) for side in (-1, 1)]
        is_in_null |= np.abs(leaning_db).max(axis=(0, 1)) > _SWAMPED_DB
        is_in_null |= np.max(rims_db, axis=1).min(axis=0) > _SWAMPED_DB
    return is_in_null


def _changes_db(antenna: Antenna, off_axis_deg: Floats, by_deg: float) -> Floats:
    """Of the gain, at a few steps on the way to an angle that is greater by so much."""
    turned_deg = off_axis_deg + np.linspace(by_deg, 0, 5, endpoint=False)[:, None]
    return antenna.dbi(180 - abs(180 - abs(turned_deg))) - antenna.dbi(off_axis_deg)


def _stated(scenario: Scenario) -> list[Antenna]:
    return [each for each in (scenario.radio.antenna, scenario.receiver.antenna) if each]
