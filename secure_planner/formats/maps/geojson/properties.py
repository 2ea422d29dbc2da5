"""What the properties of a GeoJSON feature say about it."""

import difflib
import re
from collections.abc import Sequence
from enum import Enum

from secure_planner.formats.parsing.json_document import Node


class Role(str, Enum):
    NO_FLY_ZONE = "no_fly_zone"
    GEOFENCE = "geofence"
    EAVESDROPPER = "eavesdropper"
    # The rest of a written plan, which is only there to be seen
    PATH = "path"
    START = "start"
    GOAL = "goal"
    RECEIVER = "receiver"
    OUTLINE = "outline"
    SECURED_AREA = "secured_area"


# Only under these names: what other files call a height or a ceiling may mean anything.
HEIGHT_KEYS = ("floor_m", "ceiling_m")

_ROLES = {role.value: role for role in Role}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FENCE_WORDS = re.compile(r"(geo_?)?fence|inclu(sion|sive|de)|keep_?in|stay_?in(side)?")
_LOOKALIKES = {  # Other names for our keys, in units that we cannot know
    "radius_m": r"radius(_.*)?",
    "semi_axes_m": r"semi_?(axes|major|minor).*",
    "yaw_deg": r"(yaw|angle|azimuth|bearing|orientation|rotation)(_.*)?",
    "height_m": r"(height|alt|altitude|ele|elevation)(_.*)?",
    "velocity_mps": r"(velocity|speed)(_.*)?",
    "growth_mps": r"growth(_.*)?",
}


def _plain(text: object) -> str:
    return re.sub(r"[\s-]+", "_", str(text).strip().lower())


class Properties:
    """Names count in any case. An empty value, as in a GIS table's unused cell, is no value."""

    def __init__(self, properties: Node | None) -> None:
        self._given: dict[str, list[Node]] = {}
        for name, node in (properties.members() if properties and properties.value else {}).items():
            if node.value not in (None, ""):
                self._given.setdefault(_plain(name), []).append(node)

    def get(self, name: str) -> Node | None:
        if name not in self._given:
            return None
        first, *others = self._given[name]
        for other in others:
            if other.value != first.value:
                raise other.fault(f"disagrees with {first.key[-1]}")
        return first

    def pick(self, names: Sequence[str]) -> dict[str, Node]:
        """Those of the names that are given. One that seems to be misspelt is refused."""
        picked = {name: node for name in names if (node := self.get(name))}
        lacking = [name for name in names if name not in picked]
        if "semi_axes_m" not in picked and "yaw_deg" in lacking:
            lacking.remove("yaw_deg")
        for other in (name for name in self._given if name not in _LOOKALIKES):
            alike = [name for name in lacking if re.fullmatch(_LOOKALIKES[name], other)]
            if alike := alike or difflib.get_close_matches(other, lacking, n=1, cutoff=0.85):
                cause = f"would not be read; give {alike[0]} in that unit, or remove this"
                raise self._given[other][0].fault(cause)
        return picked

    def stated_role(self) -> Role | None:
        role = None
        if named := self.get("role"):
            role = _ROLES.get(_plain(named.value))
            if role is None:
                raise named.unexpected("no_fly_zone, geofence or eavesdropper")
        if not (inclusion := self.get("inclusion")):
            return role
        if _plain(inclusion.value) not in _TRUTHS:
            raise inclusion.unexpected("true or false")
        implied = Role.GEOFENCE if _TRUTHS[_plain(inclusion.value)] else Role.NO_FLY_ZONE
        if role and role != implied:
            raise inclusion.fault(f"disagrees with the role {role.value}")
        return implied

    def refuse_hint_of_fence(self) -> None:
        """For a feature that is about to be taken for a no-fly zone by default."""
        for name, (node, *_) in self._given.items():
            words = (name, _plain(node.value)) if isinstance(node.value, str) else (name,)
            if any(map(_FENCE_WORDS.fullmatch, words)):
                raise node.fault(
                    "is this a shape to stay inside? Set the property role to geofence"
                    " or no_fly_zone"
                )
