"""The generated world in a real Gazebo, with boxes in place of PX4's drone."""

import json
import os
import signal
import subprocess
import uuid
from functools import partial

import numpy as np
import pytest
from PIL import ImageGrab

from secure_planner.autopilot.frames import GlobeToMap
from secure_planner.autopilot.px4.world import world_sdf
from secure_planner.autopilot.px4.world_gui import camera_distance_m
from secure_planner.autopilot.transport import Geodetic
from secure_planner.common.polylines import closed
from secure_planner.view.colours import INK, VERMILION
from secure_planner.view.gazebo.window import GazeboWindow
from secure_planner.view.scene import raised, stroke
from support import box, short, until

pytestmark = pytest.mark.skipif(
    not os.environ.get("SECURE_PLANNER_GAZEBO"),
    reason="set SECURE_PLANNER_GAZEBO=1, with gz and Xvfb on PATH, to run Gazebo",
)
SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "navsat": "NavSat",
}
BOX = """<sdf version='1.9'><model name='box'><link name='link'><gravity>{falls}</gravity>
<collision name='box'><geometry><box><size>0.2 0.2 0.2</size></box></geometry></collision>
<sensor name='gnss' type='navsat'><always_on>1</always_on><update_rate>10</update_rate>
<topic>/{name}/gnss</topic></sensor></link></model></sdf>""".replace("\n", "")
until_gazebo = partial(until, patience_s=120, period_s=0.1)


def gz(*arguments):
    return subprocess.run(["gz", *arguments], capture_output=True, text=True, timeout=60).stdout


def newest(topic):
    return json.loads(gz("topic", "-e", "-n", "1", "-t", topic, "--json-output").splitlines()[0])


def xyz(pose):
    return np.array([pose["position"].get(axis, 0) for axis in "xyz"])


def position_of(name):
    poses = newest("/world/secure_planner/dynamic_pose/info")["pose"]
    return next((xyz(pose) for pose in poses if pose["name"] == name), np.full(3, np.nan))


def place_of(name):
    fix = newest(f"/{name}/gnss")
    return Geodetic(*(fix.get(key, 0) for key in ("latitudeDeg", "longitudeDeg", "altitude")))


def ask(service, kind, text):
    types = "--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean", "--timeout", "5000"
    request = "service", "-s", f"/world/secure_planner/{service}", *types, "--req", text
    until_gazebo(lambda: "true" in gz(*request))


def add_box(name, x, y, z, falls):
    sdf = BOX.format(name=name, falls=int(falls))
    ask(
        "create",
        "EntityFactory",
        f'sdf:"{sdf}" name:"{name}" pose{{position{{x:{x} y:{y} z:{z}}}}}',
    )


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a program in a Gazebo partition of the test's own, on loopback."""
    plugins = "".join(
        f'<plugin entity_name="*" entity_type="world" filename="gz-sim-{file}-system"'
        f' name="gz::sim::systems::{name}"/>'
        for file, name in SYSTEMS.items()
    )
    (config := tmp_path / "server.config").write_text(
        f"<server_config><plugins>{plugins}</plugins></server_config>"
    )
    monkeypatch.setenv("GZ_SIM_SERVER_CONFIG_PATH", str(config))
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", uuid.uuid4().hex)
    monkeypatch.setenv("HOME", str(tmp_path))
    started = []

    def start(*command, **options):
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in reversed(started):
        os.killpg(process.pid, signal.SIGTERM if process.args[0] == "Xvfb" else signal.SIGKILL)
        process.communicate()


@pytest.fixture
def serve(start, tmp_path):
    def serve(scenario):
        (tmp_path / "world.sdf").write_text(world_sdf(scenario))
        with (tmp_path / "server.log").open("w") as log:
            start("gz", "sim", "-s", "-r", tmp_path / "world.sdf", stdout=log, stderr=log)

    return serve


@pytest.mark.parametrize("origin", [None, {"lat_deg": 0, "lon_deg": 30}])
def test_the_ground_is_solid_and_gazebos_frame_is_the_map(serve, tmp_path, origin):
    uav, zones = {"start_m": [-3000, 500]}, [box(0, 20, 9, 30)]
    serve(scenario := short(duration_s=400, uav=uav, origin=origin, no_fly_zones=zones))
    add_box("landed", -3000, 500, 2, falls=True)
    add_box("flying", 100, 2000, 40, falls=False)
    until_gazebo(lambda: abs(position_of("landed")[2] - 0.1) < 0.01)
    frame = GlobeToMap.through(place_of("landed"), position_of("landed"), scenario.origin, True)
    assert np.allclose(frame.positions_m([place_of("flying")]), position_of("flying"), atol=0.05)
    assert "[Err]" not in (tmp_path / "server.log").read_text()


def test_the_window_follows_the_drone_and_shows_a_region_while_it_lasts(serve, start, monkeypatch):
    screen = "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1000x850x24"
    display = f":{int(start('Xvfb', *screen, stdout=subprocess.PIPE).stdout.readline())}"
    monkeypatch.setenv("DISPLAY", display)
    serve(scenario := short())
    add_box("x500_0", -60, -40, 40, falls=False)
    start("gz", "sim", "-g", stderr=subprocess.DEVNULL)
    window = GazeboWindow("x500_0", camera_m := camera_distance_m(scenario))

    def drawn(strokes):
        """How many pixels of the view, below its title bar, have the colour of a region."""
        if window.is_ready():
            window.show(strokes)
        red, green, blue = np.array(ImageGrab.grab(xdisplay=display), int)[100:700, :, :3].T
        return int(((red > green + 30) & (green > blue)).sum())

    trail = stroke("trail", np.array([[-60, -40, 0], [-60, -40, 40], [-60, -40, 0]]), INK)
    rim_m = closed(raised(np.array(box(-50, -20, -20, 10)["polygon_m"]), 0))
    try:
        until_gazebo(lambda: drawn([trail, stroke("eavesdroppers", rim_m, VERMILION)]) > 2000)
        until_gazebo(lambda: drawn([trail]) == 0)
    finally:
        window.close()
    ask("set_pose", "Pose", 'name:"x500_0" position{x:200 y:100 z:40}')
    until_gazebo(
        lambda: (
            abs(np.linalg.norm(xyz(newest("/gui/camera/pose")) - [200, 100, 40]) - camera_m) < 20
        )
    )
