"""The scene on `markers`, for RViz."""

import math
import time
from dataclasses import replace
from threading import Thread
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from secure_planner.common.arrays import Floats
from secure_planner.common.text import printable
from secure_planner.flight.knowledge import Knowledge
from secure_planner.flight.mission import Mission
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import MissionInfo, Status
from secure_planner.flight.world import World
from secure_planner.flight.zones import ZoneMap
from secure_planner.geometry.outlines import region_rings_m
from secure_planner.geometry.path import receding_knots
from secure_planner.ros.support import topics
from secure_planner.view.colours import INK, RATE_SCALE, VERMILION, rgb
from secure_planner.view.scene import Landmark, Scene, Stroke, outline, raised
from secure_planner.view.solids import Solid

_PERIOD_S = 0.5
_MOST_SHARE = 0.1  # Of the node's time. A crowded scene is drawn less often
_GROUND_COLUMNS, _PLAN_DENSITY = 32, 8
_MOST_LABELS = 24
_LINE, _BALL, _TEXT = 0.003, 0.015, 0.02  # Of the site's size


class _Moment(NamedTuple):
    status: Status
    start_s: float
    time_s: float  # Unlike the status's, it goes on after the mission
    mission: MissionInfo | None
    zones: ZoneMap
    knowledge: Knowledge
    reference: Reference
    trail: Stroke
    vehicle_m: Floats | None


class Markers:
    """Nothing is built unless someone subscribes, and then on a thread of its own: drawing must
    neither delay a setpoint nor end the node."""

    def __init__(self, node: Node, world: World, frame: str) -> None:
        self._frame, self._world, self._scene = frame, world, Scene(world.scenario)
        self._publisher = topics.MARKERS.publisher(node)
        self._airspace: list[Marker] | None = None
        self._due_s = -math.inf
        self._drawing: Thread | None = None

    def update(self, now_s: float, status: Status, mission: Mission) -> None:
        world, scene = self._world, self._scene
        if measured := world.vehicle(now_s):
            scene.follow(measured.position_m)
        is_busy = self._drawing is not None and self._drawing.is_alive()
        is_heard = self._publisher.get_subscription_count() > 0
        if is_busy or time.monotonic() < self._due_s or not is_heard:
            return
        start_s = status.mission_start_s if status.state.has_started else now_s
        knowledge = replace(world.estimates.latest)  # A copy, with a cache of its own
        info = mission.info if status.state.has_started else None
        known = info, world.zones.latest, knowledge, mission.reference
        moment = _Moment(status, start_s, now_s - start_s, *known, scene.flown(), scene.vehicle_m)
        self._due_s = time.monotonic() + _PERIOD_S
        self._drawing = Thread(target=self._draw, args=(moment,), daemon=True)
        self._drawing.start()

    def close(self) -> None:
        if self._drawing is not None:
            self._drawing.join()

    def _draw(self, moment: _Moment) -> None:
        began_s = time.monotonic()
        markers = [Marker(action=Marker.DELETEALL), *self._markers(moment)]
        for number, marker in enumerate(markers):
            marker.header, marker.id = Header(frame_id=self._frame), number
        self._publisher.publish(MarkerArray(markers=markers))
        self._due_s = began_s + max(_PERIOD_S, (time.monotonic() - began_s) / _MOST_SHARE)

    def _markers(self, moment: _Moment) -> list[Marker]:
        status, start_s, time_s, mission, zones, knowledge, reference, trail, vehicle_m = moment
        scene = self._scene
        if mission:
            scene.follow_mission(mission)
        knots = receding_knots(len(reference.times_s) - 1, _PLAN_DENSITY)
        ahead = reference.times_s[knots], reference.xyz_m[knots]
        lines = [trail, scene.plan(knowledge, start_s, *ahead, status.energy_left_j)]
        lines += filter(None, [scene.line_of_sight(knowledge, vehicle_m)])
        landmarks = scene.landmarks(knowledge)
        if vehicle_m is not None:
            landmarks.append(Landmark("drone", vehicle_m, INK))
        labels = [(mark.name, mark.position_m) for mark in landmarks]
        for name, region in scene.regions(knowledge, start_s, time_s).items():
            eve, rings = region.eavesdropper, region_rings_m(*region)
            rings = [ring_m[:: 1 if eve.polygon_m else 3] for ring_m in rings]
            lines.append(outline("eavesdroppers", rings, eve.height_m, VERMILION))
            north_m = rings[0][rings[0][:, 1].argmax()]
            labels.append((printable(name), np.append(north_m, eve.height_m)))
        if scene.follow_zones(zones) or self._airspace is None:
            self._airspace = [self._line(line) for line in scene.airspace()]
            self._airspace += _surfaces(scene.houses())
        shade = scene.shade(knowledge, vehicle_m)
        hidden = _surfaces([shade.solid] if shade else [])
        key = f"Grey: {shade.sight.legend}" if shade and hidden else ""
        return [
            *self._ground(*scene.ground(knowledge, start_s, time_s, _GROUND_COLUMNS), key),
            *hidden,
            *self._airspace,
            *(self._line(line) for line in lines if len(line.segments_m)),
            *(self._ball(landmark) for landmark in landmarks),
            *(self._text("labels", *label) for label in labels[:_MOST_LABELS]),
        ]

    def _ground(self, xy_m: Floats, colours: Floats, key: str) -> list[Marker]:
        """Only the cells where something is secret, and the legend, which gains `key`."""
        cell_m = float(xy_m[0, 1, 0] - xy_m[0, 0, 0])
        secret = (colours != rgb(RATE_SCALE[0])).any(-1)
        scene = self._scene
        legend = f"Ground: secrecy rate from {scene.rate_height_m:g} m up,"
        legend += f" white 0 to blue {scene.top_rate:.2g} bit/s/Hz."
        legend += f"\nPlan: power, purple 0 to yellow {scene.top_power_w * 1e3:.2g} mW"
        legend = "\n".join(filter(None, [legend, key, scene.left_out]))
        markers = [self._text("legend", legend, np.append(xy_m[0].mean(axis=0), 0.0))]
        if secret.any():
            cells = Marker(ns="secrecy rate", type=Marker.CUBE_LIST, color=ColorRGBA(a=1.0))
            cells.scale = Vector3(x=cell_m, y=cell_m, z=0.1)
            cells.points = _points(raised(xy_m[secret], scene.floor_m - 0.1))
            cells.colors = _colours(colours[secret])
            markers.append(cells)
        return markers

    def _line(self, line: Stroke) -> Marker:
        marker = Marker(ns=line.name, type=Marker.LINE_LIST, color=_colours(line.colours[:1])[0])
        marker.scale.x = _LINE * line.weight * self._scene.size_m
        marker.points = _points(line.segments_m.reshape(-1, 3))
        if (line.colours != line.colours[0]).any():
            marker.colors = _colours(line.colours.repeat(2, axis=0))
        return marker

    def _ball(self, landmark: Landmark) -> Marker:
        (colour,), size_m = _colours(np.array([rgb(landmark.colour)])), _BALL * self._scene.size_m
        marker = Marker(ns=landmark.name, type=Marker.SPHERE, color=colour)
        marker.scale = Vector3(x=size_m, y=size_m, z=size_m)
        (marker.pose.position,) = _points(landmark.position_m[None])
        return marker

    def _text(self, group: str, text: str, position_m: Floats) -> Marker:
        (colour,), size_m = _colours(np.array([rgb(INK)])), _TEXT * self._scene.size_m
        marker = Marker(ns=group, type=Marker.TEXT_VIEW_FACING, text=text, color=colour)
        marker.scale.z = size_m
        (marker.pose.position,) = _points(np.array([np.add(position_m, [0, size_m, size_m])]))
        return marker


def strokes_of(message: MarkerArray) -> list[Stroke]:
    """The lines of a scene that was published here."""
    strokes = []
    for marker in message.markers:
        if marker.type == Marker.LINE_LIST and marker.points:
            segments_m = np.reshape([(p.x, p.y, p.z) for p in marker.points], (-1, 2, 3))
            given = marker.colors[::2] or [marker.color] * len(segments_m)
            colours = 255 * np.array([(each.r, each.g, each.b) for each in given])
            strokes.append(Stroke(marker.ns, segments_m, colours))
    return strokes


def _surfaces(solids: list[Solid]) -> list[Marker]:
    markers = []
    for name, triangles_m, colour, opacity in solids:
        if len(triangles_m):
            marker = Marker(ns=name, type=Marker.TRIANGLE_LIST, scale=Vector3(x=1.0, y=1.0, z=1.0))
            (marker.color,) = _colours(np.array([rgb(colour)]))
            marker.color.a, marker.points = opacity, _points(triangles_m.reshape(-1, 3))
            markers.append(marker)
    return markers


def _points(points_m: Floats) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in points_m.astype(float).tolist()]


def _colours(colours: Floats) -> list[ColorRGBA]:
    return [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in (colours / 255).tolist()]
