"""The files that `plan` and `score` write."""

from collections.abc import Sequence
from pathlib import Path

from secure_planner.cli.arguments import require_suffix, warn
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.common.text import printable
from secure_planner.formats.records import plan_files
from secure_planner.formats.records.destinations import Destinations
from secure_planner.results.plan import Plan
from secure_planner.results.score import Score
from secure_planner.scenario.degrees import NEEDS_ORIGIN
from secure_planner.scenario.models import Origin, Scenario

SCORE_SUFFIXES = (".json", ".csv", ".mat", ".png", ".svg", ".pdf", ".geojson")
PLAN_SUFFIXES = (*SCORE_SUFFIXES, ".plan")
_IN_DEGREES = (".plan", ".geojson")


def files_to_write(
    scenario: Scenario, out: Sequence[Path], suffixes: tuple[str, ...], destinations: Destinations
) -> list[Path]:
    """Each once. Raises InputError, before any work, for one that cannot be written."""
    for path in out:
        suffix = destinations.named(require_suffix(path, suffixes)).suffix.lower()
        if suffix in _IN_DEGREES and scenario.origin is None:
            raise InputError(
                f"--out {path}: a {suffix} file is in degrees, so the scenario {NEEDS_ORIGIN}"
            )
    return destinations.files


def write_files(scenario: Scenario, result: Plan | Score, files: list[Path]) -> None:
    """Each in the format of its suffix, with a line that says so."""
    # A mission comes last, since it may be refused where the plan itself is sound.
    for path in sorted(files, key=lambda path: path.suffix.lower() == ".plan"):
        warnings = _write(scenario, result, path)
        print(f"Wrote         {printable(str(path))}")
        for warning in warnings or ():
            warn(printable(f"{path}: {warning}"))


def _write(scenario: Scenario, result: Plan | Score, path: Path) -> list[str] | None:
    """It may return warnings."""
    if isinstance(result, Score):
        plan, offences, shown = result.plan, result.offences, result.marked_plan
    else:
        plan, offences, shown = result, None, result
    if (suffix := path.suffix.lower()) == ".csv":
        plan_files.write_plan_csv(plan, path)
    elif suffix == ".json":
        plan_files.write_plan_json(plan, path, offences)
    elif suffix == ".mat":
        plan_files.write_plan_mat(plan, path, offences)
    elif suffix in _IN_DEGREES and scenario.origin:
        from secure_planner.formats.exports.geojson_plan import write_plan_geojson

        write = _write_mission if suffix == ".plan" else write_plan_geojson
        return write(scenario, scenario.origin, shown, path)
    else:
        from secure_planner.view.figures.plan import write_plan_picture

        write_plan_picture(scenario, shown, path)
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
