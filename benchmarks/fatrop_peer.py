"""The fastest peer: the paper's problem stage by stage, stated in CasADi and solved by fatrop.

The states are the position, the energy overspent so far, and the price of energy, which stays the
same throughout. The controls are the move, and the clearance from the nearest eavesdropper. The
power is no variable: it follows from the others by the paper's formula, smoothed. With the power as
a control, silent slots make the Hessian indefinite, and fatrop needs several times the iterations.

It gets exact Hessians and the best-effort plan to start from. Its smoothing and options are tuned
for speed at 99.9% of the best known rate, on these very cases. Only the solver's own run is timed.
"""

import time

import casadi
import numpy as np

from benchmarks.paper_model import Floats, PaperModel
from secure_planner import Scenario

_OPTIONS = {
    "tolerance": 1e-2,
    "compl_inf_tol": 1e-2,
    "mu_init": 1e-2,
    "mu_linear_decrease_factor": 0.05,
    "barrier_tol_factor": 100.0,
    "max_soc": 0,
    "linsol_it_ref": False,
    "linsol_increased_accuracy": False,
    "print_level": 0,
}
_JIT = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O1"]}}
# The square of the width over which each kink is rounded.
_AT_CENTRE, _AT_NO_LEAD, _AT_SILENCE, _AT_PEAK = 1e-3, 0.3, 1e-3, 1.0
# Without it the barrier shrinks the clearance of a silent slot, which then never sends again.
_CLEARANCE_REWARD = 1e-3
_STATES, _CONTROLS = 4, 3


class FatropPeer:
    """For scenarios that `PaperModel` can state.

    If `compiled`, CasADi builds the problem's functions with the C compiler, which takes minutes.
    """

    def __init__(self, scenario: Scenario, compiled: bool = False) -> None:
        self._model = model = PaperModel(scenario)
        count, stage = model.slot_count, _stage(model)
        variables = casadi.SX.sym("w", _STATES + _CONTROLS, count + 1)
        states, moves = variables[:_STATES, :], variables[_STATES:-1, :]
        variables[_STATES:-1, -1] = 0  # There is no move from the goal
        following, costs, rows = stage.map(count + 1)(variables)
        following[2, 0] = states[2, 0]  # Nothing is sent at the start

        # fatrop wants each stage's dynamics, and then its other constraints.
        blocks = []
        for n in range(count):
            blocks.append((states[:, n + 1] - following[:, n], True))
            if n == 0:
                blocks.append((states[:3, 0] - np.append(model.start, 0), True))
            blocks.append((casadi.vertcat(casadi.sumsqr(moves[:, n]) - 1, rows[:, n]), False))
        blocks.append((states[:2, -1] - model.goal, True))
        blocks.append((casadi.vertcat(following[2, -1], rows[:, -1]), False))
        is_equality = [is_equal for block, is_equal in blocks for _ in range(block.numel())]

        free = np.delete(np.arange(variables.numel()), [-3, -2])
        programme = {
            "x": casadi.vec(variables)[free],
            "f": casadi.sum2(costs[1:]),
            "g": casadi.vertcat(*(block for block, _ in blocks)),
        }
        options = {
            "structure_detection": "auto",
            "equality": is_equality,
            "fatrop": _OPTIONS,
            "calc_lam_p": False,
            "common_options": {"final_options": {"cse": True}},
            "print_time": False,
        }
        options |= _JIT if compiled else {}
        self._solver = casadi.nlpsol("stages", "fatrop", programme, options)
        self._arguments = {
            "x0": casadi.DM(_guess(model).ravel()[free]),
            "lbg": casadi.DM(np.where(is_equality, 0, -np.inf)),
        }

    def solve(self) -> tuple[float, float]:
        """The true rate of its path, with the best power along it, and the seconds taken."""
        began = time.perf_counter()
        answer = self._solver(**self._arguments, ubg=0)
        took_s = time.perf_counter() - began
        values, width = np.array(answer["x"]).ravel(), _STATES + _CONTROLS
        return self._model.true_rate(np.column_stack([values[::width], values[1::width]])), took_s


def _stage(model: PaperModel) -> casadi.Function:
    """From one slot's variables: the next states, the cost, and a row for each eavesdropper."""
    variables = casadi.SX.sym("w", _STATES + _CONTROLS)
    place, overspent, price, move = variables[:2], variables[2], variables[3], variables[4:6]
    clearance = variables[6]

    to_receiver = 1 + casadi.sumsqr(place)
    lead = _ramp(1 + casadi.fmax(clearance, 0) ** 2 - to_receiver, _AT_NO_LEAD)
    to_eve = to_receiver + lead
    # The price is held as minus its logarithm, and the power as a multiple of the mean.
    unclipped = (casadi.sqrt(lead * (lead + 4 * casadi.exp(price))) - to_receiver - to_eve) / 2
    power, peak = _ramp(unclipped / model.mean_snr, _AT_SILENCE), model.peak_snr / model.mean_snr
    power -= _ramp(power - peak, _AT_PEAK) - _ramp(-peak, _AT_PEAK)
    snr = power * model.mean_snr
    rate = casadi.log((1 + snr / to_receiver) / (1 + snr / to_eve))

    overspent += (power - 1) / model.slot_count
    rows = [
        clearance + radius - casadi.sqrt(casadi.sumsqr(place - centre) + _AT_CENTRE)
        for centre, radius in zip(model.centres, model.radii, strict=True)
    ]
    outputs = [
        casadi.vertcat(place + model.step * move, overspent, price),
        -rate - _CLEARANCE_REWARD * clearance,
        casadi.vertcat(*rows),
    ]
    return casadi.Function("stage", [variables], outputs, {"cse": True})


def _ramp(value: casadi.SX | float, rounding: float) -> casadi.SX:
    """max(value, 0), with its kink rounded."""
    return (value + casadi.sqrt(value**2 + rounding)) / 2


def _guess(model: PaperModel) -> Floats:
    """A row of variables for each stage: the best-effort path, with the best power along it."""
    path = model.best_effort_path()
    overspent = np.cumsum(model.best_snrs(path) / model.mean_snr - 1) / model.slot_count
    price = np.full(len(path), -np.log(model.energy_price(path)))
    moves = np.diff(path, axis=0, append=path[-1:]) / model.step
    clearances = model.clearances(path)
    return np.column_stack([path, np.r_[0, 0, overspent[:-1]], price, moves, clearances])
