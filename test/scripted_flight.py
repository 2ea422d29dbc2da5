"""A flight as the radio node hears it, from a script in place of the planner and the vehicle."""

from pathlib import Path

import numpy as np

from secure_planner.flight.signals import (
    TICK_S,
    ErrorCode,
    FileOrder,
    MissionInfo,
    RadioSetpoint,
    RateForecast,
    State,
    Status,
    VehicleState,
    Withdrawn,
    ZoneReport,
)
from secure_planner.scenario.models import Zone
from secure_planner.sim.ground_stations import OwnGround
from secure_planner.sim.logbook import Logbook
from secure_planner.sim.transfer import SimulatedTransfer
from support import short

# Within 15 m of the receiver, it decodes this code and the scenario's eavesdropper learns nothing.
SAFE = {"power_w": 1e-4, "codeword_rate": 2.6, "secrecy_rate": 1.1}
ABOVE_RECEIVER = {"uav": {"start_m": [0, 0]}, "radio": {"bandwidth_hz": 1e5}}
CLOCK_TICKS = 2000  # The clock does not start with the flight


class Script:
    """With `lag`, the truth is heard so many ticks after all the rest."""

    def __init__(self, folder, scenario=None, waits=True, lag=0):
        self.scenario = scenario or short(**ABOVE_RECEIVER)
        transfer, self.told = SimulatedTransfer(OwnGround(folder / "received")), []
        self.book = Logbook(self.scenario, folder, transfer, waits, self.told.append)
        self.place_m, self.tick, self.mission = self.scenario.uav.start_xyz_m, CLOCK_TICKS, None
        self.charge, self._lag, self._unheard = None, lag, []
        self.fly(0.5)

    @property
    def now_s(self):
        return self.tick * TICK_S

    def begin(self, goal_m, duration_s, file="", is_goal=True, replans=1):
        if self.mission and not self.mission.outcome:
            self.end("replaced")
        ends_m = tuple(self.place_m.tolist()), (*goal_m, 40.0)
        number = self.mission.id + 1 if self.mission else 700
        self.mission = MissionInfo(number, is_goal, self.now_s, *ends_m, duration_s, str(file))
        self.book.hear_mission(self.mission)
        self.book.hear_plan(self.now_s, lambda: np.array(ends_m))
        self.say(State.FLYING, "Flying", replans=replans)

    def end(self, outcome):
        flown_s = round(self.now_s - self.mission.start_s, 6)
        self.mission = self.mission._replace(outcome=outcome, flown_s=flown_s)
        self.book.hear_mission(self.mission)
        if outcome != "replaced":
            self.say(State[outcome.upper()], outcome.capitalize())

    def say(self, state, message, code=ErrorCode.NONE, **fields):
        fields = {"mission_start_s": self.mission.start_s} | fields
        self.book.hear_status(self.now_s, Status(state, code, message, **fields))

    def zone(self, name, stamp_s=None, **shape):
        """Without a shape, it is lifted."""
        report = shape and ZoneReport(name, Zone(id=name, **shape), stamp_s)
        self.book.hear_zones([report or Withdrawn(name, stamp_s)])

    def fly(self, for_s, to_m=None, **sending):
        """In a straight line."""
        count = round(for_s / TICK_S)
        step_m = 0 if to_m is None else (np.array([*to_m, 40]) - self.place_m) / count
        for _ in range(count):
            self.book.radio.obey(RadioSetpoint(self.now_s, 0.15, **sending))
            if self.mission and self.mission.file and not self.mission.outcome:
                self._order()
            if self.charge is not None:
                self.book.hear_charge(self.now_s, self.charge)
                self.charge = max(round(self.charge - 1e-4, 6), 0.0)
            self._tell_truth(self._lag)
            self.tick, self.place_m = self.tick + 1, self.place_m + step_m

    def mission_to(self, goal_m, duration_s, file="", **sending):
        self.begin(goal_m, duration_s, file)
        self.fly(duration_s, goal_m, **sending)
        self.end("arrived")

    def close(self):
        self.book.radio.obey(RadioSetpoint(self.now_s, 0.15))
        self._tell_truth(0)
        return self.book.close()

    def _order(self):
        from_s = self.now_s - self.mission.start_s
        if round(from_s / TICK_S) % 10 == 0:
            slots = np.ones(max(round(2 * (self.mission.duration_s - from_s)), 0))
            forecast = RateForecast(self.now_s, 0.5, 2.6 * slots, 1.5 * slots)
            self.book.hear_order(
                FileOrder(self.mission.id, Path(self.mission.file), 8, 0, 1e5, forecast)
            )

    def _tell_truth(self, but):
        self._unheard.append(VehicleState(self.now_s, self.place_m, np.zeros(3)))
        while len(self._unheard) > but:
            self.book.hear_truth(self._unheard.pop(0))
            self.book.write_rows()


def busy_day(folder, lag=0, name="second.bin"):
    """Five missions with all that can happen to one: two files, a takeover, a cancel and zones."""
    for each, size in (("first.bin", 3000), (name, 5000), ("large.bin", 900_000)):
        (folder.parent / each).write_bytes(np.random.default_rng(size).bytes(size))
    script = Script(folder, lag=lag)
    script.charge = 0.9
    script.zone("early", position_m=(-25, 20), radius_m=8)
    script.fly(0.5)
    script.mission_to((-10, 0), 4, folder.parent / "first.bin", **SAFE)
    script.fly(2)
    script.begin((0, 60), 20, folder.parent / "large.bin")
    script.fly(3, (-5, 10), **SAFE)
    script.mission_to((-5, -10), 5, folder.parent / name, **SAFE)
    script.zone("crane", position_m=(-5, -12), radius_m=4)
    script.fly(2, (-5, -3))
    script.begin((-60, -40), 10)
    script.zone("early")
    script.fly(4, (-30, -5))
    script.end("aborted")
    script.fly(1)
    script.mission_to((-30, 30), 6)
    return script
