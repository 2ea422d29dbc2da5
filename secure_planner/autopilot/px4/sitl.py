"""Starting a PX4 that the user has built, with its simulator, and stopping both."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from secure_planner.autopilot.px4.settings import SitlSettings
from secure_planner.autopilot.px4.world import WORLD_NAME, world_sdf
from secure_planner.common.errors import InputError
from secure_planner.scenario.geodesy import geodetic_deg
from secure_planner.scenario.models import Scenario

_GRACE_S = 3.0
# PX4 leads a process group, with Gazebo in it. If we are killed, our pipe closes and ends them.
_WATCHDOG = """
exec 3<&0
(cat <&3; kill -KILL 0) >/dev/null 2>&1 &
exec "$@" </dev/null
"""


def find_build(settings: SitlSettings) -> Path:
    """The folder with bin/px4. Raises InputError if this simulator cannot be started from it."""
    given = Path(settings.px4_dir).expanduser().resolve()
    builds = [given, given / "build/px4_sitl_default", *sorted(given.glob("build/px4_sitl_*"))]
    build = next((each for each in builds if (each / "bin/px4").is_file()), None)
    if build is None:
        raise InputError(
            f"px4_dir: there is no build/px4_sitl_default/bin/px4 in {given}."
            " Build PX4 first, with: make px4_sitl"
        )
    # A shallow clone does not know its version, so this goes by what came with 1.16.
    start_up = build / "etc/init.d-posix/rcS"
    if start_up.is_file() and b"PX4_PARAM_" not in start_up.read_bytes():
        raise InputError(
            f"px4_dir: {build} is PX4 1.15 or older, which ignores the parameters that a simulation"
            " needs at start-up. Build PX4 1.16 or newer"
        )
    if settings.simulator == "gazebo":
        cure = "Install Gazebo Harmonic and build PX4 again, or use the simulator sih"
        if shutil.which("gz") is None:
            raise InputError(f"simulator: Gazebo's gz is not on the PATH. {cure}")
        script = build / "rootfs/gz_env.sh"
        if not (script.is_file() and "GZ_SIM_SERVER_CONFIG_PATH" in script.read_text()):
            raise InputError(f"simulator: {build} was built without Gazebo. {cure}")
    return build


class Sitl:
    """It runs in a folder of its own, so the parameters saved in the checkout stay as they are."""

    def __init__(self, scenario: Scenario, settings: SitlSettings) -> None:
        build = find_build(settings)
        _require_flight_over_flat_ground(scenario)
        self._folder = tempfile.TemporaryDirectory(prefix="px4-", ignore_cleanup_errors=True)
        folder = Path(self._folder.name)
        environment = {
            "PX4_PARAM_UXRCE_DDS_SYNCT": "0",  # So that its DDS stamps are the simulator's time
            "PX4_PARAM_SDLOG_MODE": "-1",  # A log would go with the folder
        }
        if settings.speed != 1:
            environment["PX4_SIM_SPEED_FACTOR"] = str(settings.speed)
        if namespace := settings.px4_namespace.strip("/"):
            environment["PX4_UXRCE_DDS_NS"] = namespace
        is_sih = settings.simulator == "sih"
        environment |= (
            _for_sih(scenario) if is_sih else _for_gazebo(scenario, settings, build, folder)
        )
        command = [f"{build}/bin/px4", "-d", "-i", str(settings.system_id - 1), f"{build}/etc"]
        self._process = subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "sh", *command],
            stdin=subprocess.PIPE,
            cwd=folder,
            env=os.environ | environment,
            start_new_session=True,
        )

    def exit_status(self) -> int | None:
        return self._process.poll()

    def stop(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_S)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()
        self._folder.cleanup()


def _require_flight_over_flat_ground(scenario: Scenario) -> None:
    ground_m = scenario.start_ground_m
    if ground_m > 0 and scenario.uav.lowest_m < (least_m := ground_m + scenario.flight_margin_m):
        raise InputError(
            f"uav.altitude_range_m: PX4's simulators have flat ground at the start's height, z ="
            f" {ground_m:.1f} m, which this flight could hit. Begin the range at {least_m:.1f} m or"
            " more, or fly the built-in vehicle"
        )


def _for_sih(scenario: Scenario) -> dict[str, str]:
    # With its stock drag of 1, SIH's quadcopter cannot hold 10 m/s.
    environment = {"PX4_SIM_MODEL": "sihsim_quadx", "PX4_PARAM_SIH_KDV": "0.2"}
    if scenario.origin:
        lat_deg, lon_deg = geodetic_deg(scenario.origin, scenario.uav.start_m)
        environment |= {"PX4_HOME_LAT": f"{lat_deg:.7f}", "PX4_HOME_LON": f"{lon_deg:.7f}"}
    return environment


def _for_gazebo(
    scenario: Scenario, settings: SitlSettings, build: Path, folder: Path
) -> dict[str, str]:
    world = world_sdf(scenario, settings.gazebo_model)
    (folder / f"{WORLD_NAME}.sdf").write_text(world, encoding="utf-8")
    # PX4 reads this file from its working folder, and then opens the world in PX4_GZ_WORLDS.
    stock, ours = shlex.quote(str(build / "rootfs/gz_env.sh")), shlex.quote(str(folder))
    (folder / "gz_env.sh").write_text(f". {stock}\nexport PX4_GZ_WORLDS={ours}\n", encoding="utf-8")
    x_m, y_m = scenario.uav.start_m
    return {
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODEL_POSE": f"{x_m},{y_m},{scenario.ground_m((x_m, y_m)):g}",
        # Gazebo's GNSS has no delay. PX4 expects 110 ms, which puts it 1.1 m ahead at 10 m/s.
        "PX4_PARAM_EKF2_GPS_DELAY": "0",
        "PX4_PARAM_SENS_GPS0_DELAY": "0",  # Its name from 1.18. PX4 skips the one that it lacks
    }
