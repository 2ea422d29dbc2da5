"""`calibrate`, on surveys of a known link."""

import json
import re

import numpy as np
import pytest
import shapely
import yaml
from map_files import ORIGIN as MAPS_ORIGIN
from map_files import feature, polygon

from rasters import hilly_file
from secure_planner import load_scenario
from secure_planner.results.survey import Survey
from secure_planner.scenario.geodesy import Origin, geodetic_deg
from secure_planner.study.calibration.fit import fit_link
from support import short, short_content, short_file

HEADER = "x_m,y_m,z_m,power_dbm,snr_db"
ORIGIN = {"lat_deg": 47.4, "lon_deg": 8.5}
WALL = [(800, -600), (820, -600), (820, 600), (800, 600)]


def survey(count=4000, exponent=2.3, reach_m=400, seed=0, k_db=None):
    """At 77 dB, with 3 dB of shadowing."""
    random = np.random.default_rng(seed)
    xyz = np.c_[random.uniform(-reach_m, reach_m, (count, 2)), np.full(count, 40)]
    power_dbm = random.choice([0, 10], count)
    snr_db = 47 + power_dbm - 10 * exponent * np.log10(np.linalg.norm(xyz, axis=1))
    snr_db += random.normal(0, 3, count)
    if k_db is not None:
        k = 10 ** (k_db / 10)
        snr_db += 10 * np.log10(random.noncentral_chisquare(2, 2 * k, count) / (2 * k + 2))
    return np.c_[xyz, power_dbm, snr_db]


def ring(inner_m, outer_m):
    table = survey()
    ranges_m = np.hypot(table[:, 0], table[:, 1])
    return table[(inner_m < ranges_m) & (ranges_m < outer_m)]


def text_of(table, header=HEADER):
    return "\n".join([header, *(",".join(f"{x:.7f}" for x in row) for row in table)]) + "\n"


@pytest.fixture
def calibrate(run, tmp_path):
    def calibrate(text, scenario=None, out="new.yaml", encoding="utf-8"):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return run("calibrate", scenario or short_file(tmp_path), "log.csv", "--out", out)

    return calibrate


def fitted(path="new.yaml"):
    scenario = load_scenario(path)
    radio = scenario.radio
    return radio.reference_snr_db, radio.path_loss_exponent, scenario.channel.shadowing_db


@pytest.mark.parametrize("k_db", [None, 5])
def test_it_recovers_a_known_link(calibrate, tmp_path, k_db):
    scenario = short_file(tmp_path, channel={"rician_k_db": k_db})
    status, printed = calibrate(text_of(survey(k_db=k_db)), scenario)
    assert (status, printed.count("95% interval"), "warning" in printed) == (0, 3, False)
    assert (np.abs(np.subtract(fitted(), (77, 2.3, 3))) < (1.2, 0.05, 0.3)).all()
    assert (tmp_path / "new.png").read_bytes().startswith(b"\x89PNG")


def test_the_intervals_hold_though_neighbouring_samples_share_their_shadowing():
    covered = []
    for seed in range(100):
        table = survey(150, seed=seed).repeat(20, axis=0)
        fit = fit_link(
            short(),
            Survey(table[:, :3], 10 ** (table[:, 3] / 10 - 3), table[:, 4], np.arange(3000)),
        )
        covered.append(
            [low < true < high for (_, low, high), true in zip(fit, (77, 2.3, 3), strict=False)]
        )
    assert (np.mean(covered, axis=0) >= 0.85).all()


@pytest.mark.parametrize(
    ("table", "words", "exponent"),
    [
        (ring(200, 300), "the ranges span too little", None),
        (ring(280, 300), "the exponent cannot be fitted", 2),
        (np.vstack([survey(600), [9, 9, 40, 0, -99]]), "dB, first on line 602", None),
        (survey(exponent=0.8), "is not physical", 1),
        (survey(exponent=4.8), "is not physical", None),
        (survey()[survey()[:, 4] > -12], "weak samples seem to be missing", None),
        (survey().clip([-np.inf] * 4 + [-12]), "weak samples seem to be missing", None),
    ],
)
def test_it_warns_of_a_poor_survey(calibrate, table, words, exponent):
    status, printed = calibrate(text_of(table))
    assert (status, words in printed) == (0, True)
    assert exponent in (None, fitted()[1])


def test_a_survey_from_one_place_cannot_take_the_margin_away(calibrate, tmp_path):
    status, printed = calibrate(text_of(survey(reach_m=10)))
    assert (status, "only 4 cells of 50 m" in printed) == (2, True)
    assert not (tmp_path / "new.yaml").exists()


@pytest.mark.usefixtures("no_fit_picture")
def test_a_scenario_that_is_written_afresh_keeps_what_it_stated(calibrate, tmp_path):
    content = short_content(eavesdroppers=[], channel={"secrecy_outage": 0.01})
    (tmp_path / "old.yaml").write_text(yaml.safe_dump(content))
    assert calibrate(text_of(survey(300)), tmp_path / "old.yaml", out="new.json")[0] == 0
    assert load_scenario("new.json").channel.secrecy_outage == 0.01


def test_the_fit_and_a_plan_can_be_drawn_for_a_paper(run, tmp_path):
    (tmp_path / "log.csv").write_text(text_of(survey(100)))
    outs = "--out", "new.yaml", "--picture", "fit.pdf"
    assert run("calibrate", short_file(tmp_path), "log.csv", *outs)[0] == 0
    assert run("plan", "new.yaml", "--out", "plan.pdf")[0] == 0
    for name in ("fit.pdf", "plan.pdf"):
        assert b"/MediaBox [ 0 0 252 " in (tmp_path / name).read_bytes()


def test_it_warns_if_the_stated_fading_scatters_more_than_the_log(calibrate, tmp_path):
    printed = calibrate(text_of(survey(300)), short_file(tmp_path, channel={"rician_k_db": 0}))[1]
    assert "channel.rician_k_db alone would give" in printed


def test_rows_with_no_place_snr_or_power_are_left_out_and_told_of(calibrate):
    lines = text_of(survey(200)).splitlines()
    lines[5:5] = ["1,2,40,0,", "1,2,40,0,NaN", "1,2,40,-inf,3", "1,,40,0,3", "1,2,nan,0,3"]
    status, printed = calibrate("\n".join([*lines, "17.5,3"]))
    assert (status, "no SNR in 2 rows, first on line 6" in printed) == (0, True)
    assert "2 rows with no fix; 1 row with the radio off; 2 rows with no SNR; 1 row cut" in printed
    assert "cut short, on line 207" in printed


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        lambda text: re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', text),
        lambda text: "Survey, May\n\n" + text.replace(",", "\t").replace("snr_db", "SNR (dB)"),
        lambda text: "# logger v2, x_m, y_m, z_m are ENU\n" + text,
        lambda text: "# " + text.upper() + ",,,,\n# landed\n",
        lambda text: re.sub(r"(?m)^(.*?),(.+)$", r"\2,note,\1,", text).replace(
            "-", "\N{MINUS SIGN}"
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.usefixtures("no_fit_picture")
def test_it_reads_the_log_as_loggers_and_spreadsheets_save_it(calibrate, saved, encoding):
    calibrate(text := text_of(survey(100)), out="plain.yaml")
    assert calibrate(saved(text), encoding=encoding)[0] == 0
    assert fitted() == fitted("plain.yaml")


@pytest.mark.usefixtures("no_fit_picture")
def test_degrees_and_watts_give_the_same_fit(calibrate, tmp_path):
    calibrate(text_of(table := survey(300)), out="plain.yaml")
    table[:, :2], table[:, 3] = (
        geodetic_deg(Origin(**ORIGIN), table[:, :2]),
        10 ** (table[:, 3] / 10 - 3),
    )
    text = text_of(table, "lat_deg,lon_deg,z_m,power_w,snr_db")
    assert "needs origin" in calibrate(text)[1]
    calibrate(text, scenario := short_file(tmp_path, origin=ORIGIN))
    assert fitted() == pytest.approx(fitted("plain.yaml"), abs=0.005)
    assert (
        "log.csv:302: lat_deg, lon_deg: is 5," in calibrate(text + "8.5,47.4,40,1,3\n", scenario)[1]
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,2,40,0,loud", "log.csv:4: snr_db: expected a number; found 'loud'"),
        ("1,2,inf,0,3", "log.csv:4: z_m: expected a number from"),
        ("1,2,40,0,-999", "log.csv:4: snr_db: expected a number from -100 to 200"),
        ('"1,5",2,40,0,3', "log.csv:4: x_m: expected a number with a decimal point"),
        ("#DIV/0!,2,40,0,3", "log.csv:4: x_m: expected a number; found '#DIV/0!'"),
        ("1,2,40,0", "log.csv:4: expected 5 values; found 4"),
    ],
)
def test_a_bad_row_is_named_by_its_line(calibrate, tmp_path, row, words):
    lines = text_of(survey(50)).splitlines()
    status, printed = calibrate("\n".join([*lines[:3], row, *lines[3:]]))
    assert (status, words in printed, (tmp_path / "new.yaml").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header row"),
        (HEADER, "a fit needs 10 samples"),
        ("x_m,y_m,power_w,snr_db\n", "log.csv:1: z_m: this column is missing"),
        (HEADER + ",SNR_DB\n", "snr_db: this column is given twice"),
    ],
)
def test_a_log_that_cannot_be_fitted_says_why(calibrate, text, words):
    status, printed = calibrate(text)
    assert (status, words in printed) == (2, True)


@pytest.mark.parametrize("out", ["sub/new.yaml", "new.json"])
@pytest.mark.parametrize(
    "channel",
    ["", "channel:", "channel: {}", "channel:\n  colluding: true", "channel: {shadowing_db: 9}"],
)
@pytest.mark.usefixtures("no_fit_picture")
def test_all_else_of_the_scenario_stays(calibrate, tmp_path, channel, out):
    point = {"type": "Point", "coordinates": [8.502, 47.4], "properties": {"radius_m": 5}}
    (tmp_path / "eves.geojson").write_text(json.dumps(point))
    content = short_content(origin=ORIGIN, eavesdroppers_file="eves.geojson")
    (source := tmp_path / "old.yaml").write_text(f"# Mine\n{channel}\n{yaml.safe_dump(content)}")
    assert calibrate(text_of(survey(100)), source, out)[0] == 0
    before, after = (load_scenario(each).model_dump() for each in (source, out))
    keys = (
        ("radio", "reference_snr_db"),
        ("radio", "path_loss_exponent"),
        ("channel", "shadowing_db"),
    )
    for section, key in keys:
        assert before[section].pop(key) != after[section].pop(key)
    assert before == after
    assert (tmp_path / out).read_text().startswith("{" if "json" in out else "# Mine")


def test_a_value_that_an_alias_shares_is_not_changed_with_it(calibrate, tmp_path):
    text = yaml.safe_dump(short_content()).replace("snr_db: 80", "snr_db: &same 80")
    (tmp_path / "old.yaml").write_text(text.replace("altitude_m: 40", "altitude_m: *same"))
    assert calibrate(text_of(survey(100)), "old.yaml")[0] == 0
    assert load_scenario("new.yaml").uav.altitude_m == 80 != fitted()[0]


def test_it_overwrites_no_input_and_writes_no_scenario_that_would_be_refused(calibrate, tmp_path):
    text = text_of(survey(100))
    assert "would overwrite the scenario" in calibrate(text, out="mission.json")[1]
    status, printed = calibrate(text, short_file(tmp_path, channel={"secrecy_outage": 0}))
    assert (status, "channel.secrecy_outage: must be" in printed) == (2, True)
    assert not (tmp_path / "new.yaml").exists()


def whip_dbi(angles):
    angles = np.clip(angles, 1e-3, None)
    return np.maximum(
        2.15 + 20 * np.log10(np.cos(np.pi / 2 * np.cos(angles)) / np.sin(angles)), -20
    )


def patch_dbi(angles):
    return 8 - np.minimum(12 * (np.degrees(angles) / 65) ** 2, 20)


def ramp_dbi(angles):
    return 4 - np.degrees(angles) / 10


WHIP, PATCH = {"pattern": "dipole"}, {"pattern": "patch"}
RAMP = {"gains_dbi": [[0, 4], [180, -14]]}


def through(table, *patterns, lean_deg=0):
    """The vehicle leans by so much, each time in another direction."""
    turns = np.random.default_rng(1).uniform(0, 2 * np.pi, len(table))
    lean = np.radians(lean_deg)
    axes = np.c_[
        np.sin(lean) * np.c_[np.cos(turns), np.sin(turns)], np.full(len(table), np.cos(lean))
    ]
    cosines = (axes * table[:, :3]).sum(axis=1) / np.linalg.norm(table[:, :3], axis=1)
    return np.c_[table[:, :4], table[:, 4] + sum(each(np.arccos(cosines)) for each in patterns)]


def is_the_true_link(found):
    return (np.abs(np.subtract(found, (77, 2.3, 3))) < (1.2, 0.05, 0.3)).all()


@pytest.mark.usefixtures("no_fit_picture")
@pytest.mark.parametrize(
    ("own", "other", "patterns", "words"),
    [
        (
            WHIP,
            None,
            [whip_dbi],
            "the vehicle's dipole pattern (peak 2.15 dBi); the attenuator's 20",
        ),
        (PATCH, WHIP, [patch_dbi, whip_dbi], "patch pattern (peak 8 dBi); the receiver's dipole"),
        (None, RAMP, [ramp_dbi], "the receiver's table of gains (peak 4 dBi)"),
    ],
)
def test_patterns_and_the_attenuator_are_taken_off(
    calibrate, tmp_path, own, other, patterns, words
):
    radio = {"antenna": own, "attenuator_db": 20}
    scenario = short_file(tmp_path, radio=radio, receiver={"antenna": other})
    status, printed = calibrate(text_of(through(survey(), *patterns, lambda _: -20)), scenario)
    assert (status, words in printed, "warning" in printed) == (0, True, False)
    assert is_the_true_link(fitted())
    assert load_scenario("new.yaml").radio.attenuator_db == 20


@pytest.mark.usefixtures("no_fit_picture")
def test_a_hover_that_leans_in_a_whips_null_is_left_out(calibrate, tmp_path):
    table = through(np.vstack([ring(20, 999), survey(500, reach_m=3)]), whip_dbi, lean_deg=8)
    status, printed = calibrate(text_of(table), short_file(tmp_path, radio={"antenna": WHIP}))
    assert (status, "500 rows in an antenna's null" in printed) == (0, True)
    assert is_the_true_link(fitted())


@pytest.mark.usefixtures("no_fit_picture")
@pytest.mark.parametrize(("pattern", "name"), [(whip_dbi, "a whip"), (patch_dbi, "a patch")])
@pytest.mark.parametrize("reach_m", [120, 400])
def test_a_pattern_that_is_not_stated_is_pointed_out(calibrate, pattern, name, reach_m):
    _, printed = calibrate(text_of(through(survey(reach_m=reach_m), pattern)))
    assert f"the pattern of {name} than with none. State radio.antenna" in printed


@pytest.mark.usefixtures("no_fit_picture")
def test_rows_from_behind_a_wall_are_left_out_though_no_mission_reaches_it(calibrate, tmp_path):
    (tmp_path / "wall.json").write_text(json.dumps(feature(polygon(WALL), height=90)))
    scenario = short_file(tmp_path, origin=MAPS_ORIGIN, buildings_file="wall.json")
    assert load_scenario(scenario).buildings == ()
    table = survey(reach_m=1_500)
    rays = shapely.linestrings(np.stack([0 * table[:, :2], table[:, :2]], axis=1))
    hidden = np.flatnonzero(shapely.intersects(rays, shapely.Polygon(WALL)))
    table[hidden, 4] -= 20
    table[hidden[:50], 4] = np.nan
    status, printed = calibrate(text_of(table), scenario)
    assert (status, "warning" in printed) == (0, False)
    assert f"{len(hidden) - 50} rows out of the receiver's sight" in printed
    assert is_the_true_link(fitted())


@pytest.mark.usefixtures("no_fit_picture")
def test_rows_from_behind_a_ridge_are_left_out(calibrate, tmp_path):
    def ridge_m(x_m, _):
        return 60.0 * (abs(x_m - 200) < 20)

    table = survey()
    table = table[abs(table[:, 0] - 190) > 40]
    table[table[:, 0] > 200, 4] -= 20
    status, printed = calibrate(
        text_of(table), hilly_file(tmp_path, ridge_m, receiver={"height_m": 0.1})
    )
    assert (status, f"{(table[:, 0] > 200).sum()} rows out of the" in printed) == (0, True)
    assert is_the_true_link(fitted())
