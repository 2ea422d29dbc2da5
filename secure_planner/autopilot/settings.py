"""Settings of the offboard sequence."""

from typing import Literal

from pydantic import Field

from secure_planner.scenario.fields import Section
from secure_planner.scenario.reach import USUAL_TRANSIT_M


class SequenceSettings(Section):
    at_end: Literal["hold", "land", "return"] = Field(
        default="hold", description="What the vehicle does once the goal is reached"
    )
    max_transit_m: float = Field(
        default=USUAL_TRANSIT_M,
        ge=0,
        le=100_000,
        description="How far to fly to the start point, at most",
    )

    @property
    def may_return(self) -> bool:
        return self.at_end == "return"
