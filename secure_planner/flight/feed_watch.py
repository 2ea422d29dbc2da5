"""Whether the estimates can be relied on, and if not, why."""

import math

from secure_planner.flight.estimates import MAX_REFUSALS, Estimates
from secure_planner.flight.signals import SAME_TIME_S, TICK_S

REACTION_S = 0.2  # A new estimate binds this long after it is made
_OVERDUE_S = 2.0  # The status reports a tracker's pose that is older than this


class FeedWatch:
    def __init__(self, estimates: Estimates) -> None:
        self._estimates = estimates
        self.reported: str | None = None  # The caller's reason why estimates may be missed
        self.heard_s = -math.inf
        self.unread_since_s = math.inf  # The earliest possible arrival of an unread estimate

    def time_to_send_s(self, now_s: float) -> float:
        """How long the radio may send before an estimate that is still unread could bind."""
        return self.unread_since_s + REACTION_S - now_s

    def threat(self, now_s: float, timeout_s: float) -> str | None:
        """Why an eavesdropper may be where no region says, which silences the radio."""
        if self.reported:
            return f"{self.reported}; the radio is silent"
        if self._estimates.has_lost_count:
            return f"Refused more than {MAX_REFUSALS:,} ids; the radio is silent from now on"
        for name, cause in self._estimates.refused.items():
            return (
                f"Refused the estimate of {name!r} ({cause}); the radio is silent"
                " until a sound one arrives or that id is removed"
            )
        if self.time_to_send_s(now_s) < TICK_S - SAME_TIME_S:
            return "Estimates are coming faster than they can be read; the radio is silent"
        if 0 < timeout_s < now_s - self.heard_s:
            return f"No estimates for {timeout_s:g} s; the radio is silent"
        return None

    def complaint(self, now_s: float) -> str | None:
        """A problem to report in the status, which does not silence the radio."""
        for each in self._estimates.latest.tracked:
            if each.stamp_s is not None and now_s > each.stamp_s + _OVERDUE_S:
                return (
                    f"The last pose of {each.id!r} is over {_OVERDUE_S:g} s old; its region grows"
                    f" at {each.eavesdropper.growth_mps:g} m/s"
                )
        for name, held in self._estimates.recalled.items():
            if any(each.eavesdropper.is_moving for each in held):
                return (
                    f"The region of {name!r} has been spreading since before a restart; publish a"
                    " fresh estimate of it, or remove it"
                )
        for name, kind in self._estimates.outdated.items():
            outcome = "both regions count" if kind == "estimate" else "the region stays"
            return f"Refused the {kind} of {name!r} (it is older than the one held); {outcome}"
        return None
