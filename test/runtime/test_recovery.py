import numpy as np
import pytest

from bench import Bench
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import Refused, State, VehicleState, Withdrawn
from secure_planner.runtime.recovery import Recovery
from secure_planner.scenario.models import Receiver
from support import INTRUDER, box, estimate, short


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "state" / "checkpoint.sqlite"


@pytest.fixture
def killed(checkpoint):
    """A bench whose planner has saved all kinds of knowledge, 12 s into its mission."""
    bench, recovery = Bench(), Recovery(short(), FlightSettings(), checkpoint)
    bench.mission = recovery.mission
    recovery.save(bench.started(12).now_s)
    van = estimate(990.0, id="van's", growth_mps=1, **box(200, 0, 210, 9))
    older = estimate(980.0, **INTRUDER | {"id": "van's"})
    bench.mission.update_estimates(bench.now_s, [van, older, Withdrawn("eve"), Refused("", "odd")])
    bench.mission.estimates.move_receiver(Receiver(position_m=(1, 2), height_m=3))
    recovery.save(bench.now_s)
    recovery.close()
    return bench


def restarted(checkpoint, now_s, position_m, scenario=None):
    recovery = Recovery(scenario or short(), FlightSettings(), checkpoint)
    recovery.mission.observe(VehicleState(now_s, np.array(position_m, float), np.zeros(3)))
    recovery.resume_if_due(now_s, steady_s=0.0)
    return recovery


def test_a_restart_has_the_clock_the_energy_and_all_that_was_known(checkpoint, killed):
    recovery = restarted(checkpoint, killed.now_s + 3, killed.position_m)
    before, after = (each.mission.status(killed.now_s + 3) for each in (killed, recovery))
    assert (after.state, after.mission_time_s) == (State.FLYING, 15)
    assert after.energy_left_j == before.energy_left_j < 0.8 * short().energy_budget_j
    assert recovery.mission.estimates.latest == killed.mission.estimates.latest
    assert recovery.mission.estimates.refused == {"": "odd"}
    assert (bool(recovery.fault(1.9)), recovery.fault(2.1)) == (True, None)


@pytest.mark.parametrize(
    ("after_s", "position_m", "scenario"),
    [
        (-5, [0, 0, 40], short()),
        (200, [0, 0, 40], short()),
        (3, [-60, -40, 40], short()),
        (3, [0, 0, 0], short()),
        (3, [5e6, 0, 40], short()),
        (3, [0, 0, 40], short(duration_s=31)),
    ],
    ids=[
        "an earlier clock",
        "long over",
        "back at the start",
        "landed",
        "afar",
        "another scenario",
    ],
)
def test_a_checkpoint_of_another_flight_is_not_resumed(
    checkpoint, killed, after_s, position_m, scenario
):
    recovery = restarted(checkpoint, killed.now_s + after_s, position_m, scenario)
    assert (recovery.mission.state, recovery.fault(0.0)) == (State.WAITING, None)
    assert list(recovery.mission.estimates.known) == ["eve"]


def test_a_mission_that_has_ended_leaves_no_checkpoint(checkpoint, killed):
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    recovery.save(killed.now_s)
    recovery.mission.abort()
    recovery.save(killed.now_s)
    assert not list(checkpoint.parent.iterdir())


def test_a_file_that_is_damaged_or_in_use_is_reported_and_left_alone(checkpoint, killed):
    first = restarted(checkpoint, killed.now_s, killed.position_m)
    first.save(killed.now_s)
    (other := checkpoint.with_name("notes.txt")).write_text("my notes" * 500)
    for path in (checkpoint, other):
        recovery = restarted(path, killed.now_s, killed.position_m)
        recovery.discard()
        assert (recovery.mission.state, path.exists()) == (State.WAITING, True)
        assert "Cannot read the checkpoint" in recovery.trouble
    first.close()


def test_what_is_heard_before_the_resume_counts_and_so_does_an_abort(checkpoint, killed):
    recovery, now_s = Recovery(short(), FlightSettings(), checkpoint), killed.now_s
    stale = estimate(985.0, id="van's", position_m=(900, 0), radius_m=0)
    recovery.mission.update_estimates(now_s, [stale, estimate(**INTRUDER)])
    assert recovery.abort() is None
    recovery.mission.observe(VehicleState(now_s, killed.position_m, np.zeros(3)))
    recovery.resume_if_due(now_s, 0.0)
    known = recovery.mission.estimates.known
    assert (set(known), known["van's"].stamp_s) == ({"van's", "intruder"}, 990)
    assert recovery.mission.state is State.ABORTED


def test_a_checkpoint_that_cannot_be_written_is_removed_and_the_mission_goes_on(
    checkpoint, killed, full_disk
):
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    with full_disk(after_bytes=100):
        recovery.save(killed.now_s)
    assert "a restart would not resume" in recovery.trouble
    assert (recovery.mission.state, checkpoint.exists()) == (State.FLYING, False)
