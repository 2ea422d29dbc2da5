"""The files that a scenario is read from, which no command may write over."""

from pathlib import Path

from secure_planner.formats.scenario.scenario_file import ScenarioFile, find_scenario


def scenario_inputs(source: str, read: ScenarioFile) -> dict[str, Path]:
    """By what a message should call them."""
    named = {f"the scenario's {key}": path for key, path in read.files.items()}
    return {"the scenario": find_scenario(source), **named}
