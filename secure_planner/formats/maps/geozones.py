"""What Europe's two formats for drone zones, ED-318 and the older ED-269, say of a zone."""

import contextlib
import re
from typing import Any

from secure_planner.formats.maps import vertical_limits
from secure_planner.formats.maps.entries import tidy_name
from secure_planner.formats.maps.vertical_limits import FOOT_M, Heights, Limit, LimitDatum

ALWAYS_BINDS = "Opening hours and dates are not read, so a zone with them always binds"

_BINDING = re.compile(r"prohibited|req_authori[sz]ation|conditional|uspace")
_UNITS_M = {"m": 1.0, "ft": FOOT_M}
_DATUMS = {"agl": LimitDatum.GROUND, "amsl": LimitDatum.SEA, "wgs84": LimitDatum.ELLIPSOID}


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


def heights(volume: Any, elevation_m: float | None) -> Heights:
    """Of ED-318's layer, or ED-269's volume."""
    lower = _limit(volume, "lower") or vertical_limits.GROUND
    upper = _limit(volume, "upper") or vertical_limits.UNLIMITED
    return vertical_limits.heights_on_map(lower, upper, elevation_m)


def _limit(volume: Any, side: str) -> Limit | None:
    with contextlib.suppress(AttributeError, KeyError, ValueError):
        if (height := volume.get(side)) is not None:  # Only ED-318 has a usual unit
            unit, datum = volume.get("uom") or "m", volume.get(f"{side}Reference")
        elif (height := volume.get(f"{side}Limit")) is not None:
            unit, datum = volume.get("uomDimensions"), volume.get(f"{side}VerticalReference")
        else:
            return None
        return Limit(float(_word(height)) * _UNITS_M[_word(unit)], _DATUMS.get(_word(datum)))
    return vertical_limits.UNREADABLE


def _word(given: Any) -> str:
    return given.strip().lower() if isinstance(given, str) else ""


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]
