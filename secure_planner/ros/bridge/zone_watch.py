"""The live zones, for the bridge's own routes. A thread builds their airspace, as that can take
longer than PX4 waits for a setpoint."""

from concurrent.futures import Future, ThreadPoolExecutor

from secure_planner.autopilot.routes import AutopilotRoutes
from secure_planner.autopilot.settings import SequenceSettings
from secure_planner.flight.zones import Zones
from secure_planner.ros.support.frames import MapFrame
from secure_planner.ros.support.zone_feed import ZoneFeed
from secure_planner.scenario.models import Scenario


class ZoneWatch:
    def __init__(self, frame: MapFrame, scenario: Scenario, settings: SequenceSettings) -> None:
        self._scenario, self._may_return = scenario, settings.may_return
        self._zones = zones = Zones(scenario)
        self._feed = ZoneFeed(frame, lambda changes: zones.apply(frame.now_s(), changes))
        self._builder = ThreadPoolExecutor(1, "zones")
        self._built_for = zones.latest
        self._building: Future[AutopilotRoutes] | None = None

    @property
    def has_doubt(self) -> bool:
        """Whether there may be a zone where none is known."""
        return bool(self._zones.doubt or self._feed.fault)

    def new_routes(self) -> AutopilotRoutes | None:
        """Call often. One build runs at a time, and the next is of the newest zones."""
        routes = None
        if self._building and self._building.done():
            routes, self._building = self._building.result(), None
        if self._building is None and (zones := self._zones.latest) is not self._built_for:
            self._built_for = zones
            self._building = self._builder.submit(
                AutopilotRoutes, self._scenario, self._may_return, zones
            )
        return routes

    def close(self) -> None:
        self._builder.shutdown(wait=False)
