"""The action fly_mission, on rclpy's ActionServer.

A goal's callback only awaits its result, so the node's one thread is free for cancels and for the
next goal. The callback ends the goal and returns in one step of the executor. No expiry can come
between the two, which is how rclpy's issues 1236 and 1667 end a process.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from secure_planner.action import FlyMission
from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.flight.goals.terms import Feedback, Goal, Result, ResultCode
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.ros.support import topics
from secure_planner.ros.support.conversions import point_m
from secure_planner.ros.support.frames import MapFrame
from secure_planner.transfer.outgoing import sendable_bytes

RESULT_LIFE_S = 900  # For a client that asks late. The default differs between releases
_REACHED = (ResultCode.NONE, ResultCode.LATE)


@dataclass
class _Open:
    handle: ServerGoalHandle
    result: Future = field(default_factory=Future)
    goal: Goal | None = None


class GoalServer:
    """Every goal is accepted, since ROS has no way to say why one is rejected."""

    def __init__(
        self,
        node: Node,
        submit: Callable[[FlyMission.Goal], Goal | Result],
        cancel: Callable[[Goal], None],
    ) -> None:
        """`submit` returns the goal that is now under way, or else its refusal."""
        self._logger, self._submit, self._cancel = node.get_logger(), submit, cancel
        self._open: dict[bytes, _Open] = {}
        ActionServer(
            node,
            FlyMission,
            topics.FLY_MISSION_ACTION,
            self._execute,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
            result_timeout=RESULT_LIFE_S,
        )

    @property
    def is_idle(self) -> bool:
        return not self._open

    def tell(self, goal: Goal, feedback: Feedback) -> None:
        if entry := self._entry_of(goal):
            entry.handle.publish_feedback(FlyMission.Feedback(**feedback._asdict()))

    def finish(self, goal: Goal, result: Result) -> None:
        if entry := self._entry_of(goal):
            entry.result.set_result(result)

    def _entry_of(self, goal: Goal) -> _Open | None:
        return next((each for each in self._open.values() if each.goal is goal), None)

    def _on_accepted(self, handle: ServerGoalHandle) -> None:
        self._open[bytes(handle.goal_id.uuid)] = entry = _Open(handle)
        if isinstance(answer := self._submit(handle.request), Goal):
            entry.goal = answer
        else:
            entry.result.set_result(answer)
        handle.execute()

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if (entry := self._open.get(bytes(handle.goal_id.uuid))) and entry.goal:
            self._cancel(entry.goal)
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> FlyMission.Result:
        key = bytes(handle.goal_id.uuid)
        result: Result = await self._open[key].result
        del self._open[key]
        code, message = result.error_code, printable(result.message)
        if code in _REACHED:
            handle.succeed()
        else:
            (handle.canceled if code is ResultCode.CANCELED else handle.abort)()
        if code >= ResultCode.TOO_SHORT:
            self._logger.warning(f"Refused a goal ({code.name}): {message}")
        return FlyMission.Result(**result._asdict() | {"error_code": int(code), "message": message})


def goal_of(request: FlyMission.Goal, frame: MapFrame) -> Goal | Result:
    """The goal on the map, or its refusal."""
    heard, file = frame.locate(request.goal), None
    if heard.frame_fault:
        return Result(ResultCode.BAD_GOAL, f"goal: {heard.frame_fault}")
    x_m, y_m, z_m = point_m(request.goal.point, heard.to_map).tolist()
    if request.file:
        try:
            sendable_bytes(file := with_home(request.file).absolute())
        except InputError as error:
            return Result(ResultCode.BAD_FILE, str(error))
    return Goal((x_m, y_m, z_m if request.goal.point.z else 0.0), request.duration_s, file)
