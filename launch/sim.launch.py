"""Fly one simulated mission: planner, vehicle, radio and a source of estimates."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from secure_planner.formats.flight_files import new_run_folder
from secure_planner.ros.graph import VEHICLES, simulation_nodes
from secure_planner.ros.launching import common_arguments, node_action


def start_nodes(context: LaunchContext) -> list[Node]:
    arguments = context.launch_configurations
    scenario = arguments["scenario"]
    out = Path(arguments["out"] or new_run_folder(Path(scenario)))
    nodes = simulation_nodes(scenario, arguments["vehicle"], arguments["speed"], out)
    return [node_action(context, node, ends_launch=True) for node in nodes]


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
            OpaqueFunction(function=start_nodes),
        ]
    )
