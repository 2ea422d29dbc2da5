"""fatrop on the statement that one would write first, with the power as a control.

The states are the position and the energy overspent so far. The controls are the move, the capacity
that the power buys above the receiver, and the clearance. It is the fastest variant of its kind
that was found, and `fatrop_peer.py` is faster still.
"""

import time

import casadi
import numpy as np

from benchmarks.paper_model import PaperModel
from secure_planner import Scenario

_OPTIONS = {
    "tolerance": 1e-3,
    "compl_inf_tol": 1e-3,
    "linsol_it_ref": False,
    "linsol_increased_accuracy": False,
    "print_level": 0,
}
_CAPACITY_UNIT = 5.0
_AT_CENTRE, _AT_RIM = 1e-3, 1e-2  # The square of the width over which each kink is rounded


class PlainFatropPeer:
    """For scenarios that `PaperModel` can state."""

    def __init__(self, scenario: Scenario) -> None:
        self._model = model = PaperModel(scenario)
        count = model.slot_count
        variables = casadi.SX.sym("w", 7, count + 1)  # The last column has states alone
        following, costs, rows = _stage(model).map(count)(variables[:, :-1])
        blocks = []
        for n in range(count):
            blocks.append((variables[:3, n + 1] - following[:, n], True))
            blocks += [(variables[:3, 0] - np.append(model.start, 0), True)] * (n == 0)
            blocks.append((rows[:, n], False))
        blocks += [(variables[:2, -1] - model.goal, True), (variables[2, -1], False)]
        is_equality = [is_equal for block, is_equal in blocks for _ in range(block.numel())]
        programme = {
            "x": casadi.vec(variables)[:-4],
            "f": casadi.sum2(costs),
            "g": casadi.vertcat(*(block for block, _ in blocks)),
        }
        options = {"structure_detection": "auto", "equality": is_equality, "fatrop": _OPTIONS}
        options |= {"calc_lam_p": False, "print_time": False}
        self._solver = casadi.nlpsol("stages", "fatrop", programme, options)

        path = model.best_effort_path()
        snrs = 0.8 * model.best_snrs(path) + 0.1 * model.mean_snr
        overspent = np.append(0, np.cumsum(snrs / model.mean_snr - 1) / count)
        moves, capacities = np.diff(path, axis=0) / model.step, np.log1p(snrs) / _CAPACITY_UNIT
        controls = np.column_stack([moves, capacities, model.clearances(path[1:])])
        guess = np.column_stack([path, overspent, np.vstack([controls, np.zeros(4)])])
        highest = [*[np.inf] * 5, np.log1p(model.peak_snr) / _CAPACITY_UNIT, np.inf]
        self._arguments = {
            "x0": casadi.DM(guess.ravel()[:-4]),
            "lbx": casadi.DM(np.tile([*[-np.inf] * 5, 0, 0], count + 1)[:-4]),
            "ubx": casadi.DM(np.tile(highest, count + 1)[:-4]),
            "lbg": casadi.DM(np.where(is_equality, 0, -np.inf)),
        }

    def solve(self) -> tuple[float, float]:
        """The true rate of its path, with the best power along it, and the seconds taken."""
        began = time.perf_counter()
        answer = self._solver(**self._arguments, ubg=0)
        took_s = time.perf_counter() - began
        values = np.array(answer["x"]).ravel()
        return self._model.true_rate(np.column_stack([values[::7], values[1::7]])), took_s


def _stage(model: PaperModel) -> casadi.Function:
    """From one slot's variables: the next states, the cost, and the rows."""
    variables = casadi.SX.sym("w", 7)
    move, clearance = variables[3:5], variables[6]
    place, snr = variables[:2] + model.step * move, casadi.expm1(_CAPACITY_UNIT * variables[5])
    rows = [casadi.sumsqr(move) - 1]
    for centre, radius in zip(model.centres, model.radii, strict=True):
        outside = casadi.sqrt(casadi.sumsqr(place - centre) + _AT_CENTRE) - radius
        rows.append(clearance - (outside + casadi.sqrt(outside**2 + _AT_RIM)) / 2)
    outputs = [
        casadi.vertcat(place, variables[2] + (snr / model.mean_snr - 1) / model.slot_count),
        casadi.log((1 + snr / (1 + clearance**2)) / (1 + snr / (1 + casadi.sumsqr(place)))),
        casadi.vertcat(*rows),
    ]
    return casadi.Function("stage", [variables], outputs, {"cse": True})
