"""What Europe's two formats for drone zones, ED-318 and the older ED-269, say of a zone."""

import contextlib
import re
from typing import Any

from secure_planner.formats.maps.entries import tidy_name
from secure_planner.formats.maps.vertical_limits import (
    FOOT_M,
    GROUND,
    UNLIMITED,
    UNREADABLE,
    Datum,
    Heights,
    Limit,
    heights_on_map,
)

INFORMING = "zones that only inform"
ALWAYS_BINDS = "Opening hours and dates are not read, so a zone with them always binds"

_BINDING = re.compile(r"prohibited|req_authori[sz]ation|conditional|uspace")
_UNITS_M = {"m": 1.0, "ft": FOOT_M}
_DATUMS = {"agl": Datum.GROUND, "amsl": Datum.SEA, "wgs84": Datum.ELLIPSOID}
_ED318_KEYS = ("uom", "lower", "lowerReference", "upper", "upperReference")
_ED269_KEYS = (
    "uomDimensions",
    "lowerLimit",
    "lowerVerticalReference",
    "upperLimit",
    "upperVerticalReference",
)


def binds(*kinds: Any) -> bool | None:
    """By its `type` and its `restriction`. None if neither is one of the standards' words."""
    words = [re.sub(r"[\s-]+", "_", _word(kind)) for kind in kinds]
    if any(map(_BINDING.fullmatch, words)):
        return True
    return False if "no_restriction" in words else None


def names_in(*given: Any) -> list[str]:
    """Each is a name, or a list of it in several languages, of which English comes first."""
    texts = []
    for name in given:
        if isinstance(name, list | dict):
            forms = [each if isinstance(each, dict) else {"text": each} for each in _listed(name)]
            forms.sort(key=lambda form: not _word(form.get("lang")).startswith("en"))
            texts += [form.get("text") for form in forms]
        else:
            texts.append(name)
    return [tidy_name(text) for text in texts if isinstance(text, str) and text.strip()]


def has_hours(periods: Any) -> bool:
    return any(
        period and not (isinstance(period, dict) and _word(period.get("permanent")) == "yes")
        for period in _listed(periods)
    )


def ed318_heights(layer: Any, elevation_m: float | None) -> Heights:
    return _heights(layer, _ED318_KEYS, "m", elevation_m)


def ed269_heights(volume: Any, elevation_m: float | None) -> Heights:
    return _heights(volume, _ED269_KEYS, "", elevation_m)


def _heights(
    given: Any, keys: tuple[str, ...], usual_unit: str, elevation_m: float | None
) -> Heights:
    if not isinstance(given, dict):
        return heights_on_map(UNREADABLE, UNREADABLE, elevation_m)
    unit, lower, lower_datum, upper, upper_datum = map(given.get, keys)
    unit_m = _UNITS_M.get(usual_unit if unit is None else _word(unit))
    return heights_on_map(
        GROUND if lower is None else _limit(lower, unit_m, lower_datum),
        UNLIMITED if upper is None else _limit(upper, unit_m, upper_datum),
        elevation_m,
    )


def _limit(height: Any, unit_m: float | None, datum: Any) -> Limit:
    if unit_m and isinstance(height, str):
        with contextlib.suppress(ValueError):
            return Limit(float(height) * unit_m, _DATUMS.get(_word(datum)))
    return UNREADABLE


def _word(given: Any) -> str:
    return given.strip().lower() if isinstance(given, str) else ""


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]
