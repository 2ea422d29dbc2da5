"""Reading OpenAir's records: each an airspace with a class, a name, two limits and an outline."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from secure_planner.formats.maps import geozones
from secure_planner.formats.maps.entries import name_by_place, part_name, tidy_name
from secure_planner.formats.maps.openair.outline import Outline
from secure_planner.formats.maps.site import Request, Site
from secure_planner.formats.maps.vertical_limits import (
    FOOT_M,
    GROUND,
    UNLIMITED,
    UNREADABLE,
    Datum,
    Limit,
    heights_on_map,
)
from secure_planner.formats.parsing.json_document import Node

OPENAIR = re.compile(r"^[ \t]*AC[ \t]+\w", re.MULTILINE | re.IGNORECASE)

_LINE = re.compile(r"([A-Za-z]{1,2})(?:\s+(.*))?")
_ONCE = ("AC", "AN", "AL", "AH")  # A second one begins the next record
_TERRAIN = ("TO", "TC")
_UNCLASSED = {"", "UNC", "UNCLASSIFIED", "NONE"}
_INFORMING = {"G", "FIR", "UIR", "FIS", "ACCSEC"}  # Uncontrolled, or a region of a service
_HEIGHT = re.compile(
    r"(?P<number>-?\d+(\.\d+)?) ?(?P<unit>FT|F|M(?!SL))?\.? ?"
    r"((?P<ground>AGL|AGND|ASFC|GND|SFC)|AMSL|MSL|ALT|(?P<standard>STD))?"
)
_MOST_ARCS = 5_000
_EARLIER_CENTRE = "A record with no centre of its own takes that of the one before"


@dataclass
class _Record:
    start: Node
    outline: Outline
    facts: dict[str, str] = field(default_factory=dict)


def read_openair(text: str, request: Request) -> Site:
    site, arc_count = Site(request, lon_first=False), 0
    for record in _records(request.path, text):
        outline, facts = record.outline, record.facts
        if facts.keys() & _TERRAIN:
            site.notes.leave_out("outlines of terrain")
        elif outline.is_empty and not facts.keys() & {"AN", "AL", "AH"}:
            continue  # A class with its colours, for a display
        elif not site.leaves_out_far(record.start, outline.places_deg, outline.beyond_places_m):
            if (arc_count := arc_count + outline.arc_count) > _MOST_ARCS:
                raise record.start.fault(f"more than {_MOST_ARCS:,} arcs are within reach")
            _add(site, record)
    return site


def _records(path: Path, text: str) -> Iterator[_Record]:
    record: _Record | None = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.partition("*")[0].strip(" \t\x1a\ufeff")):
            continue
        found = _LINE.fullmatch(line)
        command, value = (found[1].upper(), found[2] or "") if found else ("", line)
        if record is None or _begins_next(record, command):
            yield from [record] if record else []
            centre = record.outline.centre if record else None
            record = _Record(Node.on_line(path, number, None), Outline(centre))
        if command.startswith(("A", "S", "T")):  # Facts, styles and terrain
            record.facts[command] = value
        else:
            record.outline.read(
                command, Node.on_line(path, number, value, (command,) * bool(found))
            )
    yield from [record] if record else []


def _begins_next(record: _Record, command: str) -> bool:
    if command in _TERRAIN or (command in _ONCE and record.facts.keys() & _TERRAIN):
        return True
    is_unnamed_outline = command == "AC" and not record.outline.is_empty
    return is_unnamed_outline or (command in _ONCE and command in record.facts)


def _add(site: Site, record: _Record) -> None:
    facts = record.facts
    names = [tidy_name(facts[key]) for key in ("AN", "AI") if facts.get(key, "").strip()]
    name = next(iter(names), name_by_place(record.start))
    kinds = {facts.get(key, "").upper() for key in ("AC", "AY")} - _UNCLASSED
    if kinds and kinds <= _INFORMING:
        site.exempt(geozones.INFORMING, name)
        return
    if site.leaves_out_authorised([*names, name]):
        return
    lower, upper = (_limit(facts.get(key, "")) for key in ("AL", "AH"))
    heights = heights_on_map(lower, upper, site.request.origin.elevation_m)
    remarks = (geozones.ALWAYS_BINDS,) * ("AA" in facts)
    remarks += (_EARLIER_CENTRE,) * record.outline.uses_earlier_centre
    entries = record.outline.entries(record.start, site.request.origin)
    for number, entry in enumerate(entries, 1):
        site.add_zone(
            entry._replace(
                id=part_name(name, number), heights=heights, remarks=remarks, is_published=True
            )
        )


def _limit(given: str) -> Limit:
    """A bare number is feet above sea level."""
    words = " ".join(given.upper().split())[:100]
    if words in ("GND", "SFC"):
        return GROUND
    if re.fullmatch(r"UNL(IM(ITED)?|TD)?", words):
        return UNLIMITED
    if level := re.fullmatch(r"FL ?(\d+)", words):
        return Limit(100 * FOOT_M * int(level[1]), Datum.FLIGHT_LEVEL)
    if not (found := _HEIGHT.fullmatch(words)):
        return UNREADABLE
    above_sea = Datum.FLIGHT_LEVEL if found["standard"] else Datum.SEA
    height_m = float(found["number"]) * (1 if found["unit"] == "M" else FOOT_M)
    return Limit(height_m, Datum.GROUND if found["ground"] else above_sea)
