"""A ground station's MAVLink log, with the status of a SiK radio."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from secure_planner.common.errors import InputError
from secure_planner.common.text import counted
from secure_planner.formats.parsing.text_files import read_bytes
from secure_planner.formats.records.survey_log.csv_log import LARGEST_BYTES
from secure_planner.results.survey import Series, SignalLog

SIK_SYSTEM = ord("3")
_OLDEST_POSITION_S, _UNKNOWN, _LONGEST_MESSAGE = 2.5, 255, 280
# After a time in microseconds: a heartbeat (0), position (0x21) or radio status (0x6d), in MAVLink
# 1 or 2. pymavlink's own walk through a log can lose all that follows a damaged message.
_START = re.compile(rb"(?s)\0(?=[\0-\x0f].{6}(\xfe[\x09\x1c]...[\0!m]|\xfd.[\0\1]\0...[\0!m]\0\0))")


def read_tlog(path: Path, system: int | None, radio_system: int) -> SignalLog:
    """Each status of the ground's radio, with the vehicle's latest position."""
    data, damaged = read_bytes(path, LARGEST_BYTES), 0
    places, statuses, stations = defaultdict(list), defaultdict(list), set()
    for start in (found.start() + 8 for found in _START.finditer(data)):
        try:
            message = mavlink.MAVLink(None).parse_char(data[start : start + _LONGEST_MESSAGE])
        except mavlink.MAVError:
            message = None
        if message is None:
            damaged += 1
            continue
        time_s, source = int.from_bytes(data[start - 8 : start], "big") / 1e6, message.get_header()
        if message.get_type() == "RADIO_STATUS":
            statuses[source.srcSystem].append((start, time_s, message.rssi, message.noise))
        elif message.get_type() == "GLOBAL_POSITION_INT":
            place = message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1e3
            places[source.srcSystem, source.srcComponent].append((start, time_s, *place))
        elif message.type in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ANTENNA_TRACKER):
            stations.add(source.srcSystem)
    vehicles = sorted({each for each, _ in places} - stations)
    system = vehicles[0] if system is None and len(vehicles) == 1 else system
    if system not in vehicles:
        found = f"those of the systems {vehicles}; choose with --system" if vehicles else "none"
        raise InputError(f"{path}: expected one vehicle's GLOBAL_POSITION_INT; found {found}")
    if radio_system not in statuses:
        others = f". If one of the systems {sorted(statuses)} is the receiver's radio, and has"
        others += " SiK's units, name it with --radio-system"
        raise InputError(f"{path}: no RADIO_STATUS of a SiK radio{others * bool(statuses)}")
    autopilot = min(source for source in places if source[0] == system)
    track, status = np.array(places.pop(autopilot)), np.array(statuses.pop(radio_system))
    latest = track[np.maximum(np.searchsorted(track[:, 0], status[:, 0]) - 1, 0)]
    latest[np.abs(status[:, 1] - latest[:, 1]) > _OLDEST_POSITION_S] = np.nan
    levels_dbm = np.where(np.isin(status[:, 2:], (0, _UNKNOWN)), np.nan, status[:, 2:] / 1.9 - 127)
    series = {
        "gps": Series(f"GLOBAL_POSITION_INT of system {system}", "deg", latest[:, 2:4]),
        "z": Series("relative_alt", "m", latest[:, 4]),
        "rssi": Series("RADIO_STATUS.rssi / 1.9 - 127", "dbm", levels_dbm[:, 0]),
        "noise": Series("RADIO_STATUS.noise / 1.9 - 127", "dbm", levels_dbm[:, 1]),
    }
    foreign = sum(map(len, places.values())) + sum(map(len, statuses.values()))
    counts = {"damaged or cut short": damaged, "of other systems": foreign}
    left_out = tuple(f"{counted(count, 'message')} {why}" for why, count in counts.items() if count)
    return SignalLog(path, series, np.arange(len(status)) + 1, left_out, row_name="radio status")
