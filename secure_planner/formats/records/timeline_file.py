"""Reading timeline.jsonl, whose entries docs/files.md describes."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from secure_planner.formats.parsing.text_files import fault_at, read_text
from secure_planner.formats.records.flight_files import LARGEST_RECORD_BYTES
from secure_planner.results.transfer import FileProgress, FileState
from secure_planner.scenario.fields import Coordinate, Point
from secure_planner.scenario.models import Eavesdropper, Scenario, Zone, version_fault
from secure_planner.scenario.refusals import describe_faults

_BLANK = re.compile(r"\s*")
_Number = Annotated[int, Field(ge=1, le=2**32)]  # Of a mission. An older record has only the first


class TimelineEntry(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    t_s: float = Field(ge=-1e12, le=1e12)


class MissionEntry(TimelineEntry):
    mission: _Number
    is_goal: bool
    start_m: tuple[Coordinate, Coordinate, Coordinate]
    goal_m: tuple[Coordinate, Coordinate, Coordinate]
    duration_s: float = Field(gt=0, le=1e12)

    @classmethod
    def own(cls, scenario: Scenario, t_s: float = 0.0, number: int = 1) -> "MissionEntry":
        uav = scenario.uav
        return cls(
            t_s=t_s,
            mission=number,
            is_goal=False,
            start_m=(*uav.start_m, uav.altitude_m),
            goal_m=(*uav.goal_m, uav.altitude_m),
            duration_s=scenario.duration_s,
        )


class MissionEndEntry(TimelineEntry):
    mission: _Number
    outcome: Literal["arrived", "late", "aborted", "failed", "replaced"]


class StatusEntry(TimelineEntry):
    state: str
    error: str
    message: str


class ReplanEntry(TimelineEntry):
    solve_time_s: float = Field(ge=0, le=1e6)
    reason: str


class FirstPlanEntry(TimelineEntry):
    mission: _Number = 1
    x_m: list[Coordinate]
    y_m: list[Coordinate]
    z_m: list[Coordinate] | None = None  # An older record has none: its plan is at altitude_m

    @model_validator(mode="after")
    def _of_one_length(self) -> "FirstPlanEntry":
        for name, values in (("y_m", self.y_m), ("z_m", self.z_m)):
            if values is not None and len(values) != len(self.x_m):
                raise ValueError(f"x_m has {len(self.x_m)} values, and {name} has {len(values)}")
        return self


class EstimateEntry(TimelineEntry):
    eavesdropper: Eavesdropper


class RemovalEntry(TimelineEntry):
    id: str


class RefusedEntry(TimelineEntry):
    id: str
    cause: str


class ZoneEntry(TimelineEntry):
    id: str
    zone: Zone
    is_beside: bool = False


class ZoneRemovalEntry(TimelineEntry):
    id: str


class ZoneRefusedEntry(TimelineEntry):
    id: str
    cause: str


class ReceiverEntry(TimelineEntry):
    position_m: Point
    height_m: Coordinate


class FileEntry(TimelineEntry):
    mission: _Number = 1
    name: str
    state: str
    message: str
    file_bytes: int = Field(ge=0, le=2**64)
    delivered_bytes: int = Field(ge=0, le=2**64)
    resumed_bytes: int = Field(ge=0, le=2**64)
    part: int
    randomness_bytes: int

    @property
    def progress(self) -> FileProgress:
        state = FileState.__members__.get(self.state.upper(), FileState.WAITING)
        content = self.model_dump(exclude={"t_s", "mission", "state"})
        return FileProgress(order_id=0, state=state, **content)


_KINDS: dict[str, type[TimelineEntry]] = {
    "mission": MissionEntry,
    "mission_end": MissionEndEntry,
    "status": StatusEntry,
    "replan": ReplanEntry,
    "first_plan": FirstPlanEntry,
    "estimate": EstimateEntry,
    "removal": RemovalEntry,
    "refused": RefusedEntry,
    "zone": ZoneEntry,
    "zone_removal": ZoneRemovalEntry,
    "zone_refused": ZoneRefusedEntry,
    "receiver": ReceiverEntry,
    "file": FileEntry,
}


@dataclass(frozen=True)
class Timeline:
    entries: list[TimelineEntry]  # In order of time
    cut_line: int | None = None  # A last line that was left out, as it stops halfway
    unknown_kinds: int = 0  # Entries that were left out, as a later release may add kinds


def read_timeline(path: Path) -> Timeline:
    """Raises InputError with the line, key and cause of the first fault."""
    entries, unknown_kinds, cut_line = [], 0, None
    text = read_text(path, LARGEST_RECORD_BYTES).rstrip("\0")
    for index, (line, content) in enumerate(_objects(path, text)):
        if content is None:
            cut_line = line
        elif index == 0:
            if cause := version_fault(content.get("format_version")):
                raise fault_at(path, line, ("format_version",), cause)
        elif not isinstance(kind := content.get("kind"), str):
            raise fault_at(path, line, ("kind",), f"expected one of {', '.join(_KINDS)}")
        elif kind not in _KINDS:
            unknown_kinds += 1
        else:
            try:
                entries.append(_KINDS[kind].model_validate(content))
            except ValidationError as error:
                raise fault_at(path, line, *describe_faults(error)[0]) from None
    return Timeline(sorted(entries, key=lambda entry: entry.t_s), cut_line, unknown_kinds)


def _objects(path: Path, text: str) -> Iterator[tuple[int, dict[str, Any] | None]]:
    """Each with its line, and None for a cut one. An editor may have spread one over many lines."""
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (gap := _BLANK.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            content, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            if text[start] == "{" and "\n" not in text[start:]:
                yield line, None
                return
            cause = error.msg if isinstance(error, json.JSONDecodeError) else "too long or deep"
            cause = cause.removesuffix(" at").removesuffix(" starting").lower()
            raise fault_at(path, line, (), f"not valid JSON: {cause}") from None
        if not isinstance(content, dict):
            raise fault_at(path, line, (), "expected one JSON object on each line")
        yield line, content
