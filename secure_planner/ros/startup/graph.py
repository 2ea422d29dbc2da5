"""The nodes of a flight, ready to start. The launch files and `fly` start the same lists."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from secure_planner.autopilot.px4.sitl import find_build
from secure_planner.common import extras
from secure_planner.common.errors import BAD_INPUT, InputError
from secure_planner.common.text import printable
from secure_planner.flight.briefing import flight_problem
from secure_planner.flight.dispatch import most_parts
from secure_planner.formats.parsing.text_files import with_home
from secure_planner.formats.records.key_file import key_path, read_key
from secure_planner.formats.scenario.scenario_file import find_scenario, read_scenario
from secure_planner.ros.support.nodes import (
    BRIDGE,
    PLANNER,
    RADIO,
    SENDER,
    SIMULATOR,
    SOURCE,
    VEHICLE,
    VIEW,
    BridgeParameters,
    FrameParameters,
    Model,
    PlannerParameters,
    RadioParameters,
    SenderParameters,
    SimulatorParameters,
    VehicleParameters,
    ViewParameters,
    validated,
)
from secure_planner.runtime.udp import Endpoint
from secure_planner.transfer.outgoing import sendable_bytes

VEHICLES = ("builtin", "px4")
MODELS: dict[str, type[BaseModel]] = {
    PLANNER: PlannerParameters,
    VEHICLE: VehicleParameters,
    RADIO: RadioParameters,
    SOURCE: FrameParameters,
    BRIDGE: BridgeParameters,
    SIMULATOR: SimulatorParameters,
    VIEW: ViewParameters,
    SENDER: SenderParameters,
}
_RESTARTS = 3
Options = Mapping[str, str | float | bool]
# The matrices are small, and idle BLAS threads would spin on the cores that other nodes need.
NODE_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class NodeSpec:
    name: str
    parameters: dict[str, str | float | bool]
    ends_run: bool = True  # When it exits
    restarts: int = 0  # How often it is started again if it crashes or is killed

    def after(self, exit_status: int) -> "NodeSpec | None":
        """What to start in its place, if anything."""
        is_due = self.restarts > 0 and exit_status not in (0, BAD_INPUT)
        return replace(self, restarts=self.restarts - 1) if is_due else None

    @property
    def grace_s(self) -> float:
        """For it to end once it is told to. The bridge may have a vehicle to stop and hand back."""
        return 60.0 if self.name == BRIDGE else 5.0

    @property
    def executable(self) -> str:
        return f"{self.name}_node"

    @property
    def module(self) -> str:
        folder = {PLANNER: "", VIEW: "", SENDER: "", BRIDGE: "bridge."}.get(
            self.name, "simulation."
        )
        return f"secure_planner.ros.{folder}{self.executable}"


class Sending(NamedTuple):
    """The file of a flight, its ground station and their key. Each is empty unless it is given."""

    send: str = ""
    to: str = ""
    key: str = ""

    def destination(self) -> dict[str, str | float | bool]:
        """For the node that sends. Raises InputError now for what it would refuse later."""
        if self.key and not self.to:
            raise InputError("key: this needs to, the ground station that has the same key")
        if not self.to:
            return {}
        to, path = Endpoint.of(self.to, "to"), key_path(self.key)
        if path.exists():
            read_key(path)
        return {"to": str(to), "key": str(path)}


_NO_FILE = Sending()


def planner_node(scenario: str, use_sim_time: bool, send: str = "") -> NodeSpec:
    """Raises InputError now for a scenario or a file that a node would refuse later."""
    mission = read_scenario(scenario, for_real_radio=not use_sim_time).scenario
    if not use_sim_time:
        mission.require_a_real_link()
    flight_problem(mission)
    path = str(find_scenario(scenario).resolve())
    node = NodeSpec(PLANNER, {"scenario": path, "use_sim_time": use_sim_time}, restarts=_RESTARTS)
    if send:
        most_parts(mission)
        sendable_bytes(file := with_home(send).absolute())
        if not str(file).isprintable():
            raise InputError(f"cannot send {printable(str(file))}: ROS cannot pass on such a name")
        node.parameters["send"] = str(file)
    return node


def sender_nodes(sending: Sending, use_sim_time: bool) -> list[NodeSpec]:
    """For a real radio: the sender, if there is a ground station, since any goal may bring a file.
    Its end must not end a flight."""
    if sending.send and not sending.to:
        raise InputError("send: this needs to, the HOST:PORT of the ground station")
    parameters = sending.destination() | {"use_sim_time": use_sim_time}
    return [NodeSpec(SENDER, parameters, ends_run=False, restarts=_RESTARTS)] * bool(sending.to)


def view_node(scenario: str, editable: bool) -> NodeSpec:
    extras.require("viser", "the live view", extra="view")
    path = str(find_scenario(scenario).resolve())
    return NodeSpec(VIEW, {"scenario": path, "editable": editable}, ends_run=False)


def simulation_nodes(
    scenario: str,
    vehicle: str,
    speed: float | str,
    out: Path,
    px4: Options,
    sending: Sending = _NO_FILE,
    wait: bool = False,
) -> list[NodeSpec]:
    """`px4` holds those of the PX4 options that the user gave."""
    if vehicle not in VEHICLES:
        raise InputError(f"vehicle: expected one of {', '.join(VEHICLES)}; found {vehicle!r}")
    if sending.to and not (sending.send or wait):
        raise InputError("to: this needs send, the file to send, or wait, for the files of goals")
    planner = planner_node(scenario, use_sim_time=True, send=sending.send)
    path, out = planner.parameters["scenario"], out.expanduser().resolve()
    # A checkpoint of its own, so that no run resumes another.
    planner.parameters["journal_file"] = str(
        out / "logs" / f"checkpoint-{uuid.uuid4().hex[:8]}.sqlite"
    )
    flying = {"scenario": path, "speed": speed, "wait": wait}
    paced = _checked(VehicleParameters, flying)
    recording = {"scenario": path, "out": str(out), "wait": wait}
    radio = NodeSpec(RADIO, recording | sending.destination())
    source = NodeSpec(SOURCE, {"scenario": path})
    if vehicle == "builtin":
        if px4:
            raise InputError(f"{next(iter(px4))}: this is for the vehicle px4, not builtin")
        return [planner, _spec(VEHICLE, paced), radio, source]
    # The bridge ends the run, as it has a vehicle to hand back whichever of these two goes first.
    outlived = [replace(node, ends_run=False, restarts=0) for node in (planner, radio)]
    return [*outlived, source, *_px4_nodes({**flying, **px4})]


def aircraft_nodes(
    scenario: str, px4: Options, sending: Sending = _NO_FILE, wait: bool = False
) -> list[NodeSpec]:
    planner = replace(
        planner_node(scenario, use_sim_time=False, send=sending.send), ends_run=False, restarts=0
    )
    options = {"scenario": planner.parameters["scenario"], **px4}
    bridge = _checked(BridgeParameters, options | ({"wait": True} if wait else {}))
    return [planner, _bridge_node(bridge), *sender_nodes(sending, use_sim_time=False)]


def _px4_nodes(options: Options) -> list[NodeSpec]:
    bridge = _checked(BridgeParameters, {**options, "simulation": True})
    if not bridge.address.is_loopback:
        raise InputError(
            f"connection: {bridge.address} is not on loopback, and a simulation arms what it finds."
            " For a real aircraft, use vehicle.launch.py"
        )
    if "px4_dir" not in options:
        if "simulator" in options:
            raise InputError("simulator: this needs px4_dir, the PX4 to start")
        if float(options["speed"]) != 1:
            raise InputError("speed: this needs px4_dir; a running PX4 keeps its own pace")
        return [_bridge_node(bridge)]
    simulator = _checked(SimulatorParameters, options)
    found = simulator.model_copy(update={"px4_dir": str(find_build(simulator))})
    if simulator.simulator == "gazebo":
        bridge = bridge.model_copy(update={"flat_ground": True})
    return [_bridge_node(bridge), _spec(SIMULATOR, found)]


def _bridge_node(parameters: BridgeParameters) -> NodeSpec:
    """It keeps PX4's time, whatever a file of parameters says for all nodes."""
    node = _spec(BRIDGE, parameters)
    return replace(node, parameters={**node.parameters, "use_sim_time": False})


def _checked(model: type[Model], options: Options) -> Model:
    return validated(model, {name: options[name] for name in model.model_fields if name in options})


def _spec(name: str, parameters: BaseModel) -> NodeSpec:
    """Only what was given, so that no default overrides a file of parameters. An empty text is
    left to its default too, since ROS cannot pass one on every route."""
    given = parameters.model_dump(exclude_unset=True)
    return NodeSpec(name, {key: value for key, value in given.items() if value != ""})
