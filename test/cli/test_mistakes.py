"""The usual mistakes end with status 2, and name the file, line, key and cause."""

import pytest

MISSION = """{
"duration_s": 30,
"slot_s": 0.5,
"uav": {"start_m": [-60, -40], "goal_m": [60, -40], "altitude_m": 40, "max_speed_mps": 10},
"radio": {"mean_power_dbm": -10, "peak_power_dbm": -4, "reference_snr_db": 80},
"receiver": {"position_m": [0, 0]},
"eavesdroppers": [
  {"id": "a", "position_m": [90, 0], "radius_m": 12.5},
  {"id": "b", "polygon_m": [[0, 50], [8, 50], [8, 58], [0, 58]]}]
}"""


@pytest.mark.parametrize("name", ["a.json", "a.yaml"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("altitude_m", "altitud_m", "4: uav.altitud_m: unknown key; did you mean altitude_m?"),
        ("12.5", '12.5,\n  "radius_m": 1', "9: eavesdroppers[0].radius_m: given twice"),
        ('"b"', '"a"', "9: eavesdroppers[1].id: 'a' is used twice"),
        ("12.5", "NaN", "8: eavesdroppers[0].radius_m: should be a finite number"),
        ("12.5", "12,5", "8: eavesdroppers[0].5: unknown key; is this a decimal comma?"),
        ("0.5", '"0,5"', "3: slot_s: expected a number with a decimal point"),
        ("-4,", "-11,", "5: radio.peak_power_dbm: is under mean_power_dbm (-10)"),
        ("0.5", "0.7", "2: duration_s: 30 is not a multiple of slot_s (0.7)"),
        ("[8, 50], [8, 58]", "[8, 58], [8, 50]", "9: eavesdroppers[1].polygon_m: crosses or"),
        ("0.5", "true", "3: slot_s: expected a number; found 'true'"),
        ('"slot_s"', '"format_version": 2,\n"step_s"', "3: format_version: is 2, and this release"),
    ],
)
def test_a_mistake_is_named(run, tmp_path, name, old, new, message):
    text = MISSION.replace(old, new)
    if name == "a.yaml":
        text = "---" + text[1:-1].replace(',\n"', '\n"').replace('"', "")
    (tmp_path / name).write_text(text)
    status, printed = run("plan", name)
    assert status == 2
    assert printed.startswith(f"error: {name}:{message}")
