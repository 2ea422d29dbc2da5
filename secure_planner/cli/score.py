"""The score command."""

from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, open_scenario, warn
from secure_planner.cli.plan_output import SCORE_SUFFIXES, files_to_write, write_files
from secure_planner.common.errors import FAILED, InputError
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.formats.records.destinations import Destinations
from secure_planner.formats.records.path_file.reading import read_path
from secure_planner.results.score import GivenPath
from secure_planner.scenario.models import Scenario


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
        typer.Option(metavar="FILE", help=f"Write {', '.join(SCORE_SUFFIXES)}. May be repeated."),
    ] = None,
) -> None:
    """Rate a path that was made elsewhere, and list each limit that it breaks.

    Example: secure-planner score paper mine.csv --out scored.json --out scored.png
    """
    scenario, *_ = read = open_scenario(source)
    destinations = Destinations({**read.inputs, "the path to score": with_home(path)})
    for file in out or []:
        if file.suffix.lower() == ".plan":
            raise InputError(f"--out {file}: only `plan` writes a mission, with a margin to fly by")
    files = files_to_write(scenario, out or [], SCORE_SUFFIXES, destinations)
    given = open_path(path, scenario)
    from secure_planner.planning.scoring.score import score_path
    from secure_planner.view.score import describe_score

    result = score_path(scenario, given)
    print(*describe_score(scenario, result), sep="\n")
    write_files(scenario, result, files)
    raise typer.Exit(FAILED if result.offences else 0)


def open_path(path: Path, scenario: Scenario) -> GivenPath:
    given = read_path(path, scenario)
    for remark in given.remarks:
        warn(f"{given.name}: {remark}")
    return given
