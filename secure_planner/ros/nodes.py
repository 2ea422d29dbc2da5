"""Each node's name, and the parameters that it takes."""

from pydantic import Field

from secure_planner.flight.settings import FlightSettings
from secure_planner.model.scenario import Section

PLANNER, VEHICLE, RADIO, SOURCE = "planner", "vehicle", "radio", "source"


class ScenarioParameters(Section):
    scenario: str = Field(description="Path of the scenario file, or the name of an example")


class PlannerParameters(ScenarioParameters, FlightSettings):
    pass


class VehicleParameters(ScenarioParameters):
    speed: float = Field(
        default=1.0,
        ge=0.1,
        le=100,
        description="Simulated seconds per second of wall time, at most",
    )


class RadioParameters(ScenarioParameters):
    out: str = Field(description="Folder for flight.csv and summary.json")
