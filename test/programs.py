"""The package's modules, run as programs in processes of their own."""

import multiprocessing.forkserver
import os
import runpy
import subprocess
import sys

PATIENCE_S = 90

_FORKS = multiprocessing.get_context("forkserver")
_PRELOADED = ("ros.planner_node", "ros.startup.fly", "cli.main", "cli.progress", "view.report.page")


class FreshProgram(subprocess.Popen):
    """In a new interpreter, as a user starts it."""

    def __init__(self, module, arguments):
        command = [sys.executable, "-m", module, *arguments]
        super().__init__(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def output(self):
        """All that it printed, once it has ended."""
        return self.communicate(timeout=PATIENCE_S)[0]


def start_fork_server():
    _FORKS.set_forkserver_preload([f"secure_planner.{name}" for name in _PRELOADED])
    multiprocessing.forkserver.ensure_running()


class ForkedProgram:
    """Forked from a process that has done the imports, which saves most of a second.

    It has the methods of a FreshProgram, but prints to the file `log`.
    """

    def __init__(self, module, arguments, log):
        self._log = log
        self._process = _FORKS.Process(target=_run, args=(module, arguments, {**os.environ}, log))
        self._process.start()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)

    def wait(self, timeout=PATIENCE_S):
        self._process.join(timeout)
        assert self.returncode is not None, "it has not ended"
        return self.returncode

    def output(self):
        self.wait()
        return self._log.read_text()


def _run(module, arguments, environment, log):
    os.environ.clear()
    os.environ.update(environment)
    with log.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv[1:] = arguments
    sys.modules.pop(module, None)  # It is about to run as __main__
    runpy.run_module(module, run_name="__main__", alter_sys=True)
