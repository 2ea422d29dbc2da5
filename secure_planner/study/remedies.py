"""What to change when no mission up to the scenario's duration delivers a file."""

import math
from dataclasses import replace
from typing import NamedTuple

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.flight.dispatch import part_scenario
from secure_planner.planning import methods
from secure_planner.results.plan import NEGLIGIBLE_RATE
from secure_planner.scenario.models import LONGEST_MISSION_S, MAX_SLOTS
from secure_planner.study.delivery import Missions, require_flyable
from secure_planner.study.trial_flight import forecast_rate

_MOST_ATTENUATOR_DB, _COARSE_DB, _ATTENUATOR_FLIGHTS = 150, 4, 3
_WORTHWHILE = 1.1  # An attenuator that carries less than this many times as much is not advised
_LONGER_TIMES, _LONGER_S = 3, 300.0  # Longer missions are flown up to the greater of these
_SLACK = 0.1


class Attenuator(NamedTuple):
    total_db: float
    fits_bytes: float


class Longer(NamedTuple):
    duration_s: float
    is_flown: bool  # Or else only estimated
    attenuator_db: float | None  # If it needs another


class Remedies(NamedTuple):
    fits_bytes: float  # As the scenario stands
    is_late: bool
    why_silent: str | None
    attenuator: Attenuator | None
    longer: Longer | None


def is_muffled(missions: Missions) -> bool:
    """Whether a flight is refused only because of the attenuator. Raises any other refusal."""
    scenario = missions.read.scenario
    try:
        require_flyable(scenario)
    except InputError:
        require_flyable(replace(missions, attenuator_db=0.0).lasting(scenario.duration_s))
        return True
    return False


def remedies(missions: Missions) -> Remedies:
    scenario, size = missions.read.scenario, missions.file_bytes
    own_s = scenario.duration_s
    fits = max(missions.sure_bytes(own_s), 0.0)
    best, most = missions, _WORTHWHILE * fits
    for other in _promising_attenuators(missions, own_s):
        if (carried := other.sure_bytes(own_s)) > most or carried >= size:
            best, most = other, carried
        if carried >= size:
            break
    attenuator = None if best.attenuator_db is None else Attenuator(best.attenuator_db, most)
    if attenuator is None or most < size:
        longer = _longer(best)
    else:  # More time is then only an alternative, and none for a radio that is silent
        longer = _longer(missions) if fits else None
    if not (fits or attenuator or longer):  # The mission may be too short for any attenuator
        for other in _promising_attenuators(missions, _longest_flown_s(missions))[:1]:
            longer = _longer(other)
    why_silent = None if fits else _why_silent(missions)
    return Remedies(fits, missions.was_late(own_s), why_silent, attenuator, longer)


def _why_silent(missions: Missions) -> str | None:
    if is_muffled(missions):
        return "its attenuator leaves the radio too quiet"
    coded = part_scenario(missions.read.scenario)
    return methods.plan(coded, "robust").why_silent


def _promising_attenuators(missions: Missions, duration_s: float) -> list[Missions]:
    """The best first, by their forecasts."""
    scenario = missions.read.scenario
    own_db = scenario.radio.attenuator_db
    rates: dict[float, float] = {}

    def rank(*totals_db: float) -> list[float]:
        for total_db in (db for db in totals_db if db not in rates and 0 <= db <= most_db):
            other = replace(missions, attenuator_db=total_db)
            rates[total_db] = _forecast(other, duration_s)
        return sorted(rates, key=lambda db: (-round(rates[db], 3), abs(db - own_db)))

    # Past this the receiver hears the loudest power no better than the noise.
    loudest_db = scenario.best_snr_db + own_db + 10 * math.log10(scenario.radio.peak_power_w)
    most_db = min(max(loudest_db, own_db), _MOST_ATTENUATOR_DB)
    best_db, *_ = rank(own_db, *range(0, math.ceil(most_db), _COARSE_DB))
    ranked = rank(*(round(best_db) + by_db for by_db in range(1 - _COARSE_DB, _COARSE_DB)))
    # A flight may deliver nothing in spite of its forecast, and then any other is worth a try.
    is_silent = missions.room_bytes(scenario.duration_s) < 0
    least = NEGLIGIBLE_RATE if is_silent else _WORTHWHILE * rates[own_db]
    better = [db for db in ranked if db != own_db and rates[db] > least]
    return [replace(missions, attenuator_db=db) for db in better[:_ATTENUATOR_FLIGHTS]]


def _forecast(missions: Missions, duration_s: float) -> float:
    try:
        return forecast_rate(missions.lasting(duration_s))
    except (InputError, PlanningError):
        return 0.0


def _limit_s(missions: Missions) -> float:
    return missions.step_s * min(LONGEST_MISSION_S // missions.step_s, MAX_SLOTS)


def _longest_flown_s(missions: Missions) -> float:
    wanted_s = max(_LONGER_TIMES * missions.read.scenario.duration_s, _LONGER_S)
    return missions.step_s * missions.steps_in(min(wanted_s, _limit_s(missions)))


def _longer(missions: Missions) -> Longer | None:
    own_s, step_s = missions.read.scenario.duration_s, missions.step_s
    limit_s, flown_s = _limit_s(missions), _longest_flown_s(missions)
    least = missions.steps_in(own_s) + 1
    try:
        fits = missions.room_bytes(own_s)
        if fits <= 0 and _forecast(missions, flown_s) <= NEGLIGIBLE_RATE:
            return None
        # The flight there and back takes the same time in any mission, so this is rather too long.
        guess = math.ceil(least * min(missions.file_bytes / fits if fits > 0 else 2, _LONGER_TIMES))
        if found_s := missions.first_delivering_s(least, guess, flown_s, _SLACK):
            return Longer(found_s, True, missions.attenuator_db)
        most = missions.room_bytes(flown_s)
    except (InputError, PlanningError):  # Such as where the terrain's file ends
        return None
    if most <= _WORTHWHILE * max(fits, 0):
        return None
    more_s = (missions.file_bytes - most) * (flown_s - own_s) / (most - fits)
    needed_s = step_s * missions.steps_in((flown_s + max(more_s, 0)) * (1 + _SLACK))
    return Longer(needed_s, False, missions.attenuator_db) if needed_s <= limit_s else None
