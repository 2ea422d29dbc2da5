"""Scenarios to test with, and a scorer that shares no code with the product."""

import copy
import json
import time
from pathlib import Path

import numpy as np
import psutil
import shapely
from hypothesis import strategies as st

from link_scorer import broken_slots, core_of, promised, score_mission, spans_mission
from secure_planner import Scenario
from secure_planner.coding.wiretap_code import IdealCode
from secure_planner.flight.signals import Command, RegionEstimate
from secure_planner.scenario.models import Eavesdropper

CASES = Path(__file__).parent / "cases"

# Short enough to fly in a test. The best place to send from is near (-15, 0).
SHORT = {
    "duration_s": 30,
    "slot_s": 0.5,
    "uav": {"start_m": [-60, -40], "goal_m": [60, -40], "altitude_m": 40, "max_speed_mps": 10},
    "radio": {"mean_power_dbm": -10, "peak_to_mean": 4, "reference_snr_db": 80},
    "receiver": {"position_m": [0, 0]},
    "eavesdroppers": [{"id": "eve", "position_m": [90, 0], "radius_m": 10}],
}
INTRUDER = {"id": "intruder", "position_m": [-45, 15], "radius_m": 10}
# It flies north along the fence's west side, and turns east before the end.
ELBOW = {
    "duration_s": 34,
    "uav": {"start_m": [-100, -120], "goal_m": [20, 0]},
    "geofence": {"polygon_m": [[-110, -130], [-90, -130], [-90, -6], [30, -6], [30, 4], [-110, 4]]},
}


def short_content(**changes):
    """SHORT with changes. A dict is merged into the section of its name."""
    content = copy.deepcopy(SHORT)
    for key, value in changes.items():
        content[key] = content.get(key, {}) | value if isinstance(value, dict) else value
    return content


def short(**changes):
    return Scenario.model_validate(short_content(**changes))


def short_file(folder, **changes):
    path = folder / "mission.json"
    path.write_text(json.dumps(short_content(**changes), indent=1))
    return path


def stated_file(folder, uav=None, **changes):
    """With what a planner outside a simulation asks for."""
    stated = {"position_error_m": 1} | (uav or {})
    return short_file(folder, uav=stated, **{"channel": {"ideal": True}} | changes)


def estimate(stamp_s=None, **fields):
    return RegionEstimate(Eavesdropper(**fields), stamp_s)


def resting(state):
    return Command(state.position_m, np.zeros(3), np.zeros(3))


def box(west, south, east, north):
    return {"polygon_m": [[west, south], [east, south], [east, north], [west, north]]}


def points(reach_m):
    coordinate = st.integers(-reach_m, reach_m)
    return st.tuples(coordinate, coordinate)


def eavesdroppers(most=4):
    discs = st.lists(st.tuples(points(150), st.integers(0, 50), st.integers(0, 15)), max_size=most)
    return discs.map(
        lambda found: [
            {"id": f"eve{number}", "position_m": centre, "radius_m": radius, "height_m": height}
            for number, (centre, radius, height) in enumerate(found)
        ]
    )


@st.composite
def shapes(draw, reach_m=150, size_m=50):
    """A disc, an ellipse, or a star with 3 to 12 corners."""
    centre, size = draw(points(reach_m)), st.integers(0, size_m)
    kind = draw(st.sampled_from(["disc", "ellipse", "polygon"]))
    if kind == "disc":
        return {"position_m": centre, "radius_m": draw(size)}
    yaw_deg = draw(st.integers(-180, 180))
    if kind == "ellipse":
        return {"position_m": centre, "semi_axes_m": (draw(size), draw(size)), "yaw_deg": yaw_deg}
    radii = draw(st.lists(st.integers(1, size_m), min_size=3, max_size=12))
    angles = np.radians(yaw_deg) + np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    corners = (complex(*centre) + radii * np.exp(1j * angles))[:: draw(st.sampled_from([1, -1]))]
    return {"polygon_m": np.c_[corners.real, corners.imag].tolist()}


@st.composite
def regions(draw, most=3):
    """Eavesdroppers of every shape, still or not."""
    found = draw(st.lists(shapes(), max_size=most))
    for number, region in enumerate(found):
        region |= {"id": f"eve{number}", "height_m": draw(st.integers(0, 15))}
        if draw(st.booleans()):
            region |= {"velocity_mps": draw(points(4)), "growth_mps": draw(st.integers(0, 2)) / 2}
    return found


def legs_between(xyz, low, high):
    """From above, the stretches of a path that lie between two heights."""
    begins, moves = xyz[:-1], np.diff(xyz, axis=0)
    rises = np.where(moves[:, 2] == 0, 1e-30, moves[:, 2])
    parts = np.sort((np.array([[low], [high]]) - begins[:, 2]) / rises, axis=0).clip(0, 1)
    ends = (begins + parts[..., None] * moves)[:, parts[1] > parts[0], :2]
    is_point = (ends[0] == ends[1]).all(axis=1)
    return np.where(is_point, shapely.points(ends[0]), shapely.linestrings(ends.swapaxes(0, 1)))


def airspace_clearance(scenario, xyz):
    """Over the ground, from the line through `xyz` to the nearest place that is forbidden at its
    height; 0 or less if it enters one. With two columns, it is at the scenario's altitude."""
    if (xyz := np.asarray(xyz)).shape[1] == 2:
        xyz = np.c_[xyz, np.full(len(xyz), scenario.uav.altitude_m)]
    line, gaps = shapely.LineString(xyz[:, :2]), [np.inf]
    for zone in scenario.zones:
        (core, pad), (floor, ceiling) = core_of(zone), zone.heights_m
        legs = [line]
        if zone.has_heights:
            legs = legs_between(xyz, floor + 1e-3, ceiling - 1e-3)
        gap = shapely.distance(legs, core).min(initial=np.inf)
        enters = gap == 0 and shapely.intersects(legs, core.buffer(-1e-3)).any()
        gaps.append(-1.0 if enters else gap - pad)
    for _, fence in scenario.named_geofences:
        core, pad = core_of(fence)
        area = core.buffer(pad, quad_segs=1024)
        floor, ceiling = fence.heights_m
        is_level = floor - 1e-3 < xyz[:, 2].min() <= xyz[:, 2].max() < ceiling + 1e-3
        is_inside = is_level and area.buffer(1e-3).covers(line)
        gaps.append(line.distance(area.boundary) if is_inside else -1.0)
    return min(gaps)


def capacities(scenario, eves, xyz, power_w, age_s=0.0):
    """The receiver's, and that of the best-placed of `eves`."""
    snr = 10 ** (scenario.radio.reference_snr_db / 10) * power_w
    exponent, receiver = scenario.radio.path_loss_exponent, scenario.receiver
    to_receiver = np.linalg.norm(xyz - [*receiver.position_m, receiver.height_m], axis=1)
    to_eve = np.full(len(xyz), np.inf)
    for eve in eves:
        core, pad = core_of(eve)
        undrifted = shapely.points(xyz[:, :2] - np.multiply.outer(age_s, eve.velocity_mps))
        flat = np.clip(shapely.distance(core, undrifted) - pad - eve.growth_mps * age_s, 0, None)
        to_eve = np.minimum(to_eve, np.hypot(flat, xyz[:, 2] - eve.height_m))
    return np.log2(1 + snr / to_receiver**exponent), np.log2(1 + snr / to_eve**exponent)


def assert_sound_plan(scenario, plan):
    uav, slot_s = scenario.uav, scenario.slot_s
    assert np.allclose(plan.t_s, slot_s * np.arange(1, scenario.slot_count + 1))
    xyz = np.vstack([[*uav.start_m, uav.altitude_m], np.c_[plan.x_m, plan.y_m, plan.z_m]])
    assert np.allclose(xyz[-1], [*uav.goal_m, uav.altitude_m], rtol=0, atol=1e-6)
    lowest, highest = uav.altitude_range_m or [uav.altitude_m] * 2
    assert lowest - 1e-4 < plan.z_m.min() <= plan.z_m.max() < highest + 1e-4
    velocity = np.diff(xyz, axis=0) / slot_s
    assert np.hypot(*velocity.T[:2]).max() <= uav.max_speed_mps * (1 + 1e-6)
    assert velocity[:, 2].max() <= uav.max_climb_mps + 1e-5
    assert -velocity[:, 2].min() <= uav.max_descent_mps + 1e-5
    if uav.max_accel_mps2:
        east, north, up = np.diff(velocity, axis=0, prepend=0, append=0).T / slot_s
        assert np.max([np.hypot(east, north), abs(up)]) <= uav.max_accel_mps2 * (1 + 1e-4)
    assert 0 <= plan.power_w.min() <= plan.power_w.max() <= scenario.radio.peak_power_w
    assert plan.power_w.mean() <= scenario.radio.mean_power_w * (1 + 1e-9)
    receiver, eve = plan.codeword_rate, plan.redundancy_rate
    around = (
        scenario.has_patterns,
        scenario.buildings,
        scenario.terrain,
        scenario.radio.attenuator_db,
    )
    if any((scenario.has_margins, scenario.secured_area, scenario.radio.modes, *around)):
        assert not broken_slots(scenario, plan)
    else:
        receiver, eve = capacities(
            scenario, scenario.eavesdroppers, xyz[1:], plan.power_w, plan.t_s
        )
    if spans_mission(scenario.channel):
        leak_chance, rate = score_mission(scenario, plan)
        assert leak_chance <= 1.01 * promised(scenario.channel)
        assert np.isclose(plan.secrecy_rate, rate, rtol=0, atol=3e-4 * receiver.mean() + 1e-9)
    else:
        assert np.isclose(plan.secrecy_rate, np.clip(receiver - eve, 0, None).mean(), atol=1e-6)
    assert airspace_clearance(scenario, xyz) > -1e-3


def spoil_the_slopes(monkeypatch, value=np.nan):
    """With these, the solver's matrix cannot be factorised."""
    real = IdealCode.linearise

    def spoilt(*arguments):
        found = real(*arguments)
        return found._replace(slopes=np.full_like(found.slopes, value))

    monkeypatch.setattr(IdealCode, "linearise", spoilt)


def node_of(process, name):
    nodes = psutil.Process(process.pid).children()
    return next(node for node in nodes if f".{name}_node " in " ".join(node.cmdline()))


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def read_log(folder):
    return np.genfromtxt(folder / "flight.csv", delimiter=",", names=True)


def leaking_rows(scenario, log, eve):
    xyz = np.c_[log["x_m"], log["y_m"], log["z_m"]]
    age_s = np.maximum(log["t_s"] - getattr(eve, "at_s", 0), 0)
    _, overheard = capacities(scenario, [eve], xyz, log["power_w"], age_s)
    redundancy = log["codeword_rate"] - log["secrecy_rate"]
    return (log["secrecy_rate"] > 0) & (overheard > redundancy + 1e-9)


def assert_sound_flight(scenario, log, height_error_m=1):
    """No leak, outage, trespass or overspending, and the goal reached on time."""
    t_s, power_w = log["t_s"], log["power_w"]
    assert np.allclose(t_s, 0.05 * np.arange(round(scenario.duration_s * 20) + 1))
    events = sorted(scenario.simulation.events, key=lambda event: event.at_s)
    estimates = [(eve, -1.0, events) for eve in scenario.eavesdroppers]
    estimates += [(e, e.at_s + 0.2, events[i + 1 :]) for i, e in enumerate(events) if not e.remove]
    for eve, since_s, later in estimates:
        until_s = min((event.at_s for event in later if event.id == eve.id), default=np.inf)
        assert not (leaking_rows(scenario, log, eve) & (t_s >= since_s) & (t_s < until_s)).any()
    xyz = np.c_[log["x_m"], log["y_m"], log["z_m"]]
    assert (capacities(scenario, [], xyz, power_w)[0] >= log["codeword_rate"] - 1e-9).all()
    assert power_w.max() <= scenario.radio.peak_power_w
    assert power_w[:-1].sum() * 0.05 <= scenario.energy_budget_j * (1 + 1e-9)
    assert np.linalg.norm(xyz[-1] - scenario.uav.goal_xyz_m) <= 3
    assert scenario.uav.lowest_m - height_error_m < xyz[:, 2].min()
    assert xyz[:, 2].max() < scenario.uav.highest_m + height_error_m
    assert airspace_clearance(scenario, xyz) > 0


def until(condition, patience_s=30, period_s=0.02):
    give_up_at = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < give_up_at, "waited in vain"
        time.sleep(period_s)
