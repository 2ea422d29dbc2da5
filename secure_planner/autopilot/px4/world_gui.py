"""The part of a Gazebo world that lays out its window."""

import cmath
import math
from xml.etree.ElementTree import Element, SubElement

from secure_planner.scenario.models import Scenario

_VIEW = "3D View"
_CAMERA_ALTITUDES, _LEAST_CAMERA_M = 1.6, 40.0
_CAMERA_TILT, _CAMERA_TURN = math.radians(42), math.radians(40)
_GRID_M, _MOST_GRID_CELLS = 100, 200


def camera_distance_m(scenario: Scenario) -> float:
    """From the drone. At that distance the ground under it is in view too."""
    return max(_CAMERA_ALTITUDES * scenario.uav.altitude_m, _LEAST_CAMERA_M)


def gui_element(
    scenario: Scenario, drone: str, centre_m: tuple[float, float], side_m: float
) -> Element:
    """The camera looks towards the receiver as seen from the start, and a little across that line.
    A grid covers the square of ground that has that centre and side.

    A world that names any plugin for the window gets none of the default ones.
    """
    start_m, receiver_m = complex(*scenario.uav.start_m), complex(*scenario.receiver.position_m)
    heading = cmath.phase(receiver_m - start_m) + _CAMERA_TURN
    slant_m = cmath.rect(camera_distance_m(scenario), _CAMERA_TILT)
    back_m, up_m = cmath.rect(-slant_m.real, heading), slant_m.imag
    eye_m = start_m + back_m

    gui = Element("gui")
    view = _add_plugin(gui, "MinimalScene", title=_VIEW)
    add_values(view, engine="ogre2", scene="scene", horizontal_fov=100)
    add_values(view, camera_pose=(eye_m.real, eye_m.imag, up_m, 0, _CAMERA_TILT, heading))
    add_values(SubElement(view, "camera_clip"), near=0.5, far=25_000)
    for name in ("GzSceneManager", "InteractiveViewControl", "MarkerManager"):
        _add_plugin(gui, name)
    add_values(
        _add_plugin(gui, "CameraTracking"),
        follow_target=drone,
        follow_offset=(back_m.real, back_m.imag, up_m),
        follow_pgain=0.5,
    )
    add_values(  # A bare plane would show no motion
        SubElement(_add_plugin(gui, "GridConfig"), "insert"),
        horizontal_cell_count=min(int(side_m // _GRID_M), _MOST_GRID_CELLS),
        cell_length=_GRID_M,
        pose=(*centre_m, 0.2, 0, 0, 0),
        color=(0.62, 0.66, 0.58, 1),
    )
    control = _add_plugin(gui, "WorldControl", corner=("left", 170, 72))
    add_values(control, play_pause="true", step="true", start_paused="false", use_event="true")
    stats = _add_plugin(gui, "WorldStats", corner=("right", 290, 110))
    add_values(stats, sim_time="true", real_time_factor="true")
    return gui


def add_values(parent: Element, **children: float | str | tuple[float, ...]) -> None:
    for tag, value in children.items():
        parts = value if isinstance(value, tuple) else (value,)
        SubElement(parent, tag).text = " ".join(map(str, parts))


def _add_plugin(
    gui: Element, name: str, title: str = "", corner: tuple[str, int, int] = ("", 5, 5)
) -> Element:
    """With a title it fills the window. With a corner, which is a side of the view's lower edge, a
    width and a height, it floats there. Otherwise it is out of sight."""
    plugin = SubElement(gui, "plugin", filename=name, name=title or name)
    layout, (side, width, height) = SubElement(plugin, "gz-gui"), corner
    properties = [("showTitleBar", "bool", "false")]
    if title:
        add_values(layout, title=title)
        properties += [("state", "string", "docked")]
    else:
        properties += [("state", "string", "floating"), ("resizable", "bool", "false")]
        properties += [("width", "double", str(width)), ("height", "double", str(height))]
    if side:
        properties += [("z", "double", "1")]
        anchors = SubElement(layout, "anchors", target=_VIEW)
        for edge in (side, "bottom"):
            SubElement(anchors, "line", own=edge, target=edge)
    for key, kind, value in properties:
        SubElement(layout, "property", key=key, type=kind).text = value
    return plugin
