"""Telling a slip in a parameter's name from the name of some other program's parameter."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

_UNITS = {"m", "s", "ms", "sec", "mps", "kmh", "deg", "hz"}
_OTHER_WORDS = dict.fromkeys(
    ("tracker", "trackers", "tracker_list", "tracker_names"), "tracker_topics"
)
_LONG_NAME = 12  # Letters. In a shorter name, fewer of them make another word
_ALIKE_IF_LONG, _ALIKE_IF_SHORT = 0.8, 0.85


def meant_name(given: str, names: Iterable[str]) -> str | None:
    """The name that `given` misses only by case, punctuation, a unit, the order of its words or a
    letter or two."""
    likeness, name = max((_likeness(given, name), name) for name in names)
    return name if likeness else None


def _likeness(given: str, name: str) -> float:
    ours, theirs = _letters(name), _letters(_OTHER_WORDS.get(given, given))
    ratio = SequenceMatcher(None, ours, theirs).ratio()
    is_alike = ratio >= (_ALIKE_IF_LONG if len(ours) >= _LONG_NAME else _ALIKE_IF_SHORT)
    is_shuffled = sorted(ours) == sorted(theirs)
    is_mistyped = len(ours) == len(theirs) > 4 and sum(map(str.__ne__, ours, theirs)) == 1
    return ratio if is_alike or is_shuffled or is_mistyped else 0.0


def _letters(name: str) -> str:
    words = re.findall(r"[a-z0-9]+", name.lower())
    return "".join(word for word in words if word not in _UNITS)
