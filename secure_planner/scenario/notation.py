"""A paper's ways to write a quantity, each turned into the one key that a scenario holds."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from secure_planner.scenario.fields import Key, KeyConflictError, Section

MAX_SLOTS = 100_000
SHORTEST_SLOT_S = 1e-3
DBW_TO_DBM = 30
REFERENCE_SNR_DB = -50, 200  # The least and the most

STANDS_FOR: dict[Key, str] = {  # The key beside it that each one replaces
    ("slots",): "slot_s",
    ("radio", "mean_power_w"): "mean_power_dbm",
    ("radio", "peak_power_w"): "peak_power_dbm",
    ("radio", "reference_gain_db"): "reference_snr_db",
    ("radio", "noise_power_dbm"): "reference_snr_db",
}

Watts = Annotated[float, Field(ge=1e-13, le=1e7)]
_Notation = TypeVar("_Notation", bound=Section)


class SlotNotation(Section):
    slots: int | None = Field(default=None, ge=1, le=MAX_SLOTS)


class RadioNotation(Section):
    mean_power_w: Watts | None = None
    peak_power_w: Watts | None = None
    reference_gain_db: float | None = Field(default=None, ge=-200, le=20)
    noise_power_dbm: float | None = Field(default=None, ge=-250, le=50)


def written_notation(content: Mapping[str, Any]) -> dict[Key, float]:
    """Which of these keys a sound scenario's content has."""
    sections: dict[Key, Any] = {(): content, ("radio",): content["radio"]}
    given = {key: sections[key[:-1]].get(str(key[-1])) for key in STANDS_FOR}
    return {key: float(value) for key, value in given.items() if value is not None}


def with_slot_length(content: dict[str, Any]) -> dict[str, Any]:
    content, given = _taken_out(content, SlotNotation, ())
    if given.slots is None:
        return content
    duration_s = _number(content.get("duration_s"))
    if duration_s is None or duration_s <= 0:
        return content | {"slot_s": 1.0}  # Leaves duration_s as the only fault
    if duration_s / given.slots < SHORTEST_SLOT_S:
        raise KeyConflictError(("slots",), f"makes a slot shorter than {SHORTEST_SLOT_S:g} s")
    return content | {"slot_s": duration_s / given.slots}


def in_decibels(radio: Any) -> Any:
    if not isinstance(radio, dict):
        return radio
    radio, given = _taken_out(radio, RadioNotation, ("radio",))
    if given.mean_power_w is not None:
        radio["mean_power_dbm"] = _dbm(given.mean_power_w)
    if given.peak_power_w is not None:
        refuse_both(radio, "peak_power_w", "peak_to_mean")
        radio["peak_power_dbm"] = _dbm(given.peak_power_w)
        mean_dbm = _number(radio.get("mean_power_dbm"))
        if mean_dbm is not None and radio["peak_power_dbm"] < mean_dbm:
            raise KeyConflictError(("peak_power_w",), "is under the mean power")
    gain_db, noise_dbm = given.reference_gain_db, given.noise_power_dbm
    if gain_db is not None and noise_dbm is not None:
        radio["reference_snr_db"] = snr_db = gain_db - noise_dbm + DBW_TO_DBM
        if not REFERENCE_SNR_DB[0] <= snr_db <= REFERENCE_SNR_DB[1]:
            cause = "with noise_power_dbm it makes an SNR at 1 m of {:g} dB, not {} to {} dB"
            raise KeyConflictError(("reference_gain_db",), cause.format(snr_db, *REFERENCE_SNR_DB))
    elif gain_db is not None:
        raise KeyConflictError(("noise_power_dbm",), "missing; reference_gain_db needs it")
    elif noise_dbm is not None:
        raise KeyConflictError(("reference_gain_db",), "missing; noise_power_dbm needs it")
    return radio


def with_height_apart(section: Any) -> Any:
    if not (isinstance(section, dict) and _is_triple(section.get("position_m"))):
        return section
    if section.get("height_m") is not None:
        cause = "cannot go with a third number in position_m, which is the height too"
        raise KeyConflictError(("height_m",), f"{cause}; give one of the two")
    height_m = _third_number(section, "position_m")
    return section | {"position_m": section["position_m"][:2], "height_m": height_m}


def with_altitude_apart(uav: Any) -> Any:
    """A flight begins and ends at one height, so all that give it must agree."""
    if not isinstance(uav, dict):
        return uav
    uav, first = dict(uav), "altitude_m"
    for key in (key for key in ("start_m", "goal_m") if _is_triple(uav.get(key))):
        height_m, uav[key] = _third_number(uav, key), uav[key][:2]
        if uav.get("altitude_m") is None:
            uav["altitude_m"], first = height_m, key
        elif (altitude_m := _number(uav["altitude_m"])) not in (None, height_m):
            cause = f"its height of {height_m:g} differs from that in {first} ({altitude_m:g})"
            raise KeyConflictError((key,), f"{cause}; a flight begins and ends at one altitude")
    return uav


def with_ids(content: dict[str, Any]) -> dict[str, Any]:
    """The names are unlike any that an estimate has, which would replace the listener by chance."""
    listed = content.get("eavesdroppers")
    if not isinstance(listed, list | tuple):
        return content
    taken = {str(each.get("id")) for each in listed if isinstance(each, dict)}
    names = (name for n in itertools.count(1) if (name := f"unnamed {n}") not in taken)
    named = [
        each | {"id": next(names)} if isinstance(each, dict) and each.get("id") is None else each
        for each in listed
    ]
    return content | {"eavesdroppers": named}


def _taken_out(
    section: dict[str, Any], model: type[_Notation], place: Key
) -> tuple[dict[str, Any], _Notation]:
    given = {name: section[name] for name in model.model_fields if section.get(name) is not None}
    for name in given:
        refuse_both(section, name, STANDS_FOR[(*place, name)])
    rest = {name: value for name, value in section.items() if name not in model.model_fields}
    return rest, model.model_validate(given)


def refuse_both(section: Mapping[str, Any], name: str, other: str) -> None:
    if section.get(other) is not None:
        raise KeyConflictError((name,), f"cannot go with {other}; give one of the two")


def _is_triple(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.shape == (3,)
    return isinstance(given, list | tuple) and len(given) == 3


def _third_number(section: Mapping[str, Any], key: str) -> float:
    if (height_m := _number(section[key][2])) is None:
        raise KeyConflictError((key, 2), "expected a number")
    return height_m


def _number(given: Any) -> float | None:
    try:
        return number if math.isfinite(number := float(given)) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _dbm(power_w: float) -> float:
    return 10 * math.log10(power_w) + DBW_TO_DBM
