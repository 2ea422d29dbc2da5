"""Antennas and buildings, as people type them: each slip is named by its line, key and cause."""

import math

import pytest

from secure_planner import InputError, load_scenario

MISSION = """\
duration_s: 30
slot_s: 1
origin: {{lat_deg: 52, lon_deg: 4}}
uav: {{start_m: [-60, -40], goal_m: [60, -40], altitude_m: 40, max_speed_mps: 10}}
eavesdroppers: []
receiver: {{position_m: [0, 0]}}
radio:
  mean_power_dbm: -10
  peak_to_mean: 4
  reference_snr_db: 80
{}
"""
FIRST_LINE = 11  # Of what is typed
TABLE = "  antenna:\n    gains_dbi:\n"
BARN = "buildings:\n  - position_m: [50, 50]\n    radius_m: 9\n"


def load(folder, typed):
    (folder / "a.yaml").write_text(MISSION.format(typed))
    return load_scenario(folder / "a.yaml")


def rows(*each):
    return TABLE + "\n".join(f"      - {row}" for row in each)


@pytest.mark.parametrize(
    ("typed", "line", "words"),
    [
        (rows([0, 3], [90, 0], [45, 2], [180, -9]), 4, "gains_dbi[2]: is out of order: 45"),
        (rows([0, 3], [0, 2], [180, -9]), 3, "gains_dbi[1]: is out of order"),
        (rows([0, 3], [90, 0]), 1, "gains_dbi: must span 0 to 180 degrees"),
        (rows([-180, 0], [180, 0]), 1, "and it spans -180 to 180"),
        (rows([0, 10], [180, 10]), 1, "gains_dbi: radiates 10 times the power"),
        (rows(0, 3, 180, -9), 2, "gains_dbi[0]: expected two numbers, [degrees from the axis"),
        (rows([0, 3], [180]), 3, "gains_dbi[1]: expected two numbers, [degrees from the axis"),
        (rows([0, 3, 5], [180, 0]), 2, "gains_dbi[0]: expected two numbers, [degrees from"),
        (rows([0, 3], "[180, -9 dBi]"), 3, "gains_dbi[1][1]: expected a number; found '-9 dBi'"),
        (TABLE + "      0: 3\n      180: -9", 1, "gains_dbi: expected a list of rows"),
        ("  antenna: {gains_dbi: []}", 0, "and it is empty"),
        ("  antenna: {gains_dbi: cut.csv}", 0, "gains_dbi: expected a list of rows"),
        (rows([0, 0], [180, 0]) + "\n    pattern: patch", 1, "gains_dbi: cannot go with pattern"),
        (
            "  antenna: patch",
            0,
            "radio.antenna: expected keys and values, such as {pattern: patch}",
        ),
        ("  antenna:\n    pattern: whip", 1, "pattern: expected isotropic, dipole (a whip) or"),
        (
            "  antenna: {pattern: patch, gain_db: 6}",
            0,
            "gain_db: unknown key; did you mean gain_dbi?",
        ),
        ("  antenna: {pattern: dipole, gain_dbi: 5}", 0, "gain_dbi: goes only with pattern: patch"),
        ("  antenna: {type: patch}", 0, "type: unknown key; did you mean pattern?"),
        ("  antenna: {tilt_deg: 5}", 0, "radio.antenna.pattern: missing; give isotropic"),
        ("  antenna: {pattern: patch, tilt_deg: -5}", 0, "tilt_deg: should be greater"),
        ("  antenna:", 0, "radio.antenna: has no value"),
        ("  antenna:\n    pattern:", 1, "radio.antenna.pattern: missing"),
        ("  antenna:\n    pattern: patch\n    gain_dbi:", 2, "gain_dbi: has no value"),
        ("antenna: {pattern: patch}", 0, "antenna: unknown key; it goes under radio or receiver"),
        ("  attenuator_db: -20", 0, "attenuator_db: is a loss, so it is positive: write 20"),
        ("  attenuator_db:", 0, "radio.attenuator_db: expected a number; found nothing"),
        ("channel:\n  reflection_db:", 1, "channel.reflection_db: has no value"),
        (BARN, 1, "buildings[0].height_m: missing; give its roof's height over the ground"),
        (BARN + "    ceiling_m: 9", 1, "no top. ceiling_m casts no shadow"),
        (BARN + "    height: 9", 3, "buildings[0].height: unknown key; did you mean height_m?"),
        (BARN + "    height_m:", 3, "buildings[0].height_m: has no value"),
        (BARN + "    height_m: 0", 3, "buildings[0].height_m: must be more than 0"),
        (BARN + "    height_m: -9", 3, "buildings[0].height_m: must be more than 0"),
        (BARN + "    height_m: 9\n    floor_m: 9", 3, "height_m: must put the roof above floor_m"),
        (BARN.replace("buildings", "no_fly_zones") + "    height_m: 9", 3, "under buildings"),
        ("buildings: town.geojson", 0, "buildings: expected a list, or a map as buildings_file"),
    ],
)
def test_a_slip_is_named(tmp_path, typed, line, words):
    with pytest.raises(InputError) as raised:
        load(tmp_path, typed)
    first = str(raised.value).splitlines()[0]
    assert f"a.yaml:{FIRST_LINE + line}: " in first
    assert words in first


def test_a_flat_list_is_one_fault(tmp_path):
    with pytest.raises(InputError) as raised:
        load(tmp_path, rows(0, 3, 90, 0, 180, -9))
    assert len(str(raised.value).splitlines()) == 1


def test_a_building_may_be_in_degrees_and_have_no_top(tmp_path):
    typed = (
        "buildings: [{polygon_deg: [[52.001, 4], [52.002, 4], [52.001, 4.001]], height_m: null}]"
    )
    (building,) = load(tmp_path, typed).buildings
    assert building.polygon_m[0] == pytest.approx((0, 111.3), abs=0.1)
    assert building.heights_m == (-math.inf, math.inf)


def test_too_many_buildings_are_refused_before_any_is_checked(tmp_path):
    with pytest.raises(InputError, match=r"a.yaml:11: buildings: more than 50,000 entries$"):
        load(tmp_path, f"buildings: {[0] * 50_001}")
