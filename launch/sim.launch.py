"""A simulated flight: planner, vehicle, radio and a source of estimates."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from secure_planner.formats.parsing.text_files import make_private_folder
from secure_planner.formats.records.destinations import Destinations
from secure_planner.formats.records.flight_files import NODE_LOGS, new_run_folder, prepare_folder
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.ros.startup.graph import VEHICLES, simulation_nodes
from secure_planner.ros.startup.launching import (
    common_arguments,
    is_on,
    node_action,
    px4_arguments,
    px4_options,
    report_after,
    sending,
    viewers,
    wait_argument,
)
from secure_planner.ros.support.nodes import RADIO


def start_nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    scenario = arguments["scenario"]
    out = Path(arguments["out"] or new_run_folder(Path(scenario))).expanduser()
    file = sending(context)
    Destinations(read_scenario(scenario).inputs, Path(file.send) if file.send else None).flight(out)
    vehicle, speed, wait = arguments["vehicle"], arguments["speed"], is_on(context, "wait")
    nodes = simulation_nodes(scenario, vehicle, speed, out, px4_options(context), file, wait)
    actions = {node.name: node_action(context, node) for node in nodes}
    views = viewers(context, is_simulated=True)
    prepare_folder(out)  # Before any node can write there
    make_private_folder(out / NODE_LOGS)  # For the checkpoint
    return [report_after(actions[RADIO], out), *actions.values(), *views]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(scenario="new-eavesdropper"),
            DeclareLaunchArgument(
                "vehicle", default_value="builtin", choices=list(VEHICLES), description="What flies"
            ),
            DeclareLaunchArgument(
                "speed", default_value="1", description="How much faster than real time, at most"
            ),
            DeclareLaunchArgument(
                "out",
                default_value="",
                description="Folder for the record; else a new one in runs/",
            ),
            wait_argument(),
            *px4_arguments(with_simulator=True),
            OpaqueFunction(function=start_nodes),
        ]
    )
