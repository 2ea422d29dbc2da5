"""Whether the estimates can be relied on, and if not, why."""

import math

from secure_planner.flight.estimates import MAX_REFUSALS, Estimates


class FeedWatch:
    def __init__(self, estimates: Estimates) -> None:
        self._estimates = estimates
        self.reported: str | None = None  # Why estimates may be going unheard
        self.heard_s = -math.inf

    def threat(self, now_s: float, timeout_s: float) -> str | None:
        """Why an eavesdropper may be where no region says, which silences the radio."""
        if self.reported:
            return f"{self.reported}; the radio is silent"
        if self._estimates.has_lost_count:
            return f"Refused more than {MAX_REFUSALS:,} ids; the radio is silent for this mission"
        for name, cause in self._estimates.refused.items():
            return (
                f"Refused the estimate of {name!r} ({cause}); the radio is silent"
                " until a sound one arrives or that id is removed"
            )
        if 0 < timeout_s < now_s - self.heard_s:
            return f"No estimates for {timeout_s:g} s; the radio is silent"
        return None

    def complaint(self) -> str | None:
        """What was refused without silencing the radio."""
        for name, kind in self._estimates.outdated.items():
            outcome = "both regions count" if kind == "estimate" else "the region stays"
            return f"Refused the {kind} of {name!r} (it is older than the one held); {outcome}"
        return None
