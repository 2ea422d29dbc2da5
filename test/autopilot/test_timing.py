import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fake_px4 import FakePx4
from secure_planner.autopilot.clocks import Ticks
from secure_planner.autopilot.ramps import transit
from secure_planner.flight.signals import Command, VehicleState


def vectors(most):
    return st.tuples(*[st.integers(-most, most)] * 3).map(lambda xyz: np.array(xyz, float))


@settings(max_examples=30)
@given(vectors(30), vectors(4), vectors(30))
def test_a_transit_is_smooth_from_any_state_to_rest(position_m, velocity_mps, end_m):
    ramp = transit(Command(position_m, velocity_mps, np.zeros(3)), end_m, 10)
    steps = [ramp.at(t) for t in np.arange(0, ramp.duration_s + 0.1, 0.05)]
    xyz, velocity = (
        np.array([getattr(s, name) for s in steps]) for name in ("position_m", "velocity_mps")
    )
    assert np.allclose([xyz[0], xyz[-1], velocity[-1]], [position_m, end_m, np.zeros(3)], atol=1e-3)
    assert np.allclose(np.diff(xyz, axis=0), (velocity[1:] + velocity[:-1]) / 2 * 0.05, atol=2e-3)
    assert np.linalg.norm(np.diff(velocity, axis=0), axis=1).max(initial=0) <= 3.001 * 0.05


@pytest.mark.parametrize("pace", [0.9, 1])
@pytest.mark.parametrize("delay_s", [0, 0.6])
def test_an_estimate_shows_its_age_whatever_the_delay_and_the_drift(rig, pace, delay_s):
    flight, held = rig(simulation=False), []
    flight.pace, deliver = pace, flight.px4.write
    flight.px4.write = lambda data: held.append((flight.wall_s + delay_s, data))
    for _ in range(30 * 20):
        flight.step()
        while held and held[0][0] < flight.wall_s + 1e-6:
            deliver(held.pop(0)[1])
        flight.transport.poll(flight.wall_s)
    assert (
        delay_s - 0.06 < flight.wall_s - flight.transport.estimate.measured_wall_s < delay_s + 0.1
    )


def test_one_slow_ping_does_not_make_the_estimates_look_old(rig):
    flight, ages_s = rig(simulation=False), []
    flight.run(5)
    late = []
    flight.px4._on_timesync = late.append
    flight.run(0.7)
    FakePx4._on_timesync(flight.px4, late[0])
    del flight.px4._on_timesync
    for _ in range(10):
        flight.step()
        ages_s.append(flight.wall_s - flight.transport.estimate.measured_wall_s)
    assert max(ages_s) < 0.06


def test_a_clock_that_has_gained_does_not_make_the_estimates_look_young(rig):
    flight = rig(simulation=False)
    flight.run(5)
    flight.px4.ticks += 10
    flight.run(0.3)
    assert flight.transport.estimate.measured_wall_s < flight.wall_s + 0.06


def test_every_tick_gets_a_state_however_the_estimates_are_spaced():
    ticks, east = Ticks(), np.array([1.0, 0, 0])
    stamps_s = (1.01, 1.02, 1.06, 1.31)
    passed = [s for t in stamps_s for s in ticks.passed(VehicleState(t, t * east, east))]
    assert [state.stamp_s for state in passed] == pytest.approx(np.arange(1.05, 1.31, 0.05))
    assert all(state.position_m[0] == pytest.approx(state.stamp_s) for state in passed)


@pytest.mark.parametrize("yaws_deg", [(0, 0), (-89, -91), (179, -179)])
def test_the_lean_at_a_tick_is_between_those_around_it_or_unknown(yaws_deg):
    def state(stamp_s, *angles_deg):
        turn = Rotation.from_euler("ZX", angles_deg, True).as_matrix() if angles_deg else None
        return VehicleState(stamp_s, np.zeros(3), np.zeros(3), attitude=turn)

    ticks = Ticks()
    ticks.passed(state(0.02, yaws_deg[0], 2))
    leans = [each.attitude[2, 2] for each in ticks.passed(state(0.12, yaws_deg[1], 12))]
    assert np.degrees(np.arccos(leans)) == pytest.approx([5, 10], abs=0.01)
    assert [each.attitude for each in ticks.passed(state(0.22))] == [None, None]
