"""Every topic, service and action name, once, with its type and quality of service."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.publisher import Publisher, PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header, String
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from secure_planner.msg import (
    EveEstimateArray,
    EveRegionArray,
    FileOrder,
    FileProgress,
    MissionInfo,
    PlannerStatus,
    TxSetpoint,
    ZoneArray,
)

BODY_FRAME = "base_link"
ESTIMATED_BODY_FRAME = "base_link_estimate"  # On sim/truth, where a simulator tells no truth

_STREAM = QoSProfile(depth=10)
_LOSSLESS = QoSProfile(depth=1000)
_BURSTS = QoSProfile(depth=5000)  # Half a second of 1,000 ids at 10 Hz, one to a message
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_EVERY_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic:
    name: str
    message_type: type
    qos: QoSProfile
    reader_qos: QoSProfile | None = None  # Where it differs from the writer's

    def publisher(self, node: Node) -> Publisher:
        # A reader with the wrong QoS warns by itself. To warn here too would slow every wake-up.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return node.create_publisher(self.message_type, self.name, self.qos, event_callbacks=quiet)

    @property
    def reading(self) -> QoSProfile:
        return self.reader_qos or self.qos

    def subscribe(self, node: Node, callback: Callable[[Any], None]) -> Subscription:
        return node.create_subscription(self.message_type, self.name, callback, self.reading)


ODOMETRY = Topic("odom", Odometry, _STREAM, qos_profile_sensor_data)
ESTIMATES = Topic("eve_estimates", EveEstimateArray, _LOSSLESS, _BURSTS)
REGIONS = Topic("eve_regions", EveRegionArray, _LOSSLESS, _BURSTS)
RECEIVER = Topic("receiver_position", PointStamped, _STREAM)
ZONES = Topic("no_fly_zones", ZoneArray, _LOSSLESS)
BATTERY = Topic("battery", BatteryState, _STREAM, qos_profile_sensor_data)
WAYPOINT = Topic("waypoint", PoseStamped, _STREAM)
COMMAND = Topic("command_trajectory", MultiDOFJointTrajectory, _STREAM)
RADIO_SETPOINT = Topic("tx_setpoint", TxSetpoint, _STREAM)
EVERY_RADIO_SETPOINT = replace(RADIO_SETPOINT, reader_qos=_LOSSLESS)  # For the ledger
FILE_ORDER = Topic("file_order", FileOrder, _LATCHED)
FILE_PROGRESS = Topic("file_progress", FileProgress, _LATCHED, _EVERY_LATCHED)
PLAN = Topic("plan", Path, _LATCHED)
STATUS = Topic("status", PlannerStatus, _LATCHED, _EVERY_LATCHED)
MISSION = Topic("mission", MissionInfo, _EVERY_LATCHED)
MARKERS = Topic("markers", MarkerArray, QoSProfile(depth=1))
VIEW_LINK = Topic("view_link", String, _LATCHED)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, _STREAM)
BRIDGE_STATUS = Topic("bridge_status", String, _LATCHED, _EVERY_LATCHED)
START_SERVICE = "start"
ABORT_SERVICE = "abort"
FLY_MISSION_ACTION = "fly_mission"


def tracker(name: str) -> Topic:
    """Read as best effort, which hears a tracker of either kind. Only its newest pose matters."""
    newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    return Topic(name, PoseWithCovarianceStamped, _STREAM, newest)


# The simulation's own.
CLOCK = Topic("/clock", Clock, _STREAM)
EVERY_ODOMETRY = replace(  # For the record, which may fall behind
    ODOMETRY, reader_qos=QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
)
TRUTH = Topic("sim/truth", Odometry, _LOSSLESS)
LEAK_METER = Topic("sim/leak_meter", DiagnosticStatus, _LATCHED, _EVERY_LATCHED)
TICK_DONE = Topic("sim/tick_done", Header, _STREAM)  # frame_id names the node that is done
