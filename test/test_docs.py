"""The manual keeps up with the code."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

import secure_planner
from secure_planner import FlightSummary, Plan
from secure_planner.autopilot.px4.settings import BridgeSettings, SitlSettings
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import ErrorCode, State
from secure_planner.formats.records.plan_files import TRIAL_COLUMNS
from secure_planner.planning.methods import METHODS
from secure_planner.results.flight import Row
from secure_planner.ros.support.nodes import PlannerParameters, SenderParameters
from secure_planner.scenario.models import (
    Origin,
    Receiver,
    Scenario,
    SecuredArea,
    Sighting,
    Simulation,
    Uav,
)
from secure_planner.scenario.radio import Channel, ModemMode, Radio, TrueLink

DOCS = Path(__file__).parents[1] / "docs"
PAGES = sorted([*DOCS.glob("*.md"), *DOCS.parent.glob("*.md")])
SECTIONS = (Scenario, Uav, Radio, Receiver, Sighting, Simulation, Origin)
SECTIONS += (Channel, ModemMode, SecuredArea, TrueLink)
NAMES = {
    "api.md": [name for name in secure_planner.__all__ if name[0].isupper()],
    "scenario.md": [key for section in SECTIONS for key in section.model_fields],
    "paper.md": METHODS,
    "px4.md": [*BridgeSettings.model_fields, *SitlSettings.model_fields],
    "files.md": [
        *Row._fields,
        *TRIAL_COLUMNS,
        *(field.name for field in fields(Plan) + fields(FlightSummary)),
    ],
    "ros.md": [
        *PlannerParameters.model_fields,
        *SenderParameters.model_fields,
        *State.__members__,
        *ResultCode.__members__,
    ],
    "safety.md": list(ErrorCode.__members__)[1:],
}


@pytest.mark.parametrize("page", NAMES)
def test_every_name_is_described(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert [name for name in NAMES[page] if f"`{name}`" not in text] == []


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.check_output(command, cwd=folder, env=os.environ | {"PATH": path}, text=True)


def test_the_python_example_runs(tmp_path):
    (example,) = blocks("api.md", "python")
    assert "arrived 0.0" in output_of([sys.executable, "-c", example], tmp_path)


@pytest.mark.parametrize("number", range(len(blocks("extending.md", "python"))))
def test_each_extension_prints_what_its_page_shows(tmp_path, number):
    example, shown = (blocks("extending.md", kind)[number] for kind in ("python", "text"))
    assert output_of([sys.executable, "-c", example], tmp_path) == shown


def test_the_example_of_a_channel_prints_what_its_page_shows(tmp_path):
    (steps,), (shown,) = (blocks("extending.md", kind) for kind in ("sh", "console"))
    printed = output_of(["sh", "-ec", steps], tmp_path)
    assert shown in printed
    assert "Upper bound   none" in printed


def test_the_page_on_margins_shows_what_plan_prints(tmp_path):
    steps, shown = (blocks("margins.md", kind)[0] for kind in ("sh", "text"))
    assert shown in output_of(["sh", "-ec", steps], tmp_path)


@pytest.mark.long
def test_the_tutorial_runs_as_printed_up_to_px4(tmp_path):
    pytest.importorskip("rclpy")
    steps = [block for block in blocks("tutorial.md", "sh") if "--px4-dir" not in block]
    printed = output_of(["sh", "-ec", "".join(steps)], tmp_path)
    assert [shown for shown in blocks("tutorial.md", "text") if shown not in printed] == []
    assert (tmp_path / "over-ros/report.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_module_that_a_page_names_exists(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for name in re.findall(r"`((?:\w+/)+\w+\.(?:py|pyi|hpp))`", text):
        assert (DOCS.parent / name).exists() or (DOCS.parent / "secure_planner" / name).exists()


def test_the_citation_and_the_changelog_are_of_this_release():
    version = ElementTree.parse(DOCS.parent / "package.xml").findtext("version")
    assert yaml.safe_load((DOCS.parent / "CITATION.cff").read_text())["version"] == version
    assert f"\n## {version}\n" in (DOCS.parent / "CHANGELOG.md").read_text(encoding="utf-8")
