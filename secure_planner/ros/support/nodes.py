"""Each node's name, and the parameters that it takes."""

from collections.abc import Mapping
from typing import TypeVar

from pydantic import BaseModel, Field, ValidationError, field_validator

from secure_planner.autopilot.px4.settings import BridgeSettings, SitlSettings
from secure_planner.common.errors import InputError
from secure_planner.flight.settings import FlightSettings
from secure_planner.scenario.fields import Name, Section

PLANNER, VEHICLE, RADIO, SOURCE = "planner", "vehicle", "radio", "source"
BRIDGE, SIMULATOR, VIEW, SENDER = "bridge", "simulator", "view", "sender"
MAP_FRAME = "map"  # Unless the parameter map_frame names another
MAX_TRACKERS = 100  # Each is a topic to poll. More eavesdroppers fit on eve_estimates
Model = TypeVar("Model", bound=BaseModel)


class ScenarioParameters(Section):
    scenario: str = Field(description="Path of the scenario file, or the name of an example")


class FrameParameters(ScenarioParameters):
    map_frame: Name = Field(
        default=MAP_FRAME,
        pattern=r"^[^/\s]\S*$",  # tf2 refuses a leading slash
        description="Name of the frame of the scenario's positions, and of every output",
    )


class TrackerParameters(Section):
    tracker_topics: tuple[Name, ...] = Field(
        default=(),
        max_length=MAX_TRACKERS,
        description="PoseWithCovarianceStamped topics, one for each eavesdropper, whose id it is",
    )
    tracker_confidence: float = Field(
        default=0.0,
        ge=0,
        le=0.999999999,
        description="Chance that a tracked eavesdropper is in its region; 0 for the scenario's",
    )
    tracker_growth_mps: float = Field(
        default=40.0,  # 144 km/h, which is over the limit on nearly every motorway
        ge=0,
        le=1e3,
        description="A tracked eavesdropper's top speed. Its region grows so until the next pose",
    )

    @field_validator("tracker_confidence")
    @classmethod
    def _is_no_chance_of_a_miss(cls, confidence: float) -> float:
        if 0 < confidence < 0.5:
            raise ValueError("must be at least 0.5, or 0 for the scenario's promise")
        return confidence


class PlannerParameters(FrameParameters, FlightSettings, TrackerParameters):
    send: str = Field(default="", description="A file for the mission to deliver")
    autostart: bool = Field(default=True, description="Configure and activate at start-up")
    journal_file: str = Field(
        default="", description="Lets a restart resume the mission; by default under ROS_HOME"
    )


class WaitParameters(Section):
    wait: bool = Field(
        default=False, description="Hover at the start, and fly the goals of fly_mission"
    )


class VehicleParameters(FrameParameters, WaitParameters):
    speed: float = Field(
        default=1.0,
        ge=0.1,
        le=100,
        description="Simulated seconds per second of wall time, at most",
    )


class BridgeParameters(FrameParameters, BridgeSettings, WaitParameters):
    simulation: bool = Field(
        default=False, description="Arm PX4 if it is a local simulator, and publish its clock"
    )
    flat_ground: bool = Field(
        default=False, description="For a Gazebo that is running already: its ground is a plane"
    )


class SimulatorParameters(ScenarioParameters, SitlSettings):
    pass


class KeyParameters(Section):
    key: str = Field(
        default="", description="The file of the key; by default ~/.config/secure_planner/key"
    )


class SenderParameters(KeyParameters):
    to: str = Field(description="HOST:PORT of the ground station")
    radio_queue_s: float = Field(
        default=0.02,
        ge=0,
        le=0.08,
        description="The longest that a datagram stays in the radio, with its retries",
    )


class RadioParameters(FrameParameters, TrackerParameters, KeyParameters, WaitParameters):
    out: str = Field(description="Folder for flight.csv and summary.json")
    to: str = Field(default="", description="HOST:PORT of a ground station; else out/received")


class ViewParameters(FrameParameters, TrackerParameters):
    port: int = Field(
        default=8080, ge=1024, le=65000, description="On 127.0.0.1; the next free one if taken"
    )
    editable: bool = Field(
        default=False, description="Let the page publish estimates. For a simulation only"
    )


# One file of parameters may serve all nodes, so each lets the others' names pass.
PARAMETER_NAMES = frozenset(
    name
    for model in (
        *(PlannerParameters, VehicleParameters, BridgeParameters),
        *(SimulatorParameters, RadioParameters, SenderParameters, ViewParameters),
    )
    for name in model.model_fields
)

# What `fly` and the launch files offer for the vehicle px4.
PX4_FIELDS = BridgeSettings.model_fields | {
    "px4_dir": SitlSettings.model_fields["px4_dir"],
    "simulator": SitlSettings.model_fields["simulator"],
    "flat_ground": BridgeParameters.model_fields["flat_ground"],
}


def validated(model: type[Model], values: Mapping[str, object], prefix: str = "") -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = [
            f"{prefix}{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}"
            + ("" if fault["type"] == "missing" else f"; found {fault['input']!r}")
            for fault in error.errors()
        ]
    raise InputError("; ".join(faults))
