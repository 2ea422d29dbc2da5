"""A Gazebo world for a scenario.

It lists no systems, so it needs PX4 1.16 or newer, which supplies them in its server.config. It
holds what stands still. The regions, the plan and the trail are drawn during the flight.
"""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from secure_planner.autopilot.px4.world_gui import add_values, gui_element
from secure_planner.scenario.models import Eavesdropper, Origin, Scenario
from secure_planner.scenario.shapes import Shape

WORLD_NAME = "secure_planner"
_STOCK_ORIGIN = Origin(lat_deg=47.397971, lon_deg=8.546164)  # That of PX4's own worlds
_VERGE_M, _GROUND_DEPTH_M = 200.0, 100.0
_GROUND, _RECEIVER = (0.72, 0.76, 0.68), (0.0, 0.45, 0.7)
_ENDS, _ZONE, _SKY = (0.1, 0.1, 0.1), (0.5, 0.5, 0.5), (0.55, 0.72, 0.9)


def world_sdf(scenario: Scenario, drone: str = "x500_0") -> str:
    """Gazebo's frame is the map's. Only the ground is solid. The window follows `drone`."""
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name=WORLD_NAME)
    physics = SubElement(world, "physics", name="px4", type="ode")
    add_values(physics, max_step_size=0.004, real_time_factor=1, real_time_update_rate=250)
    add_values(world, gravity=(0, 0, -9.8), magnetic_field=(6e-6, 2.3e-5, -4.2e-5))
    SubElement(world, "atmosphere", type="adiabatic")
    origin = scenario.origin or _STOCK_ORIGIN
    add_values(
        SubElement(world, "spherical_coordinates"),
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=origin.lat_deg,
        longitude_deg=origin.lon_deg,
        elevation=0,
    )
    sun = SubElement(world, "light", name="sun", type="directional")
    add_values(sun, cast_shadows="false", direction=(0.3, 0.5, -0.8), diffuse=(0.9, 0.9, 0.9, 1))
    add_values(
        SubElement(world, "scene"), background=(*_SKY, 1), ambient=(0.4, 0.4, 0.4, 1), grid="false"
    )

    events = [event for event in scenario.simulation.events if isinstance(event, Eavesdropper)]
    ground = _ground_m(scenario, [*scenario.eavesdroppers, *events, *scenario.no_fly_zones])
    _add_ground(world, *ground)
    world.append(gui_element(scenario, drone, *ground))
    receiver = scenario.receiver
    _add_cylinder(world, "receiver", receiver.position_m, 5, max(receiver.height_m, 5), _RECEIVER)
    _add_cylinder(world, "start", scenario.uav.start_m, 3, 0.02, _ENDS)
    _add_cylinder(world, "goal", scenario.uav.goal_m, 3, 0.02, _ENDS)
    # By number, since an id may hold characters that Gazebo reserves.
    for number, zone in enumerate(scenario.no_fly_zones, start=1):
        _add_shape(world, f"no_fly_zone_{number}", zone, scenario.uav.altitude_m, _ZONE, 0.8)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=False) + "\n"


def _ground_m(scenario: Scenario, shapes: list[Shape]) -> tuple[tuple[float, float], float]:
    """The centre and side of a square under every shape, and all that the vehicle could reach."""
    uav = scenario.uav
    x_m, y_m = ((start + goal) / 2 for start, goal in zip(uav.start_m, uav.goal_m, strict=True))
    places_m = [complex(*scenario.receiver.position_m), *(p for s in shapes for p in s.rim_m())]
    half_m = max(
        uav.max_speed_mps * scenario.duration_s / 2,
        *(float(max(abs(p.real - x_m), abs(p.imag - y_m))) for p in places_m),
    )
    return (x_m, y_m), 2 * (half_m + _VERGE_M)


def _add_ground(world: Element, centre_m: tuple[float, float], side_m: float) -> None:
    """A box, since Gazebo's physics makes a plane 2.1 km wide whatever size it is given."""
    link = _add_model(world, "ground_plane", (*centre_m, -_GROUND_DEPTH_M / 2))
    for tag in ("collision", "visual"):
        part = SubElement(link, tag, name=tag)
        box = SubElement(SubElement(part, "geometry"), "box")
        add_values(box, size=(side_m, side_m, _GROUND_DEPTH_M))
    _paint(part, _GROUND)


def _add_shape(
    world: Element,
    name: str,
    shape: Shape,
    height_m: float,
    colour: tuple[float, ...],
    transparency: float,
) -> None:
    if shape.position_m is not None and shape.radius_m is not None:
        radius_m = max(shape.radius_m, 1)
        _add_cylinder(world, name, shape.position_m, radius_m, height_m, colour, transparency)
        return
    if shape.semi_axes_m is not None:
        shape = shape.model_copy(update={"semi_axes_m": [max(a, 1) for a in shape.semi_axes_m]})
    visual = SubElement(_add_model(world, name, (0, 0, 0)), "visual", name="visual")
    prism = SubElement(SubElement(visual, "geometry"), "polyline")
    for corner_m in shape.rim_m(48).tolist():
        add_values(prism, point=(corner_m.real, corner_m.imag))
    add_values(prism, height=height_m)
    add_values(visual, transparency=transparency)
    _paint(visual, colour)


def _add_cylinder(
    world: Element,
    name: str,
    xy_m: tuple[float, float],
    radius_m: float,
    height_m: float,
    colour: tuple[float, ...],
    transparency: float = 0.0,
) -> None:
    visual = SubElement(_add_model(world, name, (*xy_m, height_m / 2)), "visual", name="visual")
    add_values(
        SubElement(SubElement(visual, "geometry"), "cylinder"), radius=radius_m, length=height_m
    )
    add_values(visual, transparency=transparency)
    _paint(visual, colour)


def _add_model(world: Element, name: str, position_m: tuple[float, ...]) -> Element:
    """Returns its one link."""
    model = SubElement(world, "model", name=name)
    add_values(model, static="true", pose=(*position_m, 0, 0, 0))
    return SubElement(model, "link", name="link")


def _paint(visual: Element, colour: tuple[float, ...]) -> None:
    add_values(SubElement(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
