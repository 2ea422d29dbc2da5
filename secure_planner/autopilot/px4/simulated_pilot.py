"""Stands in for the pilot of a simulated PX4. Nothing else in this package arms or sets parameters.

It always speaks MAVLink, the one transport on which PX4 says whether it is a simulator. So whatever
the setpoints travel over, these commands reach only an autopilot that has said so.
"""

import struct
from functools import partial
from typing import Any

from pymavlink.dialects.v20 import development as mavlink

from secure_planner.autopilot.attempts import Attempts
from secure_planner.autopilot.px4.mavlink_transport import AUTOPILOT, MavlinkTransport
from secure_planner.autopilot.transport import Mode, TransportError
from secure_planner.scenario.models import Scenario, SimulatedBattery
from secure_planner.sim.vehicle import raised_speed_limits_mps

# Part of "SIMULATIONID0000", the processor id of SITL builds. Each instance adds its number.
_SIMULATOR_UID = int.from_bytes(b"ONIDLATI", "little")


class SimulatedPilot:
    def __init__(self, transport: MavlinkTransport, scenario: Scenario) -> None:
        self.transport = transport
        transport.takes_one_sender = True  # Or the answer of one autopilot could vouch for another
        self._is_simulator: bool | None = None
        self._stamp_s = 0.0
        self._unset: dict[str, int | float] = {
            "NAV_DLL_ACT": 0,  # Or Gazebo's x500 would not fly without a ground station
            "COM_OBL_RC_ACT": 5,  # Hold if the setpoints stop. The default sinks without sticks
            **raised_speed_limits_mps(scenario.uav),
            **_battery_parameters(scenario.simulation.battery),
        }
        transport.listen(AUTOPILOT_VERSION=self._on_version, PARAM_VALUE=self._on_value)
        ask_version = partial(transport.request_message, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        self._identify = Attempts(transport, "say whether it is a simulator", ask_version)
        self._set = Attempts(transport, f"set {', '.join(self._unset)}", self._send_parameters)
        switch = partial(transport.request_mode, Mode.OFFBOARD)
        self._switch = Attempts(transport, "enter Offboard", switch)
        arm = partial(transport.command, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self._arm = Attempts(transport, "arm", arm, most=15, period_s=2.0)  # Its checks are slow

    def prepare(self, wall_s: float) -> str | None:
        """What it is still waiting for. Raises TransportError unless PX4 is a local simulator."""
        if self.transport.condition is None or (estimate := self.transport.estimate) is None:
            return self.transport.silence()
        if self._is_simulator and abs(estimate.stamp_s - self._stamp_s) > 1:
            self._is_simulator = None  # After a break in its clock, it may be another autopilot
            self._identify.start_over()
        self._stamp_s = estimate.stamp_s
        if self._is_simulator is None:
            self._identify.press(wall_s)
            return "Asking PX4 whether it is a simulator"
        if not (self._is_simulator and self.transport.address.is_loopback):
            raise TransportError(
                f"The PX4 on {self.transport.address} is not a local simulator, so it is left"
                " alone. For a real aircraft, use vehicle.launch.py"
            )
        self.transport.own_types.add(mavlink.MAV_TYPE_GCS)  # PX4 tells its reasons to no one else
        if self._unset:
            self._set.press(wall_s)
            return "Setting PX4's parameters"
        return None

    def engage(self, wall_s: float) -> None:
        """Switch to Offboard, and then arm. Call it while setpoints stream, until both show."""
        if self.prepare(wall_s) is None and (condition := self.transport.condition):
            if condition.mode is not Mode.OFFBOARD:
                self._switch.press(wall_s)
            else:
                self._arm.press(wall_s)

    def _on_version(self, message: Any) -> None:
        if self._is_simulator is not False:
            self._is_simulator = message.uid == _SIMULATOR_UID + self.transport.system_id - 1

    def _send_parameters(self) -> None:
        for name, value in self._unset.items():
            is_whole = isinstance(value, int)
            kind = mavlink.MAV_PARAM_TYPE_INT32 if is_whole else mavlink.MAV_PARAM_TYPE_REAL32
            self.transport.codec.param_set_send(
                self.transport.system_id, AUTOPILOT, name.encode(), _on_the_wire(value), kind
            )

    def _on_value(self, message: Any) -> None:
        wanted = self._unset.get(message.param_id)
        if wanted is not None and message.param_value == _on_the_wire(wanted):
            del self._unset[message.param_id]


def _battery_parameters(battery: SimulatedBattery | None) -> dict[str, float]:
    """By default PX4's battery is half empty after 30 s, which would cut every mission short. It
    is always full at arming, so it stands for the part of the scenario's that is charged."""
    if battery is None:
        return {"SIM_BAT_MIN_PCT": 100.0}
    return {"SIM_BAT_MIN_PCT": 0.0, "SIM_BAT_DRAIN": float(battery.endurance_s * battery.charge)}


def _on_the_wire(value: int | float) -> float:
    """PX4 wants an integer's own bytes in the float field."""
    packed = struct.pack("<i" if isinstance(value, int) else "<f", value)
    return float(struct.unpack("<f", packed)[0])
