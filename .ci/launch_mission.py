"""Fly a mission through the installed sim.launch.py, under one distribution's launch libraries.

Usage: launch_mission.py WHEEL DISTRO SCENARIO
"""

import sys
import zipfile
from pathlib import Path

from secure_planner.formats.flight_files import read_summary
from secure_planner.ros.environment import confine_to_loopback

# The rest of the wheel is compiled for another Python, and would hide our own rclpy.
LIBRARIES = ("launch", "launch_ros", "osrf_pycommon", "composition_interfaces")


def unpack_libraries(wheel: Path, distro: str) -> Path:
    folder = f"isaacsim/exts/isaacsim.ros2.core/{distro}/rclpy"
    wanted = tuple(f"{folder}/{library}/" for library in LIBRARIES)
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(members=[name for name in archive.namelist() if name.startswith(wanted)])
    return Path(folder).resolve()


def launch_simulation(**arguments: str) -> int:
    """What `ros2 launch` does once it has read its command line."""
    from ament_index_python import get_package_share_path
    from launch import LaunchDescription, LaunchService
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    path = get_package_share_path("secure_planner") / "launch" / "sim.launch.py"
    included = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
    )
    service = LaunchService()
    service.include_launch_description(LaunchDescription([included]))
    return service.run()


def main(wheel: str, distro: str, scenario: str) -> None:
    sys.path.insert(0, str(unpack_libraries(Path(wheel), distro)))
    confine_to_loopback()
    out = Path(f"run: {distro}")  # Read as YAML, this name would not be a string
    if launch_simulation(scenario=scenario, speed="4", namespace="uav1", out=str(out)) != 0:
        sys.exit("The launch failed")
    summary = read_summary(out)
    if not (summary.succeeded and summary.secrecy_rate > 0 and summary.replans > 0):
        sys.exit(f"The mission failed: {summary}")


if __name__ == "__main__":
    main(*sys.argv[1:])
