"""Sends the scene to Gazebo's window, through the `gz` command.

Gazebo's Python bindings belong to another interpreter than ours, where they are installed at all.
"""

import contextlib
import os
import signal
import subprocess
import time

from secure_planner.view.gazebo.markers import marker_array
from secure_planner.view.scene import Stroke

_PERIOD_S, _RETRY_S = 0.5, 5.0
# The share of the way that the camera moves in each frame. The default loses a slow renderer.
_CAMERA_GAIN = ["gz", "topic", "-t", "/gui/track", "-m", "gz.msgs.CameraTrack", "-p"]
_CAMERA_GAIN += ["track_mode:USE_LAST track_pgain:0.08"]


class GazeboWindow:
    """It never blocks. A window may open or close at any time."""

    def __init__(self, drone: str, camera_m: float) -> None:
        self._drone, self._camera_m = drone, camera_m
        self.is_open = False  # Whether the last request was answered
        self._call: subprocess.Popen[bytes] | None = None
        self._is_request = False
        self._set_up: list[list[str]] = []  # Commands that a new window has yet to get
        self._due_s = 0.0

    def is_ready(self) -> bool:
        """Whether it is time for the next frame."""
        if self._call and self._call.poll() is not None:
            printed, self._call = self._call.communicate()[0], None
            if self._is_request:
                self.is_open = b"true" in printed
            self._due_s = time.monotonic() + (_PERIOD_S if self.is_open else _RETRY_S)
        return self._call is None and time.monotonic() >= self._due_s

    def show(self, strokes: list[Stroke]) -> None:
        """The camera is set only for a new window, so that the user can take it over."""
        if not self.is_open:  # A topic may lose a message, so that one goes twice
            follow = _request("/gui/follow", "StringMsg", f'data:"{self._drone}"')
            self._set_up = [follow, _CAMERA_GAIN, _CAMERA_GAIN]
        if self._set_up:
            command = self._set_up.pop(0)
        else:
            markers = marker_array(strokes, self._drone, self._camera_m)
            command = _request("/marker_array", "Marker_V", markers)
        self._is_request = command is not _CAMERA_GAIN
        self._call = subprocess.Popen(
            ["nice", *command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # `gz` runs another program, which must end with it
        )

    def close(self) -> None:
        if self._call:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._call.pid, signal.SIGKILL)
            self._call.communicate()


def _request(service: str, kind: str, text: str) -> list[str]:
    types = "--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"
    return ["gz", "service", "--service", service, *types, "--timeout", "5000", "--req", text]
