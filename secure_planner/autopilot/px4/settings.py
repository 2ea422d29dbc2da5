"""Settings of the bridge and of a simulated PX4. Their nodes offer each field as a parameter."""

from typing import Literal

from pydantic import Field, field_validator

from secure_planner.autopilot.px4.address import Address, parse_address
from secure_planner.autopilot.px4.protocol import COMPANION
from secure_planner.autopilot.settings import SequenceSettings
from secure_planner.scenario.fields import Section

_FIRST_PORT, _LAST_PORT = 14540, 14549  # Where the instances of a simulated PX4 send to


class _Px4Names(Section):
    system_id: int = Field(default=1, ge=1, le=254, description="PX4's MAV_SYS_ID")
    px4_namespace: str = Field(
        default="",
        pattern=r"^(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?/?$",
        description="For DDS: what comes before /fmu in PX4's topics",
    )


class SitlSettings(_Px4Names):
    px4_dir: str = Field(description="A built PX4 checkout to start; without it, attach to a PX4")
    simulator: Literal["gazebo", "sih"] = Field(default="gazebo", description="For px4_dir")
    speed: float = Field(default=1.0, ge=0.1, le=100, description="Simulated seconds per second")

    @property
    def gazebo_model(self) -> str:
        """The name that PX4 gives the drone."""
        return f"x500_{self.system_id - 1}"


class BridgeSettings(SequenceSettings, _Px4Names):
    link: Literal["mavlink", "dds"] = Field(default="mavlink", description="How to talk to PX4")
    connection: str = Field(
        default="",
        description="For MAVLink: udpin:HOST:PORT, udpout:HOST:PORT or DEVICE[,BAUD]."
        " By default, udpin:127.0.0.1 at port 14539 + system_id",
    )
    component_id: int = Field(
        default=COMPANION,
        ge=2,
        le=255,
        description="Our own; no other program on the vehicle may use it",
    )

    @field_validator("connection")
    @classmethod
    def _readable(cls, connection: str) -> str:
        if connection:
            parse_address(connection)
        return connection

    @property
    def address(self) -> Address:
        port = min(_FIRST_PORT + self.system_id - 1, _LAST_PORT)
        return parse_address(self.connection or f"udpin:127.0.0.1:{port}")
