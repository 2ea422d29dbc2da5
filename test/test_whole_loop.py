"""Random missions with random faults, scored by the tests' own channel model.

`make test` flies the first 20, and `make test-long` the rest of 1,000.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from antenna_scorer import random_antenna
from link_scorer import keeps_promise, random_link
from secure_planner import InputError, Scenario, _kernels, plan
from secure_planner.flight.briefing import flight_problem
from secure_planner.flight.replan import replan
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import ErrorCode, RadioSetpoint, Refused, State, Withdrawn
from secure_planner.planning.problem import Problem
from secure_planner.planning.robust import best_solution
from secure_planner.runtime.recovery import Recovery
from secure_planner.sim.vehicle import Vehicle
from support import estimate, short_content

MISSIONS = int(os.environ.get("SECURE_PLANNER_MISSIONS", "20"))
SEEDS = [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 20)) for seed in range(MISSIONS)]
SETTINGS = FlightSettings(max_overtime_s=6)
ODOMETRY_FAULTS = {
    "odometry stops": lambda state, age_s: None,
    "odometry is late": lambda state, age_s: replace(state, stamp_s=state.stamp_s - 0.4),
    "odometry runs back": lambda state, age_s: replace(state, stamp_s=state.stamp_s - 2 * age_s),
    "odometry is NaN": lambda state, age_s: replace(state, position_m=state.position_m * np.nan),
    "odometry jumps": lambda state, age_s: replace(state, position_m=state.position_m + 25),
    "attitude is lost": lambda state, age_s: replace(state, attitude=None),
}
OTHER_FAULTS = ["garbled", "old", "solver hangs", "solver breaks", "solver lies", "killed"]
OTHER_FAULTS += ["clock jumps back", "planner stalls", "abort"]


def random_shape(random, reach_m, size_m):
    centre, sizes = random.uniform(-reach_m, reach_m, 2), random.uniform(0.1, 1, 7) * size_m
    corners = centre @ [1, 1j] + sizes * np.exp(2j * np.pi * np.arange(7) / 7)
    return [
        {"position_m": centre.tolist(), "radius_m": sizes[0]},
        {"position_m": centre.tolist(), "semi_axes_m": sizes[:2].tolist(), "yaw_deg": sizes[2]},
        {"polygon_m": np.c_[corners.real, corners.imag].tolist()},
    ][random.integers(3)]


def random_zone(random):
    limit = [{}, {"floor_m": random.uniform(30, 50)}, {"ceiling_m": random.uniform(30, 50)}]
    return random_shape(random, 40, 12) | limit[random.integers(3)]


def random_estimate(random, name):
    motion = {"velocity_mps": random.uniform(-6, 6, 2).tolist(), "growth_mps": random.random()}
    fields = random_shape(random, 140, 30) | (motion if random.random() < 0.5 else {})
    return estimate(id=name, height_m=random.uniform(0, 15), **fields)


def random_modem(random):
    stepped = {"min_power_dbm": -25, "power_step_db": random.choice([1.0, 5.0])}
    listed = {"power_levels_dbm": [-25, *np.arange(-21, 27, 4) + random.uniform(-1, 1, 12)]}
    rates = np.arange(1, 61) / 4
    modes = [{"codeword_rate": r, "min_snr_db": 10 * np.log10(2**r - 1) + 0.2} for r in rates]
    return [{}, stepped, listed][random.integers(3)] | (
        {"modes": modes} if random.random() < 0.25 else {}
    )


def random_surroundings(random):
    """Changes to the radio, the receiver and the channel, and the buildings."""

    def maybe(share, **keys):
        return keys if random.random() < share else {}

    houses = [random_shape(random, 45, 14) | {"height_m": random.uniform(5, 50)} for _ in range(4)]
    return (
        maybe(0.5, antenna=random_antenna(random)) | maybe(0.2, attenuator_db=random.uniform(0, 9)),
        maybe(0.25, antenna=random_antenna(random)) | maybe(0.3, height_m=random.uniform(0, 8)),
        maybe(0.3, reflection_db=random.choice([0.0, 2.0, 6.0])),
        houses[: random.choice([0, 0, 0, 2, 4])],
    )


def random_scenario(random):
    while True:
        link = random_link(random) if random.random() < 0.6 else {}
        radio, receiver, channel, buildings = random_surroundings(random)
        radio |= link.pop("radio", {}) | random_modem(random)
        eves = [random_estimate(random, f"eve{n}").eavesdropper for n in range(random.integers(3))]
        if link and eves and random.random() < 0.4:
            eves[0] = eves[0].model_copy(update={"gain_db": random.uniform(-3, 3)})
        uav = {"start_m": [-40, -20], "goal_m": random.uniform(-40, 40, 2).tolist()}
        if random.random() < 0.4:
            uav["altitude_range_m"] = [random.uniform(25, 40), random.uniform(40, 55)]
        content = short_content(
            duration_s=20,
            uav=uav,
            radio={"mean_power_dbm": random.uniform(-20, 20)} | radio,
            receiver=receiver,
            channel=link.pop("channel", {}) | channel,
            eavesdroppers=eves,
            buildings=buildings,
            no_fly_zones=[random_zone(random) for _ in range(random.choice([0, 0, 2]))],
            simulation={
                "wind_mps": random.uniform(-6, 6, 2).tolist(),
                "position_noise_m": random.random(),
                "seed": int(random.integers(1000)),
            },
            **link,
        )
        try:
            flight_problem(scenario := Scenario.model_validate(content))
        except (InputError, ValidationError):
            continue
        return scenario


class Trial:
    """The planner runs as in its node, on a clock of its own; the world keeps the true time."""

    def __init__(self, seed, checkpoint, patch, is_sound=False):
        self.random = random = np.random.default_rng(seed)
        self.scenario, self.checkpoint, self.patch = random_scenario(random), checkpoint, patch
        self.vehicle, self.recovery = (
            Vehicle(self.scenario),
            Recovery(self.scenario, SETTINGS, checkpoint, is_simulated=True),
        )
        kinds = random.choice([*ODOMETRY_FAULTS, *OTHER_FAULTS], 3, replace=False)
        self.faults = {kind: (random.integers(20, 380), random.integers(1, 60)) for kind in kinds}
        self.events = set(random.integers(1, 400, 4))
        self.knows_its_lean = random.random() < 0.8
        if is_sound:
            self.faults, self.events = {}, set()
        self.delivered, self.leans_deg = 0.0, []
        self.truths = {eve.id: (eve, 0.0) for eve in self.scenario.eavesdroppers}
        self.unsent, self.offset_s = {}, 5000.0
        self.setpoint, self.silent_from_s, self.spent_j = RadioSetpoint(0, 0), 0.0, 0.0

    def under_way(self, kind):
        """The ticks since that fault began, counted from 1, while it lasts."""
        first, count = self.faults.get(kind, (0, 0))
        return (self.tick - first + 1) * (first <= self.tick < first + count)

    def fly(self):
        for self.tick in range(700):
            time_s = self.tick * 0.05
            self.offset_s -= 1000 * (self.under_way("clock jumps back") == 1) * self.is_up
            self.change_the_world(time_s)
            if self.under_way("killed") == 1:
                self.recovery._file.close()  # As the system would, with no last save
                self.recovery = Recovery(
                    self.scenario, SETTINGS, self.checkpoint, is_simulated=True
                )
            if self.is_up:
                self.run_the_planner(time_s, time_s + self.offset_s)
            self.listen(time_s)
            self.vehicle.advance()
            if self.recovery.mission.state.has_ended:
                break
        return self.recovery.mission.state

    @property
    def is_up(self):
        return not (self.under_way("killed") or self.under_way("planner stalls"))

    def change_the_world(self, time_s):
        if self.tick in self.events:
            change = random_estimate(self.random, name := f"eve{self.random.integers(3)}")
            self.truths[name] = change.eavesdropper, time_s
            if self.random.random() < 0.2:
                change = Withdrawn(self.truths.pop(name)[0].id)
            self.unsent[name] = change, time_s

    def arrivals(self, now_s):
        """A tracker repeats an estimate until it gets through."""
        if self.under_way("garbled"):
            return [Refused(name, "NaN") for name in self.unsent]
        sent, self.unsent = self.unsent.values(), {}
        changes = [replace(change, stamp_s=at_s + self.offset_s) for change, at_s in sent]
        if self.under_way("old") == 1:
            held = self.recovery.mission.world.estimates.newest_s
            changes += [Withdrawn(name, stamp_s - 9) for name, stamp_s in held.items()]
        return changes

    def run_the_planner(self, time_s, now_s):
        recovery, mission = self.recovery, self.recovery.mission
        state = self.vehicle.estimate(now_s)
        if not self.knows_its_lean:
            state = replace(state, attitude=None)
        for kind, spoil in ODOMETRY_FAULTS.items():
            if state and self.under_way(kind):
                state = spoil(state, 0.05 * self.under_way(kind))
        if state:
            mission.world.observe(state, now_s)
        recovery.resume_if_due(now_s, time_s)
        mission.outside_fault = recovery.fault(time_s)
        if self.tick == 0:
            self.solve(now_s)
            assert mission.start(now_s) is None
        if self.under_way("abort") == 40:
            recovery.abort(now_s)
        mission.update_estimates(now_s, self.arrivals(now_s))
        self.setpoint, command = mission.tick(now_s)
        recovery.save(now_s)
        self.silent_from_s = time_s + self.setpoint.valid_for_s - 1e-9
        if command:
            assert np.isfinite([command.position_m, command.velocity_mps]).all()
            self.vehicle.command(command)
        self.solve(now_s)

    def solve(self, now_s):
        mission, real = self.recovery.mission, _kernels.run_sca

        def solver(*arguments):
            if self.under_way("solver breaks"):
                raise _kernels.BreakdownError("it broke down")
            noise_m = 50 * bool(self.under_way("solver lies"))
            found = real(*arguments)
            return [(xyz + noise_m * self.random.normal(size=xyz.shape), s) for xyz, s in found]

        if self.under_way("solver hangs"):
            mission.report_solver(ErrorCode.SOLVER_TIMEOUT, "no answer")
        elif request := mission.next_request(now_s):
            with self.patch.context() as patch:
                patch.setattr(_kernels, "run_sca", solver)
                mission.adopt(replan(request), 0.01)

    def listen(self, time_s):
        sent, truth = self.setpoint, self.vehicle.truth(0)
        self.leans_deg.append(tilt_deg := np.degrees(np.arccos(truth.attitude[2, 2])))
        if time_s >= self.silent_from_s or not sent.power_w:
            return
        self.spent_j += sent.power_w * 0.05
        self.delivered += sent.secrecy_rate * 0.05 / self.scenario.duration_s
        assert sent.power_w <= self.scenario.radio.peak_power_w
        assert self.spent_j <= self.scenario.energy_budget_j * (1 + 1e-9)
        ages = [(eve, time_s - made_s) for eve, made_s in self.truths.values()]
        binding = [(eve, age_s) for eve, age_s in ages if age_s == time_s or age_s >= 0.2]
        redundancy = sent.codeword_rate - sent.secrecy_rate
        row = truth.position_m, sent.power_w, sent.codeword_rate, redundancy, tilt_deg
        assert keeps_promise(self.scenario, binding, *row), (time_s, self.faults)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_leak_no_outage_no_overspending_and_a_known_end(seed, tmp_path, monkeypatch):
    trial = Trial(seed, tmp_path / "checkpoint.sqlite", monkeypatch)
    state = trial.fly()
    assert state.has_ended or (state is not State.FLYING and "killed" in trial.faults)


def least_delivery(trial):
    """The secrecy rate that a flight with no fault must deliver, in bit/s/Hz."""
    scenario, leans_deg = trial.scenario, np.array(trial.leans_deg)
    uav, radio = scenario.uav.model_copy(update={"max_accel_mps2": 3}), scenario.radio
    if radio.antenna:  # The lean comes from the flight, with what the manual says the guard adds
        allowed_deg = leans_deg.mean() + 3 * np.abs(np.diff(leans_deg)).mean() + 6
        tilt = {"tilt_deg": allowed_deg if trial.knows_its_lean else 48}
        radio = radio.model_copy(update={"antenna": radio.antenna.model_copy(update=tilt)})
    scenario = scenario.model_copy(update={"uav": uav, "radio": radio})
    if (
        scenario.has_patterns or scenario.buildings
    ):  # At a beam's or a shadow's edge, a metre costs more
        planned = best_solution(
            replace(Problem.of(scenario), margin_m=1.17, sight_margin_m=1.77)
        ).rate
    else:
        planned = plan(scenario).secrecy_rate
    return 0.8 * planned - 0.2  # The guard's margin costs about that at this altitude


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sound_mission_delivers_a_fair_share_of_its_plan(seed, tmp_path, monkeypatch):
    """It has no fault and no news. A mission with little to send would pass with a silent radio,
    so another is drawn after it, until one has enough."""
    for draw in range(20):
        trial = Trial([seed, draw], tmp_path / f"{draw}.sqlite", monkeypatch, is_sound=True)
        assert trial.fly() is State.ARRIVED
        least = least_delivery(trial)
        assert trial.delivered >= least
        if least > 0.1:
            return
    pytest.fail("no plan had enough to send")
