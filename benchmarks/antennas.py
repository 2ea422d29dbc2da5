"""What patterns and shadows cost in time: each scenario beside itself without them."""

from functools import partial

from benchmarks.cases import case, crowded
from benchmarks.report import Check
from benchmarks.timing import side_by_side
from secure_planner import Scenario


def _with_and_without_a_pattern(scenario: Scenario) -> tuple[Scenario, Scenario]:
    radio = scenario.radio.model_copy(update={"antenna": None})
    return scenario, scenario.model_copy(update={"radio": radio})


def _with_and_without_shadows(height_m: float, **changes: object) -> tuple[Scenario, Scenario]:
    """The same houses as buildings, and as no-fly zones."""
    town = partial(case, "town-576-houses", channel={"reflection_db": 0}, **changes)
    houses = [{"polygon_m": zone.polygon_m} for zone in town().no_fly_zones]
    return (
        town(no_fly_zones=[], buildings=[each | {"height_m": height_m} for each in houses]),
        town(no_fly_zones=[each | {"ceiling_m": height_m} for each in houses]),
    )


def beside_free_space() -> list[Check]:
    patch = {"radio": case("antenna-patch").radio, "eavesdroppers": crowded(200).eavesdroppers}
    fading = {"rician_k_db": 15, "shadowing_db": 2}
    patterns = {name: case(name) for name in ("antenna-patch", "antenna-side-lobe", "antenna-whip")}
    patterns |= {
        "file-field": case("file-field"),
        "A patch, 200 listeners": case(**patch),
        "A patch, 200 fading listeners": case(**patch, channel=fading),
    }
    free = case("town-576-houses").uav.model_dump() | {"altitude_range_m": (10, 90)}
    pairs = {name: _with_and_without_a_pattern(each) for name, each in patterns.items()} | {
        "576 houses that reach the flight": _with_and_without_shadows(70),
        "576 houses of 15 m, with a free altitude": _with_and_without_shadows(15, uav=free),
    }
    plans, ticks = side_by_side("With a pattern or shadows, and over the same without", pairs)
    return [
        Check("A pattern: plan's time, worst", max(plans[: len(patterns)]), "{:.1f}x", at_most=2),
        Check("Shadows: plan's time, worst", max(plans[len(patterns) :]), "{:.1f}x", at_most=5),
        Check("A pattern or shadows: guard's tick, worst", max(ticks), "{:.1f}x", at_most=3),
    ]
