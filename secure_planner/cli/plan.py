"""The plan command, and the files that it writes."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, number_option, open_scenario, require_suffix, warn
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.common.text import printable
from secure_planner.formats.records.destinations import Destinations
from secure_planner.formats.records.plan_files import (
    write_plan_csv,
    write_plan_json,
    write_plan_mat,
)
from secure_planner.formats.scenario.scenario_file import ScenarioFile
from secure_planner.results.plan import Plan
from secure_planner.scenario.degrees import NEEDS_ORIGIN
from secure_planner.scenario.models import Origin, Scenario

_METHODS = "robust, cvxpy, paper, non-robust or best-effort."
_TABLES = {".json": write_plan_json, ".csv": write_plan_csv, ".mat": write_plan_mat}
_IN_DEGREES = (".plan", ".geojson")
PLAN_SUFFIXES = (*_TABLES, ".png", ".svg", ".pdf", *_IN_DEGREES)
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
    files = plan_files(scenario, out or [], Destinations(read.inputs, send))
    # Only now, as the solvers take longer to load than a bad file takes to refuse.
    from secure_planner.planning import methods
    from secure_planner.view.summaries import describe_plan

    if file_bytes is not None:
        scenario = _shortest_delivering(read, file_bytes)
    result = methods.plan(scenario, method, bound=bound)
    print(*describe_plan(scenario, result), sep="\n")
    if bound and result.upper_bound is None:
        print("Upper bound   none: this channel model proves none")
    write_plan_files(scenario, result, files)


def plan_files(scenario: Scenario, out: list[Path], destinations: Destinations) -> list[Path]:
    """Each once. Raises InputError, before any work, for one that cannot be written."""
    for path in out:
        suffix = destinations.named(require_suffix(path, PLAN_SUFFIXES)).suffix.lower()
        if suffix in _IN_DEGREES and scenario.origin is None:
            raise InputError(
                f"--out {path}: a {suffix} file is in degrees, so the scenario {NEEDS_ORIGIN}"
            )
    return destinations.files


def write_plan_files(scenario: Scenario, result: Plan, files: list[Path]) -> None:
    """Each in the format of its suffix, with a line that says so."""
    # A mission comes last, since it may be refused where the plan itself is sound.
    for path in sorted(files, key=lambda path: path.suffix.lower() == ".plan"):
        warnings = _write(scenario, result, path)
        print(f"Wrote         {path}")
        for warning in warnings or ():
            warn(printable(f"{path}: {warning}"))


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


def _write(scenario: Scenario, result: Plan, path: Path) -> list[str] | None:
    """In the format of its suffix. It may return warnings."""
    if (suffix := path.suffix.lower()) in _TABLES:
        return _TABLES[suffix](result, path)
    if suffix in _IN_DEGREES and scenario.origin:
        from secure_planner.formats.exports.geojson_plan import write_plan_geojson

        write = _write_mission if suffix == ".plan" else write_plan_geojson
        return write(scenario, scenario.origin, result, path)
    from secure_planner.view.figures.plan import write_plan_picture

    write_plan_picture(scenario, result, path)
    return None


def _write_mission(asked: Scenario, origin: Origin, free: Plan, path: Path) -> list[str]:
    """An autopilot flies it, so it has a plan of its own, which keeps a flight's margin."""
    from secure_planner.formats.exports.qgc_mission import write_qgc_mission
    from secure_planner.geometry.mission_clearance import mission_margin_m, under_the_ceiling
    from secure_planner.planning import methods

    scenario, margin_m = under_the_ceiling(asked), mission_margin_m(asked)
    try:
        mission = methods.with_margin(scenario, free, margin_m)
        warnings = write_qgc_mission(scenario, origin, mission, path)
    except (InputError, PlanningError) as error:
        cause = f"{path} was not written. A mission keeps a margin of {margin_m:g} m, and {error}"
        if isinstance(error, PlanningError) and free.method != "robust":
            raise InputError(f"{cause}. Use the robust method") from None
        raise type(error)(cause) from None
    rate = f"{mission.secrecy_rate:.4f} bit/s/Hz"
    print(f"Mission       {rate} if flown on time, with a margin of {margin_m:g} m")
    print("              PX4 slows down for each turn, so expect it to arrive late")
    if (altitude_m := scenario.uav.altitude_m) != asked.uav.altitude_m:
        warnings.insert(
            0,
            f"it starts and ends at z = {altitude_m:g} m, not {asked.uav.altitude_m:g} m, to keep"
            " its margin under the geofence's ceiling",
        )
    return warnings
