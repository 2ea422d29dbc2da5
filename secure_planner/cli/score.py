"""The score command, and the files that it writes."""

from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, open_scenario, require_suffix, warn
from secure_planner.common.errors import FAILED, InputError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.formats.records import plan_files
from secure_planner.formats.records.destinations import Destinations
from secure_planner.formats.records.path_file.reading import read_path
from secure_planner.results.score import GivenPath, Score
from secure_planner.scenario.degrees import NEEDS_ORIGIN
from secure_planner.scenario.models import Scenario

_SUFFIXES = (".json", ".csv", ".mat", ".png", ".svg", ".pdf", ".geojson")


def score(
    source: Source,
    path: Annotated[
        Path,
        typer.Argument(
            metavar="PATH",
            help="A .csv, .json or .mat file with x_m and y_m, and optionally z_m and power_w, for"
            " slots 1 to N or 0 to N.",
        ),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help=f"Write {', '.join(_SUFFIXES)}. May be repeated."),
    ] = None,
) -> None:
    """Rate a path that was made elsewhere, and list each limit that it breaks.

    Example: secure-planner score paper mine.csv --out scored.json --out scored.png
    """
    scenario, *_ = read = open_scenario(source)
    destinations = Destinations({**read.inputs, "the path to score": with_home(path)})
    for file in out or []:
        if (suffix := file.suffix.lower()) == ".plan":
            raise InputError(f"--out {file}: only `plan` writes a mission, with a margin to fly by")
        destinations.named(require_suffix(file, _SUFFIXES))
        if suffix == ".geojson" and scenario.origin is None:
            raise InputError(f"--out {file}: it is in degrees, so the scenario {NEEDS_ORIGIN}")
    given = open_path(path, scenario)
    from secure_planner.planning.scoring.score import score_path
    from secure_planner.view.score import describe_score

    result = score_path(scenario, given)
    print(*describe_score(scenario, result), sep="\n")
    for file in destinations.files:
        _write(scenario, result, file)
        print(f"Wrote         {printable(str(file))}")
    raise typer.Exit(FAILED if result.offences else 0)


def open_path(path: Path, scenario: Scenario) -> GivenPath:
    given = read_path(path, scenario)
    for remark in given.remarks:
        warn(f"{given.name}: {remark}")
    return given


def _write(scenario: Scenario, result: Score, file: Path) -> None:
    if (suffix := file.suffix.lower()) == ".csv":
        plan_files.write_plan_csv(result.plan, file)
    elif suffix == ".json":
        plan_files.write_plan_json(result.plan, file, result.offences)
    elif suffix == ".mat":
        plan_files.write_plan_mat(result.plan, file, result.offences)
    elif suffix == ".geojson" and scenario.origin:
        from secure_planner.formats.exports.geojson_plan import write_plan_geojson

        write_plan_geojson(scenario, scenario.origin, result.marked_plan, file)
    else:
        from secure_planner.view.figures.plan import write_plan_picture

        write_plan_picture(scenario, result.marked_plan, file)
