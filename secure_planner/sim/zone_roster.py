"""The simulator's own reading of the messages about no-fly zones.

It is kept apart from the flight loop's store, so that a zone lost there still binds here.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from secure_planner.flight.signals import SAME_TIME_S, Refused, Withdrawn, ZoneChange, ZoneReport
from secure_planner.scenario.fields import LONGEST_NAME
from secure_planner.scenario.models import Scenario, Zone

MOST_IDS = 1_000  # More than the planner takes


class ZoneEdit(NamedTuple):
    """It takes the place of all that its id stood for, the scenario's zones of that id too."""

    id: str
    zone: Zone | None  # None lifts them
    is_beside: bool = False  # It came out of order, and replaces only the last that did


class ZoneRoster:
    """A refused zone, or a removal that is out of order, changes nothing."""

    def __init__(self, scenario: Scenario) -> None:
        self._stated = {zone.id for zone in scenario.no_fly_zones}
        self._fresh: dict[str, Zone] = {}
        self._old: dict[str, Zone] = {}
        self._newest_s: dict[str, float] = {}
        self._refusals: dict[str, str] = {}

    def news(self, now_s: float, changes: Iterable[ZoneChange]) -> Iterator[ZoneEdit | Refused]:
        """A message that only repeats the last is left out."""
        for change in changes:
            name = change.id[:LONGEST_NAME]
            found = change if isinstance(change, Refused) else self._apply(now_s, name, change)
            if isinstance(found, ZoneEdit):
                self._refusals.pop(name, None)
                yield found
            elif found and self._refusals.get(name) != found.cause:
                if len(self._refusals) >= MOST_IDS:
                    self._refusals.clear()
                self._refusals[name] = found.cause
                yield Refused(name, found.cause)

    def _apply(
        self, now_s: float, name: str, change: ZoneReport | Withdrawn
    ) -> ZoneEdit | Refused | None:
        stamp_s = now_s if change.stamp_s is None else min(change.stamp_s, now_s)
        is_old = change.is_old or stamp_s < self._newest_s.get(name, -math.inf) - SAME_TIME_S
        if isinstance(change, Withdrawn):
            return self._lift(name, is_old)
        table = self._old if is_old else self._fresh
        if name not in table and len(table) >= MOST_IDS:
            return Refused(name, f"more than {MOST_IDS:,} live zones")
        is_repeat = change.zone in (table.get(name), self._fresh.get(name))
        if not is_old:
            self._newest_s[name] = stamp_s
            is_repeat &= self._old.pop(name, None) is None
            self._stated.discard(name)
        if is_repeat:
            return None
        table[name] = change.zone
        return ZoneEdit(name, change.zone, is_old)

    def _lift(self, name: str, is_old: bool) -> ZoneEdit | Refused | None:
        if not (name in self._stated or name in self._fresh or name in self._old):
            return None
        if is_old:
            return Refused(name, "its removal is older than the zone, which stays")
        self._stated.discard(name)
        for table in (self._fresh, self._old, self._newest_s):
            table.pop(name, None)
        return ZoneEdit(name, None)
