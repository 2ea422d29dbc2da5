"""A campaign as a table for the terminal."""

from collections.abc import Sequence

from secure_planner.common.text import printable
from secure_planner.flight.settings import FlightSettings
from secure_planner.results.campaign import CONFIDENCE, Campaign, Figures, Interval, PolicySummary

_HEADINGS = ("Policy", "Delivered (bit/s/Hz)", "Flights that leak", "Mean leak")


def describe_draws(campaign: Campaign, run_count: int) -> str:
    return (
        f"{run_count:,} run{'s' * (run_count != 1)} with seed {campaign.seed}, wind within"
        f" {campaign.wind_mps:g} m/s of the scenario's, and position noise up to"
        f" {campaign.noise_m:g} m"
    )


def tabulate_campaign(campaign: Campaign, summaries: Sequence[PolicySummary]) -> list[str]:
    rows = [_HEADINGS, *((each.policy, *_cells(each.figures)) for each in summaries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        "",
        f"In brackets, {CONFIDENCE:.0%} intervals: Student's t for rates, Wilson's for shares.",
        *(f"{each.policy} {note}" for each in summaries for note in _notes(campaign, each)),
    ]


def _cells(figures: Figures | None) -> tuple[str, str, str]:
    if figures is None:
        return "-", "-", "-"
    form = ".2e" if 0 < figures.secrecy_rate.value < 1e-3 else ".4f"
    share = _with_ends(figures.leaking_share, ".1%")
    return (
        _with_ends(figures.secrecy_rate, form),
        f"{figures.leaking_flights}/{figures.flights}, {share}",
        f"{figures.mean_leak_s:.3g} s",
    )


def _with_ends(interval: Interval, form: str) -> str:
    value, low, high = interval
    return f"{value:{form}}" if low is None else f"{value:{form}} [{low:{form}}, {high:{form}}]"


def _notes(campaign: Campaign, summary: PolicySummary) -> list[str]:
    """What the rates do not show."""
    notes, figures = [], summary.figures
    if summary.fault:
        cause = printable(summary.fault)
        notes.append(f"did not fly{' in every run' * bool(figures)}: {cause}")
    if figures is None:
        return notes
    if figures.mean_outage_s:
        notes.append(f"was in outage for {figures.mean_outage_s:.3g} s a flight")
    if figures.trespassing_flights:
        notes.append(f"flew where it may not in {figures.trespassing_flights} of its flights")
    if figures.worst_arrival_error_m > FlightSettings().goal_tolerance_m + campaign.noise_m:
        notes.append(
            f"was up to {figures.worst_arrival_error_m:.1f} m from the goal at the deadline"
        )
    return notes
