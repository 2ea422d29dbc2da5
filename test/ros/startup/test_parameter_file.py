from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from secure_planner import InputError
from secure_planner.ros.startup import parameter_file
from secure_planner.ros.startup.graph import simulation_nodes
from secure_planner.ros.startup.parameter_file import with_parameters
from secure_planner.ros.support.nodes import PlannerParameters
from support import short_file

HEAD = "/**:\n  ros__parameters:\n"
SHARED = """
/**:
  ros__parameters:
    map_frame: site
    goal_tolerance_m: 7
    tracker_topics: [van/pose]
    speed: 50
    max_vel_x: 0.5
/planner:
  ros__parameters: {goal_tolerance_m: 9, speed_reserve: 1e-7}
planner_server:
  ros__parameters: {goal_tolerance_m: wide}
uav2:
  planner:
    ros__parameters: {goal_tolerance_m: 11}
"""


@pytest.fixture
def values_of(tmp_path, out):
    def values_of(text=None, encoding="utf-8"):
        path = None if text is None else Path("mine.yaml")
        if path:
            path.write_text(text, encoding=encoding)
        nodes = simulation_nodes(str(short_file(tmp_path)), "builtin", 2, out, {})
        return {node.name: node.parameters for node in with_parameters(nodes, path)}

    return values_of


def test_the_usual_file_holds_the_defaults(values_of):
    given = values_of()["planner"]
    tuned = given.keys() - {"scenario", "use_sim_time", "journal_file"}
    assert {"goal_tolerance_m", "map_frame"} <= tuned
    assert all(given[name] == PlannerParameters.model_fields[name].default for name in tuned)


@pytest.mark.parametrize(
    ("code", "config"),
    [("checkout", "checkout"), ("env/lib/python3/site-packages", "env/share/secure_planner")],
)
def test_the_usual_file_is_found_from_the_code(values_of, monkeypatch, tmp_path, code, config):
    module = tmp_path / code / "secure_planner/ros/startup/parameter_file.py"
    monkeypatch.setattr(parameter_file, "__file__", str(module))
    with pytest.raises(InputError, match="this install lacks"):
        values_of()
    Path(config, "config").mkdir(parents=True)
    Path(config, "package.xml").touch()
    Path(config, "config/planner.yaml").write_text(f"{HEAD}    goal_tolerance_m: 8")
    assert values_of()["planner"]["goal_tolerance_m"] == 8


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_node_gets_its_sections_in_order_under_the_commands_options(values_of, encoding):
    values = values_of(SHARED, encoding)
    assert {each["map_frame"] for each in values.values()} == {"site"}
    assert values["planner"]["goal_tolerance_m"] == 9
    assert values["radio"]["tracker_topics"] == ("van/pose",)
    assert values["vehicle"]["speed"] == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ":1: a parameter file has"),
        ("goal_tolerance_m: 5", ":1: goal_tolerance_m: a parameter file has"),
        ("ros__parameters: {goal_tolerance_m: 5}", ":1: ros__parameters: a parameter file has"),
        ("/**:\n  ros_parameters:\n    send: a", ":3: send: a parameter file has"),
        ("/**: [", ":2: .*did not find"),
        (f"{HEAD}    goal_tolerance_m: -1", ":3: goal_tolerance_m: .* greater than .* found '-1'"),
        (f"{HEAD}    goal_tolerance_m: 2,5", ":3: goal_tolerance_m: .* valid number"),
        (f"{HEAD}    goal_tolerance_m:", ":3: goal_tolerance_m: needs a value"),
        (f"{HEAD}    tracker_topics: van", ":3: tracker_topics: "),
        (f"{HEAD}    tracker_topic: [van]", ":3: tracker_topic: .* did you mean tracker_topics"),
        (f"{HEAD}    tracker:\n      topics: [a]", ":4: tracker.topics: .* mean tracker_topics"),
        (f"{HEAD}    send: a\nplaner:\n  ros__parameters: {{}}", ":4: planer: .* mean planner"),
        ("/uav1/planner:\n  ros__parameters: {send: a}", ":1: /uav1/planner: no node has this"),
    ],
)
def test_a_fault_is_named_with_its_line(values_of, text, words):
    with pytest.raises(InputError, match=f"^mine.yaml{words}"):
        values_of(text)


def test_a_missing_file_exits_2_before_anything_starts(spawn, out):
    process = spawn("cli.main", "fly", "paper", "--params-file", "none.yaml", "--out", out)
    assert process.output() == "error: none.yaml: No such file or directory\n"
    assert (process.returncode, out.exists()) == (2, False)


def test_the_running_nodes_have_the_files_values(spawn, peer, tmp_path):
    Path("mine.yaml").write_text(SHARED)
    spawn("cli.main", "fly", short_file(tmp_path), "--wait", "--params-file", "mine.yaml")

    def held(node, *names):
        reply = peer.call(f"{node}/get_parameters", GetParameters, names=names)
        return [parameter_value_to_python(value) for value in reply.values]

    assert held("planner", "goal_tolerance_m", "speed_reserve") == [9, 1e-7]
    assert held("radio", "map_frame", "tracker_topics") == ["site", ["van/pose"]]
