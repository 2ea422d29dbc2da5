"""Fly a mission through the installed sim.launch.py, under one distribution's launch libraries.

The planner is killed on the way, so the launch must restart it, and the file must still arrive.
Until then, every socket of every node must be on 127.0.0.1. Then the example's mission node sends
its goals to a launch that waits for them.

Usage: launch_mission.py WHEEL DISTRO SCENARIO
"""

import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from threading import Thread

from secure_planner.formats.records.flight_files import LOG, read_summary

# The rest of the wheel is compiled for another Python, and would hide our own rclpy.
LIBRARIES = ("launch", "launch_ros", "osrf_pycommon", "composition_interfaces")
EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "two_handovers.py"


def unpack_libraries(wheel: Path, distro: str) -> Path:
    folder = f"isaacsim/exts/isaacsim.ros2.core/{distro}/rclpy"
    wanted = tuple(f"{folder}/{library}/" for library in LIBRARIES)
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(members=[name for name in archive.namelist() if name.startswith(wanted)])
    return Path(folder).resolve()


def bound_addresses(process_ids: list[int]) -> set[str]:
    sockets = subprocess.check_output(["ss", "-Hanp", "--tcp", "--udp"], text=True).splitlines()
    ours = [line for line in sockets if any(f"pid={each}," in line for each in process_ids)]
    return {line.split()[4].rpartition(":")[0] for line in ours}


def wait_until(time_s: float, log: Path) -> None:
    while not (log.exists() and log.read_text().count("\n") > 20 * time_s):
        time.sleep(0.05)


def launch_simulation(beside: object, **arguments: str) -> int:
    """What `ros2 launch` does once it has read its command line, with one more action."""
    from ament_index_python import get_package_share_path
    from launch import LaunchDescription, LaunchService
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    path = get_package_share_path("secure_planner") / "launch" / "sim.launch.py"
    included = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
    )
    service = LaunchService()
    service.include_launch_description(LaunchDescription([beside, included]))
    return service.run()


def fly_own_mission(distro: str, scenario: str) -> None:
    from launch.actions import RegisterEventHandler
    from launch.event_handlers import OnProcessStart

    out = Path(f"run: {distro}")  # Read as YAML, this name would not be a string
    started, process_ids, addresses = [], [], set()

    def interfere(planner_id: int) -> None:
        wait_until(15, out / LOG)
        addresses.update(bound_addresses(process_ids))
        os.kill(planner_id, signal.SIGKILL)

    def on_start(event, _) -> None:
        started.append(name := Path(event.cmd[0]).name)
        process_ids.append(event.pid)
        if name == "planner_node" and started.count(name) == 1:
            Thread(target=interfere, args=(event.pid,), daemon=True).start()

    arguments = {"speed": "4", "namespace": "uav1", "view": "true", "out": str(out)}
    (file := Path("survey.tif")).write_bytes(os.urandom(2_000_000))
    arguments |= {"map_frame": "site", "send": str(file)}
    watch = RegisterEventHandler(OnProcessStart(on_start=on_start))
    if launch_simulation(watch, scenario=scenario, **arguments) != 0:
        sys.exit("The launch failed")
    if (started.count("planner_node"), started.count("view_node")) != (2, 1):
        sys.exit(f"The launch started {started}")
    if addresses != {"127.0.0.1"}:
        sys.exit(f"The nodes had sockets on {addresses}")
    summary = read_summary(out)
    if not (summary.succeeded and summary.secrecy_rate > 0 and summary.replans > 0):
        sys.exit(f"The mission failed: {summary}")
    if (out / "received" / file.name).read_bytes() != file.read_bytes():
        sys.exit("The file did not arrive whole")
    if not (out / "report.html").is_file():
        sys.exit("The launch wrote no report")
    if shared := [path for path in (out, *out.rglob("*")) if path.stat().st_mode & 0o077]:
        sys.exit(f"Others can read {shared}")


def fly_goals(distro: str) -> None:
    from launch.actions import ExecuteProcess, Shutdown

    out, site = Path(f"goals-{distro}"), str(EXAMPLE.with_suffix(".yaml"))
    command = [sys.executable, str(EXAMPLE), "--ros-args", "-r", "__ns:=/uav1"]
    courier = ExecuteProcess(cmd=command, output="screen", on_exit=[Shutdown()])
    arguments = {"wait": "true", "speed": "8", "namespace": "uav1", "out": str(out)}
    if launch_simulation(courier, scenario=site, **arguments) != 0 or courier.return_code != 0:
        sys.exit("The goals failed")
    if not (read_summary(out).is_safe and (out / "received" / "second.bin").is_file()):
        sys.exit(f"The flight failed: {read_summary(out)}")


def main(wheel: str, distro: str, scenario: str) -> None:
    sys.path.insert(0, str(unpack_libraries(Path(wheel), distro)))
    fly_own_mission(distro, scenario)
    fly_goals(distro)


if __name__ == "__main__":
    main(*sys.argv[1:])
