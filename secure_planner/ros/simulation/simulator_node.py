"""Runs a simulated PX4 for as long as this node runs, and shows the scene in Gazebo's window."""

from rclpy.subscription import Subscription
from visualization_msgs.msg import MarkerArray

from secure_planner.autopilot.px4.sitl import Sitl
from secure_planner.autopilot.px4.world_gui import camera_distance_m
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.ros.planner.markers import strokes_of
from secure_planner.ros.support import topics
from secure_planner.ros.support.nodes import SIMULATOR, SimulatorParameters
from secure_planner.ros.support.parameters import declare_parameters
from secure_planner.ros.support.process import EndingNode, run
from secure_planner.view.gazebo.window import GazeboWindow


class SimulatorNode(EndingNode):
    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        parameters = declare_parameters(self, SimulatorParameters)
        scenario = read_scenario(parameters.scenario).scenario
        self._sitl = Sitl(scenario, parameters)
        self._window = GazeboWindow(parameters.gazebo_model, camera_distance_m(scenario))
        self._markers: Subscription | None = None
        self._scene = MarkerArray()
        self.create_timer(0.2, self._watch)
        if parameters.simulator == "gazebo":
            self.create_timer(0.1, self._draw)

    def close(self) -> None:
        self._window.close()
        self._sitl.stop()

    def _watch(self) -> None:
        if (status := self._sitl.exit_status()) is not None:
            self.get_logger().error(f"PX4 has exited with status {status}")
            self.exit_status = 1

    def _draw(self) -> None:
        """Listening makes the planner build its markers, so it waits for a window."""
        if self._window.is_ready():
            self._window.show(strokes_of(self._scene))
        if self._window.is_open and self._markers is None:
            self._markers = topics.MARKERS.subscribe(self, self._on_markers)
        elif self._markers and not self._window.is_open:
            self.destroy_subscription(self._markers)
            self._markers = None

    def _on_markers(self, message: MarkerArray) -> None:
        self._scene = message


if __name__ == "__main__":
    run(SimulatorNode)
