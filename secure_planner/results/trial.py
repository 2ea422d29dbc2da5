"""What came of one method on one scenario, in a comparison or a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from secure_planner.results.plan import Plan, gap_to_bound


@dataclass(frozen=True, eq=False)
class Trial:
    method: str
    settings: Mapping[str, float] = field(default_factory=dict)  # The keys that a sweep set
    secrecy_rate: float | None = None
    solve_time_s: float | None = None
    upper_bound: float | None = None
    fault: str | None = None  # Why there is no rate, or which limits a given path breaks
    solver_failed: bool = False  # As opposed to a scenario that the method refuses
    why_silent: str | None = None  # As its plan gives it
    plan: Plan | None = None  # A sweep keeps none

    @property
    def gap(self) -> float | None:
        """The bound says nothing of a path that breaks a limit."""
        if self.secrecy_rate is None or self.upper_bound is None or self.fault:
            return None
        return gap_to_bound(self.secrecy_rate, self.upper_bound)
