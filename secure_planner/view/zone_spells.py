"""The no-fly zones that came or went during a flight, each with its time in force."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from secure_planner.formats.records.timeline_file import TimelineEntry, ZoneEntry, ZoneRemovalEntry
from secure_planner.scenario.models import Scenario, Zone


@dataclass
class ZoneSpell:
    zone: Zone
    from_s: float = 0.0
    until_s: float = math.inf
    is_new: bool = False  # Its id stood for no zone until then
    is_lifted: bool = False  # It was not replaced


def spells_of(scenario: Scenario, entries: Iterable[TimelineEntry]) -> list[ZoneSpell]:
    """A zone of the scenario has one only if it was lifted or replaced."""
    stated: dict[str | None, list[Zone]] = {}
    for zone in scenario.no_fly_zones:
        stated.setdefault(zone.id, []).append(zone)
    held: dict[str, dict[bool, ZoneSpell]] = {}  # By id, and by whether it came out of order
    spells = []
    for entry in entries:
        if not isinstance(entry, ZoneEntry | ZoneRemovalEntry):
            continue
        own = held.setdefault(entry.id, {})
        is_new = not (own or entry.id in stated)
        if isinstance(entry, ZoneEntry) and entry.is_beside:
            ended = [own.pop(True)] if True in own else []
        else:
            spells += (first := [ZoneSpell(zone) for zone in stated.pop(entry.id, [])])
            ended = [*first, *own.values()]
            own.clear()
        for spell in ended:
            spell.until_s, spell.is_lifted = entry.t_s, isinstance(entry, ZoneRemovalEntry)
        if isinstance(entry, ZoneEntry):
            spells.append(spell := ZoneSpell(entry.zone, entry.t_s, is_new=is_new))
            own[entry.is_beside] = spell
    return spells


def without_spells(scenario: Scenario, spells: Iterable[ZoneSpell]) -> Scenario:
    """With only the zones that bound throughout."""
    passing = {id(spell.zone) for spell in spells}
    zones = tuple(zone for zone in scenario.no_fly_zones if id(zone) not in passing)
    return scenario.model_copy(update={"no_fly_zones": zones})
