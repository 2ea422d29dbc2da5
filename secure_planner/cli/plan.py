"""The plan command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, number_option, open_scenario
from secure_planner.cli.plan_output import PLAN_SUFFIXES, files_to_write, write_files
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.common.text import printable
from secure_planner.formats.records.destinations import Destinations
from secure_planner.formats.scenario.scenario_file import ScenarioFile
from secure_planner.scenario.models import Scenario

_METHODS = "robust, cvxpy, paper, non-robust or best-effort."
_MOST_MEGABYTES = 1_000_000  # The largest file that can be sent


def plan(
    source: Source,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHODS)] = "robust",
    bound: Annotated[
        bool, typer.Option("--bound", help="Also prove a rate that no plan can exceed.")
    ] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help=f"Write {', '.join(PLAN_SUFFIXES)}. May be repeated."),
    ] = None,
    send: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plan the shortest mission whose flight delivers it."),
    ] = None,
    megabytes: Annotated[
        float | None,
        number_option(0, _MOST_MEGABYTES, "M", "The same for a file of M million bytes."),
    ] = None,
) -> None:
    """Make one plan for a whole mission.

    Example: secure-planner plan paper --bound --out plan.json --out plan.png

    Example: secure-planner plan village --megabytes 20
    """
    file_bytes = _bytes_to_send(send, megabytes, method)
    scenario, *_ = read = open_scenario(source)
    files = files_to_write(scenario, out or [], PLAN_SUFFIXES, Destinations(read.inputs, send))
    # Only now, as the solvers take longer to load than a bad file takes to refuse.
    from secure_planner.planning import methods
    from secure_planner.view.summaries import describe_plan

    if file_bytes is not None:
        scenario = _shortest_delivering(read, file_bytes)
    result = methods.plan(scenario, method, bound=bound)
    print(*describe_plan(scenario, result), sep="\n")
    if bound and result.upper_bound is None:
        print("Upper bound   none: this channel model proves none")
    write_files(scenario, result, files)


def _bytes_to_send(send: Path | None, megabytes: float | None, method: str) -> int | None:
    if send is None and megabytes is None:
        return None
    if send is not None and megabytes is not None:
        raise InputError("--send cannot go with --megabytes; give the file or its size")
    if method != "robust":
        raise InputError(
            f"--method {printable(method)} cannot go with {'--send' if send else '--megabytes'},"
            " as a flight always plans by the robust method"
        )
    if send is None:
        return round(1e6 * (megabytes or 0))
    from secure_planner.transfer.outgoing import sendable_bytes

    return sendable_bytes(send)


def _shortest_delivering(read: ScenarioFile, file_bytes: int) -> Scenario:
    """Prints its duration. If there is none, raises PlanningError with what to change."""
    from secure_planner.study.delivery import Missions
    from secure_planner.study.remedies import is_muffled, remedies
    from secure_planner.view.delivery import describe_duration, describe_remedies, describe_trial

    def tell(tried: Scenario, room_bytes: float | None) -> None:
        print(describe_trial(read.scenario, tried, room_bytes), file=sys.stderr)

    missions = Missions(read, file_bytes, tell)
    if is_muffled(missions) or (duration_s := missions.shortest_s()) is None:
        raise PlanningError(describe_remedies(read.scenario, file_bytes, remedies(missions)))
    scenario = missions.lasting(duration_s)
    print(*describe_duration(scenario, file_bytes), sep="\n")
    return scenario
