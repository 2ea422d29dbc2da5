"""The margins that follow from the vehicle's own position error."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import chi

from bench import Bench
from secure_planner import InputError
from secure_planner.common.confidence import radius_in_sigmas
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import ErrorCode, State, VehicleState
from support import ELBOW, airspace_clearance, box, short

# It stands between the start and the best place to send from.
TOWER = {"id": "tower", "position_m": [-25, -15], "radius_m": 10}
STATED = {"channel": {"ideal": True}, "uav": {"position_error_m": 1}}


def believed_path(bench, duration_s):
    path = []
    for _ in range(round(duration_s / 0.05)):
        bench.fly(0.05)
        path.append(bench.position_m)
    return np.array(path)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("chance", [0.5, 1e-2, 1e-6, 1e-9])
def test_the_radius_is_the_chi_quantile(chance, dimensions):
    assert radius_in_sigmas(chance, dimensions) == pytest.approx(chi.isf(chance, dimensions))


@pytest.mark.parametrize(
    ("channel", "sigmas"),
    [({}, 5.54), ({"mission_leak_chance": 1e-9}, 6.70), ({"secrecy_outage": 0.2}, 3)],
)
def test_the_bound_is_passed_with_the_promised_chance(channel, sigmas):
    state = VehicleState(0.0, np.zeros(3), np.zeros(3), np.diag([1.0, 4.0, 0.0]))
    radius_m = ErrorBound.of(short(channel=channel)).radius_m(state)
    assert radius_m == pytest.approx(2 * sigmas, abs=0.01)


def test_a_simulated_fix_is_allowed_for_unless_the_scenario_states_less():
    noisy = {"simulation": {"position_noise_m": 3}}
    assert short().position_error_m == 1
    assert short(**noisy).position_error_m == 3
    assert short(**noisy, uav={"position_error_m": 0.5}).position_error_m == 0.5


def test_no_flight_with_an_honest_poor_fix_enters_a_zone():
    scenario = short(no_fly_zones=[TOWER], duration_s=40)
    random, memory = np.random.default_rng(1), np.exp(-0.05 / 5)

    def entering(covariance_m2):
        bench = Bench(scenario)
        bench.covariance_m2 = covariance_m2
        path = believed_path(bench.started(0.05), 40)
        assert bench.mission.state is State.ARRIVED
        shoves = random.normal(0, 3 * np.sqrt(1 - memory**2), (100, 2 * len(path), 3))
        errors = lfilter([1], [1, -memory], shoves, axis=1)[:, len(path) :]
        return sum(airspace_clearance(scenario, path + error) <= 0 for error in errors)

    assert entering(9 * np.eye(3)) == 0
    assert entering(None) > 20


@pytest.mark.parametrize("worsens_s", [1, 4, 7, 12])
def test_the_margin_widens_in_flight_even_from_within_it(worsens_s):
    scenario = short(no_fly_zones=[TOWER], duration_s=45)
    bench = Bench(scenario).started(worsens_s)
    bench.covariance_m2 = 9 * np.eye(3)
    leaving, rest = np.split(believed_path(bench, 45 - worsens_s), [11 * 20])
    assert airspace_clearance(scenario, leaving) > 2.5
    assert airspace_clearance(scenario, rest) > 3 * 5.54
    assert bench.mission.state is State.ARRIVED


LANE = {
    "duration_s": 60,
    "geofence": box(-100, -100, 100, 100),
    "no_fly_zones": [box(20, -110, 30, -50), box(20, -30, 30, 110)],
}


def test_it_holds_before_a_lane_that_is_too_narrow_for_its_fix():
    bench = Bench(short(**LANE)).started(2)
    bench.covariance_m2 = 9 * np.eye(3)
    path = believed_path(bench, 25)
    status = bench.fly(0.05)
    assert status.error_code is ErrorCode.GOAL_OUT_OF_REACH
    assert "fix is too poor for these zones" in status.message
    assert path[:, 0].max() < 0
    assert np.allclose(bench.velocity_mps, 0, atol=1e-2)
    bench.covariance_m2 = 0.01 * np.eye(3)
    assert bench.fly(33.2).state is State.ARRIVED


def test_it_does_not_start_with_a_fix_that_is_too_poor_for_its_goal():
    bench = Bench(short(no_fly_zones=[{"id": "mast", "position_m": [70, -40], "radius_m": 2}]))
    bench.covariance_m2 = 9 * np.eye(3)
    bench.fly(1)
    assert "the goal is 8.0 m from the edge of no-fly zone 'mast'" in bench.mission.start(
        bench.now_s
    )
    bench.covariance_m2 = 0.01 * np.eye(3)
    bench.fly(4)
    assert bench.started(30).mission.state is State.ARRIVED


def test_a_real_radio_needs_a_stated_link():
    with pytest.raises(InputError, match=r"channel\.rician_k_db.*channel\.ideal"):
        Bench(short(uav=STATED["uav"]), is_simulated=False)
    fading = {"channel": {"rician_k_db": 30}}
    with pytest.raises(InputError, match=r"radio\.antenna"):
        Bench(short(**STATED | fading), is_simulated=False)
    for link in ({}, fading | {"radio": {"antenna": {"pattern": "isotropic"}}}):
        bench = Bench(short(**STATED | link), is_simulated=False)
        assert bench.started(10).setpoint.power_w > 0


def test_a_real_vehicle_needs_a_stated_error_or_a_covariance():
    bench = Bench(short(channel=STATED["channel"]), is_simulated=False)
    assert "uav.position_error_m" in bench.fly(1).message
    assert bench.mission.start(bench.now_s)
    bench.covariance_m2 = 0.01 * np.eye(3)
    assert bench.started(10).setpoint.power_w > 0
    bench.covariance_m2 = None
    bench.fly(0.05)
    assert bench.setpoint.power_w == 0


def test_a_real_radio_is_silent_while_it_knows_of_no_listener():
    nobody = STATED | {"eavesdroppers": []}
    bench = Bench(short(**nobody), is_simulated=False).started(10)
    assert bench.setpoint.power_w == 0
    assert "No eavesdropper and no secured area" in bench.fly(0.05).message
    secured = nobody | {"secured_area": {"position_m": [0, 0], "radius_m": 200}}
    assert Bench(short(**secured), is_simulated=False).started(10).setpoint.power_w > 0
    assert Bench(short(**nobody)).started(10).setpoint.power_w > 0


def test_a_poor_fix_keeps_the_vehicle_off_the_ground():
    bench = Bench(short(uav={"altitude_m": 30, "altitude_range_m": [4, 40]}, duration_s=60))
    bench.covariance_m2 = 4 * np.eye(3)
    assert 2 * 5.54 < believed_path(bench.started(0.05), 60)[:, 2].min() < 16


def test_a_brief_worsening_of_the_fix_does_not_bar_a_lane_for_good():
    """Half the lane is 10 m, and a sigma of 1.4 m needs 9.8 m with no headroom."""
    bench = Bench(short(**LANE))
    bench.covariance_m2 = 1.4**2 * np.eye(3)
    bench.fly(4)
    bench.started(2).covariance_m2 = 1.55**2 * np.eye(3)
    assert bench.fly(0.2).error_code is ErrorCode.GOAL_OUT_OF_REACH
    bench.covariance_m2 = 1.4**2 * np.eye(3)
    assert bench.fly(58).state is State.ARRIVED


@pytest.mark.parametrize("worsens_s", np.arange(7, 11, 0.5))
def test_a_stop_for_a_poor_fix_keeps_to_the_fence_though_the_odometry_drops_out(worsens_s):
    scenario = short(**ELBOW | {"uav": ELBOW["uav"] | {"max_speed_mps": 15}, "duration_s": 30})
    bench = Bench(scenario).started(worsens_s)
    bench.covariance_m2 = 4 * np.eye(3)
    bench.fly(0.2)
    bench.fly(0.3, odometry=False)
    assert airspace_clearance(scenario, believed_path(bench, 10)) > 2


def test_a_poor_fix_keeps_the_vehicle_from_a_tall_mast():
    bench = Bench(short(receiver={"height_m": 32}))
    bench.covariance_m2 = 9 * np.eye(3)
    path = believed_path(bench.started(0.05), 30)
    assert np.linalg.norm(path - [0, 0, 32], axis=1).min() > 3 * 5.54
