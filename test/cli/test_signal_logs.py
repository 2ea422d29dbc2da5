"""`calibrate`, on logs as loggers write them."""

import re
from pathlib import Path

import numpy as np
import pymap3d
import pytest
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import ardupilotmega as mavlink2

from secure_planner import load_scenario
from support import short_file

FIELD = Path(__file__).parents[1] / "cases" / "field"
ORIGIN = {"lat_deg": 47.4, "lon_deg": 8.5}

# A take-off and a spiral, at 100 mW and over a noise of -110 dBm
SHARE = np.linspace(0, 1, 90)
X, Y = (30 * 25**SHARE * wave(12 * SHARE) for wave in (np.cos, np.sin))
Z = np.minimum(1 + 400 * SHARE, 60).round(1)
LAT, LON, _ = pymap3d.enu2geodetic(X, Y, 0, *ORIGIN.values(), 0)
SHADOWING = np.random.default_rng(1).normal(0, 2, 90)
SNR = (85 - 23 * np.log10(np.sqrt(X**2 + Y**2 + Z**2)) + SHADOWING).round()
PLACE = {"lat": LAT, "lon": LON, "alt": Z}
PLAIN = PLACE | {"power_dbm": 20, "snr": SNR}
ALL = slice(None)


def least_squares(rows=ALL, snr_db=SNR, z_m=Z):
    loss = -5 * np.log10(X**2 + Y**2 + z_m**2)[rows]
    (exponent, level_db), (squares,), *_ = np.polyfit(loss, snr_db[rows] + 10, 1, full=True)
    return pytest.approx((level_db, exponent, np.sqrt(squares / (len(loss) - 2))), abs=0.005)


def fitted():
    scenario = load_scenario("new.yaml")
    radio = scenario.radio
    return radio.reference_snr_db, radio.path_loss_exponent, scenario.channel.shadowing_db


def changed(values, rows, value):
    values = np.array(np.broadcast_to(values, 90), object)
    values[rows] = value
    return values


@pytest.fixture
def calibrate(run, tmp_path, no_fit_picture):
    def calibrate(log, *flags, elevation_m=None, **changes):
        if isinstance(log, bytes):
            (path := Path("log.tlog")).write_bytes(log)
        else:
            rows = zip(*(np.broadcast_to(each, 90) for each in log.values()), strict=True)
            lines = [",".join(log), *(",".join(map(str, row)) for row in rows)]
            (path := Path("log.csv")).write_text("\n".join(lines) + "\n")
        scenario = short_file(tmp_path, origin=ORIGIN | {"elevation_m": elevation_m}, **changes)
        return run("calibrate", scenario, path, "--out", "new.yaml", *flags)

    return calibrate


def run_field(run, log, flags):
    scenario = (FIELD / log).with_suffix(".yaml")
    return run("calibrate", scenario, FIELD / log, "--out", "new.yaml", *flags.split())


@pytest.mark.parametrize(
    ("log", "flags", "words", "right"),
    [
        ("snr-tops-out.csv", "--noise-dbm -117", ": rssi_dbm", (100, 102.17, 3.014, 4.39)),
        ("sea-level-heights.csv", "--above-sea-level", "sea level", (80, 95.50, 2.141, 1.76)),
        ("plain-names.csv", "", "dBm: Tx Power (dBm)", (80, 97.19, 2.312, 3.04)),
        ("rssi-only.csv", "--power-dbm 14 --noise-dbm -110", "rssi", (80, 94.18, 2.154, 2.83)),
        ("edgetx.csv", "--noise-dbm -108", "3 rows with no fix", (77, 94.43, 2.186, 3.00)),
        ("no-fix-rows.csv", "", "4 rows with no fix", (76, 94.93, 2.236, 2.77)),
        ("sik-telemetry.tlog", "--power-dbm 20", "relative_alt", (60, 94.33, 2.179, 2.73)),
    ],
)
def test_a_field_log_gives_its_known_fit(run, log, flags, words, right):
    status, printed = run_field(run, log, flags)
    assert (status, words in printed, f"Samples       {right[0]}," in printed) == (0, True, True)
    assert (np.abs(np.subtract(fitted(), right[1:])) <= (0.05, 0.005, 0.05)).all()


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("snr-tops-out.csv", "stops rising at about 9 dB.*--noise-dbm"),
        ("sea-level-heights.csv", "--above-sea-level.*--not-above-sea-level"),
        ("rssi-only.csv", "--power-dbm.*--noise-dbm"),
        ("edgetx.csv", "stops rising at about 13 dB.*--noise-dbm"),
        ("sik-telemetry.tlog", "--power-dbm"),
    ],
)
def test_a_field_log_is_refused_with_the_flag_that_mends_it(run, log, words):
    status, printed = run_field(run, log, "")
    assert (status, bool(re.search(words, printed)), Path("new.yaml").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("log", "flags"),
    [
        (
            {
                "GPS Lat": LAT,
                "GPS_Lng": LON,
                "Alt (feet)": Z / 0.3048,
                "TxPwr[mW]": 100,
                "SNR": SNR,
            },
            "",
        ),
        ({"X": X, "Y": Y, "Height (metres)": Z, "Power (Watts)": 0.1, "SNR (dB)": SNR}, ""),
        (PLACE | {"txPowerDbm": 20, "RSSI": SNR - 110, "Noise floor (dBm)": -110}, ""),
        (PLAIN | {"snr": 9, "rx_power_dbm": SNR - 110, "noise": -90}, "--noise-dbm -110"),
        (PLACE | {"snr": SNR}, "--power-dbm 20"),
        (PLAIN | {"power_dbm": changed(20, slice(9), "")}, "--power-dbm 20"),
        (PLACE | {"snr": SNR, "Power (W)": 300}, "--column power_w= --power-dbm 20"),
        (PLACE | {"snr": SNR, "tx_power": 100}, "--column power_mw=TX_POWER"),
        (PLACE | {"snr": SNR, "Out (dB)": 20}, "--column power_dbm=out_db"),
        (PLAIN | {"alt": Z + 70, "Height": Z}, "--column z_m=6"),
        (PLAIN | {"alt": Z + 70, "z_m": Z}, ""),
        (PLAIN | {"alt": 0, "Hoehe (ft)": Z / 0.3048}, "--column z_m=Hoehe(ft)"),
        (
            {"a": X, "b": Y, "c": Z, "d": SNR},
            "--column x_m=a --column y_m=b --column z_m=c --column snr_db=d --power-dbm 20",
        ),
    ],
)
def test_names_and_units_do_not_change_the_fit(calibrate, log, flags):
    assert calibrate(log, *flags.split())[0] == 0
    assert fitted() == least_squares()


def test_a_column_that_is_passed_over_is_named(calibrate):
    assert "Passed over   alt; RSSI\n" in calibrate(PLAIN | {"z_m": Z, "RSSI": -50})[1]


@pytest.mark.parametrize(
    ("log", "flags", "words"),
    [
        (PLAIN | {"Height": Z}, "", "'alt' (number 3) and 'Height' (number 6); choose with"),
        (PLACE | {"snr": SNR, "tx_power": 20}, "", "--column power_dbm=NAME"),
        (PLACE | {"snr": SNR, "power_w": 100}, "", "is about 100 W"),
        (PLAIN, "--power-dbm 14", "another power than --power-dbm"),
        (PLAIN | {"rssi": SNR + 30}, "--noise-dbm -110", "rssi seems to be in percent"),
        (PLACE | {"power_dbm": 20, "SNR (%)": SNR}, "", "SNR (%) seems to be in percent"),
        (PLAIN, "--noise-dbm -110", "--column rssi_dbm=NAME"),
        (PLAIN, "--noise-dbm 110", "--noise-dbm: expected a number from -200"),
        (PLAIN, "--power-dbm nan", "--power-dbm: expected a number"),
        (PLAIN, "--column z_m=height", "no column is called 'height'"),
        (PLAIN, "--column height=alt", "expected one of the keys"),
        (PLAIN, "--column alt", "expected KEY=NAME"),
        (PLAIN, "--above-sea-level", "needs origin.elevation_m"),
        (PLAIN | {"alt": -Z}, "", "m under the ground"),
        (PLAIN | {"lat": 0, "lon": 0}, "", "90 rows with no fix"),
        (PLAIN | {"lat": LAT[0], "lon": LON[0], "alt": 200}, "", "only 1 cell"),
    ],
)
def test_a_log_in_doubt_is_refused(calibrate, log, flags, words):
    status, printed = calibrate(log, *flags.split())
    assert (status, words in printed) == (2, True)


def test_a_strength_that_tops_out_is_mended_by_leaving_the_near_samples_out(calibrate):
    log, flags = PLACE | {"power_dbm": 20, "rssi": SNR.clip(max=36) - 110}, ("--noise-dbm", -110)
    assert "--min-range-m" in calibrate(log, *flags)[1]
    assert "too near the receiver" in calibrate(log, *flags, "--min-range-m", 220)[1]
    assert fitted() == least_squares(X**2 + Y**2 + Z**2 >= 220**2)


@pytest.mark.parametrize(
    "changes",
    [
        {"lat": changed(LAT, slice(3), 0), "lon": changed(LON, slice(3), 0)},
        {"lat": changed(LAT, slice(3), ""), "lon": changed(LON, slice(3), "NaN")},
        {"fix_type": changed(3, slice(3), [0, 1, 2]), "lat": changed(LAT, 0, 999)},
        {"GPS fix": changed(1, slice(3), 0)},
        {"Fix": changed("3D", slice(3), ["No fix", "none", "2D"])},
        {"has_fix": changed(True, slice(3), False)},
        {"Sats": changed(9, slice(3), 3)},
        {"Sats": 0, "alt": changed(Z, slice(3), "")},
    ],
)
def test_rows_with_no_fix_are_left_out_and_counted(calibrate, changes):
    assert "Left out      3 rows with no fix\n" in calibrate(PLAIN | changes)[1]
    assert fitted() == least_squares(slice(3, None))


def edgetx():
    antenna = np.arange(90) // 7 % 2
    return {
        "1RSS(dB)": np.where(antenna, -120, SNR - 110),
        "2RSS(dB)": np.where(antenna, SNR - 110, -30),
        "RQly(%)": np.full(90, 100),
        "RSNR(dB)": 12,
        "ANT": antenna,
        "TPWR(mW)": 100,
        "TRSS(dB)": -40,
        "GPS": np.array([f"{lat:.7f} {lon:.7f}" for lat, lon in zip(LAT, LON, strict=True)]),
        "Alt(m)": Z.copy(),
    }


def test_edgetx_gives_the_antenna_in_use_and_nothing_while_the_link_is_lost(calibrate):
    log = edgetx()
    log["RQly(%)"][50] = log["1RSS(dB)"][56] = 0
    for column in filter(np.ndim, log.values()):
        column[71:75] = column[70]
    printed = calibrate(log, "--noise-dbm", -110)[1]
    assert "2 rows with no signal; 4 rows the same as the one before" in printed
    assert fitted() == least_squares(np.delete(np.arange(90), [50, 56, 71, 72, 73, 74]))


@pytest.mark.parametrize("title", ["Altitude MSL (m)", "alt_amsl", "GAlt(m)", "alt"])
@pytest.mark.parametrize("elevation_m", [None, 300])
def test_heights_from_sea_level_need_the_flag(calibrate, title, elevation_m):
    log = {title if name == "alt" else name: each for name, each in PLAIN.items()} | {
        title: Z + 300
    }
    status, printed = calibrate(log, elevation_m=elevation_m)
    assert (status, "--above-sea-level" in printed) == (2, True)
    assert ("is called" in printed, "state origin" in printed) == (title != "alt", not elevation_m)
    calibrate(log, "--above-sea-level", elevation_m=300)
    assert fitted() == least_squares()


def test_the_user_may_say_that_heights_do_not_count_from_sea_level(calibrate):
    log = {"lat": LAT, "lon": LON, "alt_msl": Z, "snr": SNR, "power_mw": 100}
    assert calibrate(log, "--not-above-sea-level", elevation_m=20)[0] == 0
    assert fitted() == least_squares()


@pytest.fixture
def slope(tmp_path):
    """Ground that steps up by 12 m just east of the origin, before the take-off."""
    rasterio = pytest.importorskip("rasterio")
    east_m = np.arange(-995, 1000, 10)
    crs = "+proj=aeqd +lat_0=47.4 +lon_0=8.5 +datum=WGS84"
    layout = {"width": 200, "height": 200, "count": 1, "dtype": "float32", "crs": crs}
    placing = rasterio.Affine(10, 0, -1000, 0, -10, 1000)
    with rasterio.open(tmp_path / "ground.tif", "w", transform=placing, **layout) as raster:
        raster.write(np.tile(400 + 12 * (east_m > 10), (200, 1)), 1)
    return {"terrain_file": "ground.tif", "elevation_m": 400}


def test_on_terrain_heights_count_from_the_ground_where_the_log_begins(calibrate, slope):
    def over_the_step(z_m):
        """Its edge, 15 m east of the receiver, hides the rest."""
        return least_squares(z_m / 12 > X / 15, z_m=z_m)

    assert calibrate(edgetx(), "--noise-dbm", -110, **slope)[0] == 0
    assert fitted() == over_the_step(Z + 12)
    assert "give --above-take-off" in calibrate(PLAIN, **slope)[1]
    assert calibrate(PLAIN, "--above-take-off", **slope)[0] == 0
    assert fitted() == over_the_step(Z + 12)
    assert calibrate(PLAIN | {"z_m": Z}, **slope)[0] == 0
    assert fitted() == over_the_step(Z)


RAW = (1.9 * (SNR + 17)).round().astype(int)  # SiK's units, in which the noise is 32


def tlog(dialect=mavlink2, extra=lambda dialect, row: (), radio=(51, 68), levels=RAW, gap=()):
    """One record for each message."""
    records = []
    for row in range(90):
        place = round(LAT[row] * 1e7), round(LON[row] * 1e7), 500_000, round(Z[row] * 1000)
        sent = [((1, 1), position(dialect, *place))] * (row not in gap)
        sent += [*extra(dialect, row), (radio, status(dialect, int(levels[row])))]
        stamp = (1_772_618_400_000_000 + 1_000_253 * row).to_bytes(8, "big")
        records += [stamp + message.pack(dialect.MAVLink(None, *who)) for who, message in sent]
    return records


def position(dialect, *place):
    return dialect.MAVLink_global_position_int_message(0, *place, 0, 0, 0, 0)


def status(dialect, rssi):
    return dialect.MAVLink_radio_status_message(rssi, 7, 99, 32, 9, 0, 0)


def sik_fit(rows=ALL):
    return least_squares(rows, (RAW - 32) / 1.9)


def bystanders(dialect, row):
    tracker = dialect.MAVLink_heartbeat_message(dialect.MAV_TYPE_ANTENNA_TRACKER, 3, 0, 0, 0, 3)
    elsewhere = position(dialect, 474_000_000, 85_000_000, 0, 0)
    yield from (((2, 1), tracker), ((2, 1), elsewhere), ((1, 191), elsewhere))
    yield (1, 68), status(dialect, 200)
    yield (1, 1), dialect.MAVLink_wind_message(row, 2, 3)  # Of ArduPilot's alone


@pytest.mark.parametrize("dialect", [mavlink1, mavlink2])
def test_a_tlog_gives_the_vehicles_place_and_the_ground_radios_snr(calibrate, dialect):
    printed = calibrate(b"".join(tlog(dialect, bystanders)), "--power-dbm", 20)[1]
    assert "Left out      270 messages of other systems\n" in printed
    assert fitted() == sik_fit()


def test_a_given_noise_replaces_the_radios(calibrate):
    calibrate(b"".join(tlog()), "--power-dbm", 20, "--noise-dbm", -100)
    assert fitted() == least_squares(snr_db=RAW / 1.9 - 27)


def test_unknown_levels_and_old_positions_are_left_out(calibrate):
    levels = changed(RAW, [20, 21, 40, 41], 255)
    printed = calibrate(b"".join(tlog(levels=levels, gap=range(40, 45))), "--power-dbm", 20)[1]
    assert "3 rows with no fix; 4 rows with no signal" in printed
    assert fitted() == sik_fit(np.delete(np.arange(90), [20, 21, 40, 41, 42, 43, 44]))


@pytest.mark.parametrize("dialect", [mavlink1, mavlink2])
def test_damage_costs_only_the_messages_that_it_hits(calibrate, dialect):
    records, random = tlog(dialect), np.random.default_rng(0)
    records[21] = records[21][:-3] + b"\x55" + records[21][-2:]
    records[41] = records[41][:-4]
    records[-1] = records[-1][:-1]
    for index in range(0, 180, 9):
        records[index] = random.bytes(index) + records[index]
    printed = calibrate(b"".join(records), "--power-dbm", 20)[1]
    assert "3 messages damaged or cut short" in printed
    assert fitted() == sik_fit(np.delete(np.arange(90), [10, 20, 89]))


def test_a_second_vehicle_or_an_unknown_radio_has_to_be_named(calibrate):
    second = tlog(extra=lambda dialect, _: [((3, 1), position(dialect, 1, 2, 3, 4))], radio=(9, 68))
    log, flags = b"".join(second), ["--power-dbm", 20]
    assert "systems [1, 3]; choose with --system" in calibrate(log, *flags)[1]
    assert "--radio-system" in calibrate(log, *flags, "--system", 1)[1]
    calibrate(log, *flags, "--system", 1, "--radio-system", 9)
    assert fitted() == sik_fit()


@pytest.mark.parametrize("data", [b"", b"lat,lon\n", bytes(1000)])
def test_a_file_that_is_no_tlog_says_what_it_lacks(calibrate, data):
    status, printed = calibrate(data)
    assert (status, "GLOBAL_POSITION_INT; found none" in printed) == (2, True)
