"""The three-dimensional part of the live page."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import shapely
import viser

from secure_planner.common.arrays import Floats, lengths
from secure_planner.common.text import printable
from secure_planner.geometry.outlines import region_rings_m
from secure_planner.view.colours import VERMILION, rgb
from secure_planner.view.live.camera import Camera
from secure_planner.view.scene import AgedRegion, Landmark, Scene, Stroke, outline
from secure_planner.view.solids import Solid, sheets_m

_SITE_UNITS = 10.0  # The site's size on the stage, which keeps far coordinates in single precision
_LINE_PIXELS = 3.0
_BALL_UNITS, _LEAST_PATCH_UNITS, _LIFT_UNITS = 0.055, 0.12, 0.01
_MOST_LABELS = 30  # Of regions
_MOST_PIECES = 200  # Of one edge
_LOW_TILT, _HIGH_TILT = math.radians(48), math.radians(66)

Drag = Callable[[str, bool, complex], None]  # The id, whether it begins, and the pointer's place


class _Patch(NamedTuple):
    region: AgedRegion
    fill: viser.MeshHandle
    rim: viser.LineSegmentsHandle
    label_place: Floats


class _Labels:
    """Each is an empty node, where labels.js writes the text in its name, as viser's own labels
    would cover each other. Where there is no room for all, those of the lower rank are shown."""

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


class Stage:
    def __init__(self, server: viser.ViserServer, scene: Scene, on_drag: Drag | None) -> None:
        self._server, self._api, self._scene, self._on_drag = server, server.scene, scene, on_drag
        self._units_per_m = _SITE_UNITS / scene.size_m
        self._origin_m = np.append(scene.centre_m, 0.0)
        self._handles: dict[str, Any] = {}
        self._patches: dict[str, _Patch] = {}
        self._serial = itertools.count()  # An id cannot name a node: it may hold a slash
        self._api.configure_environment_map(None)
        self._api.configure_default_lights(enabled=False)
        self._api.add_light_ambient("/light", intensity=3.0)
        self._landmark_places: dict[str, Floats] = {}
        self._landmark_labels = _Labels(server.scene, rank=0)
        self._region_labels = _Labels(server.scene, rank=1)
        self._airspace: set[str] = set()
        self._aim()
        self.draw_airspace()
        for solid in scene.houses():
            self._add(f"/buildings/{next(self._serial)}", solid)

    def frame_mission(self) -> None:
        """The camera stays as its user left it, unless the start or the goal is off the map."""
        if not self._camera.holds(self._placed(self._scene.ends_m)):
            self._aim()

    def _aim(self) -> None:
        scene, uav = self._scene, self._scene.scenario.uav
        # A lower camera shows heights better, and a higher one the map.
        tilt = _LOW_TILT if uav.lowest_m < uav.highest_m else _HIGH_TILT
        self._camera = camera = Camera(self._placed(scene.framed_m()), tilt)
        first = self._server.initial_camera
        first.position, first.look_at, first.fov = camera.position, camera.look_at, camera.fov(1.0)
        for client in self._server.get_clients().values():
            client.camera.position, client.camera.look_at = camera.position, camera.look_at

    def draw_airspace(self) -> None:
        lines = {line.name: line for line in self._scene.airspace()}
        for name in self._airspace - lines.keys():
            self._remove(name)
        for line in lines.values():
            self.draw(_in_pieces(line, self._scene.size_m / 2))
        self._airspace = set(lines)

    def include(self, points_m: Floats) -> None:
        self._camera.include(self._placed(points_m))

    def fill(self, camera: viser.CameraHandle) -> None:
        """Fits one browser's view to the part of its window that the panel leaves free."""
        if camera.image_width and camera.image_height:
            camera.fov = self._camera.fov(camera.aspect)

    def draw(self, line: Stroke) -> None:
        points = self._placed(line.segments_m)
        colours = np.repeat(line.colours[:, None], 2, axis=1).astype(np.uint8)
        if not len(points):
            self._remove(line.name)
        elif handle := self._handles.get(line.name):
            handle.points, handle.colors = points, colours
        else:
            self._handles[line.name] = self._lines(f"/{line.name}", points, colours, line.weight)

    def cover(self, solid: Solid) -> None:
        """In place of the last one of that name."""
        if not len(solid.triangles_m):
            self._remove(solid.name)
        elif handle := self._handles.get(solid.name):
            handle.vertices, handle.faces = _mesh(self._placed(solid.triangles_m))
        else:
            self._handles[solid.name] = self._add(f"/{solid.name}", solid)

    def _add(self, node: str, solid: Solid) -> viser.MeshHandle:
        return self._api.add_mesh_simple(
            node,
            *_mesh(self._placed(solid.triangles_m)),
            color=rgb(solid.colour),
            opacity=solid.opacity if solid.opacity < 1 else None,
            side="double",
        )

    def _remove(self, name: str) -> None:
        if handle := self._handles.pop(name, None):
            handle.remove()

    def unmark(self, names: Iterable[str]) -> None:
        for name in names:
            self._remove(f"/landmarks/{name}")
            self._landmark_places.pop(name, None)

    def mark(self, landmark: Landmark) -> None:
        name = f"/landmarks/{landmark.name}"
        if name not in self._handles:
            colour = rgb(landmark.colour)
            self._handles[name] = self._api.add_icosphere(name, _BALL_UNITS, colour, subdivisions=2)
        place = self._placed(landmark.position_m)
        self._handles[name].position = self._landmark_places[landmark.name] = place
        self._landmark_labels.show(self._landmark_places)

    def paint_ground(self, xy_m: Floats, colours: Floats) -> None:
        image = colours.astype(np.uint8)
        if handle := self._handles.get("ground"):
            handle.image = image
            return
        cell_m = xy_m[0, 1, 0] - xy_m[0, 0, 0]
        height, width = np.multiply(image.shape[:2], cell_m * self._units_per_m)
        floor = self._scene.floor_m * self._units_per_m - _LIFT_UNITS
        self._handles["ground"] = self._api.add_image(
            "/ground", image, width, height, format="png", position=(0, 0, floor)
        )

    def show_regions(self, regions: Mapping[str, AgedRegion]) -> None:
        for name in self._patches.keys() - regions.keys():
            self._patches.pop(name).fill.remove()
        for name, region in regions.items():
            patch = self._patches.get(name)
            eve = region.eavesdropper
            if patch is None or patch.region.eavesdropper is not eve or eve.is_moving:
                self._patches[name] = self._show_region(name, region, patch)
        places = ((name, patch.label_place) for name, patch in self._patches.items())
        nearest = heapq.nsmallest(_MOST_LABELS, places, key=lambda each: math.hypot(*each[1]))
        self._region_labels.show(dict(nearest))

    def _show_region(self, name: str, region: AgedRegion, patch: _Patch | None) -> _Patch:
        centre_m = region.centre_m
        centre_xy_m = np.array([centre_m.real, centre_m.imag])
        rim, *holes = ((m - centre_xy_m) * self._units_per_m for m in region_rings_m(*region))
        area = shapely.Polygon(rim, holes).buffer(0)
        # A knob lets even a point be seen and grabbed. On a large shape it could cover a hole.
        if not holes or area.area < np.pi * _LEAST_PATCH_UNITS**2:
            area |= shapely.Point(0, 0).buffer(_LEAST_PATCH_UNITS, 4)
        corners, faces = _mesh(sheets_m([area], 0.0))
        segments = outline("", [rim, *holes], _LIFT_UNITS, VERMILION).segments_m.astype(np.float32)
        if patch is None:
            node, colour = f"/regions/{next(self._serial)}", rgb(VERMILION)
            fill = self._api.add_mesh_simple(
                node, corners, faces, color=colour, opacity=0.45, side="double"
            )
            lines = self._lines(f"{node}/rim", segments, np.array(colour, np.uint8), 0.7)
            self._let_drag(name, fill)
        else:
            fill, lines = patch.fill, patch.rim
            fill.vertices, fill.faces, lines.points = corners, faces, segments
        height_m = max(region.eavesdropper.height_m, self._scene.floor_m)
        fill.position = centre = self._placed(np.append(centre_xy_m, height_m))
        return _Patch(region, fill, lines, centre + np.append(_label_offset(area, centre), 0))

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


def _mesh(triangles: Floats) -> tuple[Floats, Any]:
    """Its corners, and the numbers of those of each face."""
    corners = triangles.reshape(-1, 3).astype(np.float32)
    return corners, np.arange(len(corners), dtype=np.uint32).reshape(-1, 3)


def _in_pieces(line: Stroke, longest_m: float) -> Stroke:
    """A segment that reaches behind the camera is drawn with gaps, or not at all."""
    begins_m, moves_m = line.segments_m[:, 0], np.diff(line.segments_m, axis=1)[:, 0]
    counts = np.ceil(lengths(moves_m) / longest_m).clip(1, _MOST_PIECES).astype(int)
    whole = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(whole)) - (counts.cumsum() - counts)[whole]
    shares = (steps[:, None] + [0, 1]) / counts[whole, None]
    pieces_m = begins_m[whole, None] + shares[..., None] * moves_m[whole, None]
    return line._replace(segments_m=pieces_m, colours=line.colours[whole])


def _label_offset(area: shapely.Geometry, centre: Floats) -> Floats:
    """North of a region. That may be out of view for a vast one, so there it is near the site."""
    _, south, _, north = area.bounds
    if north - south < _SITE_UNITS / 2:
        return np.array([0, north])
    return shapely.get_coordinates(shapely.shortest_line(area, shapely.Point(-centre[:2])))[0]
