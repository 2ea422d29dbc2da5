"""Plan a drone's path and transmit power so that eavesdroppers learn nothing.

The names in `__all__` and the messages in `secure_planner.msg` are the public API.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# Run from a checkout, this source folder would hide the generated `secure_planner.msg`.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from secure_planner.formats.scenario.scenario_file import load_scenario
    from secure_planner.common.errors import InputError, PlanningError
    from secure_planner.results.plan import Plan
    from secure_planner.results.flight import FlightSummary
    from secure_planner.scenario.models import Scenario
    from secure_planner.planning.methods import plan
    from secure_planner.view.report.after_flight import simulate

__all__ = [
    "FlightSummary",
    "InputError",
    "Plan",
    "PlanningError",
    "Scenario",
    "load_scenario",
    "plan",
    "simulate",
]

# Imported on first use, so that a program that wants only the messages needs no solver.
_HOMES = {
    "FlightSummary": "model.record",
    "InputError": "model.errors",
    "Plan": "model.plan",
    "PlanningError": "model.errors",
    "Scenario": "model.scenario",
    "load_scenario": "formats.scenario_file",
    "plan": "planning.methods",
    "simulate": "view.reported",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
