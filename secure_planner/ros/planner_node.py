"""The planner node: a lifecycle, parameters, services and an action around the flight loop."""

import gc
import math
import signal
import sys
import time
from collections.abc import Callable
from functools import partial

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn
from rclpy.node import Node
from std_srvs.srv import Trigger

from secure_planner.action import FlyMission
from secure_planner.common.errors import InputError
from secure_planner.flight.goals.terms import Goal, Result, ResultCode
from secure_planner.flight.signals import ErrorCode, State, Status
from secure_planner.flight.world import World
from secure_planner.ros.planner.goal_server import GoalServer
from secure_planner.ros.planner.loop import PlannerLoop
from secure_planner.ros.planner.outputs import PlannerOutputs
from secure_planner.ros.support import topics
from secure_planner.ros.support.nodes import PLANNER, PlannerParameters
from secure_planner.ros.support.parameters import LiveParameters
from secure_planner.ros.support.process import EndingNode, run, steady_timer

_WATCH_PERIOD_S = 0.25
_LINGERING_S = 0.3  # For the last results to leave
_READ_AT_CONFIGURE = (
    "scenario",
    "send",
    "map_frame",
    "tracker_topics",
    "journal_file",
    "use_sim_time",
)
_NOT_CONFIGURED = "The planner is not configured"
_DONE, _REFUSED = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class PlannerNode(LifecycleNodeMixin, EndingNode):
    def __init__(self) -> None:
        Node.__init__(self, PLANNER)
        LifecycleNodeMixin.__init__(self)
        self._loop: PlannerLoop | None = None
        self._earlier: World | None = None  # What was known before the last cleanup
        self._lasting: set[object] = set()  # The topics and timers that outlast a loop
        self._idle_words = _NOT_CONFIGURED
        self._live = LiveParameters(self, PlannerParameters, self._why_fixed, self._retune)
        self._outputs = PlannerOutputs(self, self._live.values.map_frame)
        self.create_service(Trigger, topics.START_SERVICE, partial(self._answer, PlannerLoop.start))
        self.create_service(Trigger, topics.ABORT_SERVICE, partial(self._answer, PlannerLoop.abort))
        self._goals = GoalServer(self, self._submit, self._cancel)
        self._leaves_s = -math.inf
        steady_timer(self, _WATCH_PERIOD_S, self._on_watch)
        change_state = self._service_change_state
        change_state.callback = partial(_refusing_the_impossible, change_state.callback)
        if self._live.values.autostart:
            self._loop = self._new_loop()  # Raises, to exit 2
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, _: LifecycleState) -> TransitionCallbackReturn:
        try:
            self._loop = self._loop or self._new_loop()
        except InputError as error:
            self._destroy_loop_entities()
            self._idle_words = f"{_NOT_CONFIGURED}: {error}"
            return _REFUSED
        return _DONE

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        return self._set_active(True)

    def on_deactivate(self, _: LifecycleState) -> TransitionCallbackReturn:
        return self._set_active(False)

    def on_cleanup(self, _: LifecycleState) -> TransitionCallbackReturn:
        self._end_loop(may_resume=False)
        return _DONE

    on_shutdown = on_error = on_cleanup

    def wind_down(self) -> None:
        """Each open goal gets its result first, which takes a few turns of the executor."""
        if self._loop:
            self._loop.end_goals()
        if not self._goals.is_idle:
            self._leaves_s = time.monotonic() + _LINGERING_S
        elif time.monotonic() >= self._leaves_s:
            self.exit_status = 0

    def close(self) -> None:
        """Ctrl-C ends the mission. Any other end may be followed by a restart."""
        self._end_loop(may_resume=signal.SIGINT not in self.stop_signals)

    def _new_loop(self) -> PlannerLoop:
        self._lasting = {*self.subscriptions, *self.publishers, *self.timers, *self.guards}
        return PlannerLoop(self, self._live.values, self._outputs, self._goals, self._earlier)

    def _set_active(self, is_active: bool) -> TransitionCallbackReturn:
        assert self._loop is not None
        self._loop.set_active(is_active)
        return _DONE

    def _end_loop(self, may_resume: bool) -> None:
        loop, self._loop, self._idle_words = self._loop, None, _NOT_CONFIGURED
        if loop:
            loop.close(may_resume)
            self._destroy_loop_entities()
            self._earlier = loop.world

    def _destroy_loop_entities(self) -> None:
        """Whatever the node has gained since the last loop was begun belongs to that loop."""
        for entities, destroy in (
            (self.subscriptions, self.destroy_subscription),
            (self.publishers, self.destroy_publisher),
            (self.timers, self.destroy_timer),
            (self.guards, self.destroy_guard_condition),
        ):
            for entity in set(entities) - self._lasting:
                destroy(entity)

    def _why_fixed(self, name: str) -> str | None:
        if name == "autostart":
            return "is read only at start-up"
        if self._loop and name in _READ_AT_CONFIGURE:
            return "can change only while the node is unconfigured; deactivate it and clean it up"
        return None

    def _retune(self, parameters: PlannerParameters) -> None:
        self._outputs.frame = parameters.map_frame
        if self._loop:
            self._loop.retune(parameters)

    def _answer(
        self,
        action: Callable[[PlannerLoop], str | None],
        _: Trigger.Request,
        response: Trigger.Response,
    ) -> Trigger.Response:
        if self._loop is None:
            response.success, response.message = False, self._idle_words
        else:
            refusal = action(self._loop)
            response.success, response.message = not refusal, refusal or self._loop.message()
        return response

    def _submit(self, request: FlyMission.Goal) -> Goal | Result:
        if self._loop is None:
            return Result(ResultCode.NOT_READY, self._idle_words)
        return self._loop.submit(request)

    def _cancel(self, goal: Goal) -> None:
        if self._loop:
            self._loop.cancel(goal)

    def _on_watch(self) -> None:
        if self._loop:
            self._loop.watch()
        else:
            idle = Status(State.WAITING, ErrorCode.INACTIVE, self._idle_words)
            self._outputs.report(self.get_clock().now().nanoseconds / 1e9, idle, [])


def _refusing_the_impossible(
    change_state: Callable[[ChangeState.Request, ChangeState.Response], ChangeState.Response],
    request: ChangeState.Request,
    response: ChangeState.Response,
) -> ChangeState.Response:
    """rclpy lets a request for a transition that does not exist end the process."""
    try:
        return change_state(request, response)
    except RuntimeError:
        response.success = False
        return response


def main() -> None:
    # A tick gives up the interpreter lock many times, and by default waits 5 ms for each return
    # while the replan thread is busy.
    sys.setswitchinterval(0.0005)
    # A busy tracker makes objects by the thousand. By default the collector would run all the
    # time, and now and then go through every import for 50 ms.
    gc.freeze()
    gc.set_threshold(50_000)
    run(PlannerNode)


if __name__ == "__main__":
    main()
