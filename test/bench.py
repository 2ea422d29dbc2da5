"""The flight loop on a test bench."""

import numpy as np

from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import VehicleState
from secure_planner.flight.world import World
from support import short


class Bench:
    """A mission on a clock that does not begin at 0, with a vehicle that does just as told."""

    def __init__(self, scenario=None, is_simulated=True, **settings):
        scenario = scenario or short()
        settings = FlightSettings(**settings)
        self.mission = Mission(World(scenario, settings, is_simulated), settings)
        self.now_s = 1000.0
        self.position_m = np.array([*scenario.uav.start_m, scenario.uav.altitude_m])
        self.velocity_mps = np.zeros(3)
        self.covariance_m2 = None

    def fly(self, duration_s, odometry=True, obeys=True):
        for _ in range(round(duration_s / 0.05)):
            self.now_s += 0.05
            if odometry:
                state = VehicleState(
                    self.now_s, self.position_m, self.velocity_mps, self.covariance_m2
                )
                self.mission.world.observe(state, self.now_s)
            self.setpoint, self.command = self.mission.tick(self.now_s)
            if request := self.mission.next_request(self.now_s):
                self.mission.adopt(replan(request), 0.01)
            if self.command and obeys:
                self.velocity_mps = self.command.velocity_mps
                self.position_m = self.command.position_m + self.velocity_mps * 0.05
        return self.mission.status(self.now_s)

    def started(self, after_s):
        self.fly(0.1)
        assert self.mission.start(self.now_s) is None
        self.fly(after_s)
        return self
