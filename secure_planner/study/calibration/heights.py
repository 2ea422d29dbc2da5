"""Putting a survey's heights on the map, and refusing those that seem to count from elsewhere."""

import re
from dataclasses import replace
from enum import Enum

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.results.survey import SignalLog, Survey
from secure_planner.scenario.models import Scenario
from secure_planner.study.calibration.antennas import in_the_clear
from secure_planner.study.calibration.evidence import (
    CONVINCING,
    FEWEST_SAMPLES,
    PHYSICAL_EXPONENTS,
    Evidence,
)

_ERROR_M = 15.0  # Of a logged height, or of the ground's
_SLACK_M = 5.0  # Heights that differ by less are the same
_USUAL_CEILING_M = 120.0  # Few drones may fly higher over the ground
_LATEST_START_M = 40.0  # A fix, or a log, may begin this far into the climb
_CLEARING = 6.0  # Twice the log of a likelihood ratio
_HARMLESS_DB = 0.5  # The most that the fitted line may move
_TAKE_OFF_NAMES, _GROUND_NAMES = "rel|take.?off|home", "agl|ground"


class LogDatum(Enum):
    """What a log's heights count from."""

    MAP = "z = 0 on the map"
    SEA = "sea level"
    TAKE_OFF = "the ground where the log begins"
    GROUND = "the ground below"


def datum_of(log: SignalLog, above_sea_level: bool | None, above_take_off: bool) -> LogDatum:
    """By the flags, or else by the column's name and the logger."""
    name = log.series["z"].title.lower()
    if above_sea_level:
        return LogDatum.SEA
    if above_take_off or re.search(_TAKE_OFF_NAMES, name):
        return LogDatum.TAKE_OFF
    if re.search(_GROUND_NAMES, name):
        return LogDatum.GROUND
    return LogDatum.TAKE_OFF if log.is_edgetx and name != "z_m" else LogDatum.MAP


def on_the_map(scenario: Scenario, survey: Survey, datum: LogDatum) -> Survey:
    """Raises InputError if the scenario does not say where the datum is."""
    zero_m: float | Floats = 0.0
    positions_m, count = np.vstack([survey.positions_m, survey.unheard_m]), len(survey.lines)
    if datum is LogDatum.SEA:
        if (elevation_m := _elevation_m(scenario)) is None:
            raise InputError("--above-sea-level needs origin.elevation_m in the scenario")
        zero_m = -elevation_m
    elif datum is not LogDatum.MAP:
        places_m = positions_m if datum is LogDatum.GROUND else [survey.start_m]
        zero_m = scenario.ground_m(places_m)
        if np.isnan(zero_m[:count]).any():
            raise InputError(f"the heights count from {datum.value}, and terrain_file lacks it")
    positions_m[:, 2] += zero_m
    return replace(survey, positions_m=positions_m[:count], unheard_m=positions_m[count:])


def require_plausible(
    scenario: Scenario, survey: Survey, title: str, datum: LogDatum, is_stated: bool
) -> None:
    """Of heights that are on the map. `title` is their column's, and `is_stated` says that the user
    gave the datum. Raises InputError, with the flag that mends them."""
    if len(survey.snr_db) < FEWEST_SAMPLES:  # Too few to judge, and to fit
        return
    if not is_stated and not re.search(f"{_TAKE_OFF_NAMES}|{_GROUND_NAMES}", title.lower()):
        _require_no_other_datum(scenario, survey, title, datum)
    _require_over_the_ground(scenario, survey, datum)


def _require_over_the_ground(scenario: Scenario, survey: Survey, datum: LogDatum) -> None:
    """Without terrain, a survey may dip into a valley that the scenario does not know."""
    heights_m = _over_the_ground_m(scenario, survey)
    if (heights_m < -_ERROR_M).sum() > (0.1 if scenario.terrain else 0.5) * len(heights_m):
        advice = {
            LogDatum.SEA: "Check origin.elevation_m, or leave --above-sea-level out",
            LogDatum.MAP: "If they count from the take-off, give --above-take-off",
        }.get(datum, "Check the column")
        raise InputError(
            f"counted from {datum.value}, the heights lie up to {-heights_m.min():,.0f} m under"
            f" the ground. {advice}. If they are right, give --not-above-sea-level"
        )


def _require_no_other_datum(
    scenario: Scenario, survey: Survey, title: str, datum: LogDatum
) -> None:
    if why := _sign_of_sea_level(scenario, survey, title):
        stating = "state origin.elevation_m and " * (_elevation_m(scenario) is None)
        raise InputError(
            f"the heights seem to count from sea level: {why}. If they do, {stating}give"
            " --above-sea-level. If they do not, give --not-above-sea-level"
        )
    ground_m = float(scenario.ground_m(survey.start_m))
    is_unsaid = datum is LogDatum.MAP and title.lower() != "z_m"
    if is_unsaid and abs(survey.start_m[2]) < _SLACK_M < abs(ground_m):
        raise InputError(
            f"the heights seem to count from the take-off: {title} begins near 0, where the ground"
            f" is at {ground_m:,.0f} m on the map. If they do, give --above-take-off. If they are"
            " heights on the map, give --not-above-sea-level"
        )


def _sign_of_sea_level(scenario: Scenario, survey: Survey, title: str) -> str | None:
    """In the column's name, in the signal, or in heights that the signal does not bear out."""
    lowest_m = float(_over_the_ground_m(scenario, survey).min())
    is_from_gps = re.search("gps|gnss|^galt", title.lower()) and lowest_m > _ERROR_M
    if is_from_gps or re.search("[am]sl|sea.?level|abs|ellips", title.lower()):
        return f"the column is called {title}"
    clear = in_the_clear(scenario, survey)  # Wrong heights may put all of it in a null
    evidence = Evidence(scenario, clear if len(clear.lines) >= FEWEST_SAMPLES else survey)
    elevation_m = _elevation_m(scenario)
    offsets_m = np.linspace(0, lowest_m, 11).tolist() if elevation_m is None else [elevation_m]
    best_m = min(offsets_m, key=lambda offset_m: evidence.line(offset_m)[1].var())
    if abs(best_m) > _ERROR_M and _favour(evidence, best_m) >= CONVINCING:
        return f"the samples fit far better with {best_m:,.0f} m taken off"
    if not (suspicion := _suspicion(scenario, survey, lowest_m)):
        return None
    offset_m, why = suspicion
    _, steepest = PHYSICAL_EXPONENTS
    is_cleared = _favour(evidence, offset_m) <= -_CLEARING and evidence.line()[0] <= steepest
    # An antenna's null overhead also favours greater heights, so nothing clears a take-off from
    # just the origin's elevation.
    if offset_m == elevation_m and abs(lowest_m - offset_m) < _ERROR_M:
        is_cleared = is_cleared and not _begins_with_take_off(survey)
    return why if _moves_the_line(evidence, offset_m) and not is_cleared else None


def _suspicion(scenario: Scenario, survey: Survey, lowest_m: float) -> tuple[float, str] | None:
    """By how much the heights may be too great, judging by them alone, and why."""
    elevation_m, takes_off = _elevation_m(scenario), _begins_with_take_off(survey)
    if not takes_off and _is_at_the_missions_altitude(scenario, survey):
        return None
    if elevation_m is not None:
        is_nearer = abs(lowest_m - elevation_m) < abs(lowest_m)
        if abs(elevation_m) > _ERROR_M and lowest_m > elevation_m - _ERROR_M and is_nearer:
            return (
                elevation_m,
                f"the lowest is {lowest_m:,.0f} m, and origin.elevation_m is {elevation_m:g}",
            )
    elif takes_off and lowest_m > _LATEST_START_M:
        return lowest_m, f"the log begins with a climb from {lowest_m:,.0f} m"
    elif lowest_m > max(_USUAL_CEILING_M, scenario.uav.highest_m) + _SLACK_M:
        return lowest_m - _USUAL_CEILING_M / 2, f"none is under {lowest_m:,.0f} m"
    return None


def _favour(evidence: Evidence, offset_m: float) -> float:
    """Twice the log of the likelihood ratio for taking the offset off the heights."""
    return evidence.favour(evidence.line()[1], evidence.line(offset_m)[1])


def _moves_the_line(evidence: Evidence, offset_m: float) -> bool:
    """Whether the offset changes the fitted SNR anywhere in the ranges that it leaves."""
    losses = evidence.losses(offset_m)
    plain_db, lowered_db = (
        evidence.line(each_m)[0] * (losses - evidence.losses(each_m).mean())
        for each_m in (0.0, offset_m)
    )
    return bool(np.abs(plain_db - lowered_db).max() > _HARMLESS_DB)


def _is_at_the_missions_altitude(scenario: Scenario, survey: Survey) -> bool:
    least_m, most_m = scenario.uav.lowest_m - _SLACK_M, scenario.uav.highest_m + _SLACK_M
    return bool(
        least_m <= survey.positions_m[:, 2].min() <= survey.positions_m[:, 2].max() <= most_m
    )


def _begins_with_take_off(survey: Survey) -> bool:
    """The first sample is about the lowest, and a steep climb follows."""
    moved_m = survey.positions_m - survey.positions_m[0]
    is_up = moved_m[:, 2] > _ERROR_M
    if not is_up.any() or moved_m[:, 2].min() < -_SLACK_M:
        return False
    return bool(np.hypot(*moved_m[: is_up.argmax() + 1, :2].T).max() < 4 * _ERROR_M)


def _over_the_ground_m(scenario: Scenario, survey: Survey) -> Floats:
    """Where the ground is not known, as if it were at z = 0 or under the sample."""
    ground_m, heights_m = scenario.ground_m(survey.positions_m), survey.positions_m[:, 2]
    return np.where(np.isnan(ground_m), np.abs(heights_m), heights_m - ground_m)


def _elevation_m(scenario: Scenario) -> float | None:
    return scenario.origin.elevation_m if scenario.origin else None
