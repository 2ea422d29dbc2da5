"""Dragging, resizing, adding and removing eavesdroppers on the live page."""

import itertools
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import viser
from pydantic import ValidationError

from secure_planner.common.arrays import as_pairs, as_points
from secure_planner.common.text import printable
from secure_planner.flight.signals import EstimateChange, RegionEstimate, Withdrawn
from secure_planner.geometry.outlines import rings_m
from secure_planner.scenario.models import Eavesdropper
from secure_planner.view.scene import AgedRegion, Scene

_NONE = "none"
_NEW_SIZE, _NEW_OFFSET, _LARGEST = 0.02, 0.25, 0.2  # Of the site's size
_GOLDEN_TURN = complex(-0.737, 0.675)  # So that one new region never lands on another


class Editor:
    """The browser's requests come on the server's thread, and wait for a call to `changes`."""

    def __init__(self, gui: viser.GuiApi, scene: Scene) -> None:
        self._scene = scene
        self._requests: deque[Callable[[], None]] = deque(maxlen=1000)
        self._regions: dict[str, AgedRegion] = {}
        self._changes: dict[str, EstimateChange] = {}
        self._ids: dict[str, str] = {}  # By their options in the list
        self._grip_m = 0j
        self._shown: tuple[str, float] | None = None
        with gui.add_folder("Eavesdroppers: drag them on the map"):
            self._chosen: Any = gui.add_dropdown("Chosen", [_NONE])
            largest_m = float(round(_LARGEST * scene.size_m))
            self._size: Any = gui.add_slider("Radius (m)", 0.0, largest_m, largest_m / 100, 0.0)
            buttons = gui.add_button_group("", ["Add", "Remove"])

        async def on_size(event: viser.GuiEvent[Any]) -> None:
            if event.client:  # Else it was we who moved the slider
                self._requests.append(partial(self._resize, self._chosen_id, self._size.value))

        async def on_button(_: viser.GuiEvent[Any]) -> None:
            remove = partial(self._remove, self._chosen_id)
            self._requests.append(self._add if buttons.value == "Add" else remove)

        self._size.on_update(on_size)
        buttons.on_click(on_button)

    def on_drag(self, name: str, begins: bool, pointer_m: complex) -> None:
        self._requests.append(partial(self._drag, name, begins, pointer_m))

    def changes(self, regions: Mapping[str, AgedRegion]) -> list[EstimateChange]:
        """At most one for each id, for all that was requested since the last call."""
        self._regions, self._changes = dict(regions), {}
        while self._requests:
            with suppress(KeyError, ValidationError):  # It has gone, or would be no shape
                self._requests.popleft()()
        self._show_choice()
        return list(self._changes.values())

    def _drag(self, name: str, begins: bool, pointer_m: complex) -> None:
        region = self._regions[name]
        if begins:
            self._grip_m, self._chosen.value = region.centre_m - pointer_m, _option(name)
        else:
            self._put(reshaped(region, pointer_m + self._grip_m))

    def _resize(self, name: str, new_size_m: float) -> None:
        self._put(reshaped(self._regions[name], self._regions[name].centre_m, new_size_m))

    def _add(self) -> None:
        scene = self._scene
        number = next(n for n in itertools.count(1) if f"new {n}" not in self._regions)
        offset_m = _NEW_OFFSET * scene.size_m * 1j * _GOLDEN_TURN ** (number - 1)
        centre_m, name = complex(*scene.centre_m) + offset_m, f"new {number}"
        radius_m = round(_NEW_SIZE * scene.size_m, 1)
        self._put(
            Eavesdropper(id=name, position_m=(centre_m.real, centre_m.imag), radius_m=radius_m)
        )
        self._list_regions()
        self._chosen.value = name

    def _remove(self, name: str) -> None:
        del self._regions[name]
        self._changes[name] = Withdrawn(name)

    def _put(self, eavesdropper: Eavesdropper) -> None:
        self._regions[eavesdropper.id] = AgedRegion(eavesdropper, 0.0)
        self._changes[eavesdropper.id] = RegionEstimate(eavesdropper)

    @property
    def _chosen_id(self) -> str:
        return self._ids.get(self._chosen.value, "")

    def _list_regions(self) -> None:
        self._ids = {_option(name): name for name in self._regions}
        if self._chosen.options != (options := tuple(self._ids) or (_NONE,)):
            self._chosen.options = options

    def _show_choice(self) -> None:
        self._list_regions()
        if (region := self._regions.get(name := self._chosen_id)) is None:
            return
        shown = name, region.size_m
        if shown != self._shown and name not in self._changes:
            self._size.value = min(round(shown[1], 1), self._size.max)
        self._shown = shown


def reshaped(
    region: AgedRegion, centre_m: complex, new_size_m: float | None = None
) -> Eavesdropper:
    """The same shape and motion as a fresh estimate, at that centre and perhaps of another size.

    Raises ValidationError if that is off the map, or leaves a polygon no area.
    """
    eve, old_size_m = region.eavesdropper, region.size_m
    scale = 1.0 if new_size_m is None or not old_size_m else new_size_m / old_size_m
    shape: dict[str, Any] = {"position_m": (centre_m.real, centre_m.imag)}
    if eve.polygon_m:
        moved_m = (centre_m + scale * (as_points(ring_m) - eve.centre_m) for ring_m in rings_m(eve))
        rim_m, *holes_m = (as_pairs(ring_m).tolist() for ring_m in moved_m)
        shape = {"polygon_m": rim_m, "holes_m": holes_m}
    elif eve.semi_axes_m and old_size_m:
        shape["semi_axes_m"] = [scale * axis_m for axis_m in eve.semi_axes_m]
    elif new_size_m is not None:
        shape |= {"radius_m": new_size_m, "semi_axes_m": None, "yaw_deg": None}
    return Eavesdropper.model_validate(eve.model_dump() | shape)


def _option(name: str) -> str:
    """Backslashes are doubled, so that no two ids read alike."""
    return printable(name.replace("\\", "\\\\"))
