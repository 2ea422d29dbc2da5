"""Scores a whole flight at once, against where the eavesdroppers truly are."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from secure_planner.flight.signals import SAME_TIME_S, TICK_S, RadioSetpoint, VehicleState
from secure_planner.geometry.airspace import Airspace
from secure_planner.common.arrays import Floats
from secure_planner.results.campaign import Score
from secure_planner.geometry.terminals import Channel, Gains
from secure_planner.scenario.models import Scenario
from secure_planner.study.draws import World
from secure_planner.sim.radio import RATE_TOLERANCE, REACTION_S


class Track(NamedTuple):
    """The columns of flight.csv that do not depend on who listens."""

    t_s: Floats
    x_m: Floats
    y_m: Floats
    z_m: Floats
    power_w: Floats
    codeword_rate: Floats
    secrecy_rate: Floats

    @classmethod
    def of(cls, ticks: Iterable[tuple[VehicleState, RadioSetpoint]]) -> "Track":
        rows = (
            (truth.stamp_s, *truth.position_m, sent.power_w, sent.codeword_rate, sent.secrecy_rate)
            for truth, sent in ticks
        )
        return cls(*np.fromiter(rows, (float, len(cls._fields))).T)


def score(track: Track, world: World) -> Score:
    """As in summary.json, a row that leaks or is in outage delivers nothing."""
    scenario = world.scenario
    channel, receiver = Channel.of(scenario), scenario.receiver
    to_receiver_m = np.hypot(
        np.abs(track.x_m + 1j * track.y_m - complex(*receiver.position_m)),
        track.z_m - receiver.height_m,
    )
    gains = Gains(channel.gain(to_receiver_m), channel.gain(_binding_ranges_m(track, world)))
    heard, overheard = gains.capacities(track.power_w)
    sends = track.secrecy_rate > 0
    leaks = sends & (overheard > track.codeword_rate - track.secrecy_rate + RATE_TOLERANCE)
    is_lost = sends & (heard < track.codeword_rate - RATE_TOLERANCE)
    delivered = track.secrecy_rate[~(leaks | is_lost)]
    return Score(
        secrecy_rate=math.fsum(delivered) * TICK_S / scenario.duration_s,
        leak_s=round(int(leaks.sum()) * TICK_S, 6),
        outage_s=round(int(is_lost.sum()) * TICK_S, 6),
        energy_used_fraction=math.fsum(track.power_w) * TICK_S / scenario.energy_budget_j,
        arrival_error_m=math.dist((track.x_m[-1], track.y_m[-1]), scenario.uav.goal_m),
        trespass_s=_trespass_s(track, scenario),
    )


def _trespass_s(track: Track, scenario: Scenario) -> float:
    if (airspace := Airspace.of(scenario)) is None:
        return 0.0
    points_m = track.x_m + 1j * track.y_m
    return round(int(airspace.blocks(points_m[:-1], points_m[1:]).sum()) * TICK_S, 6)


def _binding_ranges_m(track: Track, world: World) -> Floats:
    """To the nearest eavesdropper. While a change is too new to bind, a code that is safe before
    or after it will do, as for the simulated radio."""
    ranges_m, present = np.zeros(len(track.t_s)), dict(world.first)

    def admit(since_s: float, until_s: float) -> None:
        rows = slice(*np.searchsorted(track.t_s + SAME_TIME_S, [since_s, until_s + REACTION_S]))
        t_s, xy_m = track.t_s[rows], track.x_m[rows] + 1j * track.y_m[rows]
        nearest_m = np.full(len(t_s), np.inf)
        for eve in present.values():
            flat_m = np.abs(xy_m - eve.position_m - eve.velocity_mps * (t_s - eve.since_s))
            nearest_m = np.minimum(nearest_m, np.hypot(flat_m, track.z_m[rows] - eve.height_m))
        ranges_m[rows] = np.maximum(ranges_m[rows], nearest_m)

    since_s = -math.inf
    for change in world.changes:
        if change.at_s > since_s:  # Changes of one moment are one change
            admit(since_s, change.at_s)
            since_s = change.at_s
        if change.eavesdropper is None:
            del present[change.id]
        else:
            present[change.id] = change.eavesdropper
    admit(since_s, math.inf)
    return ranges_m
