"""The peer: path and power as one smooth programme, stated in CasADi and solved by IPOPT.

It gets variables scaled to about 1, exact Hessians, the best-effort plan to start from, and a
tolerance of 1e-4. Only the solver's own run is timed.

Its variables are the capacity that the power buys above the receiver, and the clearance. With those
IPOPT is faster than with the power and the squared range.
"""

import time

import casadi
import numpy as np

from benchmarks.paper_model import PaperModel
from secure_planner import Scenario

_OPTIONS = {"ipopt": {"tol": 1e-4, "print_level": 0, "sb": "yes"}, "print_time": False}


class IpoptPeer:
    """For scenarios that `PaperModel` can state."""

    def __init__(self, scenario: Scenario) -> None:
        self._model = model = PaperModel(scenario)
        count, mean_snr = model.slot_count, model.mean_snr
        x, y, loudness, privacy = (casadi.SX.sym(name, count) for name in ("x", "y", "l", "p"))
        snr = casadi.expm1(loudness)
        to_eve = 1 + privacy**2
        rates = casadi.log1p(snr / (x**2 + y**2 + 1)) - casadi.log1p(snr / to_eve)

        east = casadi.diff(casadi.vertcat(model.start[0], x))
        north = casadi.diff(casadi.vertcat(model.start[1], y))
        rows = [(east**2 + north**2) / model.step**2 - 1, casadi.sum1(snr) / (count * mean_snr) - 1]
        for centre, radius in zip(model.centres, model.radii, strict=True):
            outside = casadi.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2 + 1e-9) - radius
            smoothed = (outside + casadi.sqrt(outside**2 + 1e-4)) / 2
            rows.append(privacy - smoothed)
        programme = {
            "x": casadi.vertcat(x, y, loudness, privacy),
            "f": -casadi.sum1(rates) / np.log(2),
            "g": casadi.vertcat(*rows),
        }
        self._solver = casadi.nlpsol("joint", "ipopt", programme, _OPTIONS)

        path = model.best_effort_path()[1:]
        clear, snrs = model.clearances(path), np.array([mean_snr, model.peak_snr])
        mean, peak = np.log1p(snrs)
        guess = np.vstack([path.T, np.full(count, mean), clear])
        lower = np.tile([[-np.inf], [-np.inf], [0.0], [0.0]], count)
        upper = np.tile([[np.inf], [np.inf], [peak], [np.inf]], count)
        lower[:2, -1] = upper[:2, -1] = model.goal
        self._arguments = {"x0": guess.ravel(), "lbx": lower.ravel(), "ubx": upper.ravel()}

    def solve(self) -> tuple[float, float]:
        """The true rate of its path, with the best power along it, and the seconds taken."""
        began = time.perf_counter()
        answer = self._solver(**self._arguments, ubg=0)
        took_s = time.perf_counter() - began
        points = np.array(answer["x"]).reshape(4, -1)[:2].T
        return self._model.true_rate(np.vstack([self._model.start, points])), took_s
