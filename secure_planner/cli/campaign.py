"""The `campaign` command."""

import sys
from collections.abc import Generator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from secure_planner.cli.arguments import Source, number_option, open_scenario
from secure_planner.cli.studies import Dask, Jobs
from secure_planner.common import extras
from secure_planner.common.errors import FAILED, InputError, PlanningError
from secure_planner.common.release import release
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import require_writable
from secure_planner.formats.records.campaign_log import (
    CAMPAIGN_LOG,
    ELSEWHERE,
    CampaignLog,
    default_folder,
    open_log,
)
from secure_planner.formats.records.campaign_tables import CAMPAIGN_RESULTS
from secure_planner.formats.scenario.scenario_file import find_scenario
from secure_planner.results.campaign import LIVE_ROBUST, Campaign, Run

if TYPE_CHECKING:
    from secure_planner.study.workers import Workers

_MOST_RUNS, _MOST_WIND_MPS, _MOST_NOISE_M = 100_000, 100, 1000
_RUNS_REPEATED = 3
_WIND = "The most that a run's wind differs from the scenario's."
_NOISE = (
    "The largest error of the reported position. By default simulation.position_noise_m or, if"
    " that is 0, uav.position_error_m."
)


def campaign(
    source: Source,
    runs: Annotated[
        int, typer.Option(min=1, max=_MOST_RUNS, metavar="N", help="Flights for each policy.")
    ],
    seed: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Of the draws. By default simulation.seed."),
    ] = None,
    wind_mps: Annotated[float, number_option(0, _MOST_WIND_MPS, "SPEED", _WIND)] = 5.0,
    noise_m: Annotated[float | None, number_option(0, _MOST_NOISE_M, "M", _NOISE)] = None,
    jobs: Jobs = None,
    dask: Dask = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results. By default one under runs/."),
    ] = None,
) -> None:
    """Fly many times, by several policies, with random eavesdroppers, wind and noise.

    If it is interrupted, the same command goes on from there.

    Example: secure-planner campaign new-eavesdropper --runs 20
    """
    extras.require("joblib", "campaign")
    scenario = open_scenario(source).scenario
    if noise_m is None:
        noise_m = scenario.simulation.position_noise_m or scenario.position_error_m
    seed = scenario.simulation.seed if seed is None else seed
    asked = Campaign(scenario, seed, wind_mps, noise_m)
    from secure_planner.cli.progress import gather
    from secure_planner.flight.briefing import flight_problem
    from secure_planner.study.workers import open_workers

    flight_problem(asked.scenario)  # Refuses a mission that no policy can fly
    folder = out or default_folder(find_scenario(source), asked)
    for path in (folder / name for name in CAMPAIGN_RESULTS):
        require_writable(path)
        if path.exists() and not (folder / CAMPAIGN_LOG).exists():
            raise InputError(f"that would overwrite {path}. {ELSEWHERE}")
    if asked.noise_m > asked.scenario.position_error_m:
        warning = "The noise may pass uav.position_error_m, so secrecy is not guaranteed."
        print(warning, file=sys.stderr)

    with open_workers(jobs, dask) as workers, open_log(folder, asked) as log:
        missing = [number for number in range(1, runs + 1) if number not in log.runs]
        kept = f"{runs - len(missing)} of {runs} runs are in {folder}"
        print(f"{kept}; {len(missing)} to fly", file=sys.stderr)
        setback = gather(_fly(asked, missing, workers, log), len(missing), "runs", log.add)
        done = [run for number, run in sorted(log.runs.items()) if number <= runs]
        if done:
            report_campaign(asked, done, folder)
    if setback:
        raise PlanningError(
            f"{setback}. {len(done)} of {runs} runs are kept in {folder};"
            " the same command goes on from there"
        )
    live = [run.scores.get(LIVE_ROBUST) for run in done]
    is_sound = all(score and not (score.leak_s or score.trespass_s) for score in live)
    raise typer.Exit(0 if is_sound else FAILED)


def _fly(
    asked: Campaign, numbers: list[int], workers: "Workers", log: CampaignLog
) -> Generator[Run, None, None]:
    """Runs of two releases may be pooled only if this one repeats what the other flew."""
    from secure_planner.study.campaign import fly_run

    foreign = [number for number, run in log.runs.items() if numbers and run.release != release()]
    for run in list(workers(partial(fly_run, asked), foreign[:_RUNS_REPEATED])):
        if not run.agrees_with(kept := log.runs[run.number]):
            raise InputError(
                f"run {run.number} is from release {printable(kept.release)}, and this release"
                f" scores it differently, so none can be added. {ELSEWHERE}, or see the runs with:"
                f" secure-planner report {log.path.parent}"
            )
    yield from workers(partial(fly_run, asked), numbers)


def report_campaign(asked: Campaign, runs: list[Run], folder: Path) -> None:
    from secure_planner.formats.records.campaign_tables import write_flights_csv, write_summary_csv
    from secure_planner.study.campaign_summary import summarise
    from secure_planner.view.campaign_summary import describe_draws, tabulate_campaign
    from secure_planner.view.figures.campaign import write_campaign_picture
    from secure_planner.view.summaries import describe_promises

    summaries = summarise(runs)
    summary_file, flights_file, picture = paths = [folder / name for name in CAMPAIGN_RESULTS]
    write_summary_csv(summaries, summary_file)  # Before any printing, which a closed pipe would end
    write_flights_csv(runs, flights_file)
    write_campaign_picture(asked, runs, summaries, picture)
    heading = describe_draws(asked, len(runs)), *describe_promises([asked.scenario])
    print(*heading, *tabulate_campaign(asked, summaries), sep="\n")
    print("", *(f"Wrote {path}" for path in paths), sep="\n")
