"""What the launch files share. Only they import this, as only they have launch_ros."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_share_path
from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare
from pydantic.fields import FieldInfo

from secure_planner.autopilot.px4.settings import BridgeSettings
from secure_planner.common.errors import InputError
from secure_planner.ros.startup.environment import loopback_variables, require_local_discovery
from secure_planner.ros.startup.graph import NODE_ENVIRONMENT, NodeSpec, Sending, view_node
from secure_planner.ros.support.near_misses import meant_name
from secure_planner.ros.support.nodes import PX4_FIELDS, KeyParameters, WaitParameters
from secure_planner.view.report.after_flight import reporting

PACKAGE = "secure_planner"


def common_arguments(scenario: str | None) -> list[Action]:
    return [
        DeclareLaunchArgument(
            "scenario", default_value=scenario, description="A scenario file, or an example's name"
        ),
        DeclareLaunchArgument("namespace", default_value="", description="For every node"),
        DeclareLaunchArgument(
            "map_frame", default_value="", description="The map's frame; else that of params_file"
        ),
        DeclareLaunchArgument(
            "params_file",
            default_value=PathJoinSubstitution(
                [FindPackageShare(PACKAGE), "config", "planner.yaml"]
            ),
            description="The planner's parameters",
        ),
        DeclareLaunchArgument("send", default_value="", description="A file to deliver"),
        DeclareLaunchArgument("to", default_value="", description="The ground station's HOST:PORT"),
        DeclareLaunchArgument(
            "key", default_value="", description=KeyParameters.model_fields["key"].description
        ),
        switch("view", "Serve the live view on 127.0.0.1"),
        switch("rviz", "Start RViz with the scene"),
        switch("network", "Use your own DDS settings, which let other machines in"),
        OpaqueFunction(function=_check_network),
        OpaqueFunction(function=_refuse_lost_trackers),
    ]


def _refuse_lost_trackers(context: LaunchContext) -> None:
    """A launch drops an argument that it does not know, and the planner would hear no tracker.
    Beside a file of parameters, such a name is taken to be an including launch file's own."""
    usual = get_package_share_path(PACKAGE) / "config" / "planner.yaml"
    if Path(context.launch_configurations["params_file"]) != usual:
        return
    for name in context.launch_configurations.keys() - {"params_file"}:
        if meant_name(name, ["tracker_topics", "params_file"]):
            raise InputError(
                f"{name}: there is no such argument. Put tracker_topics and the planner's other"
                " parameters in a file, and name it with params_file"
            )


def _check_network(context: LaunchContext) -> None:
    if not is_on(context, "network"):
        require_local_discovery()
        get_logger(PACKAGE).info("DDS stays on this machine; network:=true uses your own settings")


def _dds_variables(arguments: Mapping[str, str]) -> dict[str, str]:
    """Given to each node of ours, so that those of an including launch file keep their own."""
    return {} if arguments["network"].lower() == "true" else loopback_variables()


def switch(name: str, description: str) -> DeclareLaunchArgument:
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value="false", choices=choices, description=description
    )


def wait_argument() -> DeclareLaunchArgument:
    return switch("wait", str(WaitParameters.model_fields["wait"].description))


def is_on(context: LaunchContext, name: str) -> bool:
    return bool(context.launch_configurations[name].lower() == "true")


def sending(context: LaunchContext) -> Sending:
    return Sending(*(context.launch_configurations[name] for name in Sending._fields))


def viewers(context: LaunchContext, is_simulated: bool) -> list[Node]:
    """Those that were asked for. Closing one ends nothing else."""
    arguments, actions = context.launch_configurations, []
    if is_on(context, "view"):
        actions.append(node_action(context, view_node(arguments["scenario"], is_simulated)))
    if is_on(context, "rviz"):
        try:
            get_package_share_path("rviz2")
        except PackageNotFoundError:
            raise InputError("rviz: the package rviz2 is not installed; try view:=true") from None
        options = ["-d", str(get_package_share_path(PACKAGE) / "config" / "scene.rviz")]
        options += ["-f", arguments["map_frame"]] if arguments["map_frame"] else []
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=arguments["namespace"],
                arguments=options,
                additional_env=_dds_variables(arguments),
            )
        )
    return actions


def px4_arguments(with_simulator: bool) -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(name, default_value=_default(field), description=field.description)
        for name, field in PX4_FIELDS.items()
        if with_simulator or name in BridgeSettings.model_fields
    ]


def px4_options(context: LaunchContext) -> dict[str, str]:
    """Those that are not at their defaults."""
    given = context.launch_configurations
    return {
        name: given[name]
        for name, field in PX4_FIELDS.items()
        if name in given and given[name] != _default(field)
    }


def _default(field: FieldInfo) -> str:
    return "" if field.is_required() else str(field.default).lower()


def node_action(context: LaunchContext, node: NodeSpec) -> Node:
    return _node_action(dict(context.launch_configurations), node)


def _node_action(arguments: dict[str, str], node: NodeSpec) -> Node:
    """The arguments are a copy: by a restart, an including launch file may have dropped them."""
    values = dict(node.parameters)
    if arguments["map_frame"]:
        values["map_frame"] = arguments["map_frame"]
    # Typed, or launch_ros would read a path such as "run: 2" as YAML.
    typed = {name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}
    return Node(
        package=PACKAGE,
        executable=node.executable,
        name=node.name,
        namespace=arguments["namespace"],
        # Every node gets the planner's file, to know the same frame and trackers.
        parameters=[_existing(arguments["params_file"]), typed],
        additional_env=NODE_ENVIRONMENT | _dds_variables(arguments),
        output="screen",
        sigterm_timeout=str(node.grace_s),
        on_exit=partial(_after_exit, arguments, node),
    )


def _after_exit(
    arguments: dict[str, str], node: NodeSpec, event: ProcessExited, context: LaunchContext
) -> list[Action]:
    if context.is_shutdown:
        return []
    if successor := node.after(event.returncode):
        return [_node_action(arguments, successor)]
    return [Shutdown(reason=f"the {node.name} node has ended")] if node.ends_run else []


def report_after(radio: Node, out: Path) -> Action:
    """The report is written here, since a launch that is shutting down starts no process."""
    logger, stack = get_logger(PACKAGE), ExitStack()
    stack.enter_context(reporting(out, lambda path: logger.info(f"Report {path}"), logger.warning))
    on_exit = OnProcessExit(target_action=radio, on_exit=lambda _event, _context: stack.close())
    return RegisterEventHandler(on_exit)


def _existing(params_file: str) -> Path:
    """launch_ros would only warn, and the planner would fly on its defaults."""
    path = Path(params_file).expanduser()
    if not path.is_file():
        raise InputError(f"params_file: there is no file {path}")
    return path
