"""Telling from a survey that the vehicle has a pattern which the scenario does not state."""

from secure_planner.results.survey import Survey
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.models import Scenario
from secure_planner.study.calibration.antennas import angles_deg
from secure_planner.study.calibration.evidence import (
    CONVINCING,
    FEWEST_SAMPLES,
    PHYSICAL_EXPONENTS,
    Evidence,
)

STATE_IT = "State radio.antenna, and its pattern is taken off before the fit"
_USUAL = {"a whip": Antenna(pattern="dipole"), "a patch": Antenna(pattern="patch")}
_LEAST_EXPONENT = 1.0  # Under what is physical, as a short survey's fit is unsure


def sign_of_a_pattern(scenario: Scenario, survey: Survey) -> str | None:
    """Words for the user, if a usual pattern explains the samples far better than none."""
    if scenario.radio.antenna or len(survey.snr_db) < FEWEST_SAMPLES:
        return None
    evidence = Evidence(scenario, survey)
    plain_db, favours = evidence.line()[1], {}
    for name, antenna in _USUAL.items():
        exponent, residuals_db = evidence.line(less_db=antenna.dbi(angles_deg(evidence.from_m)))
        if _LEAST_EXPONENT <= exponent <= PHYSICAL_EXPONENTS[1]:
            favours[name] = evidence.favour(plain_db, residuals_db)
    best = max(favours, key=lambda name: favours[name], default=None)
    if best is None or favours[best] < CONVINCING:
        return None
    return f"the samples fit far better with the pattern of {best} than with none. {STATE_IT}"
