"""The commands. Each imports what it needs late, so that --help is quick and ROS is optional."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from secure_planner.cli import calibrate, campaign, plan, receive, score, studies
from secure_planner.cli.arguments import KeyFile, SentFile, Source, open_key, open_scenario, warn
from secure_planner.common.errors import BAD_INPUT, FAILED, InputError, PlanningError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.formats.records.campaign_log import CAMPAIGN_LOG, open_log, read_campaign
from secure_planner.formats.records.destinations import Destinations, is_free
from secure_planner.formats.records.flight_files import REPORT, SCENARIO, new_run_folder
from secure_planner.formats.scenario.scenario_file import (
    example_names,
    example_path,
    find_scenario,
)
from secure_planner.results.flight import FlightSummary
from secure_planner.scenario.models import Scenario

if TYPE_CHECKING:
    from secure_planner.cli.progress import FlightProgress

app = typer.Typer(
    help="Plan a drone's path and transmit power so that eavesdroppers learn nothing.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


OutFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the record. By default a new one under runs/."),
]


def _px4(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=f"For px4: {words}")


app.command()(plan.plan)
app.command()(score.score)
app.command()(studies.compare)
app.command()(studies.sweep)
app.command()(campaign.campaign)


def _open_flight(source: str, out: Path | None, send: Path | None) -> tuple[Scenario, Path]:
    """The scenario, and the folder for its record."""
    read = open_scenario(source)
    folder = with_home(out or new_run_folder(find_scenario(source)))
    return read.scenario, Destinations(read.inputs, send).flight(folder)


def _watch(
    scenario: Scenario, out: Path, flight: "Callable[[FlightProgress], FlightSummary]"
) -> FlightSummary:
    """Shows the flight's progress, then its summary and its report."""
    from secure_planner.cli.progress import FlightProgress
    from secure_planner.view.report.after_flight import reporting
    from secure_planner.view.summaries import describe_flight

    progress = FlightProgress(scenario)
    with reporting(out, _print_report_path, warn):
        with progress.bar:
            summary = flight(progress)
        print("", *describe_flight(summary, out), sep="\n")
    return summary


@app.command()
def simulate(source: Source, out: OutFolder = None, send: SentFile = None) -> None:
    """Fly a mission in one process, without ROS.

    Example: secure-planner simulate new-eavesdropper --out runs/first

    Example: secure-planner simulate village --send survey.tif
    """
    from secure_planner.sim.closed_loop import record_flight

    scenario, out = _open_flight(source, out, send)

    def flight(progress: "FlightProgress") -> FlightSummary:
        shows = progress.show_status, progress.show_reading, progress.show_file
        return record_flight(scenario, out, *shows, file=send)

    try:
        summary = _watch(scenario, out, flight)
    except KeyboardInterrupt:
        raise PlanningError(f"interrupted; anything flown so far is recorded in {out}") from None
    raise typer.Exit(0 if summary.succeeded else FAILED)


@app.command()
def fly(
    context: typer.Context,
    source: Source,
    out: OutFolder = None,
    vehicle: Annotated[
        str, typer.Option(metavar="NAME", help="What flies: builtin or px4.")
    ] = "builtin",
    speed: Annotated[float, typer.Option(help="How much faster than real time, at most.")] = 1.0,
    view: Annotated[bool, typer.Option("--view", help="Serve a live map on 127.0.0.1.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Hover, and fly the goals of fly_mission until Ctrl-C.")
    ] = False,
    params_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="ROS parameters, by default config/planner.yaml."),
    ] = None,
    send: SentFile = None,
    to: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Send files to a running `receive`, over UDP.")
    ] = "",
    key: KeyFile = None,
    link: Annotated[str | None, _px4("NAME", "mavlink (the default) or dds.")] = None,
    connection: Annotated[str | None, _px4("URL", "By default udpin:127.0.0.1:14540.")] = None,
    system_id: Annotated[int | None, _px4("N", "Its MAV_SYS_ID, by default 1.")] = None,
    px4_namespace: Annotated[str | None, _px4("NAME", "Of its DDS topics.")] = None,
    at_end: Annotated[str | None, _px4("NAME", "hold (the default), land or return.")] = None,
    max_transit_m: Annotated[float | None, _px4("M", "Longest route to the start (500).")] = None,
    px4_dir: Annotated[str | None, _px4("DIR", "Start this built PX4; else attach to one.")] = None,
    simulator: Annotated[str | None, _px4("NAME", "With it: gazebo (the default) or sih.")] = None,
    component_id: Annotated[int | None, _px4("N", "Our MAVLink id, by default 191.")] = None,
    flat_ground: Annotated[
        bool, typer.Option("--flat-ground", help="For px4: set it to attach to one in Gazebo.")
    ] = False,
) -> None:
    """Fly a mission with ROS 2 nodes, over DDS on 127.0.0.1.

    Example: secure-planner fly village --send survey.tif --speed 3 --view

    Example: secure-planner fly village --wait --params-file planner.yaml

    Example: secure-planner fly paper --vehicle px4 --px4-dir ~/PX4-Autopilot --simulator sih
    """
    from secure_planner.ros.startup import environment
    from secure_planner.ros.startup.graph import Sending, simulation_nodes, view_node
    from secure_planner.ros.startup.parameter_file import with_parameters
    from secure_planner.ros.support.nodes import PX4_FIELDS

    scenario, out = _open_flight(source, out, send)
    px4 = {name: value for name, value in context.params.items() if name in PX4_FIELDS}
    given = {name: value for name, value in px4.items() if value is not None and value is not False}
    sending = Sending(str(send or ""), to, str(key or ""))
    nodes = simulation_nodes(source, vehicle, speed, out, given, sending, wait)
    nodes += [view_node(source, editable=True)] if view else []
    environment.require_ros()
    nodes = with_parameters(nodes, params_file)
    if wait and send:
        warn("--send is for the scenario's own mission, which now waits for the start service")
    if to:
        open_key(key)
    from secure_planner.ros.startup.fly import fly as fly_nodes

    domain, claim = environment.claim_domain(environment.wanted_domains())
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    environment.confine_to_loopback()
    print(f"Starting {', '.join(node.name for node in nodes)} in ROS domain {domain}", flush=True)
    with claim:
        summary = _watch(scenario, out, partial(fly_nodes, nodes, out, wait))
    # The client of a goal is told how that went, and may well have canceled it.
    raise typer.Exit(0 if (summary.is_safe if wait else summary.succeeded) else FAILED)


app.command()(receive.receive)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A flight's or a campaign's.")],
) -> None:
    """Write a recorded flight's report.html, also if it was cut short, or a campaign's tables.

    Example: secure-planner report runs/first
    """
    from secure_planner.view.report.page import write_report

    if (folder / SCENARIO).exists() or not (folder / CAMPAIGN_LOG).exists():
        if not is_free(folder / REPORT, mark="<title>Flight report: "):
            raise InputError(f"that would overwrite {folder / REPORT}, which is no flight's report")
        return _print_report_path(write_report(folder))
    with open_log(folder, asked := read_campaign(folder)) as log:
        if not log.runs:
            raise InputError(f"{folder}: the campaign has no finished run")
        return campaign.report_campaign(asked, [run for _, run in sorted(log.runs.items())], folder)


def _print_report_path(path: Path) -> None:
    print(f"Report        {printable(str(path))}")


app.command()(calibrate.calibrate)


@app.command()
def example(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(example_names())}.")],
) -> None:
    """Print an example scenario, to start your own from.

    Example: secure-planner example paper > mission.yaml
    """
    print(example_path(name).read_text(encoding="utf-8"), end="")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a scenario file, for editors.

    Example: secure-planner schema > scenario.schema.json
    """
    print((Path(__file__).parents[1] / "scenario.schema.json").read_text("utf-8"), end="")


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):  # An id must not crash a terminal that cannot show it
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="secure-planner")
    except (InputError, PlanningError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


if __name__ == "__main__":
    main()
