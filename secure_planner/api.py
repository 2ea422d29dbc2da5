"""The public Python API. The solvers load on first use, so that reading a scenario stays quick."""

import logging
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from secure_planner.common.errors import InputError as InputError
from secure_planner.common.errors import PlanningError as PlanningError
from secure_planner.formats.records.path_file.reading import PathSource, read_path
from secure_planner.formats.scenario.scenario_file import load_scenario as load_scenario
from secure_planner.results.flight import FlightSummary as FlightSummary
from secure_planner.results.plan import Plan as Plan
from secure_planner.results.score import Offence as Offence
from secure_planner.results.score import Score as Score
from secure_planner.scenario.models import Scenario as Scenario
from secure_planner.view.report.after_flight import reporting


def plan(scenario: Scenario, method: str = "robust", *, bound: bool = False) -> Plan:
    """The path and powers that `method` gives, with their true worst-case secrecy rate.

    The methods are "robust", the best that we can find; "cvxpy", which solves the same problem
    slowly and readably; and the paper's "paper", "non-robust" and "best-effort". With `bound`, the
    plan carries an upper bound on the rate of every plan.

    Raises InputError if the mission is too short for its goal or the method cannot handle it, and
    PlanningError if the solver gives no plan that passes the check.
    """
    from secure_planner.planning import methods

    return methods.plan(scenario, method, bound=bound)


def score(scenario: Scenario, path: PathSource) -> Score:
    """The worst-case secrecy rate of a path that was made elsewhere, and each limit that it breaks.

    `path` is a .csv, .json or .mat file, a Plan, or a mapping with the arrays "x_m" and "y_m", and
    optionally "z_m" and "power_w". They hold slots 1 to N, or the start and then those. Without
    powers, the best are taken. Raises InputError if it holds no such path.
    """
    from secure_planner.planning.scoring.score import score_path

    given = read_path(path, scenario)
    for remark in given.remarks:
        logging.getLogger("secure_planner").warning("%s: %s", given.name, remark)
    return score_path(scenario, given)


def meter(scenario: Scenario) -> Callable[[float, ArrayLike, float], float]:
    """A function from a mission time, a position [x, y, z] and a power to that one slot's
    worst-case secrecy rate. It checks no limit: `score` does that for a whole path."""
    from secure_planner.link import Link
    from secure_planner.planning.scoring.meter import secrecy_rate

    return partial(secrecy_rate, Link(scenario))


def simulate(
    scenario: Scenario, out: str | PathLike[str], *, send: str | PathLike[str] | None = None
) -> FlightSummary:
    """Fly the scenario with the built-in vehicle and radio, and record it in the folder `out`.

    The folder also gets report.html. If that cannot be written, a warning is logged. An earlier
    flight moves to a subfolder. Raises InputError if any other file has the name of a flight's.

    The file `send` arrives in the subfolder received. The summary says how much of it did.
    """
    from secure_planner.sim.closed_loop import record_flight

    with reporting(Path(out), lambda _: None, logging.getLogger("secure_planner").warning):
        return record_flight(scenario, Path(out), lambda _: None, file=Path(send) if send else None)
