"""Starts nodes as processes, and makes sure that none outlives its parent."""

import json
import os
import subprocess
import sys
from pathlib import Path

from secure_planner.formats.records.flight_files import create_node_log
from secure_planner.ros.startup.graph import NODE_ENVIRONMENT, NodeSpec

# Not a preexec_fn, which may deadlock once the parent has threads. 1 is PR_SET_PDEATHSIG.
_TIED_TO_PARENT = """
import ctypes, os, signal, sys
ctypes.CDLL(None).prctl(1, signal.SIGTERM)
if os.getppid() == int(sys.argv[1]):
    os.execv(sys.argv[2], sys.argv[2:])
"""


class Supervisor:
    def __init__(self, out: Path) -> None:
        self._out = out
        self.logs: dict[str, Path] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._specs: dict[str, NodeSpec] = {}

    def start(self, node: NodeSpec) -> None:
        command = [sys.executable, "-m", node.module, "--ros-args"]
        command.append("--disable-external-lib-logs")  # The log file has it all
        for name, value in node.parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        if node.name not in self.logs:
            self.logs[node.name] = create_node_log(self._out, node.name)
        self._specs[node.name] = node
        with self.logs[node.name].open("ab") as log:
            self.processes[node.name] = subprocess.Popen(
                [sys.executable, "-S", "-c", _TIED_TO_PARENT, str(os.getpid()), *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                env=os.environ | NODE_ENVIRONMENT,
                start_new_session=True,  # Ctrl-C goes to the parent, which stops them in order
            )

    def restart_crashed(self) -> list[str]:
        """Returns their names."""
        ended = self.exited().items()
        successors = [spec for name, status in ended if (spec := self._specs[name].after(status))]
        for node in successors:
            self.start(node)
        return [node.name for node in successors]

    def exited(self) -> dict[str, int]:
        """Exit status by name, of those that have ended."""
        polled = {name: process.poll() for name, process in self.processes.items()}
        return {name: status for name, status in polled.items() if status is not None}

    def stop(self) -> None:
        for process in self.processes.values():
            process.terminate()
        for name, process in self.processes.items():
            try:
                process.wait(self._specs[name].grace_s)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
