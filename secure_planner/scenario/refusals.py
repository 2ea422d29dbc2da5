"""The model's refusals, and likely slips of units, in words that say what to change."""

import difflib
import functools
import math
import re
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from secure_planner.common.text import shortened
from secure_planner.scenario import models as model
from secure_planner.scenario.degrees import DEGREE_KEYS
from secure_planner.scenario.fields import Key, KeyConflictError, Section
from secure_planner.scenario.notation import DBW_TO_DBM, STANDS_FOR

_EVENT_KINDS = (model.Sighting.__name__, model.Removal.__name__)
_NO_PAIR = "expected two numbers, [x, y]; corners are pairs, as in [[0, 0], [9, 0], [0, 9]]"
_LISTS = {  # What each holds, where that is not a place or sections
    "holes_m": "a list of rings, each a list of corners",
    "polygon_m": "a list of corners, each [x, y]",
    "altitude_range_m": "two numbers, [lowest, highest]",
    "semi_axes_m": "two numbers, [a, b]",
    "power_levels_dbm": "a list of numbers",
    "gains_dbi": "a list of rows, each [degrees from the axis, dBi]",
    "buildings": "a list, or a map as buildings_file",
    "authorised_zones": "a list of ids or names",
}
_NO_ROW = (
    "expected two numbers, [degrees from the axis, dBi]; rows are pairs, as in [[0, 5], [180, -9]]"
)
_NO_HEIGHT = "missing; give its roof's height over the ground, or null for a building with no top"
_NO_PATTERN = "expected isotropic, dipole (a whip) or patch, or else a table as gains_dbi"
_MOTION_KEYS = ("velocity_mps", "growth_mps")
_HEIGHT_WORDS = re.compile(r"height|alt|elev|top|bottom|upper|lower|^(m..?_)?z(_|$)")
_RANGE_WORDS = re.compile(
    r"(min|max|lowest|highest)_(alt|height).*|alt.*_(min|max).*|(floor|ceil).*"
)
_OTHER_WORDS = {  # Too unlike ours for a match by spelling
    "name": "id",
    "center_m": "position_m",
    "centre_m": "position_m",
    "center_deg": "position_deg",
    "centre_deg": "position_deg",
    "angle_deg": "yaw_deg",
    "heading_deg": "yaw_deg",
    "interiors": "holes_m",
    "inner_rings": "holes_m",
    "max_ascent_mps": "max_climb_mps",
    "max_sink_mps": "max_descent_mps",
    "geofences": "further_geofences",
    "type": "pattern",
    "n": "slots",
    "beta0": "reference_gain_db",
    "beta0_db": "reference_gain_db",
    "sigma2": "noise_power_dbm",
    "sigma2_dbm": "noise_power_dbm",
    "gamma0": "reference_snr_db",
    "gamma0_db": "reference_snr_db",
}
# Either alone is common: a study of low powers, or of a poor link with a loud radio.
_LOW_REFERENCE_DB, _LOW_SNR_DB = 75, -5


def _sections_in(name: str, annotation: Any) -> Iterator[tuple[str, type[Section]]]:
    """Each section at any depth, with the name of the key that takes it or a list of it."""
    if hasattr(annotation, "model_fields"):
        yield name, annotation
        for key, field in annotation.model_fields.items():
            yield from _sections_in(key, field.annotation)
    for inner in get_args(annotation):
        yield from _sections_in(name, inner)


_SECTIONS = dict(_sections_in("", model.Scenario)) | {"events": model.Sighting}


def describe_faults(
    error: ValidationError, file_keys: tuple[str, ...] = ()
) -> list[tuple[Key, str]]:
    """Stray keys first: a misspelt key is also reported as a missing one, which says less.

    `file_keys` are those that a scenario's file takes besides the model's.
    """
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    faults: dict[tuple[Key, str], Key] = {}
    for detail in details:
        key, cause = _describe(detail, file_keys)
        # A flat list of numbers is one fault, however many they are.
        faults.setdefault((key[:-1] if cause in (_NO_PAIR, _NO_ROW) else key, cause), key)
    return [(key, cause) for (_, cause), key in faults.items()]


def _describe(detail: Any, file_keys: tuple[str, ...]) -> tuple[Key, str]:
    key = tuple(part for part in detail["loc"] if part not in _EVENT_KINDS)
    kind, given, raised = detail["type"], detail["input"], detail.get("ctx", {}).get("error")
    if isinstance(raised, KeyConflictError):
        return (*key, *raised.key), str(raised)
    if raised is not None:
        return key, str(raised)
    if kind == "extra_forbidden":
        return key, _stray_key_cause(key, model.Removal.__name__ in detail["loc"], file_keys)
    if kind == "missing" and key[::2] == ("buildings", "height_m"):
        return key, _NO_HEIGHT + ". ceiling_m casts no shadow" * ("ceiling_m" in given)
    if kind == "missing" and key[-3:-2] == ("gains_dbi",):
        return key[:-1], _NO_ROW
    if kind in ("too_long", "tuple_type") and key[-2:-1] == ("gains_dbi",):
        return key, _NO_ROW
    if kind == "missing":
        return (key[:-1], _expected_list(key[:-1])) if isinstance(key[-1], int) else (key, kind)
    if kind == "too_long" and detail["ctx"]["max_length"] > 2:
        return key, f"more than {detail['ctx']['max_length']:,} entries"
    if kind == "tuple_type" and key[-3:-2] == ("holes_m",) and not isinstance(given, dict):
        return key[:-2], f"{_expected_list(key[:-2])}; one hole is [[[x, y], [x, y], [x, y]]]"
    if kind == "tuple_type" and key[-2:-1] == ("polygon_m",) and not isinstance(given, dict):
        return key, _NO_PAIR
    if kind in ("too_long", "tuple_type"):
        cause = _expected_list(key)
    elif kind == "model_type" and key == ("geofence",) and isinstance(given, list):
        return key, "expected one shape, not a list; more go in further_geofences"
    elif kind == "model_type" and key[-1:] == ("antenna",):
        cause = "expected keys and values, such as {pattern: patch} or {gains_dbi: [...]}"
    elif kind == "greater_than_equal" and key == ("radio", "attenuator_db"):
        return key, f"is a loss, so it is positive: write {-float(given):g}"
    elif kind == "literal_error" and key[-1] == "pattern":
        cause = _NO_PATTERN
    elif kind == "model_type":
        cause = "expected keys and values"
    elif kind == "float_parsing" and "," in given:
        cause = "expected a number with a decimal point"
    elif kind in ("float_parsing", "float_type"):
        cause = "expected a number"
    else:
        cause = detail["msg"].removeprefix("Input ")
    return key, f"{cause}; found {'nothing' if given is None else reprlib.repr(given)}"


def _expected_list(key: Key) -> str:
    name = "polygon_m" if key[-2:-1] == ("holes_m",) else str(key[-1])
    return "expected " + _LISTS.get(name, "a list" if name in _SECTIONS else "two numbers, [x, y]")


def _stray_key_cause(key: Key, is_removal: bool, file_keys: tuple[str, ...]) -> str:
    name = str(key[-1]).lower()
    if is_removal:
        return "an event with remove: true takes only at_s and id"
    if name.isdigit():
        return "unknown key; is this a decimal comma?"
    parent = next((part for part in reversed(key[:-1]) if isinstance(part, str)), None)
    return _unknown_in(parent, name, file_keys)


@functools.lru_cache  # A generated file has the same slip in thousands of entries
def _unknown_in(parent: str | None, name: str, file_keys: tuple[str, ...]) -> str:
    if name == "antenna" and parent != "antenna":
        return "unknown key; it goes under radio or receiver. A listener has only a gain"
    if parent not in _SECTIONS:  # The scenario itself, wherever it stands
        known = [*model.Scenario.model_fields, *file_keys]
    elif issubclass(_SECTIONS[parent], model.Zone) and name in _MOTION_KEYS:
        return "unknown key; zones and fences stand still"
    elif parent == "no_fly_zones" and name == "height_m":
        return (
            "unknown key; give its heights on the map as floor_m and ceiling_m or, if it is solid,"
            " list it under buildings"
        )
    elif _SECTIONS[parent] is model.Zone and _HEIGHT_WORDS.search(name):
        return "unknown key; give its heights on the map as floor_m and ceiling_m"
    elif parent == "uav" and _RANGE_WORDS.fullmatch(name):
        return (
            "unknown key; give the altitudes to fly between as altitude_range_m: [lowest, highest]"
        )
    elif name in ("floor_m", "ceiling_m") and "height_m" in _SECTIONS[parent].model_fields:
        return "unknown key; only zones and fences take it. An antenna's height is height_m"
    else:
        known = [*_SECTIONS[parent].model_fields, *DEGREE_KEYS.get(parent, ())]
    place = (parent,) if parent in _SECTIONS else ()
    known += [str(key[-1]) for key in STANDS_FOR if key[:-1] == place]
    if _OTHER_WORDS.get(name) in known:
        name = _OTHER_WORDS[name]
    return unknown_key_cause(name, known)


def unknown_key_cause(name: str, known: Sequence[str]) -> str:
    if close := difflib.get_close_matches(name, known, n=1):
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; expected one of {', '.join(known)}"


def dotted(key: Key) -> str:
    parts = [
        f"[{part}]" if isinstance(part, int) else f".{part if part.isprintable() else repr(part)}"
        for part in key
    ]
    return shortened("".join(parts).removeprefix("."), 200)


def reference_snr_slip(scenario: model.Scenario) -> str | None:
    """Papers give the gain in dB and the noise in dBm, and their difference is for 1 mW."""
    radio = scenario.radio
    loss_db = 10 * radio.path_loss_exponent * math.log10(scenario.nearest_range_m)
    best_db = radio.reference_snr_db + radio.mean_power_dbm - DBW_TO_DBM - loss_db
    if radio.reference_snr_db >= _LOW_REFERENCE_DB or best_db >= _LOW_SNR_DB:
        return None
    return (
        f"{radio.reference_snr_db:g} dB leaves the receiver only {best_db:.0f} dB from straight"
        f" above, at the mean power. If it is a gain in dB less a noise in dBm, it is {DBW_TO_DBM}"
        f" dB too low: write {radio.reference_snr_db + DBW_TO_DBM:g}, or give reference_gain_db and"
        " noise_power_dbm"
    )


def indoor_receiver_slip(scenario: model.Scenario) -> str | None:
    """A building of known height that holds the receiver is refused. This is for the others."""
    holder = next(scenario.round_the_receiver(scenario.buildings), None)
    if holder is None or scenario.is_receiver_raised:
        return None
    return (
        f"is inside {scenario.zone_name(scenario.zones.index(holder))}, whose height is not known,"
        " so nothing can be sent to it. Move it outdoors or, for an antenna on that roof, give its"
        f" height as receiver.height_m, which must then be {model.LOWEST_ROOF_M:g} or more"
    )
