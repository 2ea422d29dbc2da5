"""The closed loop in one process, without ROS. The same scenario gives the same flight."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

from secure_planner.flight.mission import Mission
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import TICK_S, EstimateChange, Status
from secure_planner.common.errors import PlanningError
from secure_planner.results.flight import FlightSummary, Row
from secure_planner.scenario.models import Scenario
from secure_planner.sim.events import EventQueue
from secure_planner.sim.radio import Radio
from secure_planner.sim.recorder import Recorder
from secure_planner.sim.vehicle import Vehicle
from secure_planner.runtime.replan_thread import ReplanWorker


def record_flight(scenario: Scenario, out: Path, watch: Callable[[Status], None]) -> FlightSummary:
    mission = Mission(scenario, FlightSettings())  # Refuses bad input before a file is touched
    worker, recorder = ReplanWorker(mission), Recorder(scenario, out)
    try:
        for row, status, changes in ticks(scenario, mission, worker):
            if row.t_s == 0:
                recorder.add_first_plan(mission.course.xy_m)
            recorder.add_estimates(row.t_s, changes)
            recorder.add_row(row)
            recorder.add_status(status)
            watch(status)
    finally:
        summary = recorder.close()
        worker.finish()
    if recorder.fault:
        raise PlanningError(f"the record ends early: {recorder.fault}")
    return summary


def ticks(
    scenario: Scenario, mission: Mission, worker: ReplanWorker
) -> Iterator[tuple[Row, Status, list[EstimateChange]]]:
    """The flight, one tick at a time, until the mission ends."""
    vehicle, radio, events = Vehicle(scenario), Radio(scenario), EventQueue(scenario)
    mission.observe(vehicle.estimate(0.0))
    worker.poll(0.0)
    worker.finish()
    if refusal := mission.start(0.0):
        raise PlanningError(refusal)

    for tick in itertools.count():
        now_s = tick * TICK_S
        mission.observe(estimate := vehicle.estimate(now_s))
        setpoint, command = mission.tick(now_s)
        radio.obey(setpoint)
        changes = [change for _, alike in events.due(now_s, 0.0) for change in alike]
        radio.learn(now_s, changes)
        if changes and (reaction := mission.update_estimates(now_s, changes)):
            radio.obey(reaction)
        worker.poll(now_s)
        worker.finish()
        status = mission.status(now_s)
        yield radio.measure(vehicle.truth(now_s), 0.0, estimate), status, changes
        if status.state.has_ended:
            return
        assert command is not None
        vehicle.command(command)
        vehicle.advance()
