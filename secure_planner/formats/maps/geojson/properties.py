"""What the properties of a GeoJSON feature say about it."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum

from secure_planner.formats.maps import geozones
from secure_planner.formats.maps.geojson import osm_tags
from secure_planner.formats.maps.geojson.osm_tags import plain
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
_BINDING_ROLES = (Role.NO_FLY_ZONE, Role.GEOFENCE, Role.EAVESDROPPER)
_OSM_ROLES = ("outer", "inner")  # Of a member of a relation
_FENCE_WORDS = re.compile(r"(geo_?)?fences?|inclu(sion|sive|de)|keep_?in|stay_?in(side)?")
_FENCE_IN_NAME = re.compile(rf"(?<![a-z])({_FENCE_WORDS.pattern})(?![a-z])")
_ID_KEYS = ("identifier", "@id", "osm_id", "objectid", "globalid")
_LOOKALIKES = {  # Other names for our keys, in units that we cannot know
    "radius_m": r"(?!seamark)\w*(radius|buffer).*|buff?_?(dist|k?m).*|rad"
    r"|(r|rad|range|dist|distance|diameter)_?\(?(k?m|nm|ft|mi)\)?",
    "semi_axes_m": r"semi_?(axes|major|minor).*",
    "yaw_deg": r"(yaw|angle|azimuth|bearing|orientation|rotation)(_.*)?",
    "height_m": r"(.*_)?(height|alt|altitude|ele|elevation|agl|z)(_.*)?",
    "height_error_m": r"(height|alt|altitude|z)_(error|sigma|accuracy).*",
    "gain_db": r"(.*_)?gain(_.*)?",
    "velocity_mps": r"(velocity|speed)(_.*)?",
    "growth_mps": r"growth(_.*)?",
}
_OF_A_WAY = re.compile(r"(\w+_)?radius|\w+_buffer\w*")
_OF_A_THING = re.compile(r"(crown|rotor)_radius|radius_crown")
_DECIDES_REACH = re.compile(rf"(role|inclusion|semi).*|{_LOOKALIKES['radius_m']}")


def decides_reach(name: str) -> bool:
    """Whether a property of that name may make a far feature matter."""
    return bool(_DECIDES_REACH.fullmatch(plain(name)))


class Properties:
    """Names count in any case. An empty value, as in a GIS table's unused cell, is no value."""

    def __init__(self, feature: Node) -> None:
        self._given: dict[str, list[Node]] = {}
        properties = feature.get("properties")
        for name, node in (properties.members() if properties.value else {}).items():
            if node.value not in (None, ""):
                self._given.setdefault(plain(name), []).append(node)
        nests = {"properties": properties.value, "tags": feature.get("tags").value}
        self.tags = osm_tags.tags_in(nests)

    def __iter__(self) -> Iterator[str]:
        return iter(self._given)

    def _values(self, *names: str) -> list[object]:
        return [node.value for name in names for node in self._given.get(name, ())]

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
        for other in self._unexplained(self._given.keys() - _LOOKALIKES.keys()):
            alike = [name for name in lacking if re.fullmatch(_LOOKALIKES[name], other)]
            if alike := alike or difflib.get_close_matches(other, lacking, n=1, cutoff=0.85):
                cause = f"would not be read; give {alike[0]} in its place, in that unit"
                raise self._given[other][0].fault(cause)
        return picked

    def refuse_size(self, feature: Node, cause: str) -> None:
        """For a shape that is about to be left out, in case any tag is meant to give it an area."""
        for name in self._unexplained(self.tags):
            if re.fullmatch(_LOOKALIKES["radius_m"], name):
                raise feature.fault(f"{name}: would not be read; {cause}")

    def _unexplained(self, names: Iterable[str]) -> list[str]:
        """Without OpenStreetMap's own radii and buffers, such as a bend's or a cycle lane's."""
        own = _OF_A_WAY if osm_tags.is_a_way(self.tags) else _OF_A_THING
        return sorted(name for name in names if not own.fullmatch(name))

    def names(self, feature_id: Node, role: Role) -> tuple[str | None, list[str]]:
        """Its own, and all by which authorised_zones may call it. Events call an eavesdropper by
        its id; a zone's is often just a row's number."""
        if role is Role.EAVESDROPPER:
            given = self.get("id"), self.get("name"), feature_id
            chosen = next((node for node in given if node and node.value is not None), None)
            if chosen and not isinstance(chosen.value, str):
                raise chosen.unexpected("a name")
            return chosen.value.strip() if chosen else None, []
        names = geozones.names_in(*self._values("name"))
        ids = geozones.names_in(*self._values("id", *_ID_KEYS), feature_id.value)
        own = next(iter(names + [each for each in ids if not each.isdigit()]), None)
        return own, names + ids

    def binds(self) -> bool | None:
        """As ED-318 or ED-269 has it. None for a feature that is of neither."""
        return geozones.binds(*self._values("type", "restriction"))

    def heights(self) -> dict[str, Node]:
        return {name: node for name in HEIGHT_KEYS if (node := self.get(name))}

    def volume(self) -> object:
        """ED-269's limits, where a zone that was turned into a feature keeps them."""
        given = next(iter(self._values("geometry")), None)
        given = given[0] if isinstance(given, list) and len(given) == 1 else given
        return given if isinstance(given, dict) else None

    def has_hours(self) -> bool:
        return any(map(geozones.has_hours, self._values("limitedapplicability", "applicability")))

    def stated_role(self) -> Role | None:
        """OpenStreetMap has roles of its own, such as outer and outline."""
        role = None
        if named := self.get("role"):
            role = _ROLES.get(word := plain(str(named.value)))
            if role not in _BINDING_ROLES and (word in _OSM_ROLES or osm_tags.is_tagged(self.tags)):
                role = None
            elif role is None:
                raise named.unexpected("no_fly_zone, geofence or eavesdropper")
        if not (inclusion := self.get("inclusion")):
            return role
        if (truth := plain(str(inclusion.value))) not in _TRUTHS:
            raise inclusion.unexpected("true or false")
        implied = Role.GEOFENCE if _TRUTHS[truth] else Role.NO_FLY_ZONE
        if role and role != implied:
            raise inclusion.fault(f"disagrees with the role {role.value}")
        return implied

    def refuse_hint_of_fence(self, layers: Iterable[Node]) -> None:
        """For a feature that is about to be taken for a no-fly zone by default."""
        hints = [
            (node, _FENCE_WORDS.fullmatch(plain(word)))
            for name, (node, *_) in self._given.items()
            for word in (name, node.value)
            if isinstance(word, str)
        ]
        named = (node for node in layers if isinstance(node.value, str))
        hints += [(node, _FENCE_IN_NAME.search(plain(node.value))) for node in named]
        for node, hint in hints:
            # In OpenStreetMap a fence is made of wire.
            if hint and not (hint[0].startswith("fence") and osm_tags.is_tagged(self.tags)):
                raise node.fault(
                    "is this a shape to stay inside? If so, give the shape the property role with"
                    " the value geofence, and otherwise no_fly_zone. In KML, write role: geofence"
                    " in its description"
                )
