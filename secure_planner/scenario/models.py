"""The scenario: everything a user says about a mission. docs/scenario.md describes the keys."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Annotated, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import (
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)
from typing_extensions import Self

from secure_planner.common.arrays import Floats
from secure_planner.common.errors import InputError
from secure_planner.scenario import notation
from secure_planner.scenario.antenna import ReceiverAntenna
from secure_planner.scenario.degrees import DEGREE_KEYS, validate_in_metres
from secure_planner.scenario.fields import (
    Bounds,
    Coordinate,
    Distance,
    Key,
    KeyConflictError,
    Name,
    Point,
    Section,
)
from secure_planner.scenario.geodesy import Origin as Origin
from secure_planner.scenario.notation import MAX_SLOTS as MAX_SLOTS
from secure_planner.scenario.radio import USUAL_MODEL, Channel, GainDb, Radio, TrueLink
from secure_planner.scenario.shapes import HOLE_KEYS, POLYGON_KEYS, Shape
from secure_planner.scenario.terrain import Terrain

FORMAT_VERSION = 1  # Of every file that has one, but for a campaign's log
LONGEST_MISSION_S = 50_000
MAX_EAVESDROPPERS = 1_000
MAX_ZONES = 50_000
MAX_GEOFENCES = 1_000
MAX_EVENTS = 50_000  # One for each second of the longest mission
MAX_CORNERS = 1_000_000
ANTENNA_CLEARANCE_M = 1.0  # The vehicle comes no nearer to the receiver
LOWEST_ROOF_M = 3.0
USUAL_POSITION_ERROR_M = 1.0
USUAL_REFLECTION_DB = 10.0  # Among buildings. docs/antennas.md has the evidence
TOO_MANY_CORNERS = f"the polygons have more than {MAX_CORNERS:,} corners in all"
BEFORE_TERRAIN = "before terrain"  # A context of validation: the heights are not yet on the map

Altitude = Annotated[float, Field(ge=1, le=1e5)]
WindSpeed = Annotated[float, Field(ge=-100, le=100)]
DriftSpeed = Annotated[float, Field(ge=-1e3, le=1e3)]
_VERSION = TypeAdapter(int)


class Uav(Section):
    start_m: Point
    goal_m: Point
    altitude_m: Altitude
    max_speed_mps: float = Field(ge=0.01, le=1e3)
    max_accel_mps2: float | None = Field(default=None, ge=0.01, le=1e3)
    position_error_m: Distance | None = None
    airspace_margin_m: float = Field(default=2.0, ge=0, le=1e3)
    ground_clearance_m: float = Field(default=10.0, ge=0, le=1e3)
    altitude_range_m: tuple[Altitude, Altitude] | None = None
    max_climb_mps: float = Field(default=2.5, ge=0.01, le=1e3)
    max_descent_mps: float = Field(default=1.2, ge=0.01, le=1e3)
    max_tilt_deg: float = Field(default=45.0, ge=0, le=180)
    tilt_error_deg: float = Field(default=3.0, ge=0, le=180)
    gust_tilt_rate_dps: float = Field(default=20.0, ge=0, le=1e4)

    @property
    def lowest_m(self) -> float:
        return self.altitude_range_m[0] if self.altitude_range_m else self.altitude_m

    @property
    def highest_m(self) -> float:
        return self.altitude_range_m[1] if self.altitude_range_m else self.altitude_m

    @property
    def start_xyz_m(self) -> Floats:
        return np.array([*self.start_m, self.altitude_m])

    @property
    def goal_xyz_m(self) -> Floats:
        return np.array([*self.goal_m, self.altitude_m])

    def within_altitudes_m(self, z_m: float) -> float:
        return min(max(z_m, self.lowest_m), self.highest_m)

    def starting_at(self, xyz_m: Floats) -> "Uav":
        """For a mission that begins in flight, at any of its altitudes."""
        x_m, y_m, z_m = xyz_m.tolist()
        start: dict[str, Any] = {
            "start_m": (x_m, y_m),
            "start_altitude_m": self.within_altitudes_m(z_m),
        }
        return _UavInFlight.model_construct(**dict(self) | start)

    _altitude_apart = model_validator(mode="before")(notation.with_altitude_apart)

    @model_validator(mode="after")
    def _range_holds_the_ends(self) -> "Uav":
        if self.lowest_m > self.highest_m:
            raise KeyConflictError(("altitude_range_m",), "must be [lowest, highest]")
        if not self.lowest_m <= self.altitude_m <= self.highest_m:
            cause = f"must hold altitude_m ({self.altitude_m:g}), the height of the start and goal"
            raise KeyConflictError(("altitude_range_m",), cause)
        return self


class _UavInFlight(Uav):
    start_altitude_m: float  # altitude_m is then that of the goal alone

    @property
    def start_xyz_m(self) -> Floats:
        return np.array([*self.start_m, self.start_altitude_m])


class Receiver(Section):
    position_m: Point
    height_m: Coordinate = 0.0
    antenna: ReceiverAntenna | None = None

    _height_apart = model_validator(mode="before")(notation.with_height_apart)


class Eavesdropper(Shape):
    """An estimate: the eavesdropper is somewhere in this shape, which then drifts and grows."""

    id: Name
    height_m: Coordinate = 0.0
    height_error_m: Distance = 0.0  # The antenna is within this of its height
    velocity_mps: tuple[DriftSpeed, DriftSpeed] = (0.0, 0.0)
    growth_mps: float = Field(default=0.0, ge=0, le=1e3)
    gain_db: GainDb | None = None

    _height_apart = model_validator(mode="before")(notation.with_height_apart)

    @property
    def is_moving(self) -> bool:
        return any(self.velocity_mps) or self.growth_mps > 0

    @property
    def heights_m(self) -> tuple[float, float]:
        """The lowest and the highest that the antenna may be."""
        return self.height_m - self.height_error_m, self.height_m + self.height_error_m

    def as_point(self, position_m: complex, velocity_mps: complex) -> Self:
        """The same one, with no uncertainty."""
        point = dict.fromkeys(("semi_axes_m", "yaw_deg", "polygon_m")) | {
            "holes_m": (),
            "position_m": (position_m.real, position_m.imag),
            "velocity_mps": (velocity_mps.real, velocity_mps.imag),
        }
        certain = dict.fromkeys(("radius_m", "growth_mps", "height_error_m"), 0.0)
        return self.model_copy(update=point | certain)


class Zone(Shape):
    """A shape to stay out of, or a geofence to stay inside. Messages call it by its id."""

    id: Name | None = None
    floor_m: Coordinate | None = None
    ceiling_m: Coordinate | None = None

    @property
    def has_heights(self) -> bool:
        return self.floor_m is not None or self.ceiling_m is not None

    @property
    def heights_m(self) -> tuple[float, float]:
        """The floor and the ceiling, which are infinite where there is none."""
        return (
            -math.inf if self.floor_m is None else self.floor_m,
            math.inf if self.ceiling_m is None else self.ceiling_m,
        )

    @model_validator(mode="after")
    def _ceiling_over_floor(self) -> "Zone":
        if self.ceiling_m is not None and self.ceiling_m <= self.heights_m[0]:
            raise KeyConflictError(("ceiling_m",), f"must be above floor_m ({self.floor_m:g})")
        return self


class Building(Zone):
    """A zone that also hides the receiver, up to `height_m`. A higher `ceiling_m` keeps the vehicle
    farther over the roof, and hides nothing."""

    height_m: Coordinate | None  # None if it is not known, and the building then has no top

    @property
    def roof_m(self) -> float:
        return math.inf if self.height_m is None else self.height_m

    @property
    def has_heights(self) -> bool:
        return self.floor_m is not None or self.height_m is not None

    @property
    def heights_m(self) -> tuple[float, float]:
        floor_m, ceiling_m = super().heights_m
        return floor_m, self.roof_m if self.ceiling_m is None else max(ceiling_m, self.roof_m)

    @model_serializer(mode="wrap")
    def _with_its_height(self, serialize: Any) -> Any:
        """Records leave out what is null, and an unknown height must be stated to load again."""
        return serialize(self) | {"height_m": self.height_m}


class SecuredArea(Shape):
    """No listener is inside it, and one may be anywhere outside, from the ground up."""

    height_m: Coordinate | None = None
    gain_db: GainDb | None = None

    @property
    def top_m(self) -> float:
        """The highest that the listener outside may be."""
        return math.inf if self.height_m is None else self.height_m


class Sighting(Eavesdropper):
    """An event that adds an eavesdropper, or replaces the one with its id."""

    at_s: float = Field(ge=0)
    remove: bool = False


class Removal(Section):
    """An event that withdraws an eavesdropper."""

    at_s: float = Field(ge=0)
    id: Name
    remove: bool

    @field_validator("remove")
    @classmethod
    def _really_removes(cls, remove: bool) -> bool:
        if not remove:
            raise ValueError("must be true, or left out")
        return remove


def _event_kind(event: Any) -> str:
    remove = event.get("remove") if isinstance(event, dict) else getattr(event, "remove", None)
    stays = str(remove).lower() in ("none", "false", "no", "off", "0")
    return Sighting.__name__ if stays else Removal.__name__


Event = Annotated[
    Annotated[Sighting, Tag(Sighting.__name__)] | Annotated[Removal, Tag(Removal.__name__)],
    Discriminator(_event_kind),
]


class SimulatedBattery(Section):
    endurance_s: float = Field(ge=1, le=1e6)  # In a hover, from full
    charge: float = Field(default=1.0, gt=0, le=1)


class Simulation(Section):
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    seed: int = Field(default=0, ge=0)
    wind_mps: tuple[WindSpeed, WindSpeed] = (0.0, 0.0)
    position_noise_m: Distance = 0.0
    true_link: TrueLink = TrueLink()
    battery: SimulatedBattery | None = None

    @field_validator("wind_mps", mode="before")
    @classmethod
    def _lone_speed_blows_east(cls, wind: Any) -> Any:
        return (wind, 0.0) if isinstance(wind, int | float | str) else wind


def _named(kind: str, key: str, zone: Zone) -> str:
    return key if zone.id is None else f"{kind} {zone.id!r}"


def version_fault(given: object, newest: int = FORMAT_VERSION) -> str | None:
    """Why this release cannot read a file of that format_version."""
    known = "version 1" if newest == 1 else f"versions 1 to {newest}"
    try:
        version = _VERSION.validate_python(given)
    except ValidationError:
        cause = "missing" if given is None else "expected a whole number"
        return f"{cause}; this release reads {known}"
    advice = "; upgrade secure_planner" * (version > newest)
    cause = f"is {version}, and this release reads {known}{advice}"
    return None if 1 <= version <= newest else cause


def require_known_version(content: Mapping[str, Any]) -> None:
    """To be asked first: the keys of another version may all be unknown to this one."""
    if cause := version_fault(content.get("format_version", FORMAT_VERSION)):
        raise KeyConflictError(("format_version",), cause)


def _require_listeners(content: dict[str, Any]) -> None:
    """A key that was forgotten, or left blank, must not mean that nobody listens."""
    if content.get("eavesdroppers") is None and content.get("secured_area") is None:
        cause = (
            "missing; list them, or give a secured_area. If there are none to begin with, write"
            " eavesdroppers: [], and nothing is hidden from anyone until one is reported"
        )
        raise KeyConflictError(("eavesdroppers",), cause)


def _require_few_corners(content: dict[str, Any]) -> None:
    """Counts them as given, since checking each polygon first could take minutes."""
    count = 0
    for key, corners in _polygons(content, ()):
        count += len(corners)
        if count > MAX_CORNERS:
            raise KeyConflictError(key, TOO_MANY_CORNERS)


def _polygons(given: Any, key: Key) -> Iterator[tuple[Key, Sized]]:
    if isinstance(given, list | tuple) and key[-1] in DEGREE_KEYS:
        for index, entry in enumerate(given):
            yield from _polygons(entry, (*key, index))
    elif isinstance(given, dict | Section):
        for name, value in (given if isinstance(given, dict) else vars(given)).items():
            if name in POLYGON_KEYS and isinstance(value, list | tuple | np.ndarray):
                yield (*key, name), value
            elif name in HOLE_KEYS and isinstance(value, list | tuple | np.ndarray):
                for index, ring in enumerate(value):
                    if isinstance(ring, list | tuple | np.ndarray):
                        yield (*key, name, index), ring
            elif name == "simulation" or name in DEGREE_KEYS:
                yield from _polygons(value, (*key, name))


class Scenario(Section):
    """One mission. Read it with `load_scenario`, or build it with `Scenario.model_validate`."""

    format_version: int = FORMAT_VERSION
    duration_s: float = Field(gt=0, le=LONGEST_MISSION_S)
    slot_s: float = Field(ge=notation.SHORTEST_SLOT_S)
    uav: Uav
    radio: Radio
    receiver: Receiver
    eavesdroppers: tuple[Eavesdropper, ...] = Field(default=(), max_length=MAX_EAVESDROPPERS)
    simulation: Simulation = Simulation()
    origin: Origin | None = None
    no_fly_zones: tuple[Zone, ...] = Field(default=(), max_length=MAX_ZONES)
    geofence: Zone | None = None
    further_geofences: tuple[Zone, ...] = Field(default=(), max_length=MAX_GEOFENCES)
    channel: Channel = Channel()
    secured_area: SecuredArea | None = None
    map_bounds_m: Bounds | None = None
    terrain: Terrain | None = None
    buildings: tuple[Building, ...] = Field(default=(), max_length=MAX_ZONES)

    @property
    def zones(self) -> tuple[Zone, ...]:
        """All that the vehicle stays out of: the no-fly zones, and then the buildings."""
        return self.no_fly_zones + self.buildings

    def round_the_receiver(self, buildings: Iterable[Building]) -> Iterator[Building]:
        """Those that hold its antenna."""
        (x_m, y_m), z_m = self.receiver.position_m, self.receiver.height_m
        for each in buildings:
            (west, south), (east, north) = each.box_m()
            is_near = west < x_m < east and south < y_m < north
            if is_near and each.heights_m[0] <= z_m < each.roof_m and each.surrounds((x_m, y_m)):
                yield each

    @property
    def is_receiver_raised(self) -> bool:
        """In a building of unknown height, such an antenna is taken to stand on the roof."""
        ground_m = float(self.ground_m(self.receiver.position_m))
        return self.receiver.height_m - ground_m >= LOWEST_ROOF_M - 0.01

    def solid_heights_m(self) -> Floats:
        """Between which each building hides the receiver, (buildings, 2)."""
        topless = (each for each in self.buildings if each.height_m is None)
        carrying = self.round_the_receiver(topless) if self.is_receiver_raised else ()
        roofs_m = {id(each): self.receiver.height_m for each in carrying}
        spans_m = [
            (each.heights_m[0], roofs_m.get(id(each), each.roof_m)) for each in self.buildings
        ]
        return np.reshape(spans_m, (-1, 2))

    def zone_name(self, index: int) -> str:
        """The words that a message uses for that one of `zones`."""
        if (number := index - len(self.no_fly_zones)) >= 0:
            return _named("building", f"buildings[{number}]", self.buildings[number])
        return _named("no-fly zone", f"no_fly_zones[{index}]", self.no_fly_zones[index])

    @property
    def named_geofences(self) -> list[tuple[str, Zone]]:
        """The vehicle stays inside all of them."""
        keyed = [("the geofence", self.geofence)] if self.geofence else []
        keyed += [(f"further_geofences[{i}]", z) for i, z in enumerate(self.further_geofences)]
        return [(_named("geofence", key, zone), zone) for key, zone in keyed]

    def ground_m(self, xy_m: ArrayLike) -> Floats:
        """The best estimate of the ground's height on the map. NaN where the terrain has none."""
        return self.terrain.ground.at(xy_m) if self.terrain else np.zeros(np.shape(xy_m)[:-1])

    @property
    def start_ground_m(self) -> float:
        """An exported mission's altitudes count from it."""
        return float(self.ground_m(self.uav.start_m))

    def as_written(self) -> dict[str, Any]:
        """Plain values that load as this scenario, without those that are defaults."""
        content = self.model_dump(mode="json", exclude_defaults=True)
        return content | {"eavesdroppers": content.get("eavesdroppers", [])}

    def with_eavesdroppers(self, first: Iterable[Eavesdropper], events: Iterable[Event]) -> Self:
        simulation = self.simulation.model_copy(update={"events": tuple(events)})
        return self.model_copy(update={"eavesdroppers": tuple(first), "simulation": simulation})

    def with_only(self, zones: tuple[Zone, ...]) -> Self:
        """With those no-fly zones, and no building, geofence or terrain."""
        rest = {"buildings": (), "geofence": None, "further_geofences": (), "terrain": None}
        return self.model_copy(update=rest | {"no_fly_zones": zones})

    def with_ideal_link(self) -> Self:
        """On the paper's link, with no margin. A modem keeps its levels and modes, and the
        antennas their patterns."""

        def plain(listener: Any) -> Any:
            has_gain = getattr(listener, "gain_db", None) is not None
            return listener.model_copy(update={"gain_db": None}) if has_gain else listener

        radio = self.radio.model_copy(update={"power_tolerance_db": 0.0, "block_symbols": None})
        channel = Channel(reflection_db=0.0 if self.buildings else None)
        link = {"radio": radio, "channel": channel, "secured_area": plain(self.secured_area)}
        return self.model_copy(update=link).with_eavesdroppers(
            map(plain, self.eavesdroppers), map(plain, self.simulation.events)
        )

    @property
    def own_gains_db(self) -> dict[str, float]:
        """By id, the gains that replace the channel's, for live estimates too. An event cannot
        lower one: secrecy must not rest on what an estimate on a topic has no field for."""
        usual_db = self.channel.eavesdropper_gain_db
        gains_db: dict[str, float] = {}
        for event in self.simulation.events:
            if isinstance(event, Sighting) and event.gain_db is not None:
                gains_db[event.id] = max(event.gain_db, gains_db.get(event.id, usual_db))
        own = (eve for eve in self.eavesdroppers if eve.gain_db is not None)
        return gains_db | {eve.id: eve.gain_db or 0.0 for eve in own}

    @property
    def secured_gain_db(self) -> float:
        """Of the listener outside the secured area."""
        own_db = self.secured_area.gain_db if self.secured_area else None
        return self.channel.eavesdropper_gain_db if own_db is None else own_db

    @property
    def reflection_db(self) -> float:
        """What walls may add at a listener."""
        stated_db = self.channel.reflection_db
        return USUAL_REFLECTION_DB * bool(self.buildings) if stated_db is None else stated_db

    @property
    def has_patterns(self) -> bool:
        """Whether an antenna at either end is directional."""
        return any(a and a.is_directional for a in (self.radio.antenna, self.receiver.antenna))

    @property
    def best_snr_db(self) -> float:
        """The receiver's with the radio set to 1 W, at the least range and the antennas' peaks."""
        radio, antennas = self.radio, filter(None, (self.radio.antenna, self.receiver.antenna))
        loss_db = 10 * radio.path_loss_exponent * math.log10(self.nearest_range_m)
        return radio.radiated_snr_db + sum(each.peak_dbi for each in antennas) - loss_db

    def require_a_real_link(self) -> None:
        """For a real radio. The default is the paper's model, which only a simulation obeys."""
        fading = (
            "how the link fades, with channel.rician_k_db, channel.shadowing_db or both"
            " (docs/margins.md helps to choose them)"
        )
        antenna = "the vehicle's antenna, as radio.antenna (see docs/antennas.md)"
        lacking = [fading] * (not self.channel.fades) + [antenna] * (not self.radio.antenna)
        if lacking and not self.channel.ideal:
            raise InputError(
                f"{'radio' if self.channel.fades else 'channel'}: outside a simulation, state"
                f" {', and '.join(lacking)}. A real link fades and no real antenna is isotropic,"
                " so a code that assumes otherwise is overheard. If the paper's ideal link is"
                " meant, state channel.ideal: true and no fading. In a simulation, set the"
                " parameter use_sim_time"
            )

    @property
    def has_listeners(self) -> bool:
        return bool(self.eavesdroppers or self.secured_area)

    @property
    def true_channel(self) -> Channel:
        """The one that a simulation radiates through."""
        stated = self.simulation.true_link.model_dump(exclude_none=True)
        return self.channel.model_copy(
            update={key: value for key, value in stated.items() if key in Channel.model_fields}
        )

    @property
    def has_margins(self) -> bool:
        """Whether its link differs from the paper's."""
        channel, radio = self.channel, self.radio
        gains_db = channel.eavesdropper_gain_db, self.secured_gain_db, *self.own_gains_db.values()
        keys = channel.fades, channel.colluding, radio.power_tolerance_db, radio.block_symbols
        return any((*keys, *gains_db, self.reflection_db)) or channel.model != USUAL_MODEL

    @property
    def position_error_m(self) -> float:
        """The bound that a flight starts from. A covariance on the odometry may raise it."""
        if self.uav.position_error_m is not None:
            return self.uav.position_error_m
        return max(USUAL_POSITION_ERROR_M, self.simulation.position_noise_m)

    @property
    def flight_margin_m(self) -> float:
        """The least that a flight keeps from every zone and geofence."""
        return self.position_error_m + self.uav.airspace_margin_m

    @property
    def nearest_range_m(self) -> float:
        """To the receiver, from straight above it."""
        return max(self.uav.lowest_m - self.receiver.height_m, ANTENNA_CLEARANCE_M)

    @property
    def slot_count(self) -> int:
        return round(self.duration_s / self.slot_s)

    @property
    def energy_budget_j(self) -> float:
        return self.radio.mean_power_w * self.duration_s

    def secret_megabytes(self, mean_rate: float) -> float | None:
        """What that rate adds up to over the mission, if the bandwidth is known."""
        bandwidth_hz = self.radio.bandwidth_hz
        return bandwidth_hz and mean_rate * bandwidth_hz * self.duration_s / 8e6

    @model_validator(mode="wrap")
    @classmethod
    def _in_metres(cls, content: Any, validate: Any) -> "Scenario":
        if isinstance(content, dict):
            require_known_version(content)
            _require_few_corners(content)
            content = notation.with_ids(notation.with_slot_length(content))
            scenario: Scenario = validate_in_metres(content, validate)
            _require_listeners(content)  # Last, so that a misspelt key is named as that
            return scenario
        return validate(content)

    @model_validator(mode="after")
    def _whole_slots(self) -> "Scenario":
        if not math.isclose(self.slot_count * self.slot_s, self.duration_s, rel_tol=1e-9):
            cause = (
                f"{self.duration_s:g} is not a multiple of slot_s ({self.slot_s:g}); in place of"
                f" slot_s you may write slots: {max(self.slot_count, 1)}"
            )
            raise KeyConflictError(("duration_s",), cause)
        if self.slot_count > MAX_SLOTS:
            cause = f"makes {self.slot_count:,} slots; the limit is {MAX_SLOTS:,}"
            raise KeyConflictError(("slot_s",), cause)
        return self

    @model_validator(mode="after")
    def _above_the_receiver(self) -> "Scenario":
        if self.receiver.height_m > self.uav.highest_m - ANTENNA_CLEARANCE_M:
            key = (
                "the top of uav.altitude_range_m" if self.uav.altitude_range_m else "uav.altitude_m"
            )
            cause = f"must be at least 1 m under {key} ({self.uav.highest_m:g})"
            if self.terrain:
                cause += f"; on the terrain it is at z = {self.receiver.height_m:g} m"
            raise KeyConflictError(("receiver", "height_m"), cause)
        return self

    @model_validator(mode="after")
    def _buildings_stand_up(self, info: ValidationInfo) -> "Scenario":
        for index, each in enumerate(self.buildings):
            key = ("buildings", index, "height_m")
            if each.roof_m <= 0 and not self.terrain:  # A valley's roofs may be under z = 0
                cause = f"must be more than 0, as it counts from the ground; found {each.roof_m:g}"
                raise KeyConflictError(key, cause)
            if each.roof_m <= each.heights_m[0] and info.context != BEFORE_TERRAIN:
                raise KeyConflictError(key, f"must put the roof above floor_m ({each.floor_m:g})")
        return self

    @model_validator(mode="after")
    def _receiver_is_outdoors(self, info: ValidationInfo) -> "Scenario":
        if info.context == BEFORE_TERRAIN:  # On a slope, the height to advise is not yet known
            return self
        walls = self.round_the_receiver(each for each in self.buildings if each.roof_m < math.inf)
        if roofs := [(each.roof_m, self.zones.index(each)) for each in walls]:
            roof_m, index = max(roofs)
            height_m = roof_m - round(float(self.ground_m(self.receiver.position_m)), 2)
            height_m = math.ceil(round(100 * height_m, 7)) / 100
            cause = (
                f"is inside {self.zone_name(index)}, and hears nothing there. Move it outdoors or,"
                f" for an antenna on its roof, give receiver.height_m: {height_m:g} or more"
            )
            raise KeyConflictError(("receiver",), cause)
        return self

    @model_validator(mode="after")
    def _receiver_is_secured(self) -> "Scenario":
        if self.secured_area and not self.secured_area.surrounds(self.receiver.position_m):
            east_m, north_m = self.receiver.position_m
            cause = (
                f"the receiver at ({east_m:g}, {north_m:g}) m, so a listener could stand right"
                " beside it"
            )
            for index, hole in enumerate(self.secured_area.holes_m):
                if shapely.intersects_xy(shapely.Polygon(hole), east_m, north_m):
                    raise KeyConflictError(("secured_area", "holes_m", index), f"holds {cause}")
            raise KeyConflictError(("secured_area",), f"does not surround {cause}")
        return self

    @model_validator(mode="after")
    def _a_mode_in_reach(self) -> "Scenario":
        radio = self.radio
        best_db = self.best_snr_db - radio.power_tolerance_db
        best_db += 10 * math.log10(radio.loudest_power_w)
        needed_db = min((mode.min_snr_db for mode in radio.modes or ()), default=-math.inf)
        if needed_db > best_db and self.channel.model == USUAL_MODEL:
            cause = (
                f"none can be sent, as the radio is too quiet: the easiest needs {needed_db:g} dB,"
                f" and the loudest power gives {best_db:.1f} dB from straight above the receiver"
            )
            cause += ". Lower radio.attenuator_db" * (radio.attenuator_db > needed_db - best_db)
            raise KeyConflictError(("radio", "modes"), cause)
        return self

    @model_validator(mode="after")
    def _one_gain_for_an_id(self) -> "Scenario":
        usual_db = self.channel.eavesdropper_gain_db
        held = {e.id: usual_db if e.gain_db is None else e.gain_db for e in self.eavesdroppers}
        for index, event in enumerate(self.simulation.events):
            given_db = event.gain_db if isinstance(event, Sighting) else None
            if given_db is not None and given_db != held.get(event.id, given_db):
                cause = (
                    f"a new estimate of {event.id!r} keeps the gain of its entry in eavesdroppers"
                    f" ({held[event.id]:g} dB); give it there"
                )
                raise KeyConflictError(("simulation", "events", index, "gain_db"), cause)
        return self

    @model_validator(mode="after")
    def _ids_agree(self) -> "Scenario":
        known: set[str] = set()
        for index, eavesdropper in enumerate(self.eavesdroppers):
            if eavesdropper.id in known:
                cause = f"{eavesdropper.id!r} is used twice"
                raise KeyConflictError(("eavesdroppers", index, "id"), cause)
            known.add(eavesdropper.id)
        for index, event in sorted(enumerate(self.simulation.events), key=lambda e: e[1].at_s):
            if not event.remove:
                known.add(event.id)
            elif event.id in known:
                known.remove(event.id)
            else:
                cause = f"there is no {event.id!r} to remove at {event.at_s:g} s"
                raise KeyConflictError(("simulation", "events", index, "id"), cause)
        return self
