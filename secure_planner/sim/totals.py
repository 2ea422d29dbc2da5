"""The totals of a flight and of each of its missions, added up row by row into its summary."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from secure_planner.common.text import printable
from secure_planner.flight.signals import BECAUSE, REPLACED, SAME_TIME_S
from secure_planner.formats.records.timeline_file import MissionEntry
from secure_planner.results.flight import (
    INTERRUPTED,
    Exposure,
    FlightSummary,
    MissionSummary,
    Row,
)
from secure_planner.results.transfer import FileProgress
from secure_planner.scenario.models import Scenario
from secure_planner.sim.live_airspace import Leg, LiveAirspace

_ROUNDING_M = 1e-6
_MOST_SOLVE_TIMES = 200_000  # Beyond that, an even sample of them is kept


class _Blocks:
    """Each row that carries secret data is one block, with fades of its own."""

    sent = overheard = lost = 0
    expected_overheard = expected_lost = max_leak_chance = 0.0
    margin_db = math.inf

    def add(self, row: Row) -> None:
        if not row.secrecy_rate > 0 or math.isnan(row.block_overheard + row.block_lost):
            return
        leak_chance, outage_chance = row.chances
        self.sent += 1
        self.overheard += int(row.block_overheard)
        self.lost += int(row.block_lost)
        self.expected_overheard += leak_chance
        self.expected_lost += outage_chance
        self.max_leak_chance = max(self.max_leak_chance, leak_chance)
        self.margin_db = min(self.margin_db, row.leak_margin_db)  # A NaN is passed over


@dataclass(slots=True)
class _Sums:
    """Over the rows of one mission, or over all."""

    energy_j: float = 0.0
    leak_s: float = 0.0
    outage_s: float = 0.0
    trespass_s: float = 0.0
    escape_s: float = 0.0
    no_listener_s: float = 0.0
    battery_left: float | None = None
    # Each mission has a code of its own. What they deliver adds up, and so do their chances.
    _number: int = 0
    _bits_per_hz: float = 0.0
    _chance: float | None = None
    _earlier_bits_per_hz: float = 0.0
    _earlier_chance: float = 0.0

    def add(self, row: Row, held_s: float, delivered: float, leg: Leg) -> None:
        if row.mission_number != self._number:
            self._earlier_bits_per_hz += max(self._bits_per_hz, 0.0)
            self._earlier_chance += self._chance or 0.0
            self._number, self._bits_per_hz, self._chance = row.mission_number, 0.0, None
        self._bits_per_hz += delivered * held_s
        self.energy_j += row.power_w * held_s
        self.leak_s += row.leak * held_s
        self.outage_s += row.outage * held_s
        self.trespass_s += held_s * (leg is Leg.TRESPASS)
        self.escape_s += held_s * (leg is Leg.ESCAPE)
        self.no_listener_s += held_s * (row.listeners == 0)
        if not math.isnan(row.mission_leak_chance):
            self._chance = row.mission_leak_chance

    def figures(self, scenario: Scenario, duration_s: float) -> dict[str, Any]:
        """The fields that both kinds of summary have, for a budget of that many seconds."""
        bits_per_hz = self._earlier_bits_per_hz + max(self._bits_per_hz, 0.0)
        chance = None if self._chance is None else min(self._earlier_chance + self._chance, 1.0)
        times = ("leak_s", "outage_s", "trespass_s", "escape_s")
        return {name: round(getattr(self, name), 6) for name in times} | {
            "secrecy_rate": bits_per_hz / duration_s,
            "secret_megabytes": scenario.secret_megabytes(bits_per_hz / scenario.duration_s),
            "energy_used_fraction": self.energy_j / (scenario.radio.mean_power_w * duration_s),
            "mission_leak_chance": None if self.no_listener_s else chance,
            "battery_left": self.battery_left,
        }


@dataclass(slots=True)
class _Mission:
    task: MissionEntry
    sums: _Sums
    end_s: float
    arrival_error_m: float
    outcome: str = INTERRUPTED


class Totals:
    """Times count from the first mission's start. Give it the rows and the rest in their order.

    A row of a mission that nobody has begun is taken to be of the scenario's own.
    """

    def __init__(self, scenario: Scenario, rows: Iterable[Row] = ()) -> None:
        self._scenario, self.airspace = scenario, LiveAirspace(scenario)
        self._last: Row | None = None
        self._sums, self._blocks = _Sums(), _Blocks()
        self._missions: dict[int, _Mission] = {}
        self.files: dict[int, FileProgress] = {}  # By the mission's number
        self.message = ""  # The planner's latest
        self._replans, self._solve_times_s, self._one_in = 0, array("d"), 1
        self._has_truth = self._lacks_truth = False
        self._max_error_m: float | None = None
        self._over_bound_s = 0.0
        self._spans_mission = scenario.true_channel.spans_mission
        for row in rows:
            self.add_row(row)

    def begin_mission(self, task: MissionEntry) -> None:
        error_m = self._from_goal_m(task, task.start_m)
        self._missions[task.mission] = _Mission(task, _Sums(), task.t_s, error_m)

    def end_mission(self, number: int, time_s: float, outcome: str) -> None:
        if mission := self._missions.get(number):
            mission.end_s, mission.outcome = time_s, outcome

    def add_replan(self, solve_time_s: float) -> None:
        if self._replans % self._one_in == 0:
            self._solve_times_s.append(solve_time_s)
        self._replans += 1
        if len(self._solve_times_s) > _MOST_SOLVE_TIMES:
            self._solve_times_s, self._one_in = self._solve_times_s[::2], 2 * self._one_in

    def add_row(self, row: Row) -> None:
        if self._last:
            self._add_leg(self._last, row)
        if (number := row.mission_number) and number not in self._missions:
            self.begin_mission(MissionEntry.own(self._scenario, row.t_s, number))
        if mission := self._missions.get(number):
            task = mission.task
            if mission.outcome == INTERRUPTED:
                mission.end_s = row.t_s
            if row.t_s <= task.t_s + task.duration_s + SAME_TIME_S:
                mission.arrival_error_m = self._from_goal_m(task, (row.x_m, row.y_m, row.z_m))
        if not math.isnan(row.battery):
            for sums in self._sums_of(row):
                sums.battery_left = row.battery
        if not math.isnan(error_m := row.estimate_error_m):
            self._max_error_m = max(self._max_error_m or 0.0, error_m)
        self._has_truth |= row.is_truth == 1
        self._lacks_truth |= row.is_truth == 0
        self._last = row

    def _add_leg(self, last: Row, row: Row) -> None:
        held_s = row.t_s - last.t_s
        from_m, to_m = np.array([(each.x_m, each.y_m, each.z_m) for each in (last, row)], float)
        leg, delivered = self.airspace.judge(last.t_s, from_m, row.t_s, to_m), self._delivered(last)
        for sums in self._sums_of(last):
            sums.add(last, held_s, delivered, leg)
        if last.estimate_error_m > last.error_bound_m + _ROUNDING_M:
            self._over_bound_s += held_s
        self._blocks.add(last)

    def _sums_of(self, row: Row) -> list[_Sums]:
        mission = self._missions.get(row.mission_number)
        return [self._sums, mission.sums] if mission else [self._sums]

    def _delivered(self, row: Row) -> float:
        leak_chance, outage_chance = row.chances
        if not self._spans_mission:
            return row.secrecy_rate * (1 - leak_chance) * (1 - outage_chance)
        # What is lost is sent again, and the listeners hear it all the same.
        return (row.secrecy_rate - row.codeword_rate * outage_chance) * (not row.leak)

    def exposure(self) -> Exposure:
        leak_s, no_listener_s = round(self._sums.leak_s, 6), round(self._sums.no_listener_s, 6)
        return Exposure(leak_s, self._blocks.sent, self._blocks.overheard, no_listener_s)

    def _from_goal_m(self, task: MissionEntry, place_m: tuple[float, float, float]) -> float:
        """Height counts only where the plan can change it."""
        uav = self._scenario.uav
        above_m = place_m[2] - task.goal_m[2] if uav.lowest_m < uav.highest_m else 0.0
        return math.hypot(math.dist(place_m[:2], task.goal_m[:2]), above_m)

    def summary(self) -> FlightSummary:
        scenario, blocks, uav = self._scenario, self._blocks, self._scenario.uav
        p50_ms, p99_ms = np.percentile(self._solve_times_s or [0.0], [50, 99]) * 1e3
        missions = tuple(self._summary_of(each) for _, each in sorted(self._missions.items()))
        last = missions[-1] if missions else None
        duration_s = sum(each.duration_s for each in missions) or scenario.duration_s
        why_silent = "" if self._sums.energy_j else self.message.partition(BECAUSE)[2]
        return FlightSummary(
            # A mission that was taken over is the last only if the record breaks off there.
            outcome=last.outcome if last and last.outcome != REPLACED else INTERRUPTED,
            arrival_error_m=last.arrival_error_m if last else math.dist(uav.start_m, uav.goal_m),
            replans=self._replans,
            replan_ms_p50=float(p50_ms),
            replan_ms_p99=float(p99_ms),
            scored_on="estimate" if self._lacks_truth else "truth" if self._has_truth else None,
            max_estimate_error_m=self._max_error_m,
            error_over_bound_s=round(self._over_bound_s, 6),
            blocks_sent=blocks.sent,
            blocks_overheard=blocks.overheard,
            blocks_lost=blocks.lost,
            mean_leak_chance=blocks.expected_overheard / max(blocks.sent, 1),
            max_leak_chance=blocks.max_leak_chance,
            mean_outage_chance=blocks.expected_lost / max(blocks.sent, 1),
            leak_margin_db=blocks.margin_db if math.isfinite(blocks.margin_db) else None,
            no_listener_s=round(self._sums.no_listener_s, 6),
            why_silent=why_silent or None,
            missions=missions,
            **self._sums.figures(scenario, duration_s),
            **self._fate_of(sorted(self.files)),
        )

    def _summary_of(self, mission: _Mission) -> MissionSummary:
        task = mission.task
        return MissionSummary(
            number=task.mission,
            outcome=mission.outcome,
            start_s=task.t_s,
            end_s=mission.end_s,
            arrival_error_m=mission.arrival_error_m,
            **task.model_dump(include={"is_goal", "duration_s", "start_m", "goal_m"}),
            **mission.sums.figures(self._scenario, task.duration_s),
            **self._fate_of([task.mission] * (task.mission in self.files)),
        )

    def _fate_of(self, numbers: list[int]) -> dict[str, Any]:
        """Of those missions' files together."""
        if not (files := list(map(self._file_of, numbers))):
            return {}
        names = {printable(file.name) for file in files}
        counts = ("file_bytes", "delivered_bytes", "resumed_bytes")
        return {key: sum(getattr(file, key) for file in files) for key in counts} | {
            "file_name": names.pop() if len(names) == 1 else None,
            "file_fault": next((file.fault for file in reversed(files) if file.fault), None),
        }

    def _file_of(self, number: int) -> FileProgress:
        file, mission = self.files[number], self._missions.get(number)
        if mission and mission.task.is_goal and mission.outcome != INTERRUPTED:
            return replace(file, message=file.message or "the mission ended first")
        return file
