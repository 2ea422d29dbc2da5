"""The executive and the built-in vehicle in one process, scored with none of the product's code."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from link_scorer import core_of, mean_snrs
from secure_planner.flight.goals.admission import admit
from secure_planner.flight.goals.executive import Executive
from secure_planner.flight.goals.terms import Goal
from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import TICK_S, RadioSetpoint, Status, ZoneReport
from secure_planner.flight.world import World
from secure_planner.scenario.models import Zone
from secure_planner.sim.vehicle import Vehicle
from support import short


class Tick(NamedTuple):
    at_s: float
    position_m: np.ndarray  # The truth
    velocity_mps: np.ndarray
    setpoint: RadioSetpoint
    status: Status


def gap_m(zone, xyz_m):
    """From each position, (n, 3), to the zone; negative inside."""
    (core, pad_m), points = core_of(zone), shapely.points(xyz_m[:, :2])
    across_m = shapely.distance(core, points) - pad_m
    if zone.polygon_m:
        across_m -= shapely.distance(core.boundary, points) * shapely.contains(core, points)
    floor_m, ceiling_m = zone.heights_m
    return np.maximum(across_m, np.maximum(floor_m - xyz_m[:, 2], xyz_m[:, 2] - ceiling_m))


class GoalRig:
    """Each replan takes `solve_s` of the flight's time, which may be infinite."""

    def __init__(self, scenario=None, solve_s=0.0, **settings):
        self.scenario, self.solve_s = scenario or short(), solve_s
        settings = FlightSettings(**settings)
        self.world = World(self.scenario, settings, is_simulated=True)
        self.executive = Executive(Mission(self.world, settings))
        self.vehicle, self.now_s, self._solving = Vehicle(self.scenario), 1000.0, None
        self.ticks, self.results, self.missions = [], defaultdict(list), []
        self.charge = None  # A function of the time, if there is a battery
        self.on_tick = lambda setpoint: None
        self.fly(TICK_S)

    @property
    def last(self):
        return self.ticks[-1]

    def path_m(self, since_s=0.0):
        return np.array([tick.position_m for tick in self.ticks if tick.at_s >= since_s])

    def messages(self, error_code):
        return {tick.status.message for tick in self.ticks if tick.status.error_code is error_code}

    def send(self, x_m, y_m, duration_s=0.0, z_m=0.0, file=None):
        self.executive.submit(goal := Goal((x_m, y_m, z_m), duration_s, file))
        return goal

    def cancel(self, goal):
        self.executive.cancel(self.now_s, goal)

    def close_zone(self, name="zone", stamp_s=None, is_old=False, **shape):
        zone = Zone(id=name, **shape)
        self.world.zones.apply(self.now_s, [ZoneReport(name, zone, stamp_s, is_old)])
        return zone

    def result_of(self, goal, within_s=400):
        self.fly(within_s, until=lambda: goal in self.results)
        (result,) = self.results[goal]
        return result

    def fly(self, duration_s, until=lambda: False):
        for _ in range(round(duration_s / TICK_S)):
            if until():
                break
            self._tick()
        return self.last.status

    def _tick(self):
        self.now_s = now_s = round(self.now_s + TICK_S, 6)
        executive = self.executive
        self.world.observe(self.vehicle.estimate(now_s), now_s)
        if self.charge:
            self.world.battery.observe(now_s, self.charge(now_s))
        setpoint, command = executive.tick(now_s)
        self.on_tick(setpoint)
        if application := executive.next_application(now_s):
            executive.answer(application.goal, admit(application))
        self._solve(executive.mission)
        truth, status = self.vehicle.truth(now_s), executive.mission.status(now_s)
        self.ticks.append(Tick(now_s, truth.position_m, truth.velocity_mps, setpoint, status))
        self.missions += executive.announcements
        for goal, result in executive.results:
            self.results[goal].append(result)
        del executive.announcements[:], executive.results[:]
        if command:
            self.vehicle.command(command)
            self.vehicle.advance()

    def _solve(self, mission):
        if self._solving is None and (request := mission.next_request(self.now_s)):
            self._solving = mission, request, self.now_s
        if self._solving and self.now_s >= self._solving[2] + self.solve_s - 1e-6:
            (asker, request, _), self._solving = self._solving, None
            if asker is mission:
                mission.adopt(replan(request), self.solve_s)

    def leaks(self, eve, since_s=0.0, until_s=math.inf):
        """How many setpoints of that time sent, and how many of them that listener overheard."""
        sent = [t for t in self.ticks if t.setpoint.power_w and since_s <= t.at_s < until_s]
        overheard = 0
        for tick in sent:
            setpoint, age_s = tick.setpoint, tick.at_s - since_s
            _, (snr,) = mean_snrs(self.scenario, [(eve, age_s)], tick.position_m, setpoint.power_w)
            overheard += math.log2(1 + snr) > setpoint.codeword_rate - setpoint.secrecy_rate
        return len(sent), overheard
