"""Runs a simulated PX4 for as long as this node runs."""

from secure_planner.formats.scenario_file import load_scenario
from secure_planner.px4.sitl import Sitl
from secure_planner.ros.nodes import SIMULATOR, SimulatorParameters
from secure_planner.ros.parameters import declare_parameters
from secure_planner.ros.process import EndingNode, run


class SimulatorNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        parameters = declare_parameters(self, SimulatorParameters)
        self._sitl = Sitl(load_scenario(parameters.scenario), parameters)
        self.create_timer(0.2, self._watch)

    def close(self) -> None:
        self._sitl.stop()

    def _watch(self) -> None:
        if (status := self._sitl.exit_status()) is not None:
            self.get_logger().error(f"PX4 has exited with status {status}")
            self.exit_status = 1


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()
