"""The manual keeps up with the code."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from secure_planner import FlightSummary, Plan
from secure_planner.flight.signals import ErrorCode, State
from secure_planner.formats.trial_files import COLUMNS
from secure_planner.results.plan import METHODS
from secure_planner.results.flight import Row
from secure_planner.scenario.models import (
    Origin,
    Radio,
    Receiver,
    Scenario,
    Sighting,
    Simulation,
    Uav,
)
from secure_planner.autopilot.px4.settings import BridgeSettings, SitlSettings
from secure_planner.ros.support.nodes import PlannerParameters

DOCS = Path(__file__).parents[1] / "docs"
SECTIONS = (Scenario, Uav, Radio, Receiver, Sighting, Simulation, Origin)
NAMES = {
    "scenario.md": [key for section in SECTIONS for key in section.model_fields],
    "paper.md": METHODS,
    "px4.md": [*BridgeSettings.model_fields, *SitlSettings.model_fields],
    "files.md": [
        *Row._fields,
        *COLUMNS,
        *(field.name for field in fields(Plan) + fields(FlightSummary)),
    ],
    "ros.md": [
        *PlannerParameters.model_fields,
        *State.__members__,
    ],
    "safety.md": list(ErrorCode.__members__)[1:],
}


@pytest.mark.parametrize("page", NAMES)
def test_every_name_is_described(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert [name for name in NAMES[page] if f"`{name}`" not in text] == []


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    text = (DOCS / "usage.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "arrived 0.0" in capsys.readouterr().out
