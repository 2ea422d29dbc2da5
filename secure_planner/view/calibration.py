"""A survey and the link fitted to it, as a few lines for the terminal."""

from secure_planner.common.text import counted, printable
from secure_planner.results.campaign import CONFIDENCE, Interval
from secure_planner.results.survey import Fit, SignalLog, Survey
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.models import Scenario
from secure_planner.study.calibration.fit import CELL_M
from secure_planner.study.calibration.heights import LogDatum
from secure_planner.view.summaries import labelled

_QUANTITIES = {
    "lat": "latitude",
    "lon": "longitude",
    "gps": "position",
    "z": "height",
    "snr": "SNR",
    "rssi": "signal strength",
    "rssi2": "second antenna's strength",
    "antenna": "antenna in use",
    "quality": "link quality",
}
_UNITS = {"dbm": "dBm", "mw": "mW", "w": "W", "watt": "W", "meter": "m", "metre": "m"}


def describe_survey(log: SignalLog, survey: Survey, datum: LogDatum) -> list[str]:
    """What was taken from the log, and what was not."""
    columns = []
    for quantity, (title, unit, _) in log.series.items():
        has_choice = quantity in ("z", "power")
        stated = f" in {_UNITS.get(unit, unit or 'm')}" * has_choice
        columns.append(f"{_QUANTITIES.get(quantity, quantity)}{stated}: {title}")
    lines = labelled(
        ("Columns", "; ".join(columns)),
        ("Passed over", "; ".join(log.passed_over)),
        ("Heights", f"from {datum.value}"),
        ("Left out", "; ".join(survey.left_out)),
    )
    return list(map(printable, lines))


def describe_clearing(scenario: Scenario, clear: Survey) -> list[str]:
    """What the scenario's antennas, buildings and terrain took off the samples, and out of them."""
    radio = scenario.radio
    antennas = {"vehicle's": radio.antenna, "receiver's": scenario.receiver.antenna}
    taken = [f"the {whose} {_name(each)}" for whose, each in antennas.items() if each]
    taken += [f"the attenuator's {radio.attenuator_db:g} dB"] * bool(radio.attenuator_db)
    return labelled(
        ("Taken off", "; ".join(taken) or "no pattern, as the scenario states no antenna"),
        ("Left out", "; ".join(clear.left_out)),
    )


def _name(antenna: Antenna) -> str:
    kind = f"{antenna.pattern} pattern" if antenna.pattern else "table of gains"
    return f"{kind} (peak {antenna.peak_dbi:g} dBi)"


def describe_fit(survey: Survey, fit: Fit) -> list[str]:
    rician = f", after taking out the {fit.rician_db:.2f} dB of the scenario's Rician fading"
    too_near = len(survey.snr_db) - len(fit.ranges_m)
    ranges = f"from {fit.ranges_m.min():,.0f} to {fit.ranges_m.max():,.0f} m"
    cells = f"{counted(fit.cell_count, 'cell')} of {CELL_M:g} m"
    return labelled(
        ("Left out", f"{counted(too_near, 'row')} too near the receiver" if too_near else None),
        ("Samples", f"{len(fit.ranges_m):,}, {ranges}, in {cells}"),
        ("Reference SNR", _with_ends(fit.reference_snr_db, " dB")),
        ("Exponent", _with_ends(fit.path_loss_exponent, "")),
        ("Shadowing", _with_ends(fit.shadowing_db, " dB") + rician * bool(fit.rician_db)),
    )


def _with_ends(interval: Interval, unit: str) -> str:
    value, low, high = interval
    if low is None:
        return f"{value:.2f}{unit} (this survey gives no interval)"
    return f"{value:.2f}{unit} ({CONFIDENCE:.0%} interval {low:.2f} to {high:.2f})"
