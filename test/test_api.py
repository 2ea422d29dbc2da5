import subprocess
import sys

import secure_planner


def test_the_public_names_are_these_and_all_resolve():
    assert secure_planner.__all__ == [
        *("FlightSummary", "InputError", "Offence", "Plan", "PlanningError", "Scenario", "Score"),
        *("load_scenario", "meter", "plan", "score", "simulate"),
    ]
    assert all(callable(getattr(secure_planner, name)) for name in secure_planner.__all__)


def test_importing_the_package_loads_no_solver():
    code = "import sys, secure_planner; print({'numpy', 'scipy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
