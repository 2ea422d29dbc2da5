"""Names on the live map. Each is an empty node, where labels.js writes the text in its name.

viser's own labels would cover each other.
"""

import itertools
from urllib.parse import quote

import viser

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable


class Labels:
    """Where there is no room for all, those of the lower rank are shown."""

    def __init__(self, api: viser.SceneApi, rank: int) -> None:
        self._api, self._rank = api, rank
        self._handles: dict[str, viser.FrameHandle] = {}
        self._serial = itertools.count()  # Two names may be printed alike

    def show(self, places: dict[str, Floats]) -> None:
        """These names at these points of the stage, and no others."""
        for name in self._handles.keys() - places.keys():
            self._handles.pop(name).remove()
        for name, place in places.items():
            if handle := self._handles.get(name):
                handle.position = place
            else:
                text = quote(printable(name), safe="")
                node = f"/labels/{self._rank}.{next(self._serial)}:{text}"
                self._handles[name] = self._api.add_frame(node, show_axes=False, position=place)
