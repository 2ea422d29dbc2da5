"""Starts nodes as processes, and makes sure that none outlives its parent."""

import ctypes
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from secure_planner.ros.graph import NODE_ENVIRONMENT, NodeSpec

_PR_SET_PDEATHSIG = 1
_GRACE_S = 5.0


class Supervisor:
    def __init__(self, log_folder: Path) -> None:
        self._log_folder = log_folder
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def log_path(self, name: str) -> Path:
        return self._log_folder / f"{name}.log"

    def start(self, node: NodeSpec) -> None:
        """Call this before the parent has threads: the child runs Python between fork and exec."""
        command = [sys.executable, "-m", f"secure_planner.ros.{node.executable}", "--ros-args"]
        command.append("--disable-external-lib-logs")  # The log file has it all
        for name, value in node.parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        prctl = ctypes.CDLL(None).prctl
        self._log_folder.mkdir(parents=True, exist_ok=True)
        with self.log_path(node.name).open("ab") as log:
            self.processes[node.name] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                env=os.environ | NODE_ENVIRONMENT,
                start_new_session=True,  # Ctrl-C goes to the parent, which stops them in order
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
            )

    def exited(self) -> dict[str, int]:
        """Exit status by name, of those that have ended."""
        polled = {name: process.poll() for name, process in self.processes.items()}
        return {name: status for name, status in polled.items() if status is not None}

    def stop(self) -> None:
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            try:
                process.wait(_GRACE_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
