import pytest

from secure_planner.ros.support.near_misses import meant_name
from secure_planner.ros.support.nodes import PARAMETER_NAMES
from support import short_file

NAMES = [*PARAMETER_NAMES, "use_sim_time"]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        *((name, "tracker_topics") for name in ("tracker_topic", "tracking_topics", "tracker")),
        *(
            (name, "tracker_topics")
            for name in ("trackerTopics", "tracker.topics", "topics_tracker")
        ),
        *((name, "tracker_growth_mps") for name in ("tracker_growth", "tracker_growth_kmh")),
        ("estimate_timeout", "estimate_timeout_s"),
        ("odom_timeout_s", "odometry_timeout_s"),
        ("use_simtime", "use_sim_time"),
        ("senario", "scenario"),
        ("prot", "port"),
        ("trackers", "tracker_topics"),
    ],
)
def test_a_slip_is_told(given, meant):
    assert meant_name(given, NAMES) == meant


@pytest.mark.parametrize(
    "given",
    [
        *("odom_frame", "base_frame", "map_name", "map_topic", "frame_id", "robot_description"),
        *("max_speed", "tracker_rate_hz", "timeout", "rate", "serial_port", "transform_tolerance"),
        *("start_type_description_service", "qos_overrides./tf.publisher.depth"),
    ],
)
def test_a_name_of_another_program_passes(given):
    assert meant_name(given, NAMES) is None


@pytest.mark.parametrize(
    ("node", "given", "meant"),
    [
        ("view_node", "tracker_topic", "tracker_topics"),
        ("simulation.radio_node", "tracker_growth", "tracker_growth_mps"),
        ("simulation.vehicle_node", "sped", "speed"),
        ("simulation.source_node", "mapframe", "map_frame"),
        ("simulation.simulator_node", "px4dir", "px4_dir"),
        ("bridge.bridge_node", "conection", "connection"),
    ],
)
def test_every_node_refuses_one(spawn, tmp_path, node, given, meant):
    scenario = f"scenario:={short_file(tmp_path)}"
    process = spawn(f"ros.{node}", "--ros-args", "-p", scenario, "-p", f"{given}:=1", fresh=True)
    assert f"parameter {given}: there is no such name; did you mean {meant}?" in process.output()
    assert process.returncode == 2


def test_a_parameter_without_its_flag_is_refused_with_no_traceback(spawn):
    node = spawn("ros.planner_node", "--ros-args", "tracker_topics:=[van]", "-q")
    printed = node.output()
    assert (node.returncode, "Traceback" in printed, "-q" in printed) == (2, False, True)
