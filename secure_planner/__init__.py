"""Physical-layer security for a drone: plan its path and power so that eavesdroppers learn nothing.

The names in `__all__` and the messages in `secure_planner.msg` are the public API.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# Run from a checkout, this source folder would hide the generated `secure_planner.msg`.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from secure_planner.api import *

__all__ = [
    "FlightSummary",
    "InputError",
    "Offence",
    "Plan",
    "PlanningError",
    "Scenario",
    "Score",
    "load_scenario",
    "meter",
    "plan",
    "score",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a program that wants only the messages needs no numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.api"), name)
