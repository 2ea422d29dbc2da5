"""Values that are allowed, but are more likely a slip of units."""

import math

from secure_planner.scenario.models import Scenario
from secure_planner.scenario.notation import DBW_TO_DBM

# Either alone is common: a study of low powers, or of a poor link with a loud radio.
_LOW_REFERENCE_DB, _LOW_SNR_DB = 75, -5


def reference_snr_slip(scenario: Scenario) -> str | None:
    """Papers give the gain in dB and the noise in dBm, and their difference is for 1 mW."""
    radio = scenario.radio
    loss_db = 10 * radio.path_loss_exponent * math.log10(scenario.nearest_range_m)
    best_db = radio.reference_snr_db + radio.mean_power_dbm - DBW_TO_DBM - loss_db
    if radio.reference_snr_db >= _LOW_REFERENCE_DB or best_db >= _LOW_SNR_DB:
        return None
    return (
        f"{radio.reference_snr_db:g} dB leaves the receiver only {best_db:.0f} dB from straight"
        f" above, at the mean power. If it is a gain in dB less a noise in dBm, it is {DBW_TO_DBM}"
        f" dB too low: write {radio.reference_snr_db + DBW_TO_DBM:g}, or give reference_gain_db and"
        " noise_power_dbm"
    )
