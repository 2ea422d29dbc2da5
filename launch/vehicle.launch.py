"""Fly a real PX4 aircraft: the planner and the bridge. The pilot arms it and selects Offboard."""

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from secure_planner.ros.startup.graph import aircraft_nodes
from secure_planner.ros.startup.launching import (
    common_arguments,
    is_on,
    node_action,
    px4_arguments,
    px4_options,
    sending,
    viewers,
    wait_argument,
)


def start_nodes(context: LaunchContext) -> list[Node]:
    scenario, wait = context.launch_configurations["scenario"], is_on(context, "wait")
    nodes = aircraft_nodes(scenario, px4_options(context), sending(context), wait)
    return [node_action(context, node) for node in nodes] + viewers(context, is_simulated=False)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(scenario=None),  # No example is fit to fly by default
            wait_argument(),
            *px4_arguments(with_simulator=False),
            OpaqueFunction(function=start_nodes),
        ]
    )
