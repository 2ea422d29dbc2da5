"""A Gazebo world for a scenario.

It lists no systems, so it needs PX4 1.16 or newer, which supplies them in its server.config. It
holds what stands still. The regions, the plan and the trail are drawn during the flight.
"""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from secure_planner.autopilot.px4.world_gui import add_values, gui_element
from secure_planner.geometry.outlines import drawn_heights_m, rings_m, zones_to_draw
from secure_planner.scenario.models import Building, Eavesdropper, Origin, Scenario, Zone
from secure_planner.scenario.shapes import Shape

WORLD_NAME = "secure_planner"
_STOCK_ORIGIN = Origin(lat_deg=47.397971, lon_deg=8.546164)  # That of PX4's own worlds
_VERGE_M, _GROUND_DEPTH_M = 200.0, 100.0
_GROUND, _RECEIVER = (0.72, 0.76, 0.68), (0.0, 0.45, 0.7)
_ENDS, _ZONE, _SKY = (0.1, 0.1, 0.1), (0.5, 0.5, 0.5), (0.55, 0.72, 0.9)
_BUILDING = (0.66, 0.62, 0.57)
_MOST_ZONE_MODELS = 20  # More share one model, as the window is slow to load each
_FAINT, _FIRM = 0.8, 0.45  # Transparency: firm for a zone with a ceiling and no floor


def world_sdf(scenario: Scenario, drone: str = "x500_0") -> str:
    """Gazebo's frame is the map's. Only the ground can be hit, and it is flat, at the height of
    the start's. The window follows `drone`."""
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
    zones = zones_to_draw(scenario)
    ground = _ground_m(scenario, [*scenario.eavesdroppers, *events, *zones.values()])
    ground_z_m = scenario.start_ground_m
    _add_ground(world, *ground, ground_z_m)
    world.append(gui_element(scenario, drone, *ground))
    receiver = scenario.receiver
    for name, xy_m, radius_m, height_m, colour in (
        ("receiver", receiver.position_m, 5, max(receiver.height_m - ground_z_m, 5), _RECEIVER),
        ("start", scenario.uav.start_m, 3, 0.02, _ENDS),
        ("goal", scenario.uav.goal_m, 3, 0.02, _ENDS),
    ):
        link = _add_model(world, name, (*xy_m, ground_z_m + height_m / 2))
        _add_visual(link, "visual", (0, 0, 0), _cylinder(radius_m, height_m), colour, 0.0)
    first = len(scenario.no_fly_zones)
    for kind, numbered in (
        ("no_fly_zone", {index: zone for index, zone in zones.items() if index < first}),
        ("building", {index - first: zone for index, zone in zones.items() if index >= first}),
    ):
        is_town = len(numbered) > _MOST_ZONE_MODELS
        town = _add_model(world, f"{kind}s", (0, 0, 0)) if is_town else None
        for index, zone in sorted(numbered.items()):
            name = f"{kind}_{index + 1}"  # An id may hold characters that Gazebo reserves
            link = _add_model(world, name, (0, 0, 0)) if town is None else town
            _add_zone(link, name, zone, scenario)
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


def _add_ground(world: Element, centre_m: tuple[float, float], side_m: float, z_m: float) -> None:
    """A box, since Gazebo's physics makes a plane 2.1 km wide whatever size it is given."""
    link = _add_model(world, "ground_plane", (*centre_m, z_m - _GROUND_DEPTH_M / 2))
    for tag in ("collision", "visual"):
        part = SubElement(link, tag, name=tag)
        box = SubElement(SubElement(part, "geometry"), "box")
        add_values(box, size=(side_m, side_m, _GROUND_DEPTH_M))
    _paint(part, _GROUND)


def _add_zone(link: Element, name: str, zone: Zone, scenario: Scenario) -> None:
    ground_m = scenario.start_ground_m if isinstance(zone, Building) else 0.0
    low_m, high_m = drawn_heights_m(zone, scenario.uav.highest_m, ground_m)
    if zone.position_m is not None and zone.radius_m is not None:
        place_m = *zone.position_m, (low_m + high_m) / 2
        geometry = _cylinder(max(zone.radius_m, 1), high_m - low_m)
    else:
        place_m, geometry = (0, 0, low_m), _prism(zone, high_m - low_m)
    transparency = _FIRM if zone.ceiling_m is not None and not low_m else _FAINT
    look = (_BUILDING, 0.0) if isinstance(zone, Building) else (_ZONE, transparency)
    _add_visual(link, name, place_m, geometry, *look)


def _prism(shape: Shape, height_m: float) -> Element:
    if shape.semi_axes_m is not None:
        shape = shape.model_copy(update={"semi_axes_m": [max(a, 1) for a in shape.semi_axes_m]})
    geometry = Element("geometry")
    for ring_m in rings_m(shape, 48):  # Gazebo takes a polyline inside another for a hole
        polyline = SubElement(geometry, "polyline")
        for corner_m in ring_m.tolist():
            add_values(polyline, point=tuple(corner_m))
        add_values(polyline, height=height_m)
    return geometry


def _cylinder(radius_m: float, height_m: float) -> Element:
    geometry = Element("geometry")
    add_values(SubElement(geometry, "cylinder"), radius=radius_m, length=height_m)
    return geometry


def _add_visual(
    link: Element,
    name: str,
    position_m: tuple[float, ...],
    geometry: Element,
    colour: tuple[float, ...],
    transparency: float,
) -> None:
    visual = SubElement(link, "visual", name=name)
    visual.append(geometry)
    add_values(visual, pose=(*position_m, 0, 0, 0), transparency=transparency)
    _paint(visual, colour)


def _add_model(world: Element, name: str, position_m: tuple[float, ...]) -> Element:
    """Returns its one link."""
    model = SubElement(world, "model", name=name)
    add_values(model, static="true", pose=(*position_m, 0, 0, 0))
    return SubElement(model, "link", name="link")


def _paint(visual: Element, colour: tuple[float, ...]) -> None:
    add_values(SubElement(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
