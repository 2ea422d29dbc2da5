"""A scenario that is written again differs only in what was changed."""

import json
import shutil
from pathlib import Path

import pytest

from secure_planner import load_scenario
from secure_planner.formats.scenario.rewriting import write_changed
from secure_planner.formats.scenario.scenario_file import example_names, example_path, read_scenario

CASES = Path(__file__).parents[2] / "cases" / "obstacles"
FITTED = {("radio", "reference_snr_db"): 83.5, ("channel", "shadowing_db"): 2.0}
TYPED = """# Survey of the Müller farm
---
duration_s: 30  # One battery
slot_s: 5e-1
uav: {start_m: [-60, -40], goal_m: [60, -40], altitude_m: 40, max_speed_mps: 10}
radio:  # The small one
  mean_power_dbm: -10
  peak_to_mean: 4
  reference_snr_db: 80  # A guess

receiver: {position_m: [0, 0]}
geofence: null
eavesdroppers:
  - &first {id: 007, position_m: [90, 0], radius_m: 1.10}  # By the gate
  - {<<: *first, id: no}
  - {<<: *first, id: 'say "5'}
  - {<<: *first, id: 1.10}
# The end
"""


def rewritten(source, path):
    write_changed(read_scenario(source), FITTED, path)
    expected = load_scenario(source).model_dump()
    for (section, name), value in FITTED.items():
        expected[section][name] = value
    assert load_scenario(path).model_dump() == expected
    return path.read_text(encoding="utf-8")


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


@pytest.mark.parametrize("channel", ["", "channel:  # None yet\n", "channel:\n  colluding: True\n"])
def test_comments_and_scalars_stay_as_typed(tmp_path, channel):
    typed = TYPED.replace("geofence", f"{channel}geofence")
    (tmp_path / "a.yaml").write_text(typed, encoding="utf-8")
    text = rewritten(tmp_path / "a.yaml", tmp_path / "b.yaml")
    assert comments(text) == comments(typed)
    assert all(each in text for each in ("slot_s: 5e-1", "id: 007", "id: no", "geofence: null"))


@pytest.mark.parametrize("name", example_names())
def test_each_example_keeps_its_comments(tmp_path, name):
    source = example_path(name)
    assert comments(rewritten(source, tmp_path / "b.yaml")) == comments(source.read_text("utf-8"))


def test_json_has_numbers_for_numbers_and_text_for_ids(tmp_path):
    (tmp_path / "a.yaml").write_text(TYPED + "channel: {colluding: true}", encoding="utf-8")
    content = json.loads(rewritten(tmp_path / "a.yaml", tmp_path / "b.json"))
    assert (content["slot_s"], content["channel"]) == (0.5, {"colluding": True, "shadowing_db": 2})
    assert [each["id"] for each in content["eavesdroppers"]] == ["007", "no", 'say "5', "1.10"]


def test_a_section_that_an_alias_shares_is_not_changed_with_it(tmp_path):
    text = TYPED + "channel: &link {shadowing_db: 5}\nsimulation: {true_link: *link}\n"
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    assert "# A guess" in rewritten(tmp_path / "a.yaml", tmp_path / "b.yaml")
    assert load_scenario(tmp_path / "b.yaml").simulation.true_link.shadowing_db == 5


def test_yaml_that_only_one_library_takes_is_written_as_json(tmp_path):
    (tmp_path / "a.yaml").write_text("%YAML 1.1\n" + TYPED, encoding="utf-8")
    assert json.loads(rewritten(tmp_path / "a.yaml", tmp_path / "b.yaml"))["duration_s"] == 30


@pytest.mark.parametrize("out", ["b.yaml", "sub/b.json"])
def test_terrain_stays_in_its_own_file(tmp_path, out):
    pytest.importorskip("rasterio")
    for name in ("slope.yaml", "slope.tif"):
        shutil.copy(CASES / name, tmp_path)
    text = rewritten(tmp_path / "slope.yaml", tmp_path / out)
    assert "slope.tif" in text
    assert len(text) < 1_000
