"""A fitted link as a few lines for the terminal."""

from secure_planner.common.text import counted
from secure_planner.results.campaign import CONFIDENCE, Interval
from secure_planner.results.survey import Fit, Survey
from secure_planner.study.calibration.fit import CELL_M


def describe_fit(survey: Survey, fit: Fit) -> list[str]:
    rician = f", after taking out the {fit.rician_db:.2f} dB of the scenario's Rician fading"
    left_out = {
        "with the radio off": survey.silent_rows,
        "with no SNR": len(survey.unheard_lines),
        "right at the receiver": len(survey.snr_db) - len(fit.ranges_m),
        f"cut short, on line {survey.cut_line}": survey.cut_line is not None,
    }
    parts = [f"{counted(int(count), 'row')} {why}" for why, count in left_out.items() if count]
    return [
        f"Samples       {len(fit.ranges_m):,}, from {fit.ranges_m.min():,.0f} to"
        f" {fit.ranges_m.max():,.0f} m, in {counted(fit.cell_count, 'cell')} of {CELL_M:g} m",
        *([f"Left out      {'; '.join(parts)}"] if parts else []),
        f"Reference SNR {_with_ends(fit.reference_snr_db, ' dB')}",
        f"Exponent      {_with_ends(fit.path_loss_exponent, '')}",
        f"Shadowing     {_with_ends(fit.shadowing_db, ' dB')}{rician * bool(fit.rician_db)}",
    ]


def _with_ends(interval: Interval, unit: str) -> str:
    value, low, high = interval
    if low is None:
        return f"{value:.2f}{unit} (this survey gives no interval)"
    return f"{value:.2f}{unit} ({CONFIDENCE:.0%} interval {low:.2f} to {high:.2f})"
