"""A campaign as a table for the terminal."""

from collections.abc import Iterator, Sequence

from secure_planner.common.text import counted, printable
from secure_planner.flight.settings import FlightSettings
from secure_planner.results.campaign import CONFIDENCE, Campaign, Figures, Interval, PolicySummary
from secure_planner.view.summaries import rate_form, table

_HEADINGS = ("Policy", "Delivered (bit/s/Hz)", "Flights that leak", "Mean leak")


def describe_draws(campaign: Campaign, run_count: int) -> str:
    return (
        f"{counted(run_count, 'run')} with seed {campaign.seed}, wind within"
        f" {campaign.wind_mps:g} m/s of the scenario's, and position noise up to"
        f" {campaign.noise_m:g} m"
    )


def tabulate_campaign(campaign: Campaign, summaries: Sequence[PolicySummary]) -> list[str]:
    rows = [_HEADINGS, *((each.policy, *_cells(each.figures)) for each in summaries)]
    return [
        *table(rows, "<<<<"),
        "",
        f"In brackets, {CONFIDENCE:.0%} intervals: Student's t for rates, Wilson's for shares.",
        *(f"{each.policy} {note}" for each in summaries for note in _notes(campaign, each)),
    ]


def _cells(figures: Figures | None) -> tuple[str, str, str]:
    if figures is None:
        return "-", "-", "-"
    rate = _with_ends(figures.secrecy_rate, rate_form(figures.secrecy_rate.value))
    count, share = figures.leaking_flights, _with_ends(figures.leaking_share, ".1%")
    return rate, f"{count}/{figures.flights}, {share}", f"{figures.mean_leak_s:.3g} s"


def _with_ends(interval: Interval, form: str) -> str:
    value, low, high = interval
    return f"{value:{form}}" if low is None else f"{value:{form}} [{low:{form}}, {high:{form}}]"


def _notes(campaign: Campaign, summary: PolicySummary) -> Iterator[str]:
    """What the rates do not show."""
    _, figures, fault = summary
    if fault:
        yield f"did not fly{' in every run' * bool(figures)}: {printable(fault)}"
    if figures is None:
        return
    if figures.mean_outage_s:
        yield f"was in outage for {figures.mean_outage_s:.3g} s a flight"
    if figures.trespassing_flights:
        yield f"flew where it may not in {figures.trespassing_flights} of its flights"
    if figures.worst_arrival_error_m > FlightSettings().goal_tolerance_m + campaign.noise_m:
        yield f"was up to {figures.worst_arrival_error_m:.1f} m from the goal at the deadline"
