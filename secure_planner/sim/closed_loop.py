"""The closed loop in one process, without ROS. The same scenario gives the same flight."""

import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from secure_planner.common.errors import PlanningError
from secure_planner.flight.mission import Mission
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import (
    TICK_S,
    Command,
    EstimateChange,
    FileOrder,
    RadioSetpoint,
    Status,
    VehicleState,
)
from secure_planner.flight.world import World
from secure_planner.formats.records.flight_files import RECEIVED
from secure_planner.results.flight import FlightSummary, Row
from secure_planner.results.transfer import FileProgress
from secure_planner.runtime.replan_thread import ReplanThread
from secure_planner.scenario.models import Scenario
from secure_planner.sim.events import EventQueue
from secure_planner.sim.ground_stations import OwnGround
from secure_planner.sim.leak_reading import Reading
from secure_planner.sim.radio import SimulatedRadio
from secure_planner.sim.recorder import Recorder
from secure_planner.sim.transfer import SimulatedTransfer
from secure_planner.sim.vehicle import BATTERY_TICKS, Vehicle
from secure_planner.transfer.outgoing import sendable_bytes


class Policy(Protocol):
    def act(self, measured: VehicleState) -> tuple[RadioSetpoint, Command | None]:
        """Called on each tick, which is at the state's stamp."""


def closed_loop(
    truth: Scenario, policy: Policy, transfer: SimulatedTransfer | None = None
) -> Iterator[Row]:
    """A row for each tick, without end. It is scored against the eavesdroppers of `truth`."""
    vehicle, radio, events = Vehicle(truth), SimulatedRadio(truth, transfer), EventQueue(truth)
    charge = math.nan
    for tick in itertools.count():
        measured = vehicle.estimate(now_s := tick * TICK_S)
        if vehicle.charge is not None and tick % BATTERY_TICKS == 0:
            charge = round(vehicle.charge, 6)
            if isinstance(policy, Planner):
                policy.mission.world.battery.observe(now_s, charge)
        setpoint, command = policy.act(measured)
        radio.obey(setpoint)
        if changes := events.changes(now_s):
            radio.learn(now_s, changes)
        yield radio.measure(vehicle.truth(now_s), 0.0, measured)._replace(battery=charge)
        assert command is not None
        vehicle.command(command)
        vehicle.advance()


class Planner:
    """The flight loop as a policy. It waits for each replan, so that a flight can be repeated."""

    def __init__(
        self,
        scenario: Scenario,
        solves_inline: bool = False,
        file: Path | None = None,
        follow: Callable[[FileOrder], None] = lambda _: None,
    ) -> None:
        """`follow` gets the orders for the file."""
        settings = FlightSettings()
        self.mission = Mission(World(scenario, settings, is_simulated=True), settings, file=file)
        self._follow = follow
        self._events = EventQueue(scenario)
        self.changes: list[EstimateChange] = []  # Those of the last tick
        self.replans = ReplanThread(self.mission, solves_inline)

    def act(self, measured: VehicleState) -> tuple[RadioSetpoint, Command | None]:
        mission, now_s = self.mission, measured.stamp_s
        mission.world.observe(measured)
        if not mission.state.has_started:
            self._replan(now_s)
            if refusal := mission.start(now_s):
                raise PlanningError(refusal)
        setpoint, command = mission.tick(now_s)
        self.changes = self._events.changes(now_s)
        reaction = mission.update_estimates(now_s, self.changes) if self.changes else None
        self._replan(now_s)
        if order := mission.due_order(now_s):
            self._follow(order)
        return reaction or setpoint, command

    def _replan(self, now_s: float) -> None:
        self.replans.poll(now_s)
        self.replans.finish()


def record_flight(
    scenario: Scenario,
    out: Path,
    watch: Callable[[Status], None],
    on_reading: Callable[[Reading], None] = lambda _: None,
    on_progress: Callable[[FileProgress], None] = lambda _: None,
    file: Path | None = None,
) -> FlightSummary:
    if file:
        sendable_bytes(file)
    transfer = SimulatedTransfer(OwnGround(out / RECEIVED))
    # Refuses bad input before a file is touched.
    planner = Planner(scenario, file=file, follow=transfer.follow)
    recorder, time_s = Recorder(scenario, out), 0.0
    try:
        for row in closed_loop(scenario, planner, transfer):
            if (time_s := row.t_s) == 0:
                recorder.begin_mission(0.0, planner.mission.info)
                recorder.add_first_plan(planner.mission.reference.xyz_m)
            recorder.add_estimates(time_s, planner.changes)
            recorder.add_row(row)
            if (dispatch := planner.mission.dispatch) and (progress := transfer.progress()):
                dispatch.hear(progress)
                recorder.add_progress(time_s, progress)
                on_progress(progress)
            recorder.add_status(time_s, status := planner.mission.status(time_s))
            if status.state.has_ended:
                recorder.end_mission(time_s, status.state.name.lower())
            if time_s > 0:  # A row counts once the next has come
                on_reading(recorder.reading())
            watch(status)
            if status.state.has_ended:
                break
    finally:
        recorder.add_progress(time_s, transfer.close())
        summary = recorder.close()
        planner.replans.finish()
    if recorder.fault:
        raise PlanningError(f"the record ends early: {recorder.fault}")
    return summary
