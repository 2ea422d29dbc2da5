"""Real nodes in real processes, in a DDS domain of the test's own, on loopback."""

import os
import time
from contextlib import ExitStack, suppress
from functools import cached_property

import psutil
import pytest
import rclpy
from programs import PATIENCE_S, ForkedProgram, FreshProgram, start_fork_server
from rclpy.executors import SingleThreadedExecutor
from stand import Stand
from std_srvs.srv import Trigger

from secure_planner.ros.startup import environment
from secure_planner.ros.startup.graph import simulation_nodes
from secure_planner.ros.support.frames import MapFrame


class Peer:
    """The test's own node: it hears topics, and spins until something has come true."""

    def __init__(self):
        self._context = rclpy.Context()
        rclpy.init(args=["--ros-args", "--disable-external-lib-logs"], context=self._context)
        self.node = rclpy.create_node(
            "peer", context=self._context, enable_rosout=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    @cached_property
    def frame(self):
        return MapFrame(self.node, "map", time.time)

    def hear(self, topic):
        heard = []
        topic.subscribe(self.node, heard.append)
        return heard

    def until(self, condition):
        give_up_at = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < give_up_at, "waited in vain"
            self._executor.spin_once(timeout_sec=0.02)

    def wait(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.until(lambda: time.monotonic() > end_s)

    def call(self, service, kind=Trigger, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        reply = client.call_async(kind.Request(**fields))
        self.until(reply.done)
        self.node.destroy_client(client)
        return reply.result()

    def close(self):
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)


@pytest.fixture(autouse=True)
def own_domain(monkeypatch, tmp_path):
    before = os.environ.copy()
    # `fly` claims the domain itself, so tests keep apart by claiming a number 1000 higher.
    number, claim = environment.claim_domain(range(1060, 1102))
    os.environ.update(ROS_DOMAIN_ID=str(number - 1000), ROS_HOME=str(tmp_path / "ros"))
    environment.confine_to_loopback()
    monkeypatch.chdir(tmp_path)
    with claim:
        yield
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def peer(own_domain):
    peer = Peer()
    yield peer
    peer.close()


@pytest.fixture(scope="session")
def fork_server():
    """Started before any test changes the environment."""
    start_fork_server()


def kill_with_its_nodes(process):
    """Left to wind down, they would still be heard by the next test in this domain."""
    nodes = []
    if process.poll() is None:
        with suppress(psutil.Error):
            nodes = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for node in nodes:
        with suppress(psutil.Error):
            node.kill()


@pytest.fixture
def spawn(own_domain, fork_server, tmp_path_factory):
    """Runs a module of the package. Give `fresh` to test its imports and its exit, or to read its
    output as it comes. The nodes that `fly` starts are always fresh."""

    def spawn(module, *arguments, fresh=False):
        given = f"secure_planner.{module}", list(map(str, arguments))
        if fresh:
            process = stack.enter_context(FreshProgram(*given))
        else:
            process = ForkedProgram(*given, tmp_path_factory.mktemp("program") / "output.txt")
            stack.callback(process.wait)
        stack.callback(kill_with_its_nodes, process)
        return process

    with ExitStack() as stack:
        yield spawn


@pytest.fixture
def simulation(spawn, out):
    """Starts the nodes that `fly` would, but forked, and returns them by name."""

    def simulation(path, speed, *parameters):
        nodes = {}
        for node in simulation_nodes(str(path), "builtin", speed, out, {}):
            given = [f"{name}:={value!r}" for name, value in node.parameters.items()]
            options = [word for each in (*given, *parameters) for word in ("-p", each)]
            nodes[node.name] = spawn(node.module.partition(".")[2], "--ros-args", *options)
        return nodes

    return simulation


@pytest.fixture
def stand(spawn, peer, tmp_path):
    return Stand(spawn, peer, tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my run: 1"
