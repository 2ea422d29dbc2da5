import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner import InputError, PlanningError, _kernels, load_scenario, plan
from support import (
    CASES,
    assert_sound_plan,
    eavesdroppers,
    points,
    short,
    short_content,
    spoil_the_slopes,
)

BEST_KNOWN = json.loads((CASES / "best-known.json").read_text())


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_it_reaches_the_best_known_rate(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    result = plan(scenario)
    assert_sound_plan(scenario, result)
    assert result.secrecy_rate >= 0.999 * BEST_KNOWN[name]


@settings(max_examples=40)
@given(
    eavesdroppers(),
    points(80),
    points(80),
    st.integers(-20, 40),
    st.sampled_from([None, 2, 6]),
    st.sampled_from([2, 2.7]),
)
def test_any_mission_gets_a_sound_plan(eves, start, goal, power_dbm, accel, exponent):
    scenario = short(
        eavesdroppers=eves,
        uav={"start_m": start, "goal_m": goal, "max_accel_mps2": accel},
        radio={"mean_power_dbm": power_dbm, "path_loss_exponent": exponent},
    )
    assert_sound_plan(scenario, plan(scenario))


def test_alone_and_starting_above_the_receiver_it_stays_there():
    result = plan(short(eavesdroppers=[], uav={"start_m": [0, 0], "goal_m": [0, 0]}))
    assert result.secrecy_rate == pytest.approx(np.log2(1 + 1e8 * 1e-4 / 40**2), rel=1e-5)


def test_a_radius_of_zero_beats_any_other():
    point, disc = ({"id": "eve", "position_m": [90, 0], "radius_m": radius} for radius in (0, 1))
    assert (
        plan(short(eavesdroppers=[point])).secrecy_rate
        > plan(short(eavesdroppers=[disc])).secrecy_rate
    )


def test_a_region_over_the_receiver_gives_a_silent_plan():
    scenario = short(eavesdroppers=[{"id": "eve", "position_m": [5, 0], "radius_m": 10}])
    result = plan(scenario)
    assert_sound_plan(scenario, result)
    assert not result.power_w.any()


@pytest.mark.parametrize(
    ("duration_s", "uav"),
    [
        (0.5, {"goal_m": [-57, -40]}),
        (1, {"goal_m": [-57, -40]}),
        (12, {}),
        (15, {"max_accel_mps2": 3}),
        (30, {"max_accel_mps2": 0.52}),
    ],
)
def test_missions_with_little_or_no_time_to_spare(duration_s, uav):
    scenario = short(duration_s=duration_s, uav=uav)
    assert_sound_plan(scenario, plan(scenario))


@pytest.mark.parametrize(("uav", "needed"), [({}, "12 s"), ({"max_accel_mps2": 3}, "15 s")])
def test_a_mission_that_is_too_short_says_how_long_it_needs(uav, needed):
    with pytest.raises(InputError, match=f"duration_s: .* needs at least {needed}"):
        plan(short(duration_s=11.5, uav=uav))


@pytest.mark.parametrize(
    ("duration_s", "uav", "radio", "discs", "rate"),
    [
        (
            69,
            {"start_m": [158, -293], "goal_m": [-150, -337], "altitude_m": 100}
            | {"max_speed_mps": 15, "max_accel_mps2": 1},
            {"mean_power_dbm": -15, "peak_to_mean": 1},
            [(45, -161, 18), (-45, -331, 17), (-251, -311, 7), (364, 74, 17), (171, 84, 59)],
            0.0377,
        ),
        (
            98,
            {"start_m": [-446, 77], "goal_m": [-444, 130], "altitude_m": 50, "max_accel_mps2": 2},
            {"mean_power_dbm": 5},
            [
                *((-135, 3, 2), (-108, 156, 18), (9, -162, 27), (186, -61, 4)),
                *((-45, 145, 30), (-285, -14, 11), (-106, 41, 52)),
            ],
            0.045,
        ),
    ],
)
def test_a_sluggish_vehicle_finds_a_place_that_it_barely_reaches(
    duration_s, uav, radio, discs, rate
):
    eves = [{"id": f"{x},{y}", "position_m": [x, y], "radius_m": r} for x, y, r in discs]
    assert (
        plan(short(duration_s=duration_s, uav=uav, radio=radio, eavesdroppers=eves)).secrecy_rate
        > rate
    )


def test_moving_and_turning_the_map_leaves_the_rate_alone():
    def moved(xy):
        hover = complex(*xy) * np.exp(0.7j) + complex(5e5, 5e6)
        return [hover.real, hover.imag]

    content = short_content()
    elsewhere = short(
        uav={key: moved(content["uav"][key]) for key in ("start_m", "goal_m")},
        receiver={"position_m": moved((0, 0))},
        eavesdroppers=[
            eve | {"position_m": moved(eve["position_m"])} for eve in content["eavesdroppers"]
        ],
    )
    assert plan(elsewhere).secrecy_rate == pytest.approx(plan(short()).secrecy_rate, rel=1e-4)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_solver_that_breaks_down_gives_no_plan(monkeypatch, value):
    spoil_the_slopes(monkeypatch, value)
    with pytest.raises(PlanningError, match="broke down"):
        plan(short())


def test_a_path_that_the_solver_wrongly_calls_feasible_is_never_used(monkeypatch):
    def jerky(problem, options, guesses, *_):
        return [(np.linspace(xyz[0], xyz[-1], 61)[knots], 1.0) for knots, xyz, *_ in guesses]

    monkeypatch.setattr(_kernels, "run_sca", jerky)
    with pytest.raises(PlanningError, match="refused: its acceleration"):
        plan(short(uav={"max_accel_mps2": 3}))
