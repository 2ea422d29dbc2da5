"""Goals with files, through the real sender and ground station."""

from collections import deque
from contextlib import closing

import numpy as np
import pytest

from goal_rig import GoalRig
from secure_planner.flight.goals.terms import ResultCode
from secure_planner.flight.signals import ErrorCode
from secure_planner.sim.ground_stations import OnDemand, OwnGround
from secure_planner.transfer import sender
from secure_planner.transfer.orders import OrderFollower
from support import short
from transfer_rig import file_of

LINK = {
    "radio": {"bandwidth_hz": 200_000},
    "channel": {"rician_k_db": 20},
    "uav": {"altitude_m": 15, "start_m": [0, 0]},
    "eavesdroppers": [{"position_m": [300, 0], "radius_m": 10}],
}


class Wire:
    """Orders and setpoints reach the sender apart, each so many ticks late."""

    def __init__(self, rig, folder, order_lag=0, setpoint_lag=0):
        self.rig, self.ground, rig.on_tick = rig, OwnGround(folder), self.tick
        self.follower = OrderFollower(self.ground.key, OnDemand())
        self.orders, self.setpoints = deque([None] * order_lag), deque([None] * setpoint_lag)
        self.own = self.foreign = 0  # Datagrams, by the mission whose setpoint they went under

    def tick(self, setpoint):
        mission, now_s = self.rig.executive.mission, self.rig.now_s
        self.orders.append(mission.due_order(now_s))
        self.setpoints.append((mission.info.id, setpoint))
        if order := self.orders.popleft():
            self.follower.follow(order)
        if not ((heard := self.setpoints.popleft()) and (sending := self.follower.sender)):
            return
        sending.obey(heard[1])
        datagrams = sending.datagrams(now_s, now_s + 0.05)
        is_own = heard[0] == sending.schedule.order.id
        self.own, self.foreign = (
            self.own + len(datagrams) * is_own,
            self.foreign + len(datagrams) * (not is_own),
        )
        for reply in self.ground.exchange(datagrams, now_s):
            sending.hear(reply)
        if mission.dispatch:
            mission.dispatch.hear(sending.progress(now_s))

    def close(self):
        self.follower.close()
        self.ground.close()


def test_once_its_file_is_through_a_goal_is_flown_straight_to(tmp_path):
    rig = GoalRig(short(**LINK))
    with closing(Wire(rig, tmp_path / "ground")):
        for name, y_m in (("first", 50), ("second", -50)):
            goal = rig.send(0, y_m, 90, file=(file := file_of(tmp_path, 100_000, name)))
            rig.fly(0.2)
            rig.fly(90, until=lambda: rig.executive.mission.dispatch.has_ended)
            through_s, to_go_m = rig.now_s, np.linalg.norm(rig.last.position_m - [0, y_m, 15])
            result = rig.result_of(goal)
            assert (result.error_code, result.delivered_bytes) == (ResultCode.NONE, 100_000)
            assert (tmp_path / "ground" / name).read_bytes() == file.read_bytes()
            assert rig.now_s - through_s < to_go_m / 10 + 11  # It may have to turn round
            assert rig.last.position_m == pytest.approx([0, y_m, 15], abs=1.5)
            assert not any(t.setpoint.power_w for t in rig.ticks if t.at_s > through_s)
            assert rig.messages(ErrorCode.GOAL_OUT_OF_REACH) == set()


def test_a_file_that_does_not_fit_or_has_no_sender_is_named_in_the_result(tmp_path):
    rig, file = GoalRig(short(**LINK)), file_of(tmp_path, 5_000_000)
    assert "no sender" in rig.result_of(rig.send(0, 0, 3, file=file)).message
    with closing(Wire(rig, tmp_path / "ground")):
        result = rig.result_of(rig.send(0, 0, 8, file=file))
    assert result.error_code is ResultCode.FILE_INCOMPLETE
    assert 0 < result.delivered_bytes < result.file_bytes == 5_000_000


def after_takeovers(folder, **lags):
    rig, file = GoalRig(short(**LINK)), file_of(folder, 5_000_000)
    with closing(wire := Wire(rig, folder / "ground", **lags)):
        for has_file, for_s in [(1, 4), (0, 0.3), (0, 3), (1, 4), (1, 4), (0, 3)]:
            rig.send(0, 0, 20, file=file if has_file else None)
            rig.fly(for_s)
    return wire


@pytest.mark.parametrize("lags", [{"order_lag": 8}, {"setpoint_lag": 1}])
def test_no_datagram_goes_under_the_setpoint_of_another_mission(tmp_path, lags):
    """Its redundancy is for another promise, so the ledger would be charged too little. Here the
    sender is never even told that a file has ended."""
    wire = after_takeovers(tmp_path, **lags)
    assert (wire.own > 100, wire.foreign) == (True, 0)


def test_a_sender_that_trusts_an_old_order_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(sender, "ORDER_LIFE_S", 99)
    assert after_takeovers(tmp_path).foreign > 0
