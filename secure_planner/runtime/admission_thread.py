"""Checks goals on a thread of their own, so that a running mission loses no setpoint or plan."""

from functools import partial

from secure_planner.flight.briefing import Briefing
from secure_planner.flight.goals.admission import admit
from secure_planner.flight.goals.executive import Executive
from secure_planner.flight.goals.terms import Goal, Result, ResultCode
from secure_planner.runtime.job import Job

OVERDUE_S = 60.0  # Wall time


class AdmissionThread:
    """One goal at a time. Only the caller's thread ever touches the executive."""

    def __init__(self, executive: Executive) -> None:
        self._executive = executive
        self._checking: tuple[Goal, Job[Briefing | Result]] | None = None

    def poll(self, now_s: float) -> None:
        self._collect()
        if self._checking is None and (application := self._executive.next_application(now_s)):
            self._checking = application.goal, Job(partial(admit, application), OVERDUE_S)

    def _collect(self) -> None:
        if self._checking is None:
            return
        goal, job = self._checking
        if job.outcome.done():
            error = job.outcome.exception()
            verdict = _unchecked(repr(error)) if error else job.outcome.result()
        elif job.is_overdue:
            verdict = _unchecked(f"no answer in {OVERDUE_S:g} s")
        else:
            return
        self._checking = None
        self._executive.answer(goal, verdict)


def _unchecked(cause: str) -> Result:
    return Result(ResultCode.NOT_READY, f"The goal could not be checked ({cause})")
