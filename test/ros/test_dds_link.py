"""px4_msgs is the user's own, so plain classes stand in for it, and a recorder for the node."""

import math
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from rclpy.qos import ReliabilityPolicy

from secure_planner import InputError
from secure_planner.px4.link import LinkError, Mode, Setpoint
from secure_planner.px4.settings import BridgeSettings
from secure_planner.ros.dds_link import DdsLink

FIELDS = {
    "OffboardControlMode": "position",
    "TrajectorySetpoint": "position velocity acceleration jerk",
    "VehicleCommand": "command from_external",
    "VehicleCommandAck": "command result",
    "VehicleStatus": "arming_state nav_state failsafe system_id",
    "VehicleLocalPosition": "timestamp_sample xy_global ref_lat",
}
VERSIONS = {
    "1.14": {},
    "1.16": {"VehicleStatus": 1, "VehicleLocalPosition": 0, "TrajectorySetpoint": 0},
    "1.18": {"VehicleStatus": 4, "VehicleLocalPosition": 1, "VehicleCommandAck": 1},
}
STATUS = {"arming_state": 2, "nav_state": 14, "failsafe": False, "system_id": 1}


class Recorder:
    def __init__(self):
        self.sent, self.readers, self.published = [], {}, []

    def create_publisher(self, _, name, __):
        return SimpleNamespace(publish=lambda message: self.sent.append((name, message)))

    def create_subscription(self, _, name, callback, qos):
        assert qos.reliability == ReliabilityPolicy.BEST_EFFORT
        self.readers[name] = lambda **fields: callback(SimpleNamespace(**fields))

    def get_topic_names_and_types(self):
        return [(name, []) for name in {*self.published, *self.readers}]

    def count_publishers(self, name):
        return self.published.count(name)


@pytest.fixture
def connect(monkeypatch):
    def connect(release="1.16", fields=FIELDS, **settings):
        messages = SimpleNamespace()
        for name, known in fields.items():
            members = {"get_fields_and_field_types": staticmethod(known.split)}
            if name in VERSIONS[release]:
                members["MESSAGE_VERSION"] = VERSIONS[release][name]
            setattr(messages, name, type(name, (SimpleNamespace,), members))
        monkeypatch.setitem(sys.modules, "px4_msgs.msg", messages)
        node = Recorder()
        return node, DdsLink(node, BridgeSettings(**settings), is_simulated=True)

    return connect


@pytest.mark.parametrize(
    ("release", "suffixes"),
    [("1.14", ("", "", "")), ("1.16", ("_v1", "", "")), ("1.18", ("_v4", "_v1", "_v1"))],
)
def test_topic_names_follow_the_installed_messages(connect, release, suffixes):
    node, _ = connect(release, px4_namespace="/px4_1/")
    names = zip(("status", "local_position", "command_ack"), suffixes, strict=True)
    assert list(node.readers) == [
        f"/px4_1/fmu/out/vehicle_{name}{suffix}" for name, suffix in names
    ]


def test_setpoints_go_only_in_offboard_with_no_stamp_and_nan_where_unused(connect):
    node, link = connect()
    for in_offboard in (False, True):
        link.send_setpoint(Setpoint(*np.arange(9.0).reshape(3, 3)), in_offboard)
    names, messages = zip(*node.sent, strict=True)
    assert names == ("/fmu/in/offboard_control_mode",) * 2 + ("/fmu/in/trajectory_setpoint",)
    assert {message.timestamp for message in messages} == {0}
    assert messages[2].acceleration.tolist() == [6, 7, 8]
    assert all(map(math.isnan, (messages[2].yaw, messages[2].yawspeed, *messages[2].jerk)))


def test_it_reads_the_state_and_only_its_own_acks(connect):
    node, link = connect()
    node.readers["/fmu/out/vehicle_status_v1"](**STATUS)
    node.readers["/fmu/out/vehicle_command_ack"](command=176, target_component=191, result=2)
    node.readers["/fmu/out/vehicle_command_ack"](command=176, target_component=190, result=0)
    assert (link.condition, link.refusal()) == ((Mode.OFFBOARD, True, False), "command denied")


@pytest.mark.parametrize(
    ("published", "message"),
    [
        (["vehicle_status_v4"], "PX4 publishes /fmu/out/vehicle_status_v4, but this px4_msgs"),
        (["vehicle_status_v1", "vehicle_local_position"], "cannot read them"),
    ],
)
def test_messages_of_another_release_are_named(connect, published, message):
    node, link = connect()
    link.poll(0)
    node.published = [f"/fmu/out/{name}" for name in published]
    with pytest.raises(LinkError, match=message):
        list(map(link.poll, (2, 20)))


@pytest.mark.parametrize(
    ("topic", "fields", "message"),
    [
        ("status_v1", STATUS | {"system_id": 0}, "does not match the firmware"),
        ("local_position", {"timestamp_sample": 1.8e15}, "UXRCE_DDS_SYNCT"),
    ],
)
def test_a_message_that_cannot_be_trusted_stops_it(connect, topic, fields, message):
    node, link = connect()
    node.readers[f"/fmu/out/vehicle_{topic}"](**fields)
    with pytest.raises(LinkError, match=message):
        link.poll(0)


def test_messages_from_before_1_14_are_refused(connect):
    with pytest.raises(InputError, match=r"no TrajectorySetpoint\.position"):
        connect(fields=FIELDS | {"TrajectorySetpoint": "x y z velocity acceleration jerk"})
