"""The simulation's nodes, ready to start. sim.launch.py and `fly` both start this list."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from secure_planner.flight.horizon import flight_problem
from secure_planner.formats.scenario_file import find_scenario, load_scenario
from secure_planner.model.errors import InputError
from secure_planner.ros.nodes import PLANNER, RADIO, SOURCE, VEHICLE, VehicleParameters

VEHICLES = ("builtin",)
# The matrices are small, and idle BLAS threads would spin on the cores that other nodes need.
NODE_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class NodeSpec:
    name: str
    parameters: dict[str, str | float | bool]

    @property
    def executable(self) -> str:
        """Also the name of its module in this package."""
        return f"{self.name}_node"


def planner_node(scenario: str, use_sim_time: bool) -> NodeSpec:
    """Raises InputError now for a scenario that the node would refuse later."""
    flight_problem(load_scenario(scenario))
    path = str(find_scenario(scenario).resolve())
    return NodeSpec(PLANNER, {"scenario": path, "use_sim_time": use_sim_time})


def simulation_nodes(scenario: str, vehicle: str, speed: float | str, out: Path) -> list[NodeSpec]:
    """When any of these exits the run is over. The radio exits at the end of the mission."""
    if vehicle not in VEHICLES:
        raise InputError(f"vehicle: expected one of {', '.join(VEHICLES)}; found {vehicle!r}")
    planner = planner_node(scenario, use_sim_time=True)
    path = planner.parameters["scenario"]
    try:
        paced = VehicleParameters.model_validate({"scenario": path, "speed": speed})
    except ValidationError as error:
        raise InputError(f"speed: {error.errors()[0]['msg']}; found {speed}") from None
    return [
        planner,
        NodeSpec(VEHICLE, paced.model_dump()),
        NodeSpec(RADIO, {"scenario": path, "out": str(out.expanduser().resolve())}),
        NodeSpec(SOURCE, {"scenario": path}),
    ]
