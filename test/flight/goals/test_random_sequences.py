"""Random goals, cancels, zones and estimates, in the open and in towns, scored on the truth."""

import math
import os

import numpy as np
import pytest

from goal_rig import GoalRig, gap_m
from secure_planner.flight.avoidance.lookout import Lookout
from secure_planner.flight.briefing import Fit
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import Withdrawn
from secure_planner.flight.world import World
from support import airspace_clearance, box, estimate, short
from towns import random_town

SEQUENCES = min(int(os.environ.get("SECURE_PLANNER_MISSIONS", "6")), 200)
SEEDS = [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 6)) for seed in range(SEQUENCES)]
ACCEL_MPS2, REACTION_S, NOISE_M = 3.0, 0.3, 0.5


class Sequence:
    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        weather = {"wind_mps": random.uniform(-3, 3, 2).tolist(), "position_noise_m": NOISE_M}
        heights = {"altitude_range_m": [20, 70]} if seed % 3 == 1 else {}
        scenario = short(uav=heights, simulation=weather | {"seed": seed})
        if seed % 3 == 2:
            scenario = random_town(seed, margin_m=3.5)
        self.rig = GoalRig(scenario, random.choice([0, 0.1, 0.7]), max_overtime_s=10)
        self.goals = []
        # Each as [what, since, until]. A zone has the ticks' index in place of times.
        self.listeners = [[eve, 0.0, math.inf] for eve in scenario.eavesdroppers]
        self.zones = []
        self.send()
        for _ in range(10):
            self.rig.fly(random.choice([0.05, 1, 4, 8]))
            acts = [self.send, self.cancel, self.close_zone, self.lift_zone, self.report]
            random.choice(acts, p=[0.3, 0.1, 0.35, 0.1, 0.15])()
        self.rig.fly(200, until=lambda: all(goal in self.rig.results for goal in self.goals))
        self.rig.fly(5)

    def send(self):
        random, uav = self.random, self.rig.scenario.uav
        x_m, y_m = random.choice([uav.start_m, uav.goal_m, random.uniform(-100, 100, 2)])
        z_m = random.uniform(uav.lowest_m, uav.highest_m) * (random.random() < 0.3)
        self.goals.append(self.rig.send(x_m, y_m, random.choice([8, 25, 45]), z_m))

    def cancel(self):
        self.rig.cancel(self.goals[-1 - self.random.integers(min(len(self.goals), 2))])

    def close_zone(self):
        """Mostly in the vehicle's way."""
        random, last = self.random, self.rig.last
        ahead_m = last.position_m + last.velocity_mps * random.uniform(0, 6)
        (x_m, y_m), (wide_m, deep_m) = (
            ahead_m[:2] + random.normal(0, 12, 2),
            random.uniform(1, 25, 2),
        )
        shape = {"position_m": (x_m, y_m), "radius_m": wide_m / 2}
        if random.random() < 0.5:
            shape = box(x_m - wide_m, y_m - deep_m / 4, x_m + wide_m, y_m + deep_m / 4)
        if random.random() < 0.3:
            shape[random.choice(["floor_m", "ceiling_m"])] = random.uniform(25, 60)
        self.lift_zone(name := f"zone {random.integers(4)}")
        self.zones.append([self.rig.close_zone(name, **shape), len(self.rig.ticks), None])

    def lift_zone(self, name=None):
        if name is None:
            name = f"zone {self.random.integers(4)}"
            self.rig.world.zones.apply(self.rig.now_s, [Withdrawn(name)])
        for entry in self.zones:
            if entry[0].id == name and entry[2] is None:
                entry[2] = len(self.rig.ticks)

    def report(self):
        random, now_s = self.random, self.rig.now_s
        motion = {"growth_mps": random.choice([0, 0.5]), "velocity_mps": random.uniform(-1, 1, 2)}
        place = {"position_m": random.uniform(-120, 120, 2), "radius_m": random.uniform(0, 20)}
        change = estimate(id=f"van {random.integers(2)}", **place, **motion)
        self.rig.world.hear_estimates(now_s, [change])
        for entry in self.listeners:
            if entry[0].id == change.id:
                entry[2] = min(entry[2], now_s)
        self.listeners.append([change.eavesdropper, now_s + 1e-6, math.inf])

    def overheard(self):
        return sum(self.rig.leaks(*entry)[1] for entry in self.listeners)

    def avoidable_entries(self):
        """The zones that were entered, though the vehicle had room to stop when each came. One that
        is crossed on the way out of a zone that left no such room is not counted."""
        path_m, ticks = self.rig.path_m(), self.rig.ticks
        is_excused, gaps_m = (
            np.zeros(len(ticks), bool),
            np.full((len(self.zones), len(ticks)), 99.0),
        )
        for gaps, (zone, first, end) in zip(gaps_m, self.zones, strict=True):
            gaps[first:end] = gap_m(zone, path_m[first:end])
        is_free = gaps_m.min(axis=0, initial=99) > 2
        for zone, first, _ in self.zones:
            speed_mps = np.linalg.norm(ticks[first - 1].velocity_mps)
            stop_m = speed_mps**2 / (2 * ACCEL_MPS2) + speed_mps * REACTION_S + 2 * NOISE_M
            if gap_m(zone, path_m[first - 1 : first])[0] < stop_m:
                stopped = first + round(20 * speed_mps / ACCEL_MPS2)
                is_excused[first : stopped + np.append(is_free[stopped:], True).argmax()] = True
        is_entered = ((gaps_m < 0) & ~is_excused).any(axis=1)
        return [zone for (zone, *_), entered in zip(self.zones, is_entered, strict=True) if entered]


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_leaks_no_zone_is_entered_and_each_goal_has_one_result(seed):
    rig = (sequence := Sequence(seed)).rig
    assert [len(rig.results[goal]) for goal in sequence.goals] == [1] * len(sequence.goals)
    assert ResultCode.NOT_READY not in {result.error_code for (result,) in rig.results.values()}
    assert sequence.overheard() == 0
    assert sequence.avoidable_entries() == []
    assert airspace_clearance(rig.scenario, rig.path_m()) > 1
    for began, ended in zip(rig.missions[::2], rig.missions[1::2], strict=True):
        assert (began.id, began.outcome, bool(ended.outcome)) == (ended.id, "", True)
        span = (t for t in rig.ticks if 0 <= t.at_s - began.start_s < ended.flown_s - 1e-6)
        spent_j = 0.05 * sum(tick.setpoint.power_w for tick in span)
        assert spent_j <= rig.scenario.radio.mean_power_w * began.duration_s * (1 + 1e-9)


def test_a_planner_that_ignores_its_news_is_caught(monkeypatch):
    monkeypatch.setattr(Lookout, "manoeuvre", lambda *_: None)
    monkeypatch.setattr(World, "fit", property(lambda world: Fit(1.0, world.zones.first)))
    monkeypatch.setattr(World, "hear_estimates", lambda *_: None)
    sequences = map(Sequence, (0, 1, 3, 4, 6, 7))
    assert any(each.overheard() and each.avoidable_entries() for each in sequences)
