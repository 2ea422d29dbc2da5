"""What happened when, as a list short enough to read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from secure_planner.common.text import seconds, shortened, size_of
from secure_planner.flight.signals import BECAUSE
from secure_planner.formats.records.timeline_file import (
    FileEntry,
    ReceiverEntry,
    RefusedEntry,
    ReplanEntry,
    StatusEntry,
    ZoneRefusedEntry,
    ZoneRemovalEntry,
)
from secure_planner.results.flight import INTERRUPTED, FlightSummary, MissionSummary
from secure_planner.results.transfer import FileState
from secure_planner.scenario.models import Eavesdropper
from secure_planner.scenario.shapes import Shape
from secure_planner.view.missions import OUTCOMES, place_of
from secure_planner.view.regions import RegionHistory
from secure_planner.view.report.missions import goal_of
from secure_planner.view.report.record import Record
from secure_planner.view.thinning import stretches

MOST_EVENTS = 100
_MOST_STRETCHES = 15
_SAME_BURST_S = 5.0
_LONGEST_WORDS = 400
_HARMS = {
    "leak": "an eavesdropper could have learnt secret data",
    "outage": "the receiver could not decode",
}


class Weight(IntEnum):
    """The lower ones are kept when the list is too long."""

    ALARM = 0
    FAULT = 1
    NEWS = 2
    ROUTINE = 3  # The table of missions tells it too
    DETAIL = 4


@dataclass
class Event:
    from_s: float
    kind: str
    weight: Weight
    topic: str  # Events with the same topic are alike
    words: str
    until_s: float | None = None
    count: int = 1  # Of like events, which the first stands for

    @property
    def when(self) -> str:
        if self.until_s in (None, self.from_s):
            return seconds(self.from_s)
        return f"{seconds(self.from_s).removesuffix(' s')} to {seconds(self.until_s or 0.0)}"


class Events(NamedTuple):
    shown: list[Event]
    caption: str


def events_of(record: Record, histories: list[RegionHistory]) -> Events:
    news = [*_missions(record), *_regions(histories), *_zones(record), *_entries(record)]
    events = [*_harms(record), *_grouped([*news, *_files(record)])]
    kept = sorted(events, key=lambda event: (event.weight, event.from_s))[:MOST_EVENTS]
    sentences = []
    if any(event.count > 1 for event in kept):
        sentences.append(f"Like events within {_SAME_BURST_S:g} s of each other share a line.")
    if len(kept) < len(events):
        sentences.append(
            f"Only {len(kept)} of {len(events):,} lines are shown: leaks, outages and faults"
            " before the rest, and then the earliest. The record's files have them all."
        )
    order = {id(event): index for index, event in enumerate(events)}
    kept.sort(key=lambda event: (event.from_s, order[id(event)]))
    return Events(kept, " ".join(sentences))


def _grouped(events: list[Event]) -> Iterator[Event]:
    """Yields the first of each burst, and goes on to count the others into it."""
    bursts: dict[str, Event] = {}
    for event in sorted(events, key=lambda event: event.from_s):
        first = bursts.get(event.topic)
        if first and event.from_s - (first.until_s or first.from_s) <= _SAME_BURST_S:
            first.until_s, first.count = event.from_s, first.count + 1
        else:
            event.words = shortened(event.words, _LONGEST_WORDS)
            bursts[event.topic] = event
            yield event


def _harms(record: Record) -> Iterator[Event]:
    t_s, held_s = record.log["t_s"], record.held_s
    for column, harm in _HARMS.items():
        flags = record.log[column] > 0
        for start, stop in stretches(flags, _MOST_STRETCHES):
            lasted_s = float(held_s[start:stop] @ flags[start:stop])
            how_long = f"For {seconds(lasted_s)}" if lasted_s else "In the last row"
            words = f"{how_long}{'' if flags[start:stop].all() else ' in all, on and off'}, {harm}"
            until_s = t_s[min(stop, len(t_s) - 1)]
            yield Event(t_s[start], column.capitalize(), Weight.ALARM, column, words, until_s)


def _missions(record: Record) -> Iterator[Event]:
    for mission in record.summary.missions * record.has_goals:
        name, goal = f"Mission {mission.number}", goal_of(record, mission)
        words = f"{name} begins: to {goal} in {seconds(mission.duration_s)}"
        yield Event(mission.start_s, "Mission", Weight.ROUTINE, words, words)
        if mission.outcome != INTERRUPTED:
            weight = Weight.FAULT if mission.outcome in ("late", "failed") else Weight.ROUTINE
            words = f"{name} ends: {OUTCOMES[mission.outcome]}"
            yield Event(mission.end_s, "Mission", weight, words, words)


def _zones(record: Record) -> Iterator[Event]:
    for spell in record.spells:
        zone = spell.zone
        if spell.is_new or spell.from_s:
            topic = f"“{zone.id}” {'appears' if spell.is_new else 'changes'}"
            floor = "" if zone.floor_m is None else f", from {zone.floor_m:g} m"
            ceiling = "" if zone.ceiling_m is None else f", up to {zone.ceiling_m:g} m"
            weight = Weight.NEWS if spell.is_new else Weight.DETAIL
            words = f"{topic}: {_shape(zone)}{floor}{ceiling}"
            yield Event(spell.from_s, "Zone", weight, f"Zone {topic}", words)
    for entry in record.entries(ZoneRemovalEntry):
        words = f"“{entry.id}” is lifted"
        yield Event(entry.t_s, "Zone", Weight.NEWS, words, words)


def _regions(histories: list[RegionHistory]) -> Iterator[Event]:
    for history in histories:
        kind, name = "Eavesdropper", f"“{history.id}”"
        new, renewed, removed = f"{name} appears", f"New estimate of {name}", f"{name} is removed"
        (from_s, first), *later = history.estimates
        if history.is_new:
            yield Event(from_s, kind, Weight.NEWS, new, f"{new}: {_region(first)}")
        for at_s, eve in later:
            yield Event(at_s, kind, Weight.DETAIL, renewed, f"{renewed}: {_region(eve)}")
        if history.removed_s is not None:
            yield Event(history.removed_s, kind, Weight.NEWS, removed, removed)


def _region(eve: Eavesdropper) -> str:
    speed_mps = abs(complex(*eve.velocity_mps))
    drift = f", drifting at {speed_mps:.3g} m/s" if speed_mps else ""
    growth = f", growing at {eve.growth_mps:.3g} m/s" if eve.growth_mps else ""
    return f"{_shape(eve)}{drift}{growth}"


def _shape(shape: Shape) -> str:
    if shape.polygon_m:
        words = f"a polygon of {len(shape.polygon_m):,} corners"
    elif shape.semi_axes_m:
        words = "an ellipse with semi-axes of {:,.1f} and {:,.1f} m".format(*shape.semi_axes_m)
    else:
        words = f"a disc of radius {shape.radius_m:,.1f} m" if shape.radius_m else "a point"
    return f"{words} at {place_of((shape.centre_m.real, shape.centre_m.imag))} m"


def _files(record: Record) -> Iterator[Event]:
    entries: dict[int, list[FileEntry]] = {}
    for entry in record.entries(FileEntry):
        entries.setdefault(entry.mission, []).append(entry)
    if not record.has_goals:
        yield from _file(record, entries.get(1, []), record.summary, record.end_s)
    for mission in record.summary.missions * record.has_goals:
        for event in _file(record, entries.get(mission.number, []), mission, mission.end_s):
            weight = Weight.ROUTINE if event.kind == "File" else Weight.FAULT
            yield replace(event, weight=weight, topic=f"{event.topic} {mission.number}")


def _file(
    record: Record, entries: list[FileEntry], summary: FlightSummary | MissionSummary, end_s: float
) -> Iterator[Event]:
    """Each new state, but not each new part."""
    state: FileState | None = None
    message = ""
    for entry in entries:
        file, name = entry.progress, f"“{entry.name}”"
        is_unbegun = file.state is FileState.WAITING and not file.part
        if is_unbegun or (file.state is state and file.message == message):
            continue
        state, message = file.state, file.message
        slowly = Weight.FAULT, f"{name} is slow at {file.amount}: {message}"
        sending = Weight.NEWS, f"Sending {name}, {size_of(file.file_bytes)}"
        weight, words = {
            FileState.WAITING: (Weight.FAULT, f"{name} waits at {file.amount}: {file.message}"),
            FileState.SENDING: slowly if message else sending,
            FileState.DELIVERED: (Weight.ALARM, f"{name} is delivered"),
            FileState.FAILED: (Weight.ALARM, f"{name} fails at {file.amount}: {file.message}"),
        }[state]
        yield Event(entry.t_s, "Fault" if file.message else "File", weight, state.name, words)
    goes_on = record.is_live and summary.outcome == INTERRUPTED
    if summary.file_fault is not None and state is not FileState.FAILED and not goes_on:
        words = f"“{summary.file_name}” is not delivered: {summary.file_fault}"
        yield Event(end_s, "Fault", Weight.ALARM, "Not delivered", words)


def _entries(record: Record) -> Iterator[Event]:
    missions = record.summary.missions * record.has_goals
    turns_s = {at_s for mission in missions for at_s in (mission.start_s, mission.end_s)}
    for entry in record.timeline.entries:
        if isinstance(entry, StatusEntry):
            is_fault = entry.error != "none"
            if not is_fault and entry.t_s in turns_s and BECAUSE not in entry.message:
                continue  # The mission's own line says it
            kind, weight = ("Fault", Weight.FAULT) if is_fault else ("Planner", Weight.NEWS)
            if entry.state != "flying" and not record.has_goals:
                weight = Weight.ALARM  # The ending always shows
            yield Event(entry.t_s, kind, weight, entry.message, entry.message)
        elif isinstance(entry, ReplanEntry) and entry.reason:
            words = f"In {entry.solve_time_s * 1e3:,.1f} ms: {entry.reason}"
            yield Event(entry.t_s, "Replan", Weight.DETAIL, f"Replan: {entry.reason}", words)
        elif isinstance(entry, RefusedEntry | ZoneRefusedEntry):
            what = "An estimate of" if isinstance(entry, RefusedEntry) else "A change to the zone"
            refused = f"{what} “{entry.id}” is refused"
            yield Event(entry.t_s, "Fault", Weight.FAULT, refused, f"{refused}: {entry.cause}")
        elif isinstance(entry, ReceiverEntry):
            words = f"Reported at {place_of(entry.position_m)} m"
            yield Event(entry.t_s, "Receiver", Weight.DETAIL, "Receiver", words)
