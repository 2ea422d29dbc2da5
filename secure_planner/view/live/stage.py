"""The three-dimensional part of the live page."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
import viser

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable
from secure_planner.geometry.outlines import region_rings_m
from secure_planner.view.colours import VERMILION, rgb
from secure_planner.view.live.edits import centre_now_m
from secure_planner.view.scene import Landmark, Region, Scene, Stroke, outline, raised

_SITE_UNITS = 10.0  # The site's size on the stage, which keeps far coordinates in single precision
_LINE_PIXELS = 3.0
_BALL_UNITS, _LEAST_PATCH_UNITS, _LIFT_UNITS = 0.07, 0.12, 0.01
_MOST_LABELS = 20

Drag = Callable[[str, bool, complex], None]  # The id, whether it begins, and the pointer's place


class _Patch(NamedTuple):
    region: Region
    fill: viser.MeshHandle
    rim: viser.LineSegmentsHandle
    label: viser.LabelHandle


class Stage:
    def __init__(self, server: viser.ViserServer, scene: Scene, on_drag: Drag | None) -> None:
        self._api, self._scene, self._on_drag = server.scene, scene, on_drag
        self._units_per_m = _SITE_UNITS / scene.size_m
        self._origin_m = np.append(scene.centre_m, 0.0)
        self._handles: dict[str, Any] = {}
        self._patches: dict[str, _Patch] = {}
        self._serial = itertools.count()  # An id cannot name a node: it may hold a slash
        self._api.configure_environment_map(None)
        self._api.configure_default_lights(enabled=False)
        self._api.add_light_ambient("/light", intensity=3.0)
        camera, uav = server.initial_camera, scene.scenario.uav
        # A lower camera shows heights better, and a higher one the map.
        camera.position = (0, -14.0, 8.0) if uav.lowest_m < uav.highest_m else (0, -7.0, 16.0)
        camera.look_at, camera.fov = (0, -0.2, 0), 0.7
        for line in scene.airspace():
            self.draw(line)

    def draw(self, line: Stroke) -> None:
        points = self._placed(line.segments_m)
        colours = np.repeat(line.colours[:, None], 2, axis=1).astype(np.uint8)
        if handle := self._handles.get(line.name):
            handle.points, handle.colors = points, colours
        else:
            self._handles[line.name] = self._lines(f"/{line.name}", points, colours, line.weight)

    def mark(self, landmark: Landmark) -> None:
        name = f"/landmarks/{landmark.name}"
        if name not in self._handles:
            colour = rgb(landmark.colour)
            self._handles[name] = self._api.add_icosphere(name, _BALL_UNITS, colour, subdivisions=2)
            # The receiver's is in front of it, since the drone hovers there.
            north = -10 if landmark.name == "receiver" else 2
            self._label(f"{name}/label", landmark.name).position = (0, north * _BALL_UNITS, 0)
        self._handles[name].position = self._placed(landmark.position_m)

    def paint_ground(self, xy_m: Floats, colours: Floats) -> None:
        image = colours.astype(np.uint8)
        if handle := self._handles.get("ground"):
            handle.image = image
            return
        cell_m = xy_m[0, 1, 0] - xy_m[0, 0, 0]
        height, width = np.multiply(image.shape[:2], cell_m * self._units_per_m)
        self._handles["ground"] = self._api.add_image(
            "/ground", image, width, height, format="png", position=(0, 0, -_LIFT_UNITS)
        )

    def show_regions(self, regions: Mapping[str, Region]) -> None:
        for name in self._patches.keys() - regions.keys():
            self._patches.pop(name).fill.remove()
        for name, region in regions.items():
            patch = self._patches.get(name)
            eve = region.eavesdropper
            if patch is None or patch.region.eavesdropper is not eve or eve.is_moving:
                self._show_region(name, region, patch).label.visible = len(regions) <= _MOST_LABELS

    def _show_region(self, name: str, region: Region, patch: _Patch | None) -> _Patch:
        centre_m = centre_now_m(region)
        centre_xy_m = np.array([centre_m.real, centre_m.imag])
        rim, *holes = ((m - centre_xy_m) * self._units_per_m for m in region_rings_m(*region))
        area = shapely.Polygon(rim, holes).buffer(0)
        # A knob lets even a point be seen and grabbed. On a large shape it could cover a hole.
        if not holes or area.area < np.pi * _LEAST_PATCH_UNITS**2:
            area |= shapely.Point(0, 0).buffer(_LEAST_PATCH_UNITS, 4)
        triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(area))
        corners = raised(triangles.reshape(-1, 4, 2)[:, :3].reshape(-1, 2), 0).astype(np.float32)
        faces = np.arange(len(corners), dtype=np.uint32).reshape(-1, 3)
        segments = outline("", [rim, *holes], _LIFT_UNITS, VERMILION).segments_m.astype(np.float32)
        if patch is None:
            node, colour = f"/regions/{next(self._serial)}", rgb(VERMILION)
            fill = self._api.add_mesh_simple(
                node, corners, faces, color=colour, opacity=0.45, side="double"
            )
            lines = self._lines(f"{node}/rim", segments, np.array(colour, np.uint8), 0.7)
            patch = _Patch(region, fill, lines, self._label(f"{node}/label", printable(name)))
            self._let_drag(name, fill)
        patch.fill.vertices, patch.fill.faces, patch.rim.points = corners, faces, segments
        height_m = max(region.eavesdropper.height_m, 0.0)
        patch.fill.position = self._placed(np.append(centre_xy_m, height_m))
        patch.label.position = (0, max(rim[:, 1].max(), _LEAST_PATCH_UNITS), 0)
        self._patches[name] = patch._replace(region=region)
        return patch

    def _let_drag(self, name: str, fill: viser.MeshHandle) -> None:
        if (on_drag := self._on_drag) is None:
            return

        async def follow(event: viser.SceneNodeDragEvent[Any]) -> None:
            # Where the pointer's ray meets the region's own plane.
            eye, pointer = np.array(event.client.camera.position), np.array(event.end_position)
            if (pointer[2] - eye[2]) * (fill.position[2] - eye[2]) > 0:
                place = eye + (pointer - eye) * (fill.position[2] - eye[2]) / (pointer[2] - eye[2])
                place_m = place / self._units_per_m + self._origin_m
                on_drag(name, event.phase == "start", complex(*place_m[:2]))

        fill.on_drag(follow)

    def _placed(self, points_m: Floats) -> Floats:
        return ((points_m - self._origin_m) * self._units_per_m).astype(np.float32)

    def _lines(self, node: str, points: Floats, colours: Any, weight: float) -> Any:
        thickness = _LINE_PIXELS * weight
        return self._api.add_line_segments(
            node, points, colours, thickness=thickness, thickness_units="screen"
        )

    def _label(self, node: str, text: str) -> viser.LabelHandle:
        return self._api.add_label(node, text, anchor="bottom-center")
