"""A paper's ways to write a scenario's numbers."""

import numpy as np
import pytest

from secure_planner import InputError, load_scenario
from secure_planner.formats.scenario.rewriting import write_changed
from secure_planner.formats.scenario.scenario_file import read_scenario
from secure_planner.study.variants import variants
from support import INTRUDER, short, short_file

APART = {"reference_snr_db": None, "reference_gain_db": -60, "noise_power_dbm": -110}
WATTS = {"mean_power_dbm": None, "mean_power_w": 1e-4}
ENDS = {"start_m": [-60, -40, 40], "goal_m": [60, -40, 40]}
RAISED = INTRUDER | {"position_m": [-45, 15, 9]}


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ({"slot_s": None, "slots": 60}, {}),
        ({"radio": APART | WATTS}, {}),
        (
            {"radio": {"peak_to_mean": None, "peak_power_w": 1}},
            {"radio": {"peak_to_mean": None, "peak_power_dbm": 30}},
        ),
        ({"uav": ENDS}, {}),
        ({"uav": ENDS | {"altitude_m": None}}, {}),
        ({"receiver": {"position_m": [0, 0, 3]}}, {"receiver": {"height_m": 3}}),
        ({"eavesdroppers": [RAISED]}, {"eavesdroppers": [INTRUDER | {"height_m": 9}]}),
        (
            {"simulation": {"events": [RAISED | {"at_s": 1}]}},
            {"simulation": {"events": [INTRUDER | {"at_s": 1, "height_m": 9}]}},
        ),
    ],
)
def test_it_is_the_same_scenario_from_a_file_and_from_python(tmp_path, typed, usual):
    assert load_scenario(short_file(tmp_path, **typed)) == short(**typed) == short(**usual)


def test_a_position_may_be_an_array():
    assert short(receiver={"position_m": np.array([0, 0, 3.0])}).receiver.height_m == 3


def test_eavesdroppers_with_no_name_get_one_each():
    unnamed = {"position_m": [90, 0], "radius_m": 0}
    listed = short(eavesdroppers=[unnamed, unnamed | {"id": "unnamed 2"}, unnamed]).eavesdroppers
    assert [eve.id for eve in listed] == ["unnamed 1", "unnamed 2", "unnamed 3"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"slots": 60}, "slots: cannot go with slot_s"),
        ({"slot_s": None, "slots": 1.5}, "slots: should be a valid integer"),
        ({"slot_s": None, "slots": 0}, "slots: should be greater"),
        ({"slot_s": None, "slots": 99_999}, "slots: makes a slot shorter than"),
        ({"slot_s": None, "slots": 9, "duration_s": "long"}, "duration_s: expected a number"),
        ({"radio": {"mean_power_w": 1}}, "radio.mean_power_w: cannot go with mean_power_dbm"),
        ({"radio": {"peak_power_w": 1}}, "radio.peak_power_w: cannot go with peak_to_mean"),
        ({"radio": {"peak_power_w": 1, "peak_power_dbm": 1}}, "cannot go with peak_power_dbm"),
        (
            {"radio": {"peak_to_mean": None, "peak_power_w": 1e-5}},
            "peak_power_w: is under the mean",
        ),
        ({"radio": WATTS | {"mean_power_w": -5}}, "radio.mean_power_w: should be greater"),
        ({"radio": {"mean_power_watt": 1}}, "did you mean mean_power_w?"),
        ({"radio": {"noise_power_dbm": -110}}, "noise_power_dbm: cannot go with reference_snr_db"),
        ({"radio": APART | {"noise_power_dbm": None}}, "radio.noise_power_dbm: missing"),
        ({"radio": APART | {"reference_gain_db": None}}, "radio.reference_gain_db: missing"),
        ({"radio": APART | {"noise_power_dbm": -250}}, "an SNR at 1 m of 220 dB"),
        ({"eavesdroppers": [RAISED | {"height_m": 2}]}, "height_m: cannot go with a third number"),
        ({"receiver": {"position_m": [0, 0, "up"]}}, "position_m[2]: expected a number"),
        (
            {"uav": ENDS | {"altitude_m": 50}},
            "start_m: its height of 40 differs from that in altitude_m",
        ),
        ({"eavesdroppers": [{"position_m": [90, 0, 0]}]}, "eavesdroppers[0].radius_m: missing"),
        ({"simulation": {"events": [RAISED | {"at_s": 1, "id": None}]}}, "events[0].id:"),
        ({"no_fly_zones": [RAISED]}, "position_m: expected two numbers"),
    ],
)
def test_a_clash_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError) as raised:
        load_scenario(short_file(tmp_path, **changes))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("radio", "is_warned"),
    [
        ({"reference_snr_db": 50}, True),
        ({"reference_snr_db": 50, "mean_power_dbm": 30}, False),
        ({"mean_power_dbm": -40}, False),
        (APART | {"noise_power_dbm": -80}, False),
    ],
)
def test_the_slip_of_30_db_is_warned_of(tmp_path, radio, is_warned):
    remarks = read_scenario(short_file(tmp_path, radio=radio)).remarks
    assert ["30 dB too low" in remark for remark in remarks] == [True] * is_warned


@pytest.mark.parametrize(
    ("variation", "expected"),
    [
        ("duration_s=50", {"duration_s": 50, "slot_s": 50 / 60}),
        ("slot_s=2", {"slot_s": 2}),
        ("slots=10", {"slot_s": 3}),
        ("noise_power_dbm=-100", {"radio": {"reference_snr_db": 70}}),
        ("reference_snr_db=90", {"radio": {"reference_snr_db": 90}}),
        ("mean_power_w=1", {"radio": {"mean_power_dbm": 30}}),
        ("mean_power_dbm=3", {"radio": {"mean_power_dbm": 3}}),
        ("peak_power_w=1", {"radio": {"peak_to_mean": None, "peak_power_dbm": 30}}),
    ],
)
def test_a_sweep_holds_and_varies_what_the_file_wrote(tmp_path, variation, expected):
    read = read_scenario(short_file(tmp_path, slot_s=None, slots=60, radio=APART | WATTS))
    (variant,) = variants(read.scenario, [variation], read.notation)
    assert variant.scenario == short(**expected)


def test_a_fitted_link_keeps_the_noise_apart(tmp_path):
    source, fitted = short_file(tmp_path, radio=APART), tmp_path / "fitted.json"
    write_changed(read_scenario(source), {("radio", "reference_snr_db"): 83.5}, fitted)
    assert load_scenario(fitted).radio.reference_snr_db == 83.5
    assert '"reference_gain_db": -56.5' in fitted.read_text()
