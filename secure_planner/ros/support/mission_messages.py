"""The messages that say which mission is flown, and how full the battery is."""

import math
from collections.abc import Callable

from geometry_msgs.msg import Point
from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from secure_planner import msg
from secure_planner.flight.signals import MissionInfo
from secure_planner.ros.support import conversions, topics

_MOST_CHARGE = 1.5  # A full battery may read a little over 1. More than this is in per cent


def mission_message(info: MissionInfo, frame: str) -> msg.MissionInfo:
    start, goal = (Point(x=x, y=y, z=z) for x, y, z in (info.start_m, info.goal_m))
    return msg.MissionInfo(
        header=conversions.header(info.start_s, frame),
        id=info.id,
        is_goal=info.is_goal,
        start=start,
        goal=goal,
        duration_s=float(info.duration_s),
        file=info.file,
        outcome=info.outcome,
        flown_s=float(info.flown_s),
    )


def follow_missions(node: Node, on_mission: Callable[[MissionInfo], None]) -> None:
    """Each mission comes when it begins and when it ends, in order."""

    def on_message(message: msg.MissionInfo) -> None:
        start_m, goal_m = ((each.x, each.y, each.z) for each in (message.start, message.goal))
        start_s = conversions.seconds(message.header.stamp)
        task = message.is_goal, start_s, start_m, goal_m, message.duration_s, message.file
        on_mission(MissionInfo(message.id, *task, message.outcome, message.flown_s))

    topics.MISSION.subscribe(node, on_message)


def battery_message(stamp_s: float, charge: float) -> BatteryState:
    """`charge` is the part that is left, from 0 to 1. NaN marks the rest as not measured."""
    unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
    return BatteryState(
        header=conversions.header(stamp_s, ""),
        percentage=float(charge),
        present=True,
        **dict.fromkeys(unmeasured, math.nan),
    )


def charge_of(message: BatteryState) -> float | None:
    """The part that is left. None if the message does not tell, as when it has only a voltage."""
    charge = message.percentage
    if not charge > 0 and message.capacity > 0 and message.charge > 0:
        charge = message.charge / message.capacity
    if not (0 < charge < math.inf or (charge == 0 and message.present)):
        return None
    return min(float(charge / 100 if charge > _MOST_CHARGE else charge), 1.0)
