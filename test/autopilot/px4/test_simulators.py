"""The Gazebo world, and starting PX4. A shell script stands in for the PX4 program."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

from secure_planner import InputError
from secure_planner.autopilot.px4.settings import SitlSettings
from secure_planner.autopilot.px4.sitl import Sitl, find_build
from secure_planner.autopilot.px4.world import world_sdf
from support import INTRUDER, SHORT, box, short, until

SHAPED = short(
    no_fly_zones=[
        box(0, 20, 9, 30),
        {"position_m": [90, 0], "semi_axes_m": [20, 0], "yaw_deg": 90},
    ],
)
TOWN = short(
    uav={"altitude_range_m": [20, 90]},
    no_fly_zones=[
        box(9000, 0, 9009, 9),
        box(0, 0, 30, 30) | {"holes_m": [box(10, 10, 20, 20)["polygon_m"]], "ceiling_m": 12},
        box(40, 0, 50, 9) | {"floor_m": 50},
        {"position_m": [90, 0], "radius_m": 5, "floor_m": 30, "ceiling_m": 40},
    ],
)
SCENARIO = short(
    origin={"lat_deg": -33.9, "lon_deg": 151.2},
    eavesdroppers=[
        *SHORT["eavesdroppers"],
        {"id": "a::b <&>", "position_m": [2000, 0], "radius_m": 0},
    ],
    simulation={"events": [INTRUDER | {"at_s": 5}, {"at_s": 9, "id": "eve", "remove": True}]},
)
# It does with gz_env.sh what PX4's own start-up script does, and leaves a child as Gazebo would be.
PX4 = """#!/bin/sh
[ -f ./gz_env.sh ] && . ./gz_env.sh && cp "$PX4_GZ_WORLDS/$PX4_GZ_WORLD.sdf" "$SEEN/world.sdf"
(trap '' INT TERM; exec sleep 100) &
{ echo "ARGUMENTS=$*"; echo "CHILD=$!"; env; } > "$SEEN/part" && mv "$SEEN/part" "$SEEN/env"
exec sleep 100
"""


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_the_world_holds_the_scenario():
    world = ElementTree.fromstring(world_sdf(SCENARIO)).find("world")
    models = {model.get("name"): model for model in world.iter("model")}
    assert numbers(world, ".//latitude_deg") + numbers(world, ".//longitude_deg") == [-33.9, 151.2]
    assert set(models) == {"ground_plane", "receiver", "start", "goal"}  # Regions come and go
    assert numbers(models["receiver"], "pose")[:2] == [0, 0]
    assert numbers(models["ground_plane"], ".//collision//size")[0] > 4000
    assert len(list(world.iter("collision"))) == 1


def test_zones_stand_in_the_world_as_prisms():
    world = ElementTree.fromstring(world_sdf(SHAPED)).find("world")
    models = {model.get("name"): model for model in world.iter("model")}
    assert numbers(models["no_fly_zone_2"], ".//point") == [90, 20]
    assert len(list(models["no_fly_zone_1"].iter("point"))) == 4
    assert numbers(models["no_fly_zone_1"], ".//height") == [40]


def test_prisms_have_their_floors_ceilings_and_holes_and_far_ones_are_left_out():
    world = ElementTree.fromstring(world_sdf(TOWN)).find("world")
    zones = {m.get("name")[-1]: m for m in world.iter("visual") if "zone" in m.get("name")}
    assert list(zones) == ["2", "3", "4"]
    assert [numbers(ring, "height") for ring in zones["2"].iter("polyline")] == [[12], [12]]
    assert (numbers(zones["3"], "pose")[2], numbers(zones["3"], ".//height")) == (50, [40])
    assert (numbers(zones["4"], "pose")[2], numbers(zones["4"], ".//length")) == (35, [10])


def test_a_building_is_opaque_and_ends_at_its_roof():
    hall = box(20, 0, 30, 9) | {"height_m": 12, "ceiling_m": 17}
    scenario = short(no_fly_zones=[box(0, 20, 9, 30)], buildings=[hall])
    world = ElementTree.fromstring(world_sdf(scenario)).find("world")
    models = {model.get("name"): model for model in world.iter("model")}
    assert [name for name in models if "zone" in name] == ["no_fly_zone_1"]
    assert numbers(models["building_1"], ".//height") == [12]
    assert numbers(models["building_1"], ".//transparency") == [0]


def test_the_houses_of_a_town_share_one_model():
    houses = [box(10 * number, 20, 10 * number + 5, 25) for number in range(30)]
    world = ElementTree.fromstring(world_sdf(short(no_fly_zones=houses))).find("world")
    (town,) = (model for model in world.iter("model") if "zone" in model.get("name"))
    assert len({visual.get("name") for visual in town.iter("visual")}) == 30


@pytest.mark.skipif(
    not (
        shutil.which("g++")
        and subprocess.run(["sh", "-c", "pkg-config sdformat12"]).returncode == 0
    ),
    reason="needs Debian's libsdformat-dev",
)
def test_sdformat_loads_the_world_and_would_refuse_a_broken_one(tmp_path):
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "sdformat12"], text=True)
    source, program = Path(__file__).with_name("load_world.cpp"), tmp_path / "load_world"
    subprocess.run(["g++", "-std=c++17", source, "-o", program, *flags.split()], check=True)

    def load(text):
        (tmp_path / "world.sdf").write_text(text)
        return subprocess.run([program, tmp_path / "world.sdf"], capture_output=True, text=True)

    loaded = load(world_sdf(SCENARIO))
    assert (loaded.returncode, loaded.stdout, loaded.stderr) == (0, "secure_planner 4\n", "")
    assert load(world_sdf(SHAPED)).stdout == "secure_planner 6\n"
    assert load(world_sdf(TOWN)).stdout == "secure_planner 7\n"
    assert load(world_sdf(SCENARIO).replace("transparency>", "transparence>")).returncode == 1
    assert load(world_sdf(SCENARIO).replace('"goal"', '"start"')).returncode == 1


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    build = tmp_path / "my PX4/build/px4_sitl_default"
    for name, text in {
        "bin/px4": PX4,
        "bin/gz": "",
        "etc/init.d-posix/rcS": "# Sets each PX4_PARAM_ variable",
        "rootfs/gz_env.sh": "export PX4_GZ_WORLDS=/stock GZ_SIM_SERVER_CONFIG_PATH=/stock.config",
    }.items():
        (build / name).parent.mkdir(parents=True, exist_ok=True)
        (build / name).write_text(text)
        (build / name).chmod(0o755)
    monkeypatch.setenv("SEEN", str(tmp_path))
    monkeypatch.setenv("PATH", f"{build}/bin:/usr/bin:/bin")
    return tmp_path / "my PX4"


def started(folder):
    until((folder / "env").exists)
    return dict(line.partition("=")[::2] for line in (folder / "env").read_text().splitlines())


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_gazebo_gets_our_world_and_all_of_it_is_stopped(checkout, tmp_path):
    sitl = Sitl(SCENARIO, SitlSettings(px4_dir=str(checkout), system_id=3, speed=2))
    seen = started(tmp_path)
    sitl.stop()
    assert (tmp_path / "world.sdf").read_text() == world_sdf(SCENARIO, "x500_2")
    assert seen["ARGUMENTS"].startswith("-d -i 2 ")
    assert (seen["PX4_GZ_MODEL_POSE"], seen["PX4_SIM_SPEED_FACTOR"]) == ("-60.0,-40.0,0", "2.0")
    assert seen["PX4_PARAM_EKF2_GPS_DELAY"] == seen["PX4_PARAM_SENS_GPS0_DELAY"] == "0"
    assert seen["GZ_SIM_SERVER_CONFIG_PATH"] == "/stock.config"
    assert not Path(seen["PWD"]).exists()
    until(lambda: has_ended(seen["CHILD"]))


def test_sih_starts_at_the_start_point_and_does_not_outlive_a_killed_parent(checkout, tmp_path):
    code = f"""
import time
from secure_planner import Scenario
from secure_planner.autopilot.px4.sitl import Sitl, SitlSettings
scenario = Scenario.model_validate_json({SCENARIO.model_dump_json()!r})
sitl = Sitl(scenario, SitlSettings(px4_dir={str(checkout)!r}, simulator="sih"))
time.sleep(100)
"""
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        seen = started(tmp_path)
        parent.send_signal(signal.SIGKILL)
    until(lambda: has_ended(seen["CHILD"]))
    shutil.rmtree(seen["PWD"])
    assert float(seen["PX4_HOME_LAT"]) == pytest.approx(-33.9 - 40 / 110_920, abs=1e-6)


@pytest.mark.parametrize(
    ("missing", "message"),
    [
        ("bin/px4", "make px4_sitl"),
        ("bin/gz", "not on the PATH"),
        ("rootfs/gz_env.sh", "built without Gazebo"),
    ],
)
def test_what_is_missing_is_named(checkout, monkeypatch, missing, message):
    monkeypatch.setenv("PATH", f"{checkout}/build/px4_sitl_default/bin")
    (checkout / "build/px4_sitl_default" / missing).unlink()
    with pytest.raises(InputError, match=message):
        find_build(SitlSettings(px4_dir=str(checkout)))


@pytest.mark.parametrize("simulator", ["sih", "gazebo"])
def test_a_px4_that_takes_no_parameters_at_start_up_is_refused_by_name(checkout, simulator):
    (checkout / "build/px4_sitl_default/etc/init.d-posix/rcS").write_text("param reset_all")
    with pytest.raises(InputError, match=r"is PX4 1\.15 or older, .* Build PX4 1\.16 or newer$"):
        find_build(SitlSettings(px4_dir=str(checkout), simulator=simulator))
