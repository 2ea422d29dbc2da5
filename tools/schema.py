"""Prints the JSON Schema of a scenario file: the model's, plus what the reader takes beside it.

It is in draft 7, the one that most editors know.
"""

import json
from typing import Any

from schema_descriptions import description_of

from secure_planner.formats.maps.site_files import MapOptions
from secure_planner.formats.scenario.scenario_file import SCHEMA_KEY
from secure_planner.scenario.degrees import DEGREE_KEYS
from secure_planner.scenario.fields import FILE_KEYS
from secure_planner.scenario.models import FORMAT_VERSION, Scenario
from secure_planner.scenario.notation import STANDS_FOR, RadioNotation, SlotNotation
from secure_planner.scenario.shapes import HOLE_KEYS, MAX_VERTICES, POLYGON_KEYS

Schema = dict[str, Any]

_DEGREE_KEYS = {name for names in DEGREE_KEYS.values() for name in names}
_LAT_LON = {
    "type": "array",
    "items": [{"type": "number", "minimum": -most, "maximum": most} for most in (90, 180)],
    "minItems": 2,
    "maxItems": 2,
}
_RING = {"minItems": 3, "maxItems": MAX_VERTICES + 1}  # The first corner may be given again
_POSITION_KEYS = ("position_m", "position_deg")


def scenario_schema() -> Schema:
    root = Scenario.model_json_schema(ref_template="#/definitions/{model}")
    sections = root.pop("$defs")
    root["properties"] |= {key: {"type": ["string", "null"], "minLength": 1} for key in FILE_KEYS}
    root["properties"][SCHEMA_KEY] = {"type": "string"}
    for section, model in (
        (root, MapOptions),
        (root, SlotNotation),
        (sections["Radio"], RadioNotation),
    ):
        section["properties"] |= model.model_json_schema()["properties"]
    for name, section in {"Scenario": root, **sections}.items():
        _as_written(name, section)
    _add_special_cases(root, sections)
    _add_notation(root, sections)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "secure_planner scenario",
        **root,
        "if": _given("origin"),
        "else": _without_origin(),
        "definitions": sections,
    }


def _as_written(name: str, section: Schema) -> None:
    section.pop("title")
    section.pop("description", None)
    keys = section["properties"] = {k: _value(v) for k, v in section["properties"].items()}
    for key in list(keys):
        if (in_degrees := key.removesuffix("_m") + "_deg") not in _DEGREE_KEYS:
            continue
        if key in POLYGON_KEYS:
            keys[key] |= _RING
            keys[in_degrees] = keys[key] | {"items": _LAT_LON}
        elif key in HOLE_KEYS:
            keys[key]["items"] |= _RING
            keys[in_degrees] = keys[key] | {"items": keys[key]["items"] | {"items": _LAT_LON}}
        else:
            keys[in_degrees] = _or_blank(_LAT_LON)
        if key in section.get("required", ()):
            section["required"].remove(key)
            keys[key] = _or_blank(keys[key])
            section.setdefault("allOf", []).append(_one_of(key, in_degrees))
    if "radius_m" in keys:
        section["allOf"] = _shape_rules()
    if "id" in keys:  # An editor takes the ids 7 and true for no text
        is_optional = "null" in keys["id"]["type"]
        keys["id"]["type"] = ["string", "number", "boolean", *["null"] * is_optional]
    for key in keys:
        keys[key] = {"description": description_of(name, key)} | keys[key]


def _value(generated: Schema) -> Schema:
    """pydantic's schema of one value, in draft 7 and with no more nesting than it needs."""
    value = {word: rule for word, rule in generated.items() if word != "title"}
    if value.get("default") is None:
        value.pop("default", None)
    if "anyOf" in value:  # Something, or null
        return _or_blank(_value(value.pop("anyOf")[0]) | value)
    if "prefixItems" in value:  # The two numbers of each pair have one range
        value["items"] = value.pop("prefixItems")[0]
    elif "items" in value:
        value["items"] = _value(value["items"])
    if "$ref" in value:  # Draft 7 ignores whatever stands beside a $ref
        return {"allOf": [{"$ref": value["$ref"]}]}
    return _or_blank(value) if value.get("default") == [] else value


def _add_special_cases(root: Schema, sections: dict[str, Schema]) -> None:
    keys = root["properties"]
    keys["format_version"]["const"] = FORMAT_VERSION
    listeners = map(_given, ("eavesdroppers", "eavesdroppers_file", "secured_area"))
    root.setdefault("allOf", []).append({"anyOf": [*listeners]})
    promises = [_given("mission_leak_chance"), _given("secrecy_outage")]
    sections["Channel"]["not"] = {"allOf": promises}
    simulation = sections["Simulation"]["properties"]
    for parent, name in ((keys, "simulation"), (keys, "channel"), (simulation, "true_link")):
        parent[name] = _or_blank(parent[name])
    sections["Radio"]["allOf"] = [
        _one_of("peak_to_mean", "peak_power_dbm", "peak_power_w"),
        {"if": _given("power_step_db"), "then": _given("min_power_dbm")},
        {"if": _given("power_levels_dbm"), "then": {"not": _given("min_power_dbm")}},
    ]
    for name in ("power_levels_dbm", "modes"):
        sections["Radio"]["properties"][name]["minItems"] = 1
    for antenna in (sections["Antenna"], sections["ReceiverAntenna"]):
        _add_antenna_rules(antenna)
    simulation["wind_mps"] |= simulation["wind_mps"]["items"] | {"type": ["array", "number"]}
    simulation["events"]["items"] = {
        "if": {"required": ["remove"], "properties": {"remove": {"const": True}}},
        "then": {"$ref": "#/definitions/Removal"},
        "else": {"$ref": "#/definitions/Sighting"},
    }


def _add_antenna_rules(antenna: Schema) -> None:
    keys = antenna["properties"]
    keys["pattern"]["enum"].append(None)
    angle = {"type": "number", "minimum": 0, "maximum": 180}
    gain = {word: keys["gain_dbi"][word] for word in ("minimum", "maximum")} | {"type": "number"}
    keys["gains_dbi"]["items"]["items"] = [angle, gain]
    keys["gains_dbi"]["minItems"] = 2
    antenna["allOf"] = [
        _one_of("pattern", "gains_dbi"),
        {
            "if": {"anyOf": [_given("gain_dbi"), _given("beamwidth_deg")]},
            "then": {"required": ["pattern"], "properties": {"pattern": {"const": "patch"}}},
        },
    ]


def _add_notation(root: Schema, sections: dict[str, Schema]) -> None:
    for *place, name in STANDS_FOR:
        section, usual = sections["Radio"] if place else root, STANDS_FOR[(*place, name)]
        if usual in section["required"]:
            section["required"].remove(usual)
            section["properties"][usual] = _or_blank(section["properties"][usual])
        if name != "peak_power_w":  # One of three
            section.setdefault("allOf", []).append(_one_of(usual, str(name)))
    for name in ("Receiver", "Eavesdropper", "Sighting"):
        sections[name]["properties"]["position_m"]["maxItems"] = 3
        sections[name]["allOf"].append(
            {"not": {"allOf": [_triple("position_m"), _given("height_m")]}}
        )
    uav, ends = sections["Uav"], ("start_m", "goal_m")
    for key in ends:
        uav["properties"][key]["maxItems"] = 3
    uav["required"].remove("altitude_m")
    uav["allOf"].append({"anyOf": [_given("altitude_m"), *map(_triple, ends)]})
    sections["Eavesdropper"]["required"].remove("id")
    sections["Eavesdropper"]["properties"]["id"]["type"].append("null")
    root["properties"]["authorised_zones"]["items"]["type"] = ["string", "number", "boolean"]


def _triple(key: str) -> Schema:
    return {"required": [key], "properties": {key: {"type": "array", "minItems": 3}}}


def _shape_rules() -> list[Schema]:
    some = {"type": "array", "minItems": 1}  # A flight's record lists no holes for a disc
    holes = [{"required": [key], "properties": {key: some}} for key in HOLE_KEYS]
    return [
        _one_of("radius_m", "semi_axes_m", *POLYGON_KEYS),
        _one_of(*_POSITION_KEYS, *POLYGON_KEYS),
        {"if": _given("yaw_deg"), "then": _given("semi_axes_m")},
        {"if": {"anyOf": holes}, "then": _one_of(*POLYGON_KEYS)},
        {"not": {"allOf": holes}},
    ]


def _without_origin() -> Schema:
    def blank(names: tuple[str, ...]) -> Schema:
        return {name: {"type": "null"} for name in names}

    sections = {}
    for name, degree_keys in DEGREE_KEYS.items():  # Each is a section, or a list of them
        in_metres = {"properties": blank(degree_keys)}
        sections[name] = in_metres | {"items": in_metres}
    simulation = {"properties": {"events": sections.pop("events")}}
    return {"properties": blank(FILE_KEYS) | sections | {"simulation": simulation}}


def _or_blank(value: Schema) -> Schema:
    if "type" in value:
        return value | {"type": [value["type"], "null"]}
    rest = {word: rule for word, rule in value.items() if word != "allOf"}
    return rest | {"anyOf": [*value["allOf"], {"type": "null"}]}


def _given(key: str) -> Schema:
    """A blank key counts as absent."""
    return {"required": [key], "properties": {key: {"not": {"type": "null"}}}}


def _one_of(*keys: str) -> Schema:
    return {"oneOf": list(map(_given, keys))}


if __name__ == "__main__":
    print(json.dumps(scenario_schema(), indent=2))
