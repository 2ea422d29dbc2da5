"""px4_msgs is the user's own, so plain classes stand in for it, and a recorder for the node."""

import math
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from rclpy.qos import ReliabilityPolicy

from secure_planner import InputError
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4.settings import BridgeSettings
from secure_planner.autopilot.ramps import at_rest
from secure_planner.autopilot.sequence import OffboardSequence
from secure_planner.autopilot.transport import Mode, Setpoint, TransportError
from secure_planner.ros.bridge.dds_transport import DdsTransport
from support import short

FIELDS = {
    "OffboardControlMode": "position direct_actuator",
    "TrajectorySetpoint": "position velocity acceleration jerk",
    "VehicleCommand": "command from_external",
    "VehicleCommandAck": "command result",
    "VehicleAttitude": "timestamp_sample q",
    "VehicleStatus": "arming_state nav_state nav_state_timestamp failsafe system_id system_type",
    "BatteryStatus": "connected remaining",
    "VehicleLocalPosition": "timestamp_sample xy_global ref_lat",
}
VERSIONS = {
    "1.14": {},
    "1.16": {"VehicleStatus": 1, "VehicleLocalPosition": 0, "TrajectorySetpoint": 0},
    "1.18": {
        "VehicleStatus": 4,
        "VehicleLocalPosition": 1,
        "VehicleCommandAck": 1,
        "BatteryStatus": 1,
    },
}
STATUS = {"arming_state": 2, "nav_state": 14, "failsafe": False, "system_id": 1, "system_type": 2}
STATUS["nav_state_timestamp"] = 5
POSITION = {
    **dict.fromkeys(["x", "y", "vx", "vy", "vz", "xy_reset_counter", "z_reset_counter"], 0),
    **dict.fromkeys(["xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "xy_global"], True),
    **{"z": 0, "eph": 0.2, "epv": 0.1, "z_global": True},
    **{"ref_lat": 47.0, "ref_lon": 8.0, "ref_alt": 400.0},
}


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
    def connect(release="1.16", fields=FIELDS, is_simulated=True, **settings):
        messages = SimpleNamespace()
        for name, known in fields.items():
            members = {"get_fields_and_field_types": staticmethod(known.split)}
            if name in VERSIONS[release]:
                members["MESSAGE_VERSION"] = VERSIONS[release][name]
            setattr(messages, name, type(name, (SimpleNamespace,), members))
        monkeypatch.setitem(sys.modules, "px4_msgs.msg", messages)
        node = Recorder()
        return node, DdsTransport(node, BridgeSettings(**settings), is_simulated)

    return connect


@pytest.mark.parametrize(
    ("release", "suffixes"),
    [("1.14", ("", "", "")), ("1.16", ("_v1", "", "")), ("1.18", ("_v4", "_v1", "_v1"))],
)
def test_topic_names_follow_the_installed_messages(connect, release, suffixes):
    node, _ = connect(release, px4_namespace="/px4_1/")
    kinds = "status", "local_position", "command_ack", "attitude"
    names = zip(kinds, (*suffixes, ""), strict=True)
    assert list(node.readers) == [
        *(f"/px4_1/fmu/out/vehicle_{name}{suffix}" for name, suffix in names),
        f"/px4_1/fmu/out/battery_status{suffixes[2]}",
    ]


def test_setpoints_go_only_in_offboard_with_no_stamp_and_nan_where_unused(connect):
    node, transport = connect()
    for in_offboard in (False, True):
        transport.send_setpoint(Setpoint(*np.arange(9.0).reshape(3, 3)), in_offboard)
    names, messages = zip(*node.sent, strict=True)
    assert names == ("/fmu/in/offboard_control_mode",) * 2 + ("/fmu/in/trajectory_setpoint",)
    assert {message.timestamp for message in messages} == {0}
    assert messages[2].acceleration.tolist() == [6, 7, 8]
    assert all(map(math.isnan, (messages[2].yaw, messages[2].yawspeed, *messages[2].jerk)))


def test_it_reads_the_state_and_only_its_own_acks(connect):
    node, transport = connect()
    node.readers["/fmu/out/vehicle_status_v1"](**STATUS)
    node.readers["/fmu/out/vehicle_command_ack"](command=176, target_component=191, result=2)
    node.readers["/fmu/out/vehicle_command_ack"](command=176, target_component=190, result=0)
    assert (transport.condition, transport.refusal()) == (
        (Mode.OFFBOARD, True, False, 0),
        "command denied",
    )


@pytest.mark.parametrize(
    ("published", "message"),
    [
        (["vehicle_status_v4"], "PX4 publishes /fmu/out/vehicle_status_v4, but this px4_msgs"),
        (["vehicle_status_v1", "vehicle_local_position"], "cannot read them"),
    ],
)
def test_messages_of_another_release_are_named(connect, published, message):
    node, transport = connect()
    transport.poll(0)
    node.published = [f"/fmu/out/{name}" for name in published]
    with pytest.raises(TransportError, match=message):
        list(map(transport.poll, (2, 20)))


@pytest.mark.parametrize(
    ("topic", "fields", "message"),
    [
        ("status_v1", STATUS | {"system_id": 0}, "does not match the firmware"),
        ("status_v1", STATUS | {"system_type": 1}, "no multicopter"),
        ("local_position", {"timestamp_sample": 1.8e15}, "UXRCE_DDS_SYNCT"),
    ],
)
def test_a_message_that_cannot_be_trusted_stops_it(connect, topic, fields, message):
    node, transport = connect()
    node.readers[f"/fmu/out/vehicle_{topic}"](**fields)
    with pytest.raises(TransportError, match=message):
        transport.poll(4)


def test_eph_and_epv_become_the_variances(connect):
    node, transport = connect()
    node.readers["/fmu/out/vehicle_local_position"](timestamp_sample=1e6, **POSITION)
    assert transport.estimate.variance_ned_m2 == pytest.approx([0.04, 0.04, 0.01])
    assert transport.estimate.reference == (47, 8, 400)


@pytest.mark.parametrize("wrong_ticks", [1, 30, 1000])
def test_stamps_on_the_wrong_clock_never_leave_the_vehicle_unsteered(connect, wrong_ticks):
    node, transport = connect(is_simulated=False)
    sequence = OffboardSequence(short(uav={"altitude_m": 1}), BridgeSettings(), transport, None)
    sequence.planner_obstacle, began_s, steered, located = None, time.time(), [], []
    for tick in range(200):
        status = {"arming_state": 1 + (tick > 5), "nav_state": 14 if tick > 5 else 2}
        node.readers["/fmu/out/vehicle_status_v1"](**STATUS | status)
        stamp_s = tick / 20 + began_s * (not 100 <= tick < 100 + wrong_ticks)
        position = POSITION | {"z": -(tick > 10), "timestamp_sample": stamp_s * 1e6}
        node.readers["/fmu/out/vehicle_local_position"](**position)
        if tick > 60:
            sequence.follow(at_rest(np.array([-60, -40, 1])), 0)
        sent = len(node.sent)
        sequence.step(tick / 20)
        steered.append("/fmu/in/trajectory_setpoint" in dict(node.sent[sent:]))
        located.append(sequence.state is not None)
    assert all(steered[10:])
    assert located[10:].count(False) == min(wrong_ticks, 100)
    asked = [message.param3 for name, message in node.sent if name.endswith("command")]
    if wrong_ticks < 100:
        assert (sequence.phase, asked) == (Phase.FOLLOWING, [])
    else:
        assert ("UXRCE_DDS_SYNCT" in sequence.fault, asked[0]) == (True, 3)


def test_px4_1_14_is_refused_for_a_simulation_only(connect):
    fields = FIELDS | {"OffboardControlMode": "position actuator"}
    connect("1.14", fields, is_simulated=False)
    with pytest.raises(InputError, match=r"1\.14, which cannot be simulated over dds"):
        connect("1.14", fields)


def test_messages_from_before_1_14_are_refused(connect):
    with pytest.raises(InputError, match=r"no TrajectorySetpoint\.position"):
        connect(fields=FIELDS | {"TrajectorySetpoint": "x y z velocity acceleration jerk"})


def test_a_position_takes_the_attitude_of_its_own_moment_or_none(connect):
    node, transport = connect()
    node.readers["/fmu/out/vehicle_attitude"](timestamp_sample=5e6, q=[0.0, 0.0, 0.0, 1.0])
    node.readers["/fmu/out/vehicle_local_position"](timestamp_sample=5.02e6, **POSITION)
    assert transport.estimate.attitude_ned == pytest.approx(np.diag([-1, -1, 1]))
    node.readers["/fmu/out/vehicle_local_position"](timestamp_sample=5.2e6, **POSITION)
    assert transport.estimate.attitude_ned is None


def test_a_change_of_mode_that_no_report_showed_is_counted(connect):
    node, transport = connect()
    counts = []
    for stamp_us in (5, 5, 9):
        node.readers["/fmu/out/vehicle_status_v1"](**STATUS | {"nav_state_timestamp": stamp_us})
        counts.append(transport.condition.changes)
    assert counts == [0, 0, 1]


@pytest.mark.parametrize(("connected", "remaining"), [(False, 0.5), (True, -1), (True, math.nan)])
def test_the_battery_is_read_while_its_charge_is_known(connect, connected, remaining):
    node, transport = connect()
    node.readers["/fmu/out/battery_status"](connected=True, remaining=0.75)
    assert transport.battery.charge == 0.75
    node.readers["/fmu/out/battery_status"](connected=connected, remaining=remaining)
    assert transport.battery is None
