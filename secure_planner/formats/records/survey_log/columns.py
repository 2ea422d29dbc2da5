"""Which of a log's columns hold what, and in which unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from secure_planner.formats.parsing.csv_table import plain_name

# Without units, spaces and qualifiers. EdgeTX's TRSS and TSNR are not here: TPWR did not send them.
USUAL_NAMES = {
    "x": "x east posx positionx",
    "y": "y north posy positiony",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "gps": "gps latlon",
    "z": "z up posz positionz alt altitude height galt",
    "power": "power pwr tx txpower txpwr tpwr ptx transmitpower",
    "snr": "snr rsnr rxsnr signaltonoise signaltonoiseratio",
    "rssi": "rssi rss 1rss rxrssi rxpower prx receivedpower signal signalstrength signallevel",
    "rssi2": "2rss",
    "antenna": "ant",
    "noise": "noise noisefloor noiselevel noisepower",
    "quality": "rqly lq linkquality",
    "fix": "fix fixtype fixquality hasfix",
    "satellites": "sats satellites nsats numsats numsv numsatellites satellitesvisible",
}
_QUANTITIES = {name: each for each, names in USUAL_NAMES.items() for name in names.split()}
_QUALIFIER = re.compile(r"^(gps|gnss|uav|drone|abs(olute)?)\B|a?msl$|a[sg]l$|rel(ative)?|above.+")
_UNIT = re.compile(r"(dbm?|mw)$|_([ckm]?m|met(?:er|re)|ft|feet|w|watt|deg|degree|raw)s?(?=_|$)")
# These come before any usual name, and each before the next.
_OWN_KEYS = "x_m", "y_m", "lat_deg", "lon_deg", "z_m", "power_w", "power_dbm", "snr_db", "rssi_dbm"
_KEYS = [*_OWN_KEYS, "z_ft", "power_mw", "noise_dbm", "rssi2_dbm"]
_KEYS += ["gps", "fix", "satellites", "quality", "antenna"]
_KEY_OF = {key.partition("_")[0]: key for key in reversed(_KEYS)}
_NAMED, _USUAL, _MISSING = -1, len(_OWN_KEYS), 100
_PLACES = ("lat", "lon"), ("gps",), ("x", "y")


class Column(NamedTuple):
    rank: int  # Of two that hold the same, the lower is taken
    number: int  # Counted from 1
    title: str
    quantity: str
    unit: str


def quantity_of(name: str) -> str:
    """What a column of that plain name usually holds; "" if it is not known."""
    return _QUANTITIES.get(_QUALIFIER.sub("", _UNIT.sub("", name).replace("_", "")), "")


def recognise(titles: list[str], named: Mapping[str, str]) -> list[Column]:
    """`named` gives a key's column by its title or number, or as "" if it has none."""
    names, columns = dict(enumerate(map(plain_name, titles), start=1)), {}
    for number, name in names.items():
        rank = _OWN_KEYS.index(name) if name in _OWN_KEYS else _USUAL
        columns[number] = rank, quantity_of(name), ""
    for key, name in named.items():
        if key not in _KEYS:
            raise ValueError(f"--column {key}: expected one of the keys {', '.join(_KEYS)}")
        quantity, _, unit = key.partition("_")
        if not name:
            columns = {number: each for number, each in columns.items() if each[1] != quantity}
        elif not (meant := [n for n in names if plain_name(name) in (names[n], str(n))]):
            raise ValueError(f"--column {key}: no column is called {name!r}")
        else:
            columns |= dict.fromkeys(meant, (_NAMED, quantity, unit))
    return sorted(
        Column(rank, number, titles[number - 1], quantity, _unit_of(titles[number - 1]) or unit)
        for number, (rank, quantity, unit) in columns.items()
        if quantity
    )


def choose(columns: list[Column], prefers_strength: bool) -> dict[str, Column]:
    """By quantity. Raises ValueError if one is missing, or two could each be meant."""
    # A power of 20 with no unit could be in dBm, mW or W.
    columns = [c for c in columns if c.quantity != "power" or c.unit in ("dbm", "mw", "w", "watt")]
    best = {column.quantity: column for column in reversed(columns)}
    rank = {each: best[each].rank if each in best else _MISSING for each in USUAL_NAMES}
    place = min(_PLACES, key=lambda form: rank[form[0]] + rank[form[-1]])
    has_no_snr = "rssi" in best and "snr" not in best
    is_strength = prefers_strength or has_no_snr or rank["rssi"] == _NAMED
    needed = (*place, "z", "rssi" if is_strength else "snr")
    for key in (_KEY_OF[quantity] for quantity in needed if quantity not in best):
        raise ValueError(f"{key}: this column is missing; name it with --column {key}=NAME")
    others = ["power", "quality", "fix", "satellites"] + ["noise"] * is_strength
    others += ["rssi2", "antenna"] * (is_strength and rank["rssi2"] <= rank["rssi"])
    taken = {each: best[each] for each in (*needed, *others) if each in best}
    for rival in columns:
        if (first := taken.get(rival.quantity, rival)) != rival and first.rank == rival.rank:
            both = " and ".join(f"{each.title!r} (number {each.number})" for each in (first, rival))
            key = _KEY_OF[first.quantity]
            advice = f"choose with --column {key}=NAME, where a number will do for the name"
            raise ValueError(f"{key}: this column is given twice, as {both}; {advice}")
    return taken


def _unit_of(title: str) -> str:
    if re.search("%|percent|pct", title.lower()):
        return "%"
    unit = "".join(found.groups("")) if (found := _UNIT.search(plain_name(title))) else ""
    return "" if unit == "db" else unit  # Loggers write it for dBm too, so it tells nothing
