import numpy as np
import pytest

from secure_planner import simulate
from secure_planner.results.campaign import POLICIES, Campaign
from secure_planner.results.flight import Row
from secure_planner.study.campaign import fly, fly_run
from secure_planner.study.draws import DrawnWorld, draw_world
from support import INTRUDER, assert_sound_flight, box, leaking_rows, read_log, short

WEATHER = {"wind_mps": [3, -2], "position_noise_m": 1, "seed": 4}
INTRUSION = WEATHER | {"events": [INTRUDER | {"at_s": 10}]}


def log_of(policy, scenario):
    return np.rec.fromrecords(list(fly(policy, DrawnWorld(scenario, scenario))), names=Row._fields)


def sent_by(policy, scenario):
    """Where it flew and what it sent, whoever listened."""
    return log_of(policy, scenario)[list(Row._fields[:7])].tolist()


def test_live_robust_is_the_flight_of_simulate(tmp_path):
    campaign = Campaign(short(duration_s=20, simulation=INTRUSION), 0, 5.0, 1.0)
    told = draw_world(campaign, 1).told
    summary = simulate(told, tmp_path)
    np.testing.assert_equal(read_log(tmp_path).tolist(), log_of("live-robust", told).tolist())
    for name, value in fly_run(campaign, 1).scores["live-robust"]._asdict().items():
        assert value == pytest.approx(getattr(summary, name))


def test_plan_once_matches_live_robust_until_there_is_news():
    calm, intruded = short(simulation=WEATHER), short(simulation=INTRUSION)
    once, live = log_of("plan-once", calm), log_of("live-robust", calm)
    assert_sound_flight(calm, once)
    assert once["secrecy_rate"].mean() == pytest.approx(live["secrecy_rate"].mean(), rel=0.01)
    assert sent_by("plan-once", intruded) == sent_by("plan-once", calm)
    assert leaking_rows(intruded, once, intruded.simulation.events[0]).any()


def test_non_robust_is_live_robust_for_the_centres():
    drifting = {"id": "eve", "velocity_mps": [-1, 0], "height_m": 3}
    told = short(
        duration_s=20,
        eavesdroppers=[drifting | box(80, -10, 100, 10) | {"growth_mps": 1}],
        simulation=INTRUSION,
    )
    centres = short(
        duration_s=20,
        eavesdroppers=[drifting | {"position_m": [90, 0], "radius_m": 0}],
        simulation=WEATHER | {"events": [INTRUDER | {"at_s": 10, "radius_m": 0}]},
    )
    assert sent_by("non-robust", told) == sent_by("live-robust", centres)


def test_best_effort_hovers_over_the_receiver_at_equal_power_and_hears_the_news():
    scenario = short(simulation=INTRUSION)
    log = log_of("best-effort", scenario)
    assert_sound_flight(scenario, log)
    assert (np.hypot(log["x_m"], log["y_m"]) < 2).sum() * 0.05 > 8
    assert set(log["power_w"]) == {0, scenario.radio.mean_power_w}


@pytest.mark.parametrize("policy", ["plan-once", "best-effort"])
@pytest.mark.parametrize(
    "changes",
    [
        {"duration_s": 16},
        {"no_fly_zones": [box(-15, -60, 15, 15)]},
        {"duration_s": 20, "radio": {"min_power_dbm": -20, "power_step_db": 3}},
    ],
    ids=["hurried", "receiver in a zone", "levels"],
)
def test_fixed_courses_keep_every_limit(policy, changes):
    scenario = short(simulation=WEATHER, **changes)
    log = log_of(policy, scenario)
    assert_sound_flight(scenario, log)
    assert log["secrecy_rate"].any()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"radio": {"min_power_dbm": -7}}, "min_power_dbm"),
        ({"no_fly_zones": [box(-10, -70, 10, 0)]}, "in time"),
    ],
)
def test_a_policy_that_cannot_fly_says_why_and_the_others_fly(changes, cause):
    run = fly_run(Campaign(short(duration_s=18.5, **changes), 0, 5.0, 1.0), 1)
    assert list(run.scores) == list(POLICIES[:3])
    assert cause in run.faults["best-effort"]


def test_every_policy_flies_among_buildings_with_antennas():
    scenario = short(
        duration_s=24,
        radio={"antenna": {"pattern": "patch"}, "attenuator_db": 2},
        receiver={"antenna": {"pattern": "patch", "beamwidth_deg": 120}},
        eavesdroppers=[{"id": "eve", "position_m": [190, 0], "radius_m": 10}],
        buildings=[box(-14, -20, -8, 20) | {"height_m": 20}],
    )
    run = fly_run(Campaign(scenario, 0, 3.0, 1.0), 1)
    assert run.faults == {}
    for policy in ("live-robust", "plan-once", "best-effort"):
        score = run.scores[policy]
        assert (score.leak_s, score.outage_s, score.secrecy_rate > 0.5) == (0, 0, True)
    assert run.scores["ideal-link"].leak_s > 5  # It leaves out what the walls add
