"""Start the planner alone, for your own vehicle, radio and tracker."""

from dataclasses import replace

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from secure_planner.ros.graph import planner_node
from secure_planner.ros.launching import common_arguments, node_action


def start_node(context: LaunchContext) -> list[Node]:
    arguments = context.launch_configurations
    planner = planner_node(arguments["scenario"], arguments["use_sim_time"].lower() == "true")
    return [node_action(context, replace(planner, ends_run=False))]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(scenario="paper"),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="false",
                choices=["true", "false", "True", "False"],
                description="Follow /clock",
            ),
            OpaqueFunction(function=start_node),
        ]
    )
