import shutil

import numpy as np
import pytest

from bench import Bench
from goal_rig import GoalRig
from secure_planner.flight.settings import FlightSettings
from secure_planner.flight.signals import Refused, State, VehicleState, Withdrawn
from secure_planner.runtime.recovery import Recovery
from secure_planner.scenario.models import Receiver
from support import INTRUDER, box, estimate, short

KEPT = ["eve", "van's", "van's"]


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "state" / "checkpoint.sqlite"


@pytest.fixture
def killed(checkpoint):
    """A bench whose planner has saved all kinds of knowledge, 12 s into its mission."""
    bench, recovery = Bench(), Recovery(short(), FlightSettings(), checkpoint, True)
    bench.mission = recovery.mission
    recovery.save(bench.started(12).now_s)
    van = estimate(990.0, id="van's", growth_mps=1, **box(200, 0, 210, 9))
    older = estimate(980.0, **INTRUDER | {"id": "van's"})
    bench.mission.update_estimates(bench.now_s, [van, older, Withdrawn("eve"), Refused("", "odd")])
    bench.mission.world.estimates.move_receiver(Receiver(position_m=(1, 2), height_m=3))
    recovery.save(bench.now_s)
    recovery.close(bench.now_s, may_resume=True)
    return bench


def restarted(checkpoint, now_s, position_m, scenario=None):
    recovery = Recovery(scenario or short(), FlightSettings(), checkpoint, True)
    recovery.world.observe(VehicleState(now_s, np.array(position_m, float), np.zeros(3)))
    recovery.resume_if_due(now_s, steady_s=0.0)
    return recovery


def test_a_restart_has_the_clock_the_energy_and_all_that_was_known(checkpoint, killed):
    recovery = restarted(checkpoint, killed.now_s + 3, killed.position_m)
    before, after = (each.mission.status(killed.now_s + 3) for each in (killed, recovery))
    assert (after.state, after.mission_time_s) == (State.FLYING, 15)
    assert after.energy_left_j == before.energy_left_j < 0.8 * short().energy_budget_j
    assert recovery.world.estimates.latest == killed.mission.world.estimates.latest
    assert recovery.world.estimates.refused == {"": "odd"}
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
    latest = recovery.world.estimates.latest  # The removal is not kept, and both regions are
    assert [each.id for each in (*latest.estimates.values(), *latest.doubted)] == KEPT
    assert '"van\'s"' in recovery.troubles[0]


def test_a_mission_that_has_ended_is_not_resumed_and_what_it_learnt_is_kept(checkpoint, killed):
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    recovery.save(killed.now_s)
    recovery.mission.abort()
    recovery.close(killed.now_s, may_resume=True)
    for _ in range(3):
        recovery = restarted(checkpoint, killed.now_s, killed.position_m)
        assert recovery.mission.state is State.WAITING
        assert [each.id for each in recovery.world.estimates.learnt()] == KEPT[1:]
        recovery.close(killed.now_s, may_resume=False)


def test_a_planner_that_has_learnt_nothing_leaves_no_checkpoint(checkpoint, killed):
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    recovery.mission.update_estimates(killed.now_s, [Withdrawn("van's"), Withdrawn("")])
    recovery.save(killed.now_s)
    recovery.close(killed.now_s, may_resume=False)
    assert not list(checkpoint.parent.iterdir())


def test_an_edited_scenario_does_not_inherit_the_entries_of_the_last(checkpoint):
    bench, recovery = Bench(), Recovery(short(), FlightSettings(), checkpoint, True)
    bench.mission = recovery.mission
    recovery.close(bench.started(1).now_s, may_resume=True)
    edited = restarted(checkpoint, bench.now_s, bench.position_m, short(eavesdroppers=[INTRUDER]))
    assert edited.world.estimates.ids == {"intruder"}


def test_a_thousand_changes_are_saved_within_a_second(checkpoint):
    recovery = Recovery(short(), FlightSettings(), checkpoint, True)
    for names in (["first"], map(str, range(998))):
        recovery.mission.update_estimates(9.0, [estimate(**INTRUDER | {"id": n}) for n in names])
        recovery.save(9.0)
    for _ in range(19):
        recovery.save(9.0)
    shutil.copytree(checkpoint.parent, copy := checkpoint.parent.with_name("as a kill leaves it"))
    assert len(restarted(copy / checkpoint.name, 10.0, [0, 0, 0]).world.estimates.ids) == 1000
    recovery.close(9.0, may_resume=False)


def test_a_checkpoint_that_others_could_read_is_closed_to_them(checkpoint, killed):
    checkpoint.chmod(0o644)
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    recovery.save(killed.now_s)
    paths = checkpoint.parent, *checkpoint.parent.iterdir()
    assert [path.stat().st_mode & 0o777 for path in paths] == [0o700, 0o600, 0o600]
    recovery.close(killed.now_s, may_resume=False)


def test_a_file_that_is_damaged_or_in_use_is_reported_and_left_alone(checkpoint, killed):
    first = restarted(checkpoint, killed.now_s, killed.position_m)
    first.save(killed.now_s)
    (other := checkpoint.with_name("notes.txt")).write_text("my notes" * 500)
    for path in (checkpoint, other):
        recovery = restarted(path, killed.now_s, killed.position_m)
        recovery.close(killed.now_s, may_resume=False)
        assert (recovery.mission.state, path.exists()) == (State.WAITING, True)
        assert "Cannot read the checkpoint" in recovery.troubles[0]
    first.close(killed.now_s, may_resume=True)


def test_what_is_heard_before_the_resume_counts_and_so_does_an_abort(checkpoint, killed):
    recovery, now_s = Recovery(short(), FlightSettings(), checkpoint, True), killed.now_s
    stale = estimate(985.0, id="van's", position_m=(900, 0), radius_m=0)
    recovery.mission.update_estimates(now_s, [stale, estimate(**INTRUDER)])
    assert recovery.abort(now_s) is None
    recovery.world.observe(VehicleState(now_s, killed.position_m, np.zeros(3)))
    recovery.resume_if_due(now_s, 0.0)
    known = recovery.world.estimates.known
    assert (set(known), known["van's"].stamp_s) == ({"van's", "intruder"}, 990)
    assert recovery.mission.state is State.ABORTED


def test_a_checkpoint_that_cannot_be_written_is_removed_and_the_mission_goes_on(
    checkpoint, killed, full_disk
):
    recovery = restarted(checkpoint, killed.now_s, killed.position_m)
    with full_disk(after_bytes=100):
        recovery.save(killed.now_s)
    assert "a restart would not resume" in recovery.troubles[0]
    assert (recovery.mission.state, checkpoint.exists()) == (State.FLYING, False)


def test_after_a_goal_a_restart_holds_and_keeps_the_zones_and_the_first_start(checkpoint):
    walker = INTRUDER | {"velocity_mps": [1, 0]}
    rig = GoalRig(scenario := short(eavesdroppers=[walker]))
    recovery = Recovery(scenario, FlightSettings(), checkpoint, True)
    rig.world, rig.executive = recovery.world, recovery.executive
    zone = rig.close_zone(floor_m=50, **box(200, 0, 210, 9))
    rig.result_of(rig.send(0, -40, 15))
    rig.send(60, -40)
    rig.fly(5)
    recovery.close(rig.now_s, may_resume=True)
    after = restarted(checkpoint, rig.now_s + 1, rig.last.position_m, scenario)
    after.executive.notice(rig.now_s + 1)
    assert (after.mission.state, after.executive.announcements) == (State.ABORTED, [])
    assert after.world.estimates.known["intruder"].stamp_s == rig.missions[0].start_s
    assert (after.world.zones.latest.live, "'zone'" in after.troubles[0]) == ((zone,), True)
    after.world.zones.apply(rig.now_s + 1, [Withdrawn("zone")])
    after.close(rig.now_s + 1, may_resume=False)
    assert not checkpoint.exists()
