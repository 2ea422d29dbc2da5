"""Who reaches the planner, on two hosts that are network namespaces joined by a cable."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from secure_planner import InputError
from secure_planner.ros.startup.environment import loopback_variables, require_local_discovery
from secure_planner.ros.support import topics
from support import stated_file

PEER = Path(__file__).with_name("plain_peer.py")
HOST = "ip link set lo up && mount -t tmpfs tmpfs /dev/shm && echo up && exec cat"
OPEN_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="open" is_default_profile="true"><rtps/></participant></profiles>"""


class Host:
    """It needs no root, as it is in a user namespace."""

    def __init__(self, stack, within):
        self._stack = stack
        command = [*within, "--net", "--mount", "sh", "-c", HOST]
        holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not stack.enter_context(holder).stdout.readline():
            pytest.skip("this machine allows no network namespace")
        self.pid = holder.pid
        self.enter = ["nsenter", f"-t{self.pid}", "-U", "-n", "-m", "--preserve-credentials", "-w"]

    def run(self, script):
        subprocess.run([*self.enter, "sh", "-ec", script], check=True)

    def start(self, name, *arguments, **variables):
        """Python, with no DDS setting but those given. Returns a reader of its lines so far."""
        plain = {key: value for key, value in os.environ.items() if key not in loopback_variables()}
        with (log := Path(f"{name}.log")).open("w") as file:
            command = [*self.enter, sys.executable, *arguments]
            process = subprocess.Popen(command, stdout=file, env=plain | variables)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return lambda: set(log.read_text().splitlines())


@pytest.fixture
def hosts(own_domain):
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("needs unshare, nsenter and ip")
    with ExitStack() as stack:
        near = Host(stack, ["unshare", "--user", "--map-root-user"])
        far = Host(stack, [*near.enter, "unshare"])
        near.run(f"ip link add eth1 type veth peer name eth2 netns {far.pid}")
        for n, host in enumerate((near, far), start=1):
            host.run(f"ip address add 192.0.2.{n}/24 dev eth{n}; ip link set eth{n} up")
            host.run(f"ip route add default dev eth{n}")
        yield near, far


def until(condition):
    give_up_at = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < give_up_at, "waited in vain"
        time.sleep(0.05)


@pytest.mark.parametrize("is_confined", [True, False], ids=["default", "network"])
def test_a_local_program_reaches_the_planner_and_another_host_only_if_let_in(
    hosts, tmp_path, is_confined
):
    near, far = hosts
    # Settings of the user's, under which the planner is open to the network.
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(OPEN_PROFILE)
    (tmp_path / "own.xml").write_text(OPEN_PROFILE.replace('"open"', '"own"'))
    variables = {"FASTRTPS_DEFAULT_PROFILES_FILE": "own.xml", "ROS_LOCALHOST_ONLY": "1"}
    variables |= {"ROS_STATIC_PEERS": "192.0.2.2"} | (loopback_variables() if is_confined else {})
    planner = ["-m", "secure_planner.ros.planner_node", "--ros-args", "-p"]
    near.start("planner", *planner, f"scenario:={stated_file(tmp_path)}", **variables)
    remote = far.start("remote", PEER, "remote", ROS_STATIC_PEERS="192.0.2.1")
    first = near.start("first", PEER, "first")
    until(lambda: "label first" in first() and "node first" in remote())
    # By the time that one more has come and been heard, the other host has had its chance.
    second = near.start("second", PEER, "second")
    until(lambda: "label second" in second() and "node second" in remote())
    if is_confined:
        assert "node planner" in first()
        assert "label remote" not in first() | second()
        assert remote() == {"node remote", "node first", "node second"}
    else:
        until(lambda: {"node planner", "label remote"} <= remote())


def test_the_planner_is_found_on_a_machine_with_many_nodes(spawn, request, tmp_path):
    first_port = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    with ExitStack() as stack:
        for port in range(first_port, first_port + 2 * 60):
            with suppress(OSError):  # It is taken already
                stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
        peer = request.getfixturevalue("peer")
        statuses = peer.hear(topics.STATUS)
        spawn("ros.planner_node", "--ros-args", "-p", f"scenario:={stated_file(tmp_path)}")
        peer.until(lambda: statuses)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp"),
        ("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"),
        ("ROS_DISCOVERY_SERVER", "127.0.0.1:11811"),
    ],
)
def test_settings_under_which_local_programs_would_miss_the_planner_are_refused(name, value):
    require_local_discovery()
    os.environ[name] = value
    with pytest.raises(InputError, match=f"{name}={value}.*network:=true"):
        require_local_discovery()
