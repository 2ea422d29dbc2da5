"""The files in cases/inputs, each of a kind that people have, and what `plan` makes of them."""

import json
import re

import pytest
from scipy.io import loadmat

from secure_planner import load_scenario
from support import CASES

INPUTS = CASES / "inputs"
OPEN, ROUND_THE_ZONE = 1.7306, 1.7300
USUAL_M2, FENCE_M2 = 6_000, 640_006
MAPS = {  # The rate, the areas of the zones and of the fences, and what the note must say
    "ed318-name-list": (ROUND_THE_ZONE, [USUAL_M2], [], "'Depot'"),
    "ed318-circle": (OPEN, [0], [], "'Mast'"),
    "ed269": (ROUND_THE_ZONE, [USUAL_M2], [], "read 1 no-fly zone"),
    "no-restriction": (OPEN, [], [], "only inform ('Model field')"),
    "floor-above-flight": (OPEN, [16e6], [], "count from z = 0"),
    "faa-ceiling": (ROUND_THE_ZONE, [USUAL_M2], [], "may be cleared to"),
    "google-earth": (ROUND_THE_ZONE, [USUAL_M2], [], "read 1 no-fly zone"),
    "openair": (ROUND_THE_ZONE, [USUAL_M2], [], "read 1 no-fly zone"),
    "wpl-fence": (OPEN, [], [FENCE_M2], "read 1 geofence"),
    "ardupilot-fence": (OPEN, [], [FENCE_M2], "return point"),
    "geojsonio-line-fence": (ROUND_THE_ZONE, [USUAL_M2], [], "closed line"),
    "courtyard": (ROUND_THE_ZONE, [5_200], [], "read 1 no-fly zone"),
    "site-in-hole": (OPEN, [35e6], [], "read 1 no-fly zone"),
    "far-zone": (ROUND_THE_ZONE, [USUAL_M2], [], "out of reach (1)"),
    "far-bowtie": (ROUND_THE_ZONE, [USUAL_M2], [], "out of reach (1)"),
    "over-1000-buildings": (OPEN, [], [], "out of reach (1,050)"),
    "slow-far-outline": (OPEN, [], [], "out of reach (1)"),
    "mixed-osm": (ROUND_THE_ZONE, [USUAL_M2], [], "radius_m (1); lines that enclose no area (1)"),
    "osm-fence-tag": (ROUND_THE_ZONE, [USUAL_M2], [], "read 1 no-fly zone"),
    "osm-role-tag": (ROUND_THE_ZONE, [USUAL_M2], [], "read 1 no-fly zone"),
}
TYPED = {
    "typed-beta0-noise": 0.7940,
    "typed-n-slots": 0.7940,
    "typed-no-id": 0.7940,
    "typed-xyz": 0.7940,
    "typed-watts": 1.0425,
    "typed-db-minus-dbm": 0.0037,
}
REFUSED = {
    "qgis-layer-named-geofence": r"is this a shape to stay inside\?.* role .* geofence",
    "typed-T-over-N": "slots: 150",
}


def planned(run, tmp_path, name):
    status, printed = run("plan", INPUTS / f"{name}.yaml", "--out", "plan.json")
    assert status == 0, printed
    return json.loads((tmp_path / "plan.json").read_text())["secrecy_rate"], printed


def test_every_input_has_its_test():
    assert {path.stem for path in INPUTS.glob("*.yaml")} == {*MAPS, *TYPED, *REFUSED}


@pytest.mark.parametrize("name", MAPS)
def test_a_map(run, tmp_path, name):
    expected, zones_m2, fences_m2, note = MAPS[name]
    rate, printed = planned(run, tmp_path, name)
    assert rate == pytest.approx(expected, abs=1e-4)
    assert printed.count("note: ") == 1
    assert note in printed
    scenario = load_scenario(INPUTS / f"{name}.yaml")
    assert [zone.polygon.area for zone in scenario.no_fly_zones] == pytest.approx(
        zones_m2, rel=2e-3
    )
    assert [f.polygon.area for _, f in scenario.named_geofences] == pytest.approx(fences_m2, abs=1)


def test_the_circle_and_the_name_of_ed318():
    (disc,), (depot,) = (
        load_scenario(INPUTS / f"ed318-{name}.yaml").no_fly_zones
        for name in ("circle", "name-list")
    )
    assert (*disc.position_m, disc.radius_m) == pytest.approx((0, -70, 50), abs=0.01)
    assert depot.id == "Depot"


@pytest.mark.parametrize("name", TYPED)
def test_a_papers_numbers(run, tmp_path, name):
    rate, printed = planned(run, tmp_path, name)
    assert rate == pytest.approx(TYPED[name], abs=1e-4)
    assert ("30 dB too low: write 80" in printed) == (name == "typed-db-minus-dbm")


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_says_what_to_write(run, name):
    status, printed = run("plan", INPUTS / f"{name}.yaml")
    assert status == 2
    assert re.search(REFUSED[name], printed)


def test_a_program_gets_the_note_in_its_log(caplog):
    load_scenario(INPUTS / "no-restriction.yaml")
    ((logger, _, message),) = caplog.record_tuples
    assert logger == "secure_planner"
    assert "only inform" in message


@pytest.mark.parametrize("options", [[], ["--bound"]])
def test_a_mat_file_holds_what_the_json_does(run, tmp_path, options):
    assert run("plan", "paper", "--out", "a.mat", "--out", "a.json", *options)[0] == 0
    expected, stored = json.loads((tmp_path / "a.json").read_text()), loadmat(tmp_path / "a.mat")
    assert stored["x_m"].shape == (320, 1)
    for name, value in expected.items():
        listed = value if isinstance(value, list) else [value] * (value is not None)
        assert stored[name].ravel().tolist() == listed
