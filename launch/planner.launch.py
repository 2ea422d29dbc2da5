"""Start the planner alone, for your own vehicle, radio and tracker."""

from dataclasses import replace

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from secure_planner.ros.startup.graph import planner_node, sender_nodes
from secure_planner.ros.startup.launching import (
    common_arguments,
    is_on,
    node_action,
    sending,
    switch,
    viewers,
)


def start_node(context: LaunchContext) -> list[Node]:
    file, use_sim_time = sending(context), is_on(context, "use_sim_time")
    planner = planner_node(context.launch_configurations["scenario"], use_sim_time, file.send)
    nodes = [replace(planner, ends_run=False), *sender_nodes(file, use_sim_time)]
    return [node_action(context, node) for node in nodes] + viewers(context, is_simulated=False)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(scenario="paper"),
            switch("use_sim_time", "Follow /clock"),
            OpaqueFunction(function=start_node),
        ]
    )
