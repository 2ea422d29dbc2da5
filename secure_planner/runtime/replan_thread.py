"""Runs a mission's replans on a thread of their own, so that no setpoint waits for a solver."""

from functools import partial

from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import Reply, replan
from secure_planner.flight.signals import ErrorCode
from secure_planner.runtime.job import Job

OVERDUE_S = 5.0  # Wall time


class ReplanThread:
    """One solve at a time. Only the caller's thread ever touches the mission."""

    def __init__(self, mission: Mission, is_inline: bool = False) -> None:
        """Inline, the caller's own thread solves, so no solve is ever overdue."""
        self.mission = self._asker = mission  # Replace it when another mission takes over
        self._is_inline = is_inline
        self._solving: Job[Reply] | None = None

    def poll(self, now_s: float) -> None:
        """Hand the mission a finished plan, and begin the next one if it is due."""
        self._collect()
        if self._solving is None and (request := self.mission.next_request(now_s)):
            self._asker = self.mission
            self._solving = Job(partial(replan, request), OVERDUE_S, self._is_inline)

    def finish(self) -> None:
        """Wait for the solve under way, unless it is overdue. This makes a simulation repeat."""
        if self._solving is not None:
            self._solving.wait()
            self._collect()

    def _collect(self) -> None:
        if (job := self._solving) is None:
            return
        if job.outcome.done():
            self._solving = None
            if error := job.outcome.exception():
                self._asker.report_solver(ErrorCode.SOLVER_FAILED, repr(error))
            elif self._asker is self.mission:
                self.mission.adopt(job.outcome.result(), job.took_s)
        elif job.is_overdue:
            cause = f"the solver has not answered in {OVERDUE_S:g} s"
            self.mission.report_solver(ErrorCode.SOLVER_TIMEOUT, cause)
