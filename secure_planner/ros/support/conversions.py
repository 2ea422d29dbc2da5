"""Between ROS messages and the flight loop's own types."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, PoseStamped, Quaternion, Transform, Twist
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from secure_planner.common.arrays import Floats
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import (
    Command,
    ErrorCode,
    RadioSetpoint,
    State,
    Status,
    VehicleState,
)
from secure_planner.geometry.path import receding_knots
from secure_planner.geometry.rigid_transform import (
    RigidTransform,
    attitude_of,
    quaternion_of,
    rotation_matrix,
)
from secure_planner.msg import PlannerStatus, TxSetpoint
from secure_planner.ros.support.nodes import MAP_FRAME
from secure_planner.ros.support.topics import BODY_FRAME

_PATH_DENSITY = 16  # Poses per doubling of their spacing
_STATUS_FIGURES = ("mission_time_s", "expected_rate", "energy_left_j", "solve_time_s")


def seconds(time: Time | Duration) -> float:
    return float(time.sec + time.nanosec * 1e-9)


def _split(time_s: float) -> dict[str, int]:
    whole, nanoseconds = divmod(round(time_s * 1e6) * 1000, 10**9)
    return {"sec": whole, "nanosec": nanoseconds}


def time_message(time_s: float) -> Time:
    return Time(**_split(time_s))


def header(stamp_s: float, frame: str = MAP_FRAME) -> Header:
    return Header(stamp=time_message(stamp_s), frame_id=frame)


def _vector(xyz: Any) -> Floats:
    return np.array([xyz.x, xyz.y, xyz.z])


def _fill(xyz: Any, values: Floats) -> None:
    xyz.x, xyz.y, xyz.z = values.tolist()


def _rotation(quaternion: Quaternion) -> Floats:
    return rotation_matrix(quaternion.x, quaternion.y, quaternion.z, quaternion.w)


def rigid_transform(message: Transform) -> RigidTransform:
    return RigidTransform(_rotation(message.rotation), _vector(message.translation))


def point_m(point: Point, to_map: RigidTransform | None) -> Floats:
    return to_map.points_m(_vector(point)) if to_map else _vector(point)


def odometry_message(
    state: VehicleState, frame: str = MAP_FRAME, body_frame: str = BODY_FRAME
) -> Odometry:
    """An unknown attitude goes out as a quaternion of zeros, with the twist on the map's axes."""
    message = Odometry(header=header(state.stamp_s, frame), child_frame_id=body_frame)
    _fill(message.pose.pose.position, state.position_m)
    turn: Floats = np.zeros(4)
    velocity_mps = state.velocity_mps
    if state.attitude is not None:
        turn, velocity_mps = quaternion_of(state.attitude), velocity_mps @ state.attitude
    message.pose.pose.orientation = Quaternion(**dict(zip("xyzw", turn.tolist(), strict=True)))
    _fill(message.twist.twist.linear, velocity_mps)
    if state.covariance_m2 is not None:
        message.pose.covariance = np.pad(state.covariance_m2.astype(float), (0, 3)).ravel()
    return message


@np.errstate(all="ignore")  # The flight loop refuses what is not finite
def vehicle_state(message: Odometry, to_map: RigidTransform | None = None) -> VehicleState:
    """The twist is in the body's frame. Of the covariance only the worst axis counts, which no
    rotation changes.

    A quaternion that is exactly level is ROS's default or a heading, and says nothing of the lean.
    """
    pose, turn = message.pose.pose, message.pose.pose.orientation
    attitude = attitude_of(turn.x, turn.y, turn.z, turn.w) if turn.x or turn.y else None
    velocity_mps = _rotation(turn) @ _vector(message.twist.twist.linear)
    return VehicleState(
        seconds(message.header.stamp),
        point_m(pose.position, to_map),
        to_map.turned(velocity_mps) if to_map else velocity_mps,
        _position_covariance_m2(message),
        to_map.rotation @ attitude if to_map and attitude is not None else attitude,
    )


def _position_covariance_m2(message: Odometry) -> Floats | None:
    """By ROS's customs, all zeros or a leading -1 mean that there is none; by MAVLink's, all NaN.
    PX4 gives NaN off the diagonal, for the correlations that it does not report."""
    given_m2 = np.reshape(message.pose.covariance, (6, 6))[:3, :3]
    if given_m2[0, 0] == -1 or not given_m2.any() or np.isnan(given_m2.diagonal()).all():
        return None
    return np.where(np.isnan(given_m2) & ~np.eye(3, dtype=bool), 0.0, given_m2)


def command_message(
    stamp_s: float, command: Command, frame: str = MAP_FRAME
) -> MultiDOFJointTrajectory:
    transform, velocity, accel = Transform(), Twist(), Twist()
    _fill(transform.translation, command.position_m)
    _fill(velocity.linear, command.velocity_mps)
    _fill(accel.linear, command.accel_mps2)
    point = MultiDOFJointTrajectoryPoint(
        transforms=[transform], velocities=[velocity], accelerations=[accel]
    )
    return MultiDOFJointTrajectory(
        header=header(stamp_s, frame), joint_names=[BODY_FRAME], points=[point]
    )


def command(message: MultiDOFJointTrajectory) -> Command | None:
    """None unless it has a point with a position, a velocity and an acceleration."""
    point = message.points[0] if message.points else None
    if not (point and point.transforms and point.velocities and point.accelerations):
        return None
    return Command(
        _vector(point.transforms[0].translation),
        _vector(point.velocities[0].linear),
        _vector(point.accelerations[0].linear),
    )


def radio_message(setpoint: RadioSetpoint, frame: str = MAP_FRAME) -> TxSetpoint:
    return TxSetpoint(
        header=header(setpoint.stamp_s, frame),
        power_w=setpoint.power_w,
        codeword_rate=setpoint.codeword_rate,
        secrecy_rate=setpoint.secrecy_rate,
        valid_for=Duration(**_split(setpoint.valid_for_s)),
    )


def radio_setpoint(message: TxSetpoint) -> RadioSetpoint:
    return RadioSetpoint(
        seconds(message.header.stamp),
        seconds(message.valid_for),
        message.power_w,
        message.codeword_rate,
        message.secrecy_rate,
    )


def pose_message(stamp_s: float, position_m: Floats, frame: str = MAP_FRAME) -> PoseStamped:
    message = PoseStamped(header=header(stamp_s, frame))
    _fill(message.pose.position, position_m)
    return message


def path_message(
    stamp_s: float, reference: Reference, mission_start_s: float, frame: str = MAP_FRAME
) -> Path:
    """Each pose is stamped with when the vehicle is to be there."""
    stamps_s = np.maximum(mission_start_s + reference.times_s, 0.0)
    poses = [
        pose_message(float(stamps_s[knot]), reference.xyz_m[knot], frame)
        for knot in receding_knots(len(reference.xyz_m) - 1, _PATH_DENSITY)
    ]
    return Path(header=header(stamp_s, frame), poses=poses)


def path_m(message: Path) -> Floats:
    return np.array([_vector(each.pose.position) for each in message.poses])


def path_stamps_s(message: Path) -> Floats:
    return np.array([seconds(each.header.stamp) for each in message.poses])


def status_message(stamp_s: float, status: Status, frame: str = MAP_FRAME) -> PlannerStatus:
    return PlannerStatus(
        header=header(stamp_s, frame),
        state=int(status.state),
        error_code=int(status.error_code),
        message=status.message,
        mission_start=time_message(status.mission_start_s),
        replans=status.replans,
        replan_reason=status.replan_reason,
        **{name: float(getattr(status, name)) for name in _STATUS_FIGURES},
    )


def status(message: PlannerStatus) -> Status:
    return Status(
        state=State(message.state),
        error_code=ErrorCode(message.error_code),
        message=message.message,
        mission_start_s=seconds(message.mission_start),
        replans=message.replans,
        replan_reason=message.replan_reason,
        **{name: getattr(message, name) for name in _STATUS_FIGURES},
    )
