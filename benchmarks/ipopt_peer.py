"""The peer: path and power as one smooth programme, stated in CasADi and solved by IPOPT.

It gets variables scaled to about 1, exact Hessians, the best-effort plan to start from, and a
tolerance of 1e-4. Only the solver's own run is timed.

The plain statement's variables are the power and the squared range to the nearest eavesdropper.
IPOPT is faster with the capacity that the power buys above the receiver, and with the clearance.
"""

import time

import casadi
import numpy as np

from secure_planner import Scenario
from secure_planner.geometry.path import Path
from secure_planner.planning.baselines.best_effort import best_effort_path
from secure_planner.planning.problem import Problem

_OPTIONS = {"ipopt": {"tol": 1e-4, "print_level": 0, "sb": "yes"}, "print_time": False}


class IpoptPeer:
    """For the paper's model: antennas on the ground, exponent 2, and no limit on acceleration."""

    def __init__(self, scenario: Scenario, plain: bool = False) -> None:
        self._problem = problem = Problem.of(scenario)
        count, unit_m, terminals = problem.slot_count, problem.altitude_m, problem.terminals
        # Lengths are in altitudes, from the receiver.
        x, y, loudness, privacy = (casadi.SX.sym(name, count) for name in ("x", "y", "l", "p"))
        start, goal = (np.array([problem.start_m, problem.goal_m]) - terminals.receiver_m) / unit_m
        mean_snr = 10 ** (scenario.radio.reference_snr_db / 10) * problem.mean_power_w / unit_m**2
        snr = mean_snr * loudness if plain else casadi.expm1(loudness)
        to_eve = 1 + (privacy if plain else privacy**2)
        rates = casadi.log1p(snr / (x**2 + y**2 + 1)) - casadi.log1p(snr / to_eve)

        east = casadi.diff(casadi.vertcat(start[0], x))
        north = casadi.diff(casadi.vertcat(start[1], y))
        rows = [
            (east**2 + north**2) * (unit_m / problem.step_m) ** 2 - 1,
            casadi.sum1(snr) / (count * mean_snr) - 1,
        ]
        for eve in scenario.eavesdroppers:
            centre = (eve.position_m - terminals.receiver_m) / unit_m
            outside = casadi.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2 + 1e-9)
            outside -= eve.radius_m / unit_m
            smoothed = (outside + casadi.sqrt(outside**2 + 1e-4)) / 2
            rows.append(privacy - (casadi.fmax(outside, 0) ** 2 if plain else smoothed))
        programme = {
            "x": casadi.vertcat(x, y, loudness, privacy),
            "f": -casadi.sum1(rates) / np.log(2),
            "g": casadi.vertcat(*rows),
        }
        self._solver = casadi.nlpsol("joint", "ipopt", programme, _OPTIONS)

        path_m = best_effort_path(problem).xy_m[1:]
        clear = (terminals.eavesdropper_ranges_m(path_m, unit_m, 0.0) / unit_m) ** 2 - 1
        levels = np.array([1, problem.peak_power_w / problem.mean_power_w])
        mean, peak = levels if plain else np.log1p(mean_snr * levels)
        others = np.full(count, mean), clear if plain else np.sqrt(clear)
        guess = np.vstack([(path_m - terminals.receiver_m).T / unit_m, *others])
        lower = np.tile([[-np.inf], [-np.inf], [0.0], [-0.5 if plain else 0.0]], count)
        upper = np.tile([[np.inf], [np.inf], [peak], [np.inf]], count)
        lower[:2, -1] = upper[:2, -1] = goal
        self._arguments = {"x0": guess.ravel(), "lbx": lower.ravel(), "ubx": upper.ravel()}

    def solve(self) -> tuple[float, float]:
        """The true rate of its path, with the best power along it, and the seconds taken."""
        problem = self._problem
        began = time.perf_counter()
        answer = self._solver(**self._arguments, ubg=0)
        took_s = time.perf_counter() - began
        xy = np.array(answer["x"]).reshape(4, -1)[:2].T
        xy_m = np.vstack([problem.start_m, problem.terminals.receiver_m + xy * problem.altitude_m])
        return problem.allocate(Path.every_slot(xy_m)).secrecy_rate, took_s
