"""The totals of a flight, added up row by row into its summary."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from secure_planner.common.text import printable
from secure_planner.flight.signals import BECAUSE, SAME_TIME_S, Status
from secure_planner.results.flight import INTERRUPTED, Exposure, FlightSummary, Row
from secure_planner.results.transfer import FileProgress
from secure_planner.scenario.models import Scenario
from secure_planner.sim.airspace import TrespassCheck

_ROUNDING_M = 1e-6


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


class Totals:
    def __init__(self, scenario: Scenario, rows: Iterable[Row] = ()) -> None:
        self._scenario = scenario
        self._airspace, self._trespass_s = TrespassCheck(scenario), 0.0
        self._last: Row | None = None
        self._status: Status | None = None
        self._secret_bits_per_hz = self._leak_s = self._outage_s = self._energy_j = 0.0
        self._arrival_error_m = math.dist(scenario.uav.start_m, scenario.uav.goal_m)
        self._solve_times_s = array("d")
        self._has_truth = self._lacks_truth = False
        self._max_error_m: float | None = None
        self._over_bound_s, self._blocks = 0.0, _Blocks()
        self._spans_mission = scenario.true_channel.spans_mission
        self._no_listener_s = 0.0
        self._mission_leak_chance: float | None = None
        self.file: FileProgress | None = None
        for row in rows:
            self.add_row(row)

    def add_row(self, row: Row) -> None:
        if last := self._last:
            held_s = row.t_s - last.t_s
            self._energy_j += last.power_w * held_s
            self._leak_s += last.leak * held_s
            self._outage_s += last.outage * held_s
            if last.estimate_error_m > last.error_bound_m + _ROUNDING_M:
                self._over_bound_s += held_s
            ends_m = np.array([(each.x_m, each.y_m, each.z_m) for each in (last, row)], float)
            self._trespass_s += held_s * self._airspace.is_trespass(*ends_m)
            self._secret_bits_per_hz += self._delivered(last) * held_s
            self._no_listener_s += held_s * (last.listeners == 0)
            if not math.isnan(last.mission_leak_chance):
                self._mission_leak_chance = last.mission_leak_chance
            self._blocks.add(last)
        if row.t_s <= self._scenario.duration_s + SAME_TIME_S:
            self._arrival_error_m = self._from_goal_m(row)
        if not math.isnan(error_m := row.estimate_error_m):
            self._max_error_m = max(self._max_error_m or 0.0, error_m)
        self._has_truth |= row.is_truth == 1
        self._lacks_truth |= row.is_truth == 0
        self._last = row

    def _delivered(self, row: Row) -> float:
        leak_chance, outage_chance = row.chances
        if not self._spans_mission:
            return row.secrecy_rate * (1 - leak_chance) * (1 - outage_chance)
        # What is lost is sent again, and the listeners hear it all the same.
        return (row.secrecy_rate - row.codeword_rate * outage_chance) * (not row.leak)

    def exposure(self) -> Exposure:
        leak_s, no_listener_s = round(self._leak_s, 6), round(self._no_listener_s, 6)
        return Exposure(leak_s, self._blocks.sent, self._blocks.overheard, no_listener_s)

    def _from_goal_m(self, row: Row) -> float:
        """Height counts only where the plan can change it."""
        uav = self._scenario.uav
        above_m = row.z_m - uav.altitude_m if uav.lowest_m < uav.highest_m else 0.0
        return math.hypot(math.dist((row.x_m, row.y_m), uav.goal_m), above_m)

    def add_status(self, status: Status) -> None:
        if status.replans > (self._status.replans if self._status else 0):
            self._solve_times_s.append(status.solve_time_s)
        self._status = status

    def summary(self) -> FlightSummary:
        scenario, status, blocks = self._scenario, self._status, self._blocks
        p50_ms, p99_ms = np.percentile(self._solve_times_s or [0.0], [50, 99]) * 1e3
        rate = max(self._secret_bits_per_hz, 0.0) / scenario.duration_s
        why_silent = status.message.partition(BECAUSE)[2] if status and not self._energy_j else ""
        summary = FlightSummary(
            outcome=status.state.name.lower() if status and status.state.has_ended else INTERRUPTED,
            secrecy_rate=rate,
            leak_s=round(self._leak_s, 6),
            outage_s=round(self._outage_s, 6),
            energy_used_fraction=self._energy_j / scenario.energy_budget_j,
            arrival_error_m=self._arrival_error_m,
            replans=status.replans if status else 0,
            replan_ms_p50=float(p50_ms),
            replan_ms_p99=float(p99_ms),
            secret_megabytes=scenario.secret_megabytes(rate),
            trespass_s=round(self._trespass_s, 6),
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
            mission_leak_chance=None if self._no_listener_s else self._mission_leak_chance,
            no_listener_s=round(self._no_listener_s, 6),
            why_silent=why_silent or None,
        )
        return _with_fate(summary, self.file) if self.file else summary


def _with_fate(summary: FlightSummary, file: FileProgress) -> FlightSummary:
    return replace(
        summary,
        file_name=printable(file.name),
        file_bytes=file.file_bytes,
        delivered_bytes=file.delivered_bytes,
        resumed_bytes=file.resumed_bytes,
        file_fault=file.fault,
    )
