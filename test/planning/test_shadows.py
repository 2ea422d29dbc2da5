"""Plans with antennas and among buildings. test_robust.py holds them to the best known rates."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

from antenna_scorer import random_antenna
from link_scorer import random_link
from secure_planner import load_scenario, plan
from secure_planner.coding.silence import HIDDEN, TOO_NEAR
from secure_planner.link import Link
from secure_planner.planning.problem import Problem
from support import CASES, assert_sound_plan, box, short

FAR = [{"id": "far", "position_m": [40, 300], "radius_m": 20}]


def houses(random, side=4, pitch_m=26.0, tallest_m=34):
    """On a lattice, with the receiver at a crossing."""
    corners_m = pitch_m * (np.argwhere(np.ones((side, side))) - side // 2)
    streets_m = random.uniform(2, 6, (len(corners_m), 4)) * [1, 1, -1, -1]
    boxes_m = np.hstack([corners_m, corners_m + pitch_m]) + streets_m
    return [box(*each) | {"height_m": random.uniform(10, tallest_m)} for each in boxes_m.tolist()]


def on_a_grid(problem, cell_m=2.0):
    """With free energy, the best rate of any path over a square grid, by dynamic programming. It
    shares only the value of a place with the planner."""
    axis_m = np.arange(-200, 201, cell_m)
    xy_m = np.stack(np.meshgrid(axis_m, axis_m, indexing="ij"), axis=-1)
    xyz_m = np.insert(xy_m, 2, problem.lowest_m, axis=-1).reshape(-1, 3)
    worth = problem.lagrangian(xyz_m, 0, 0.0).reshape(xy_m.shape[:2])
    reach = np.arange(-(cells := int(problem.step_m / cell_m)), cells + 1)
    disc = np.hypot(*np.meshgrid(reach, reach)) <= cells
    value = np.where((xy_m == problem.start_m[:2]).all(axis=-1), 0.0, -np.inf)
    for _ in range(problem.slot_count):
        value = maximum_filter(value, footprint=disc, mode="constant", cval=-np.inf) + worth
    return value[(xy_m == problem.goal_m[:2]).all(axis=-1)].item() / problem.slot_count


@pytest.mark.parametrize("seed", range(8))
def test_no_path_over_a_grid_beats_the_plan(seed):
    """The houses are under the flight, and the time may be too short to reach the receiver."""
    random = np.random.default_rng(seed)
    ends = {"start_m": [-80, -70], "goal_m": [80, -70]}
    scenario = short(
        duration_s=int(random.integers(19, 28)),
        slot_s=1,
        uav=ends,
        eavesdroppers=FAR,
        buildings=houses(random),
        radio={"peak_to_mean": 1},  # So energy has no price
    )
    assert_sound_plan(scenario, made := plan(scenario))
    assert made.secrecy_rate >= 0.995 * on_a_grid(Problem.of(scenario)) > 0


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(s, marks=pytest.mark.long) for s in range(6, 40))]
)
def test_every_plan_keeps_its_promise_and_its_bound(seed):
    random = np.random.default_rng(seed)
    link = random_link(random)
    link["radio"] |= {"antenna": random_antenna(random), "attenuator_db": random.uniform(0, 6)}
    link["channel"] |= {"reflection_db": [None, 0, 3, 5][random.integers(4)]}
    scenario = short(
        **link,
        slot_s=2,
        uav={"altitude_range_m": [random.uniform(15, 40), 50]},
        receiver={"antenna": random_antenna(random) if seed % 2 else None},
        eavesdroppers=[*FAR, {"id": "near", "position_m": [-190, 60], "radius_m": 10}],
        buildings=houses(random, side=2) * bool(seed % 3),
    )
    assert_sound_plan(scenario, made := plan(scenario, bound=True))
    assert made.secrecy_rate <= made.upper_bound


@pytest.mark.parametrize("name", ["antenna-patch", "antenna-whip", "shadow-courtyard"])
def test_the_bound_is_close(name):
    made = plan(load_scenario(CASES / f"{name}.yaml"), bound=True)
    assert made.secrecy_rate <= made.upper_bound < 1.02 * made.secrecy_rate


def test_a_plan_that_ignores_the_walls_fails_the_tests_scorer():
    scenario = load_scenario(CASES / "shadow-courtyard.yaml")
    with pytest.raises(AssertionError):
        assert_sound_plan(scenario, plan(scenario.model_copy(update={"buildings": ()})))


def test_it_finds_a_window_of_one_degree():
    ends = {"start_m": [-60, -80], "goal_m": [60, -80]}
    scenario = short(
        duration_s=16,
        uav=ends,
        eavesdroppers=FAR,
        channel={"reflection_db": 0},
        buildings=[
            each | {"height_m": 38} for each in (box(-60, -10.2, 2, -10), box(2.2, -10.2, 60, -10))
        ],
    )
    assert_sound_plan(scenario, made := plan(scenario))
    assert (made.power_w > 0).sum() >= 6


@pytest.mark.parametrize("eves", [[], FAR])
def test_a_receiver_that_is_never_seen_is_sent_nothing_and_the_plan_says_why(eves):
    wall = box(-200, 90, 200, 95) | {"height_m": 200}
    made = plan(short(receiver={"position_m": [0, 100]}, buildings=[wall], eavesdroppers=eves))
    assert (made.secrecy_rate, made.power_w.max(), made.why_silent) == (0, 0, HIDDEN)


def test_a_path_that_is_hidden_by_chance_names_the_listener():
    wall = box(-200, -15, 200, -10) | {"height_m": 35}
    made = plan(short(buildings=[wall], uav={"start_m": [-60, -90], "goal_m": [60, -90]}))
    assert (made.secrecy_rate, made.why_silent) == (0, TOO_NEAR)


@pytest.mark.parametrize("lobe_deg", [9, 28, 37])
def test_it_finds_a_narrow_lobe_off_the_axis(lobe_deg):
    """Outside the lobe nothing is secret, so there is no slope to follow."""
    rows = [[0, -15], [lobe_deg - 3, -15], [lobe_deg, 6], [lobe_deg + 3, -15], [180, -15]]
    made = plan(scenario := short(receiver={"antenna": {"gains_dbi": rows}}))
    assert_sound_plan(scenario, made)
    in_the_lobe_m = np.array([[-40 * np.tan(np.radians(lobe_deg)), 0, 40]])
    a, b = np.ravel(Link(scenario).gains(in_the_lobe_m, 0.0)) * scenario.radio.mean_power_w
    assert (
        made.secrecy_rate > 0.45 * np.log2((1 + a) / (1 + b)) > 0
    )  # It has half the time to hover


@pytest.mark.parametrize("lobe_deg", [15, 25, 35])
def test_it_slides_along_the_ridge_of_a_lobe(lobe_deg):
    rows = [[0, -15], [lobe_deg - 8, -15], [lobe_deg, 6], [lobe_deg + 8, -15], [180, -15]]
    ends = {"start_m": [-200, -100], "goal_m": [200, -100], "altitude_m": 50}
    eves = [{"id": "eve", "position_m": [150, 80], "radius_m": 20}]
    changes = {"duration_s": 120, "slot_s": 1, "uav": ends, "eavesdroppers": eves}
    scenario = short(
        **changes, receiver={"antenna": {"gains_dbi": rows}}, radio={"peak_to_mean": 1}
    )
    assert plan(scenario).secrecy_rate >= on_a_grid(Problem.of(scenario))


@pytest.mark.parametrize("colluding", [False, True])
@pytest.mark.parametrize("promise", [{}, {"secrecy_outage": 0.01}])
def test_the_margin_for_fading_counts_toward_that_for_reflections(colluding, promise):
    eves = [{"id": str(x_m), "position_m": [x_m, 150], "radius_m": 0} for x_m in range(-80, 81, 20)]

    def heard(**channel):
        link = Link(short(eavesdroppers=eves, channel=channel | {"colluding": colluding}))
        return link.gains(np.array([[0, 0, 40], [-70, 130, 30]]), 0.0).eavesdropper

    fading = {"rician_k_db": 12} | promise
    for db in np.arange(0.5, 9, 0.5):
        wanted = np.maximum(heard(**fading), heard() * 10 ** (db / 10))
        assert heard(**fading, reflection_db=db) == pytest.approx(wanted, rel=1e-3)
