"""Reading the geofence of a QGroundControl .plan file."""

from secure_planner.formats.maps.entries import POINT, POLYGON, MapEntry, name_by_place
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.refusals import unknown_key_cause

FILE_VERSION, FENCE_VERSION, SHAPE_VERSION = 1, 2, 1
OUR_NAME = "secure_planner"  # As the groundStation of a file that we write

_FENCE_KEYS = ("version", "circles", "polygons", "breachReturn")
_FENCE_COMMANDS = ("5001", "5002", "5003", "5004")  # MAV_CMD_NAV_FENCE_*
_NO_FENCE = "holds no fence; draw one in QGroundControl's Plan view"


def read_qgc_fence(site: Site, root: Node) -> None:
    if root["fileType"].value != "Plan":
        raise root["fileType"].unexpected("Plan")
    _require_version(root, FILE_VERSION)
    _refuse_fence_among_waypoints(root.get("mission"))
    fence = root.get("geoFence")
    if not fence.value:
        raise root.fault(_NO_FENCE)
    _require_version(fence, FENCE_VERSION, "; draw the fence again in a current QGroundControl")
    for name, member in fence.members().items():
        if name not in _FENCE_KEYS:  # It may be shapes under a wrong name
            raise member.fault(unknown_key_cause(name, _FENCE_KEYS))

    site.lon_first, site.is_ours = False, root.get("groundStation").value == OUR_NAME
    for shapes in (fence.get("circles"), fence.get("polygons")):
        for shape in () if shapes.value is None else shapes.entries():
            _require_version(shape, SHAPE_VERSION)
            if not isinstance((inclusion := shape["inclusion"]).value, bool):
                raise inclusion.unexpected("true or false")
            if inclusion.value:
                site.add_geofence(_entry(shape))
            elif not site.leaves_out_open([name_by_place(shape)]):
                site.add_zone(_entry(shape))
    if not site.has_airspace:
        raise fence.fault(_NO_FENCE)


def _entry(shape: Node) -> MapEntry:
    if "polygons" in shape.key:
        return MapEntry(name_by_place(shape), POLYGON, shape["polygon"])
    centre, radius = shape["circle"]["center"], shape["circle"]["radius"]
    return MapEntry(name_by_place(shape), POINT, centre, {"radius_m": radius})


def _require_version(section: Node, known: int, advice: str = "") -> None:
    version = section["version"]
    if version.value not in (f"{known}", f"{known}.0"):
        raise version.fault(f"is {version.value}, and this release reads version {known}{advice}")


def _refuse_fence_among_waypoints(mission: Node) -> None:
    if mission.value and mission.get("items").value:
        for item in mission["items"].entries():
            if item.get("command").value in _FENCE_COMMANDS:
                raise item.fault(
                    "a fence among the mission's items is not read; move it to geoFence"
                )
