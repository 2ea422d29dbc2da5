"""The sequence and a fake PX4 on real sockets, stepped in turn so that every run is the same."""

import numpy as np
import pytest

from fake_px4 import OFFBOARD, FakePx4, free_port
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.px4.settings import BridgeSettings
from secure_planner.autopilot.px4.simulated_pilot import SimulatedPilot
from secure_planner.autopilot.sequence import OffboardSequence, Phase
from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import Command
from secure_planner.flight.world import World
from support import leaking_rows, short


class Rig:
    def __init__(self, scenario=None, simulation=True, px4=None, **settings):
        # Low by default, as the climb would be most of the flight.
        self.scenario = scenario or short(uav={"altitude_m": 8})
        port = px4.peer[1] if px4 else free_port()
        self.px4 = px4 or FakePx4(port)
        settings = BridgeSettings(**{"connection": f"udpin:127.0.0.1:{port}"} | settings)
        self.transport = MavlinkTransport(
            settings.address, settings.system_id, settings.component_id
        )
        pilot = SimulatedPilot(self.transport, self.scenario.uav) if simulation else None
        self.sequence = OffboardSequence(self.scenario, settings, self.transport, pilot)
        self.sequence.planner_obstacle = None
        self.wall_s, self.pace = 0.0, 1.0
        self.simulation, self.cruise_began_s = simulation, None
        self.mission, self.rows = None, []

    def step(self):
        if self.mission:
            self._plan()
        self.px4.step()
        self.wall_s += 0.05 / self.pace
        if self.cruise_began_s is not None:
            self.sequence.follow(self.cruise_command(), age_s=-0.05)  # Since the last step
        self.sequence.step(self.wall_s)

    def stall(self, seconds):
        """The bridge stands still. Its socket keeps the first packets, and drops the rest."""
        for tick in range(round(seconds * 20)):
            self.px4.is_mute = tick > 4
            self.px4.step()
        self.px4.is_mute = False
        self.wall_s += seconds
        self.sequence.step(self.wall_s)

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.step()

    def reach(self, phase, within_s=120):
        for _ in range(within_s * 20):
            if self.sequence.phase is phase:
                return self
            self.step()
        raise AssertionError(f"stuck in {self.sequence.phase}: {self.sequence.words}")

    def cruise(self):
        """Stands in for the planner: east at 2 m/s2, up to 10 m/s."""
        if not self.simulation:
            self.reach(Phase.STREAMING).run(1)
            self.px4.switch(OFFBOARD)
            self.px4.is_armed = True
        self.reach(Phase.AT_START)
        self.cruise_began_s = self.px4.now_s
        self.run(10)
        return self

    def start_mission(self):
        """With the real planner. Each tick leaves a row, with the fake PX4's own truth in it."""
        self.reach(Phase.AT_START)
        world = World(self.scenario, FlightSettings(), is_simulated=True)
        self.mission = mission = Mission(world, FlightSettings())
        mission.adopt(replan(mission.next_request(0)), 0)
        mission.world.observe(self.sequence.state)
        assert mission.start(self.px4.now_s) is None
        self.mission_start_s = self.px4.now_s
        return self

    def _plan(self):
        mission, now_s, time_s = self.mission, self.px4.now_s, self.px4.now_s - self.mission_start_s
        if self.sequence.state:
            mission.world.observe(self.sequence.state, now_s)
        sent, command = mission.tick(now_s)
        self.sequence.follow(command, 0)
        if request := mission.next_request(now_s):
            mission.adopt(replan(request), 0)
            self.sequence.note_plan(mission.reference.times_s - time_s, mission.reference.xyz_m)
        self.rows.append(
            (time_s, *self.true_m, sent.power_w, sent.codeword_rate, sent.secrecy_rate)
        )

    @property
    def true_m(self):
        """On the map. A scenario's origin is taken to be the fake PX4's reference."""
        start_m = self.px4.take_off_m[:2] if self.scenario.origin else self.scenario.uav.start_m
        return self.px4.truth.position_m + np.append(start_m, 0)

    @property
    def log(self):
        names = "t_s,x_m,y_m,z_m,power_w,codeword_rate,secrecy_rate"
        return np.rec.fromrecords(self.rows, names=names)

    @property
    def leaks(self):
        return leaking_rows(self.scenario, self.log, self.scenario.eavesdroppers[0])

    def cruise_command(self):
        t = self.px4.now_s - self.cruise_began_s
        x, speed, accel = (t**2, 2 * t, 2) if t < 5 else (10 * t - 25, 10, 0)
        east = np.array([1.0, 0, 0])
        return Command(self.scenario.uav.start_xyz_m + x * east, speed * east, accel * east)

    @property
    def setpoint_times(self):
        return self.px4.times_of("SET_POSITION_TARGET_LOCAL_NED")

    @property
    def speed_mps(self):
        return np.linalg.norm(self.px4.truth.velocity_mps)


@pytest.fixture
def rig():
    made = []

    def rig(*arguments, **options):
        made.append(Rig(*arguments, **options))
        return made[-1]

    yield rig
    for each in made:
        each.transport.close()
        each.px4.socket.close()
