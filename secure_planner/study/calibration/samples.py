"""Which rows of a log are samples of the link, and their places, powers and SNRs."""

import math
from collections.abc import Iterator

import numpy as np

from secure_planner.common.arrays import Flags, Floats
from secure_planner.common.errors import InputError
from secure_planner.common.text import counted
from secure_planner.formats.maps.vertical_limits import FOOT_M
from secure_planner.results.survey import SignalLog, Survey
from secure_planner.scenario.degrees import NEEDS_ORIGIN, corners_m
from secure_planner.scenario.fields import FARTHEST_M, KeyConflictError
from secure_planner.scenario.geodesy import Origin
from secure_planner.scenario.radio import watts

# In metres or watts:
_FACTORS = {"ft": FOOT_M, "feet": FOOT_M, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "mw": 1e-3}
_FEWEST_SATELLITES, _FIX_3D = 4, 3
_MOST_POWER_W = 10.0  # More is a motor's, or is in another unit
_SAME_POWER_DB = 0.5


def survey_of(
    log: SignalLog, origin: Origin | None, power_dbm: float | None, noise_dbm: float | None
) -> Survey:
    """With the heights in metres, from wherever the log counts them. Raises InputError."""
    if faults := [*_unit_faults(log)] or [*_gaps(log, power_dbm, noise_dbm)]:
        raise InputError(f"{log.path}: {'. Also, '.join(faults)}")
    has_fix = _has_fix(log)
    places_m = _places_m(log, origin, has_fix)
    power_w, snr_db = _power_w(log, power_dbm, has_fix), _snr_db(log, noise_dbm, has_fix)
    is_unheard = np.isnan(snr_db)
    # When the link is lost, EdgeTX goes on writing the last values that it got.
    is_stale = np.zeros_like(has_fix)
    is_stale[1:] = log.is_edgetx & (np.diff(np.c_[places_m, snr_db], axis=0) == 0).all(axis=1)
    reasons = {
        "with no fix": ~has_fix,
        "with the radio off": power_w == 0,
        "with no SNR" if "snr" in log.series else "with no signal": is_unheard,
        "with no power stated": np.isnan(power_w),
        "the same as the one before": is_stale,
    }
    kept, left_out = np.ones_like(has_fix), []
    for why, applies in reasons.items():
        if count := int((kept & applies).sum()):
            left_out.append(f"{counted(count, 'row')} {why}")
        kept &= ~applies
    is_lost = has_fix & (power_w != 0) & is_unheard
    return Survey(
        places_m[kept],
        power_w[kept],
        snr_db[kept],
        log.lines[kept],
        unheard_lines=log.lines[is_lost],
        unheard_m=places_m[is_lost],
        left_out=(*left_out, *log.left_out),
        start_m=tuple(places_m[has_fix.argmax()].tolist()) if has_fix.any() else (0.0, 0.0, 0.0),
        row_name=log.row_name,
    )


def _unit_faults(log: SignalLog) -> Iterator[str]:
    for quantity, key in (("snr", "snr_db"), ("rssi", "rssi_dbm"), ("noise", "noise_dbm")):
        if (series := log.series.get(quantity)) is None:
            continue
        is_positive = (series.values > 0).sum() > (series.values < 0).sum()
        if series.unit in ("%", "raw") or (is_positive and quantity != "snr"):
            unit = "dB" if quantity == "snr" else "dBm, which would be negative"
            yield (
                f"{series.title} seems to be in percent or the radio's own units, and not in"
                f" {unit}. Convert it, or name another column with --column {key}=NAME"
                + " or give --noise-dbm"
                * (quantity == "noise")
            )


def _gaps(log: SignalLog, power_dbm: float | None, noise_dbm: float | None) -> Iterator[str]:
    if power_dbm is None and "power" not in log.series:
        yield (
            "the log states no transmit power with a unit, so give --power-dbm"
            + ", or name its column with --column power_dbm=NAME, power_mw=NAME or power_w=NAME"
            * (log.row_name == "line")
        )
    if noise_dbm is None and not log.series.keys() & {"snr", "noise"}:
        yield (
            f"{log.series['rssi'].title} is a signal strength and no SNR, so give the receiver's"
            " noise with --noise-dbm"
        )


def _has_fix(log: SignalLog) -> Flags:
    series = log.series
    across = _across(log)
    has_fix = ~np.isnan(np.c_[across, series["z"].values]).any(axis=1)
    if "x" not in series:
        has_fix &= across.any(axis=1)
    if fix := series.get("fix"):
        # MAVLink's and u-blox's fix types count to 3 for a 3D fix. A flag and NMEA's quality are
        # good from 1.
        is_type = "type" in fix.title.lower() or (fix.values == _FIX_3D).any()
        has_fix &= ~(fix.values < (_FIX_3D if is_type else 1))
    # A count that is always 0 was never reported.
    if (satellites := series.get("satellites")) and (satellites.values > 0).any():
        has_fix &= ~(satellites.values < _FEWEST_SATELLITES)
    return has_fix


def _across(log: SignalLog) -> Floats:
    """The two coordinates of each row, in the log's own unit."""
    held = [
        log.series[each].values for each in ("x", "y", "lat", "lon", "gps") if each in log.series
    ]
    return np.column_stack(held).reshape(-1, 2)


def _places_m(log: SignalLog, origin: Origin | None, has_fix: Flags) -> Floats:
    places_m = np.full((len(has_fix), 3), np.nan)
    for axis, quantity in enumerate("xyz"):
        if quantity in log.series:
            places_m[:, axis] = _checked(log, quantity, has_fix, -FARTHEST_M, FARTHEST_M)
    if "x" in log.series or not has_fix.any():
        return places_m
    if origin is None:
        raise InputError(f"{log.path}: its places are in degrees, so the scenario {NEEDS_ORIGIN}")
    try:
        places_m[has_fix, :2] = corners_m(origin, _across(log)[has_fix].tolist())
    except KeyConflictError as error:
        titles = [log.series[each].title for each in ("lat", "lon", "gps") if each in log.series]
        raise _fault(log, has_fix.nonzero()[0][int(error.key[0])], titles, str(error)) from None
    return places_m


def _power_w(log: SignalLog, given_dbm: float | None, counts: Flags) -> Floats:
    given_w = math.nan if given_dbm is None else watts(given_dbm)
    if (series := log.series.get("power")) is None:
        return np.full(len(counts), given_w)
    if series.unit == "dbm":
        power_w: Floats = 1e-3 * 10 ** (
            _checked(log, "power", counts, -100, 100, is_level=True) / 10
        )
    else:
        power_w = _checked(log, "power", counts, 0, 1e7)
    sent_w = power_w[power_w > 0]
    if series.unit in ("w", "watt") and len(sent_w) and np.median(sent_w) > _MOST_POWER_W:
        raise InputError(
            f"{log.path}: {series.title} is about {np.median(sent_w):g} W, which is no drone's"
            " radio. Name the transmit power with --column power_mw=NAME or power_dbm=NAME, or"
            " ignore this column with --column power_w= and give --power-dbm"
        )
    if (np.abs(10 * np.log10(sent_w / given_w)) > _SAME_POWER_DB).any():
        raise InputError(
            f"{log.path}: {series.title} states another power than --power-dbm. Leave that flag"
            " out, or ignore the column with --column power_dbm="
        )
    return np.where(np.isnan(power_w), given_w, power_w)


def _snr_db(log: SignalLog, noise_dbm: float | None, counts: Flags) -> Floats:
    if "snr" in log.series:
        snr_db = _checked(log, "snr", counts, -100, 200, is_level=True)
    else:
        strength_dbm = _level_dbm(log, "rssi", counts)
        if "rssi2" in log.series:
            second_dbm, antenna = _level_dbm(log, "rssi2", counts), log.series.get("antenna")
            if antenna:
                strength_dbm = np.where(antenna.values == 1, second_dbm, strength_dbm)
            else:  # A receiver with two antennas listens on the better
                strength_dbm = np.fmax(strength_dbm, second_dbm)
        floor_dbm = _level_dbm(log, "noise", counts) if noise_dbm is None else noise_dbm
        snr_db = strength_dbm - floor_dbm
    is_lost = log.series["quality"].values == 0 if "quality" in log.series else False
    return np.where(is_lost | np.isinf(snr_db), np.nan, snr_db)


def _level_dbm(log: SignalLog, quantity: str, counts: Flags) -> Floats:
    level_dbm = _checked(log, quantity, counts, -200, 30, is_level=True)
    return np.where(level_dbm == 0, np.nan, level_dbm)  # Radios write 0 for no reading


def _checked(
    log: SignalLog, quantity: str, counts: Flags, least: float, most: float, is_level: bool = False
) -> Floats:
    """In metres, watts or decibels, and NaN in rows that do not count. A level may be -inf."""
    title, unit, values = log.series[quantity]
    values = np.where(counts, values * _FACTORS.get(unit, 1.0), np.nan)
    is_wrong = ((values < least) | (values > most)) & ~(is_level & np.isneginf(values))
    if is_wrong.any():
        row = int(is_wrong.argmax())
        cause = f"expected a number from {least:g} to {most:g}; found {values[row]:g}"
        raise _fault(log, row, [title], cause)
    return values


def _fault(log: SignalLog, row: int, titles: list[str], cause: str) -> InputError:
    where = "" if log.row_name == "line" else f" {log.row_name} "
    return InputError(f"{log.path}:{where}{log.lines[row]}: {', '.join(titles)}: {cause}")
