"""Reading OpenAir's records: each an airspace with a class, a name, two limits and an outline."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.formats.maps import geozones
from secure_planner.formats.maps.entries import name_by_place, part_name, tidy_name
from secure_planner.formats.maps.openair import outline
from secure_planner.formats.maps.site import Site
from secure_planner.formats.maps.vertical_limits import (
    FOOT_M,
    GROUND,
    UNLIMITED,
    UNREADABLE,
    Limit,
    LimitDatum,
    heights_on_map,
)
from secure_planner.formats.parsing.json_document import Node

OPENAIR = re.compile(r"^[ \t]*AC[ \t]+\w", re.MULTILINE | re.IGNORECASE)

_LINE = re.compile(r"([A-Za-z]{1,2})(?:\s+(.*))?")
_VARIABLE = re.compile(r"([Vv]\s+[A-Za-z])\s*=\s*(.*)")
_ONCE = ("AC", "AN", "AL", "AH")  # A second one begins the next record
_TERRAIN = ("TO", "TC")
_UNCLASSED = {"", "UNC", "UNCLASSIFIED", "NONE", "G"}  # Files put obstacles in class G too
_INFORMING = {"FIR", "UIR", "FIS", "ACCSEC"}  # The region of a service
_HEIGHT = re.compile(
    r"(?!\d\d?\.\d{3}(?!\d))"  # 1.500 may be 1500, as much of Europe writes it
    r"(?P<number>-?\d+(\.\d+)?) ?(?P<unit>FT|F|M(?!SL))?\.? ?"
    r"((?P<ground>AGL|AGND|ASFC|GND|SFC)|AMSL|MSL|ALT|(?P<standard>STD))?"
)
_MOST_ARCS = 5_000
_EARLIER_CENTRE = "A record with no centre of its own takes that of the one before"


@dataclass
class _Record:
    start: Node
    facts: dict[str, str] = field(default_factory=dict)
    steps: list[outline.Step] = field(default_factory=list)
    fault: InputError | None = None  # It waits, since a record out of reach may have any
    is_drawn: bool = False

    def ends_before(self, command: str) -> bool:
        if command in _TERRAIN or (command == "AC" and self.is_drawn):
            return True
        return command in _ONCE and bool(self.facts.keys() & {command, *_TERRAIN})


def read_openair(site: Site, text: str) -> None:
    site.lon_first, arc_count = False, 0
    for record in _records(site.request.path, text):
        places_deg = [place for step in record.steps for place in step.places]
        beyond_m = None if record.fault else outline.beyond_places_m(record.steps)
        if record.facts.keys() & _TERRAIN:
            site.notes.leave_out("outlines of terrain")
        elif not record.is_drawn and not record.facts.keys() & {"AN", "AL", "AH"}:
            continue  # A class with its colours, for a display
        elif not site.leaves_out_far(record.start, places_deg, beyond_m):
            arc_count += sum(step.command in outline.ARCS for step in record.steps)
            if arc_count > _MOST_ARCS:
                raise record.start.fault(f"more than {_MOST_ARCS:,} arcs are within reach")
            _add(site, record)


def _records(path: Path, text: str) -> Iterator[_Record]:
    record, centre = None, None  # The format lets a record go on with the centre of the one before
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.partition("*")[0].strip(" \t\x1a\ufeff")):
            continue
        found = _VARIABLE.fullmatch(line) or _LINE.fullmatch(line)
        command, value = (found[1], found[2] or "") if found else ("", line)
        command = " ".join(command.upper().split())
        if record is None or record.ends_before(command):
            yield from [record] if record else []
            record = _Record(Node.on_line(path, number, None))
        if command.startswith(("A", "S", "T")):  # Facts, styles and terrain
            record.facts[command] = value
            continue
        node, places = Node.on_line(path, number, value, tuple(command.split()[:1])), []
        try:
            record.steps.append(step := outline.read_step(command, node, centre))
            places = step.places
        except InputError as fault:
            record.fault = record.fault or fault
        record.is_drawn |= bool(places or record.fault)
        if command == outline.CENTRE:
            centre = places[0] if places else None
    yield from [record] if record else []


def _add(site: Site, record: _Record) -> None:
    facts = record.facts
    names = [tidy_name(facts[key]) for key in ("AN", "AI") if facts.get(key, "").strip()]
    names.append(name_by_place(record.start))
    kinds = {facts.get(key, "").upper() for key in ("AC", "AY")} - _UNCLASSED
    if site.leaves_out_open(names, only_informs=bool(kinds) and kinds <= _INFORMING):
        return
    lower, upper = (_limit(facts.get(key, "")) for key in ("AL", "AH"))
    heights = heights_on_map(lower, upper, site.request.origin.elevation_m)
    remarks = (geozones.ALWAYS_BINDS,) * ("AA" in facts)
    centred = [s.command for s in record.steps if s.command in (outline.CENTRE, *outline.ROUND)]
    remarks += (_EARLIER_CENTRE,) * bool(centred and centred[0] != outline.CENTRE)
    if record.fault:
        raise record.fault
    entries = outline.entries(record.start, record.steps, site.request.origin)
    for number, entry in enumerate(entries, 1):
        name = part_name(names[0], number)
        site.add_zone(entry._replace(id=name, heights=heights, remarks=remarks, is_published=True))


def _limit(given: str) -> Limit:
    """A bare number is feet above sea level."""
    words = " ".join(given.upper().split())[:100]
    if words in ("GND", "SFC"):
        return GROUND
    if re.fullmatch(r"UNL(IM(ITED)?|TD)?", words):
        return UNLIMITED
    if level := re.fullmatch(r"FL ?(\d+)", words):
        return Limit(100 * FOOT_M * int(level[1]), LimitDatum.FLIGHT_LEVEL)
    if not (found := _HEIGHT.fullmatch(words)):
        return UNREADABLE
    above_sea = LimitDatum.FLIGHT_LEVEL if found["standard"] else LimitDatum.SEA
    height_m = float(found["number"]) * (1 if found["unit"] == "M" else FOOT_M)
    return Limit(height_m, LimitDatum.GROUND if found["ground"] else above_sea)
