"""A path that was made elsewhere, and what came of checking and rating it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable
from secure_planner.results.plan import Plan

BREAKS_LIMITS = " (breaks limits)"  # After the name of such a path


class GivenPath(NamedTuple):
    name: str
    xy_m: Floats  # At slots 1 to N, or 0 to N
    z_m: Floats | None  # At the same slots
    power_w: Floats | None  # At slots 1 to N
    remarks: tuple[str, ...] = ()  # On what was not read


@dataclass(frozen=True)
class Offence:
    """A run of slots that break one limit."""

    key: str  # The scenario's, such as uav.max_speed_mps or no_fly_zones[2]
    slot: int  # The first. The start is slot 0
    last_slot: int
    size: float  # The most by which the limit is passed
    unit: str
    words: str

    def __str__(self) -> str:
        run = (
            f"s {self.slot} to {self.last_slot}" if self.last_slot > self.slot else f" {self.slot}"
        )
        return printable(f"{self.key}, slot{run}: {self.words}")


@dataclass(frozen=True, eq=False)
class Score:
    plan: Plan
    offences: tuple[Offence, ...]  # Empty if every limit is kept
    has_own_powers: bool  # Otherwise it was given the best

    @property
    def secrecy_rate(self) -> float:
        return self.plan.secrecy_rate

    @property
    def marked_plan(self) -> Plan:
        """For a picture or a map, which has no list of offences: its name says if there are any."""
        return replace(self.plan, method=self.plan.method + BREAKS_LIMITS * bool(self.offences))
