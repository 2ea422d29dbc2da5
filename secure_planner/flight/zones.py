"""The no-fly zones in force, as messages add, replace and lift them.

The rules are those for estimates. A fresh message replaces all that its id stood for, the
scenario's zones of that id too. An old one may still be true, so it adds a zone and lifts none.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from secure_planner.flight.signals import (
    Refused,
    Withdrawn,
    ZoneChange,
    ZoneReport,
    is_out_of_order,
)
from secure_planner.scenario.fields import LONGEST_NAME
from secure_planner.scenario.models import Scenario, Zone

MAX_LIVE_ZONES = 200  # Each change rebuilds them all, between two ticks
MAX_LIVE_ZONE_CORNERS = 2_000
_MOST_REFUSALS = 10_000


@dataclass(frozen=True, eq=False)
class ZoneMap:
    """A snapshot. It is the same object until something changes."""

    stated: tuple[Zone, ...]  # What is left of the scenario's. The same tuple until one is lifted
    live: tuple[Zone, ...] = ()
    added: tuple[Zone, ...] = ()  # Those of the live ones that the last change brought

    @cached_property
    def all(self) -> tuple[Zone, ...]:
        return self.stated + self.live

    def in_(self, scenario: Scenario) -> Scenario:
        return scenario.model_copy(update={"no_fly_zones": self.all})


class LearntZones(NamedTuple):
    """By id. It is what a restart keeps."""

    zones: dict[str, list[Zone]]
    refused: dict[str, str]


class _Held:
    """All that one id stands for."""

    def __init__(self) -> None:
        self.zones: dict[str | int, Zone] = {}  # "fresh", two old ones, and any from a restart
        self.newest_s = self.claimed_s = self.doubted_s = -math.inf


class Zones:
    def __init__(self, scenario: Scenario) -> None:
        self.first = self.latest = ZoneMap(scenario.no_fly_zones)
        self._held: dict[str, _Held] = {}
        self.refused: dict[str, str] = {}  # Why. The zone may be anywhere, so the vehicle holds
        self.outdated: dict[str, str] = {}  # "zone" or "removal", if one came out of order
        self.unheard: str | None = None  # The caller's reason why zones may be missed
        self._has_lost_count = False

    @property
    def doubt(self) -> str | None:
        """Why there may be a zone where none is known."""
        if self._has_lost_count:
            return f"Refused more than {_MOST_REFUSALS:,} zones; holding from now on"
        for name, cause in self.refused.items():
            return (
                f"Refused the zone {name!r} ({cause}); holding until a sound one arrives or that id"
                " is removed"
            )
        return self.unheard and f"{self.unheard}; holding"

    @property
    def complaint(self) -> str | None:
        """A problem to report, which does not stop the vehicle."""
        for name, kind in self.outdated.items():
            outcome = "both zones bind" if kind == "zone" else "the zone stays"
            return f"Refused the {kind} {name!r} (it is older than the one held); {outcome}"
        return None

    @property
    def recalled(self) -> list[str]:
        """The ids of those from before a restart."""
        return [name for name, held in self._held.items() if 0 in held.zones]

    def learnt(self) -> LearntZones:
        zones = {name: list(held.zones.values()) for name, held in self._held.items()}
        return LearntZones(zones, dict(self.refused))

    def apply(self, now_s: float, changes: Iterable[ZoneChange]) -> None:
        replaced = set()
        for change in changes:
            name = change.id[: LONGEST_NAME + 1]
            if isinstance(change, Refused):
                self._refuse(name, change.cause)
            elif isinstance(change, ZoneReport) and (cause := self._why_no_room(name, change)):
                self._refuse(name, cause)
            elif change.is_old or self._is_older(now_s, name, change.stamp_s):
                self._doubt(name, change)
            else:
                self._accept(now_s, name, change)
                replaced.add(name)
        self._take_snapshot(replaced)

    def recall(self, learnt: LearntZones) -> None:
        """Add an earlier planner's as old ones, since its clock may have been another."""
        for name, zones in learnt.zones.items():
            held = self._held.setdefault(name, _Held()).zones
            held.update(enumerate(dict.fromkeys([*held.values(), *zones])))
        self.refused |= learnt.refused
        self._take_snapshot(set())

    def forget_order(self) -> None:
        """After a jump of the clock, stamps cannot be compared."""
        for held in self._held.values():
            held.newest_s = held.claimed_s = held.doubted_s = -math.inf

    def _take_snapshot(self, replaced: set[str]) -> None:
        stated = self.latest.stated
        if any(zone.id in replaced for zone in stated):
            stated = tuple(zone for zone in stated if zone.id not in replaced)
        live = tuple(dict.fromkeys(z for held in self._held.values() for z in held.zones.values()))
        if stated is not self.latest.stated or live != self.latest.live:
            before = set(self.latest.live)
            self.latest = ZoneMap(stated, live, tuple(zone for zone in live if zone not in before))

    def _is_older(self, now_s: float, name: str, stamp_s: float | None) -> bool:
        if stamp_s is None or (held := self._held.get(name)) is None:
            return False
        return is_out_of_order(now_s, stamp_s, held.newest_s, held.claimed_s)

    def _why_no_room(self, name: str, change: ZoneReport) -> str | None:
        if name not in self._held and len(self._held) >= MAX_LIVE_ZONES:
            return f"more than {MAX_LIVE_ZONES:,} live zones"
        if not change.zone.polygon_m:
            return None
        others = (z for key, held in self._held.items() if key != name for z in held.zones.values())
        if sum(len(z.polygon_m or ()) for z in (change.zone, *others)) > MAX_LIVE_ZONE_CORNERS:
            return f"more than {MAX_LIVE_ZONE_CORNERS:,} corners in all live zones"
        return None

    def _refuse(self, name: str, cause: str) -> None:
        if name in self.refused or len(self.refused) < _MOST_REFUSALS:
            self.refused[name] = cause
        else:
            self._has_lost_count = True

    def _doubt(self, name: str, change: ZoneReport | Withdrawn) -> None:
        if isinstance(change, Withdrawn):
            if name in self._held or any(zone.id == name for zone in self.latest.stated):
                self.outdated.setdefault(name, "removal of the zone")
            return
        held, stamp_s = self._held.setdefault(name, _Held()), change.stamp_s or math.inf
        if change.zone in held.zones.values():
            return
        if stamp_s >= held.doubted_s:
            held.zones["latest old"], held.doubted_s = change.zone, stamp_s
        else:
            held.zones["stray"] = change.zone
        if "fresh" in held.zones:
            self.outdated[name] = "zone"

    def _accept(self, now_s: float, name: str, change: ZoneReport | Withdrawn) -> None:
        self.refused.pop(name, None)
        if isinstance(change, Withdrawn):
            self._held.pop(name, None)
            self.outdated.pop(name, None)
            return
        if name not in self._held or change.stamp_s != self._held[name].claimed_s:  # Not a repeat
            self._held[name] = _Held()
            self.outdated.pop(name, None)
        held = self._held[name]
        held.zones["fresh"], held.claimed_s = change.zone, change.stamp_s or now_s
        held.newest_s = min(held.claimed_s, now_s)
