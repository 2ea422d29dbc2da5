"""The live page as a whole. It is told what the topics say, and redraws when asked."""

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.flight.estimates import Estimates
from secure_planner.flight.signals import EstimateChange, MissionInfo, Status
from secure_planner.flight.zones import ZoneMap
from secure_planner.view.colours import INK
from secure_planner.view.live.editor import Editor
from secure_planner.view.live.panel import Panel
from secure_planner.view.live.server import LoopbackServer
from secure_planner.view.live.stage import Stage
from secure_planner.view.scene import Landmark, Scene, Shade

_GROUND_COLUMNS = 200
_GROUND_SIDE = 2.0  # In sizes of the site, so that it reaches the edges of most windows


class Page:
    def __init__(self, scene: Scene, estimates: Estimates, port: int, is_editable: bool) -> None:
        self._scene, self._estimates = scene, estimates
        self._server = server = LoopbackServer(port)
        self.link = server.link
        self.panel = Panel(server.gui, scene)
        self._editor = Editor(server.gui, scene) if is_editable else None
        self.panel.add_charts(server.gui)
        self._stage = Stage(server, scene, self._editor.on_drag if self._editor else None)
        self._painted: object = None
        self._shade: Shade | None = None
        self._is_plan_framed = False
        self._landmarks: set[str] = set()
        self._time_s = 0.0

    @property
    def is_watched(self) -> bool:
        return bool(self._server.get_clients())

    def begin_mission(self, mission: MissionInfo) -> None:
        self._scene.follow_mission(mission)
        self._stage.frame_mission()
        self.panel.begin_mission(mission)
        self._is_plan_framed = False

    def draw_zones(self, zones: ZoneMap) -> None:
        if self._scene.follow_zones(zones):
            self._stage.draw_airspace()

    def edits(self, start_s: float, time_s: float) -> list[EstimateChange]:
        regions = self._scene.regions(self._estimates.latest, start_s, time_s)
        return self._editor.changes(regions) if self._editor else []

    def draw_motion(self, start_s: float, time_s: float) -> None:
        """The cheap part, for every frame."""
        scene, stage, knowledge = self._scene, self._stage, self._estimates.latest
        self._time_s = time_s
        for client in self._server.get_clients().values():
            stage.fill(client.camera)
        with self._server.atomic():
            stage.show_regions(scene.regions(knowledge, start_s, time_s))
            if scene.vehicle_m is not None:
                stage.mark(Landmark("drone", scene.vehicle_m, INK))
                stage.draw(scene.flown())
            if line := scene.line_of_sight(knowledge, scene.vehicle_m):
                stage.draw(line)

    def draw_rest(self, status: Status, start_s: float, plan: tuple[Floats, Floats] | None) -> None:
        """`plan` is its mission times and its positions, (n, 3)."""
        scene, stage, knowledge = self._scene, self._stage, self._estimates.latest
        with self._server.atomic():
            line = scene.line_of_sight(knowledge, scene.vehicle_m)
            self.panel.show(status, len(line.segments_m) > 0 if line else None)
            if (shade := scene.shade(knowledge, scene.vehicle_m)) and shade is not self._shade:
                stage.cover(shade.solid)
                self.panel.show_key(shade)
                self._shade = shade
            landmarks = {each.name: each for each in scene.landmarks(knowledge)}
            stage.unmark(self._landmarks - landmarks.keys())
            self._landmarks = set(landmarks)
            for landmark in landmarks.values():
                stage.mark(landmark)
            if plan is not None and np.ptp(plan[0]) > 0:
                stage.draw(scene.plan(knowledge, start_s, *plan, status.energy_left_j))
                if not self._is_plan_framed:  # Only a mission's first, so that the map holds still
                    stage.include(plan[1])
                    self._is_plan_framed = True
            if knowledge is not self._painted or knowledge.terminals(start_s).regions.are_moving:
                extent_m = np.full(2, _GROUND_SIDE * scene.size_m)
                ground = scene.ground(knowledge, start_s, self._time_s, _GROUND_COLUMNS, extent_m)
                stage.paint_ground(*ground)
                self._painted = knowledge

    def close(self) -> None:
        self._server.flush()
        self._server.stop()
