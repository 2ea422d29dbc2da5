"""The commands that make many plans: `compare` and `sweep`."""

import re
from collections.abc import Callable, Generator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from secure_planner.cli.arguments import Source, open_scenario, require_suffix, with_remarks_printed
from secure_planner.cli.score import open_path
from secure_planner.common import extras
from secure_planner.common.errors import FAILED, InputError, PlanningError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.formats.records.destinations import TRIALS_PICTURE, Destinations
from secure_planner.formats.records.flight_files import new_run_folder
from secure_planner.formats.records.plan_files import TRIAL_COLUMNS, write_trials_csv
from secure_planner.formats.scenario.scenario_file import (
    find_scenario,
    read_covering,
)
from secure_planner.results.score import GivenPath
from secure_planner.results.trial import Trial
from secure_planner.scenario.models import Scenario

_SUFFIXES = (".csv", ".png", ".svg", ".pdf")

Out = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH",
        help="A .csv, .png, .svg or .pdf file, or a folder for table and figure. May be repeated."
        " By default a new folder under runs/.",
    ),
]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes. By default, one a core.")
]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on the Dask cluster with this scheduler: tcp://HOST:PORT."
    ),
]


def compare(
    source: Source,
    others: Annotated[
        list[Path] | None,
        typer.Option(
            "--with", metavar="FILE", help="A path of your own, as for score. May be repeated."
        ),
    ] = None,
    out: Out = None,
) -> None:
    """Plan by the robust method and the paper's three, and set each against the upper bound.

    Example: secure-planner compare paper --out compare.png

    Example: secure-planner compare paper --with mine.csv
    """
    from secure_planner.planning.methods import compared_methods, plannable_problem
    from secure_planner.study.compare import compare as run
    from secure_planner.view.figures.trials import write_comparison_picture

    scenario, *_ = read = open_scenario(source)
    plannable_problem(scenario)
    given = {f"the path in {printable(str(path))}": with_home(path) for path in others or []}
    files = _files(out, "compare", source, {**read.inputs, **given})
    paths = _open_paths(list(given.values()), scenario)
    batches = ([trial] for trial in run(scenario, paths=paths))
    draw = partial(write_comparison_picture, scenario)
    _report(batches, len(compared_methods()) + len(paths), "methods", files, draw, [scenario])


def _open_paths(files: list[Path], scenario: Scenario) -> list[GivenPath]:
    """Files of one name are told apart by their folders."""
    names, paths = [file.name for file in files], [open_path(file, scenario) for file in files]
    return [
        path._replace(name=printable(str(file))) if names.count(file.name) > 1 else path
        for file, path in zip(files, paths, strict=True)
    ]


def sweep(
    source: Source,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A numeric key and its values: a list, 80,120,160, or first:step:last, 80:10:160."
            " Repeat it for every combination of several keys.",
        ),
    ],
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="robust (the default), paper, non-robust, best-effort, all of those, or cvxpy."
            " May be repeated.",
        ),
    ] = None,
    bound: Annotated[bool, typer.Option("--bound", help="Add the upper bound.")] = False,
    jobs: Jobs = None,
    dask: Dask = None,
    out: Out = None,
) -> None:
    """Plan for each value of a key.

    Example: secure-planner sweep paper --vary duration_s=80:10:160 --method all
    """
    extras.require("joblib", "sweep")
    from secure_planner.planning.methods import compared_methods, require_method
    from secure_planner.study.compare import trials_of
    from secure_planner.study.variants import bounds_of_all, variants
    from secure_planner.study.workers import open_workers
    from secure_planner.view.figures.trials import write_sweep_picture

    read = read_covering(
        source, lambda own: bounds_of_all(variants(own.scenario, vary, own.notation))
    )
    cases = variants(with_remarks_printed(read).scenario, vary, read.notation)
    asked = [name.strip() for names in method or ["robust"] for name in names.split(",")]
    for name in asked:
        if name != "all":  # Under "all", one that cannot run says so and leaves a gap
            require_method(cases[0].scenario, name)
    every = compared_methods() * ("all" in asked)
    methods = list(dict.fromkeys([*every, *(name for name in asked if name != "all")]))
    files = _files(out, "sweep", source, read.inputs)
    scenarios = [case.scenario for case in cases]
    work = partial(trials_of, methods=methods, with_bound=bound)
    with open_workers(jobs, dask) as workers:
        _report(
            workers(work, cases), len(cases), "scenarios", files, write_sweep_picture, scenarios
        )


def _files(
    out: list[Path] | None, name: str, source: str, inputs: Mapping[str, Path]
) -> list[Path]:
    destinations = Destinations(inputs)
    for path in out or [new_run_folder(find_scenario(source))]:
        if out and re.fullmatch(r"\.[A-Za-z]{2,7}", path.suffix) and not path.is_dir():
            destinations.named(require_suffix(path, _SUFFIXES))
        else:
            destinations.unnamed(path / f"{name}.csv", mark=",".join(TRIAL_COLUMNS))
            destinations.unnamed(path / f"{name}.png", TRIALS_PICTURE)
    return destinations.files


def _report(
    batches: Generator[list[Trial], None, None],
    count: int,
    counted: str,
    files: list[Path],
    draw: Callable[[Sequence[Trial], Path], None],
    scenarios: list[Scenario],
) -> None:
    """Run the trials, then print and write them. If cut short, keep those that are done."""
    from secure_planner.cli.progress import gather
    from secure_planner.view.summaries import describe_promises, tabulate_trials

    trials: list[Trial] = []
    setback = gather(batches, count, counted, trials.extend)
    failed = any(trial.solver_failed for trial in trials)
    if all(trial.secrecy_rate is None for trial in trials):
        if setback:
            raise PlanningError(f"{setback} before any plan was made")
        raise (PlanningError if failed else InputError)(f"no plan was made: {trials[0].fault}")

    for path in files:  # Before any printing, which a closed pipe would end
        (write_trials_csv if path.suffix.lower() == ".csv" else draw)(trials, path)
    print(*describe_promises(scenarios), *tabulate_trials(trials), sep="\n")
    print("", *(f"Wrote {path}" for path in files), sep="\n")
    if setback:
        raise PlanningError(f"{setback}; what was finished has been written")
    raise typer.Exit(FAILED if failed else 0)
