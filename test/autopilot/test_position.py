"""The bridge and the real planner on an estimate that is wrong, scored on the fake PX4's truth."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4.truth import GroundTruth
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import State
from support import short

ORIGINS = pytest.mark.parametrize(
    "origin", [None, {"lat_deg": 47.4, "lon_deg": 8.5}], ids=["no origin", "origin"]
)
# The eavesdropper is to the north-east, so an error along any axis moves the drone towards it.
EVE = [{"id": "eve", "position_m": [70, 60], "radius_m": 10}]
AWAY = np.array([[-1.0, 0, 0], [0, -1, 0], [0, 0, 1]])
AXES = pytest.mark.parametrize("away", AWAY, ids=["east", "north", "up"])


def mission(origin):
    return short(duration_s=24, origin=origin, eavesdroppers=EVE)


@ORIGINS
@pytest.mark.parametrize("is_honest", [True, False])
def test_a_drifting_estimate_leaks_only_if_it_claims_to_be_exact(rig, origin, is_honest):
    flight = rig(mission(origin)).start_mission()
    flight.px4.drift_mps, flight.px4.is_honest = 0.3 * AWAY.sum(axis=0), is_honest
    flight.run(20)
    assert flight.leaks.any() != is_honest
    assert flight.log.secrecy_rate.mean() > 0.5


@ORIGINS
@AXES
def test_a_correcting_reset_is_believed_and_leaks_nothing(rig, origin, away):
    flight = rig(mission(origin)).start_mission()
    flight.px4.drift_mps, flight.px4.is_honest = away, True
    flight.run(6)
    flight.px4.drift_mps = np.zeros(3)
    flight.px4.jump(-flight.px4.error_m)
    flight.run(18.1)
    assert not flight.leaks.any()
    assert flight.log.power_w[6 * 20 : 12 * 20].all()
    assert np.allclose(flight.sequence.state.position_m, flight.true_m, atol=0.05)
    assert ErrorBound.of(flight.scenario).radius_m(flight.sequence.state) == 1
    assert flight.mission.state is State.ARRIVED


@ORIGINS
@AXES
def test_a_reset_to_a_wrong_place_leaks_nothing(rig, origin, away):
    flight = rig(mission(origin)).start_mission()
    flight.run(6)
    flight.px4.jump(8 * away)
    flight.run(6)
    assert not flight.leaks.any()
    assert flight.log.power_w[-20:].all()


@pytest.mark.parametrize("is_honest", [True, False])
def test_an_error_at_take_off_stays_in_the_margin_once_it_is_corrected(rig, is_honest):
    flight = rig(mission(None))
    flight.px4.error_m, flight.px4.is_honest = -4 * AWAY.sum(axis=0), is_honest
    flight.start_mission().px4.jump(-flight.px4.error_m)
    flight.run(12)
    assert not flight.leaks.any()
    assert flight.log.power_w.any()


@ORIGINS
@pytest.mark.parametrize("loss", [0, 0.1])
def test_the_truth_is_placed_and_timed_whatever_the_estimate_does(rig, origin, loss):
    flight, errors_m = rig(mission(origin)), []
    truth = GroundTruth(flight.transport, flight.scenario.origin, is_flat=False)
    flight.px4.error_m = np.array([0.5, -0.5, 0.5])
    flight.reach(Phase.STREAMING)
    truth.align(flight.sequence.state.position_m, awaits_take_off=True)
    flight.start_mission()
    flight.px4.drift_mps, flight.px4.loss = np.full(3, 0.5), loss
    for _ in range(10 * 20):
        flight.step()
        if state := truth.state(flight.px4.now_s):
            errors_m.append(np.linalg.norm(state.position_m - flight.true_m))
    assert len(errors_m) > 190
    assert max(errors_m) < (0.5 if loss else 0.1)

    flight.px4.has_truth = False
    flight.run(1.2)
    assert (truth.state(flight.px4.now_s), truth.is_absent(flight.px4.now_s)) == (None, True)


def test_the_estimate_and_the_truth_carry_the_attitude_onto_the_map(rig):
    flight = rig()
    truth = GroundTruth(flight.transport, None, is_flat=False)
    # Facing east, with the nose 30 degrees down.
    x, y, z, w = Rotation.from_euler("ZY", [90, -30], degrees=True).as_quat()
    flight.px4.quaternion = [w, x, y, z]
    flight.reach(Phase.STREAMING)
    truth.align(flight.sequence.state.position_m, awaits_take_off=True)
    nose_left_up = np.array([[0.866, 0, -0.5], [0, 1, 0], [0.5, 0, 0.866]])
    for state in (flight.sequence.state, truth.state(flight.px4.now_s)):
        assert pytest.approx(nose_left_up, abs=1e-3) == state.attitude.T
    flight.px4.quaternion = [np.nan] * 4
    flight.run(0.1)
    assert flight.sequence.state.attitude is None


def test_the_true_lean_is_fresh_though_the_vehicle_has_not_moved(rig):
    flight = rig()
    truth = GroundTruth(flight.transport, None, is_flat=False)
    flight.reach(Phase.STREAMING)
    truth.align(flight.sequence.state.position_m, awaits_take_off=True)
    for roll in (0.1, 0.2, 0.3, 0.4):
        flight.px4.quaternion = [np.cos(roll / 2), np.sin(roll / 2), 0, 0]
        flight.step()
        assert truth.state(flight.px4.now_s).attitude[2, 2] == pytest.approx(np.cos(roll))
