"""Start the planner alone, for your own vehicle, radio and tracker."""

from dataclasses import replace

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from secure_planner.ros.startup.graph import planner_node
from secure_planner.ros.startup.launching import (
    common_arguments,
    is_on,
    node_action,
    switch,
    viewers,
)


def start_node(context: LaunchContext) -> list[Node]:
    planner = planner_node(
        context.launch_configurations["scenario"], is_on(context, "use_sim_time")
    )
    action = node_action(context, replace(planner, ends_run=False))
    return [action, *viewers(context, is_simulated=False)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(scenario="paper"),
            switch("use_sim_time", "Follow /clock"),
            OpaqueFunction(function=start_node),
        ]
    )
