"""The sequence and a fake PX4 on real sockets, stepped in turn so that every run is the same."""

import numpy as np
import pytest

from fake_px4 import OFFBOARD, FakePx4, free_port
from secure_planner.autopilot import ramps
from secure_planner.autopilot.liaison import Liaison
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.px4.settings import BridgeSettings
from secure_planner.autopilot.px4.simulated_pilot import SimulatedPilot
from secure_planner.autopilot.routes import AutopilotRoutes
from secure_planner.autopilot.sequence import OffboardSequence
from secure_planner.flight.mission import Mission
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import Command, ErrorCode, MissionInfo, State, Status
from secure_planner.flight.world import World
from secure_planner.flight.zones import ZoneMap
from secure_planner.scenario.models import Zone
from support import leaking_rows, short


class ScriptedPlanner:
    """It says what the planner would, at a test's word. Its missions are straight lines."""

    def __init__(self, rig, waits):
        self._rig, self.liaison = rig, Liaison(rig.sequence, waits)
        self.state, self.error, self.info = State.READY, ErrorCode.NONE, None
        self._route = self._began_s = None
        self.was_aborted = False

    def begin(self, by_m, is_goal=True):
        self.move(by_m)
        self.state, self.info = State.FLYING, MissionInfo(1, is_goal, 0, (0, 0, 0), (0, 0, 0), 30)
        self.liaison.hear_mission(self.info)

    def move(self, by_m):
        state = self._rig.sequence.state
        self._fly(ramps.Ramp(Command(state.position_m, state.velocity_mps, np.zeros(3))))
        self.goal_m = state.position_m + by_m
        self._route.fly_to(self.goal_m, 8)

    def end(self, state):
        self._fly(ramps.Ramp(self._command))
        self.state = state
        self.liaison.hear_mission(self.info._replace(outcome=state.name.lower()))

    def step(self):
        rig = self._rig
        if self.state is State.FLYING and rig.px4.now_s > self._began_s + self._route.duration_s:
            self.end(State.ARRIVED)
        self.liaison.hear_status(Status(self.state, self.error, ""), rig.wall_s)
        if self._route:
            self.liaison.hear_command(self._command, age_s=-0.05)
        self.liaison.step(rig.wall_s)
        if self.liaison.flies_unfollowed:
            self.was_aborted = True
            self.end(State.ABORTED)

    @property
    def _command(self):
        return self._route.at(self._rig.px4.now_s - self._began_s)

    def _fly(self, route):
        self._route, self._began_s = route, self._rig.px4.now_s


class Rig:
    def __init__(self, scenario=None, simulation=True, px4=None, waits=None, **settings):
        """With `waits`, True or False, a scripted planner is there."""
        # Low by default, as the climb would be most of the flight.
        self.scenario = scenario or short(uav={"altitude_m": 8})
        port = px4.peer[1] if px4 else free_port()
        self.px4 = px4 or FakePx4(port)
        settings = BridgeSettings(**{"connection": f"udpin:127.0.0.1:{port}"} | settings)
        self.transport = MavlinkTransport(
            settings.address, settings.system_id, settings.component_id
        )
        pilot = SimulatedPilot(self.transport, self.scenario) if simulation else None
        self.sequence = OffboardSequence(self.scenario, settings, self.transport, pilot)
        self.sequence.planner_obstacle = None
        self.wall_s, self.pace = 0.0, 1.0
        self.simulation, self.cruise_began_s = simulation, None
        self.mission, self.rows = None, []
        self.planner = None if waits is None else ScriptedPlanner(self, waits)
        self._may_return = settings.may_return

    def step(self):
        if self.mission:
            self._plan()
        self.px4.step()
        self.wall_s += 0.05 / self.pace
        if self.cruise_began_s is not None:
            self.sequence.follow(self.cruise_command(), age_s=-0.05)  # Since the last step
        self.planner.step() if self.planner else self.sequence.step(self.wall_s)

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

    def path_for(self, seconds):
        return np.array([self.step() or self.true_m for _ in range(round(seconds * 20))])

    def modes_asked(self, since_s):
        return [
            int(message.param2) << 16 | int(message.param3) << 24
            for at_s, message in self.px4.heard
            if at_s >= since_s and getattr(message, "command", None) == 176
        ]

    def set_zones(self, *live, stated=None, has_doubt=False):
        stated = self.scenario.no_fly_zones if stated is None else stated
        zones = ZoneMap(stated, tuple(Zone(**each) for each in live))
        self.sequence.note_zones(AutopilotRoutes(self.scenario, self._may_return, zones), has_doubt)

    def take_off(self):
        if not self.simulation:
            self.reach(Phase.STREAMING).run(1)
            self.px4.switch(OFFBOARD)
            self.px4.is_armed = True
        return self.reach(Phase.AT_START)

    def cruise(self):
        """Stands in for the planner: east at 2 m/s2, up to 10 m/s."""
        self.take_off()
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
