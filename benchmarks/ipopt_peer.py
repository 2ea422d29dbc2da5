"""The peer: path and power as one smooth programme, stated in CasADi and solved by IPOPT.

It gets variables scaled to about 1, exact Hessians, the best-effort plan to start from, and a
tolerance of 1e-4. Only the solver's own run is timed.

Two changes of variable make it up to a hundred times faster than the plain statement: the power
is given by the capacity that it buys above the receiver, and the eavesdroppers by the clearance.
"""

import time

import casadi
import numpy as np

from secure_planner import Scenario
from secure_planner.model.path import Path
from secure_planner.model.problem import Problem
from secure_planner.planning.best_effort import best_effort_path

_OPTIONS = {"ipopt": {"tol": 1e-4, "print_level": 0, "sb": "yes"}, "print_time": False}


class IpoptPeer:
    """For the paper's model: antennas on the ground, exponent 2, and no limit on acceleration."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = problem = Problem.of(scenario)
        count, unit_m, channel = problem.slot_count, problem.altitude_m, problem.channel
        # Lengths are in altitudes, from the receiver.
        x, y, nats, clearance = (casadi.SX.sym(name, count) for name in ("x", "y", "n", "c"))
        start, goal = (np.array([problem.start_m, problem.goal_m]) - channel.receiver_m) / unit_m
        snr, snr_per_w = casadi.expm1(nats), channel.reference_snr / unit_m**2
        rates = casadi.log1p(snr / (x**2 + y**2 + 1)) - casadi.log1p(snr / (clearance**2 + 1))

        east, north = (
            casadi.diff(casadi.vertcat(*pair)) for pair in zip(start, (x, y), strict=True)
        )
        rows = [
            (east**2 + north**2) * (unit_m / problem.step_m) ** 2 - 1,
            casadi.sum1(snr) / (count * snr_per_w * problem.mean_power_w) - 1,
        ]
        for eve in scenario.eavesdroppers:
            centre = (eve.position_m - channel.receiver_m) / unit_m
            outside = casadi.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2 + 1e-9)
            outside -= eve.radius_m / unit_m
            rows.append(clearance - (outside + casadi.sqrt(outside**2 + 1e-4)) / 2)  # Smoothed max
        programme = {
            "x": casadi.vertcat(x, y, nats, clearance),
            "f": -casadi.sum1(rates) / np.log(2),
            "g": casadi.vertcat(*rows),
        }
        self._solver = casadi.nlpsol("joint", "ipopt", programme, _OPTIONS)

        path_m = best_effort_path(problem).xy_m[1:]
        clear = np.sqrt((channel.eavesdropper_ranges_m(path_m, unit_m) / unit_m) ** 2 - 1)
        mean, peak = np.log1p(snr_per_w * np.array([problem.mean_power_w, problem.peak_power_w]))
        guess = np.vstack([(path_m - channel.receiver_m).T / unit_m, np.full(count, mean), clear])
        lower = np.tile([[-np.inf], [-np.inf], [0.0], [0.0]], count)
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
        xy_m = np.vstack([problem.start_m, problem.channel.receiver_m + xy * problem.altitude_m])
        return problem.allocate(Path.every_slot(xy_m)).secrecy_rate, took_s
