"""Runs a mission's replans on a thread of their own, so that no setpoint waits for a solver."""

import threading
import time
from concurrent.futures import Future, wait

from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import ReplanRequest, Reply, replan
from secure_planner.flight.signals import ErrorCode

OVERDUE_S = 5.0  # Wall time


class ReplanThread:
    """One solve at a time. Only the caller's thread ever touches the mission."""

    def __init__(self, mission: Mission, is_inline: bool = False) -> None:
        """Inline, the caller's own thread solves, so no solve is ever overdue."""
        self._mission, self._is_inline = mission, is_inline
        self._solving: Future[tuple[Reply, float]] | None = None
        self._due_at_s = 0.0

    def poll(self, now_s: float) -> None:
        """Hand the mission a finished plan, and begin the next one if it is due."""
        self._collect()
        if self._solving is None and (request := self._mission.next_request(now_s)):
            self._solving, self._due_at_s = Future(), time.monotonic() + OVERDUE_S
            # Not a pool's thread, which would keep the process alive if the solver hung.
            thread = threading.Thread(target=_solve, args=(request, self._solving), daemon=True)
            (thread.run if self._is_inline else thread.start)()

    def finish(self) -> None:
        """Wait for the solve under way, unless it is overdue. This makes a simulation repeat."""
        if self._solving is not None:
            wait([self._solving], timeout=max(self._due_at_s - time.monotonic(), 0.0))
            self._collect()

    def _collect(self) -> None:
        if self._solving is None:
            return
        if self._solving.done():
            solved, self._solving = self._solving, None
            if error := solved.exception():
                self._mission.report_solver(ErrorCode.SOLVER_FAILED, repr(error))
            else:
                self._mission.adopt(*solved.result())
        elif time.monotonic() >= self._due_at_s:
            cause = f"the solver has not answered in {OVERDUE_S:g} s"
            self._mission.report_solver(ErrorCode.SOLVER_TIMEOUT, cause)


def _solve(request: ReplanRequest, result: "Future[tuple[Reply, float]]") -> None:
    began = time.perf_counter()
    try:
        reply = replan(request)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # Whatever it is, the mission must hear of it
        result.set_exception(error)
    else:
        result.set_result((reply, time.perf_counter() - began))
