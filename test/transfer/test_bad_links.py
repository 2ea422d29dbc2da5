"""Loss, repeats, reordering, silences and restarts: the file is right, or plainly not there."""

import math
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner.flight.signals import RadioSetpoint
from secure_planner.results.transfer import FileState
from secure_planner.transfer.outgoing import OutgoingPart
from transfer_rig import CODEWORD, MTU_BYTES, SECRET, TICK_S, Rig, Way, file_of


def assert_delivered(rig):
    assert rig.progress.state is FileState.DELIVERED, rig.progress
    assert [path.name for path in rig.ground.iterdir()] == [rig.file.name]
    assert (rig.ground / rig.file.name).read_bytes() == rig.file.read_bytes()
    assert rig.progress.delivered_bytes == rig.file.stat().st_size


@pytest.mark.parametrize("size", [0, 1, 1065, 1066, 1336, 65_536 - 271, 700_000])
def test_a_file_of_any_size_arrives(rig, size):
    (rig := rig(size)).fly()
    assert_delivered(rig)
    assert rig.now_s < 1.5 + size / 250_000
    assert max(len(datagram) for _, datagram in rig.sent) <= MTU_BYTES


ways = st.builds(
    Way,
    loss=st.sampled_from([0, 0.08, 0.3]),
    repeats=st.sampled_from([0, 0.2]),
    delay_s=st.sampled_from([0, 0.1, 0.7]),
    jitter_s=st.sampled_from([0, 0.1, 2]),
    seed=st.integers(0, 999),
)
mishaps = st.lists(
    st.tuples(st.integers(1, 60), st.sampled_from(["station", "sender", "silence", "flight"])),
    max_size=5,
)


@settings(max_examples=60)
@given(st.integers(0, 300_000), ways, ways, mishaps, st.sampled_from([1e4, 2e5]))
def test_whatever_happens_the_ground_has_a_true_beginning_and_then_the_file(
    size, up, down, mishaps, bandwidth_hz
):
    with tempfile.TemporaryDirectory() as name:
        file = file_of(Path(name), size := round(size * bandwidth_hz / 2e5))
        rig, content = (
            Rig(file, Path(name, "ground"), up, down, bandwidth_hz, 60),
            file.read_bytes(),
        )
        for ticks, mishap in mishaps:
            for _ in range(ticks):
                rig.tick(is_silent=mishap == "silence")
            held = [path.read_bytes() for path in rig.ground.glob("survey*")]
            assert len(held) <= 1
            assert all(map(content.startswith, held))
            assert rig.progress.delivered_bytes <= sum(map(len, held))
            acts = {"station": rig.restart_station, "sender": rig.restart_sender}
            (acts | {"flight": rig.take_off, "silence": rig.tick})[mishap]()
        if rig.fly().state is not FileState.DELIVERED:
            rig.take_off()
            rig.fly()
        assert_delivered(rig)
        rig.close()


def test_loss_costs_no_round_trips(rig):
    far = {"loss": 0.08, "delay_s": 0.05}
    rig = rig(20_000_000, up=Way(**far), down=Way(**far, seed=1))
    assert rig.fly().delivered_bytes > 0.65 * SECRET * 1e6 / 8 * 20  # Waiting would give 0.03


@pytest.mark.parametrize("way", ["up", "down"])
def test_the_loss_of_the_last_datagrams_does_not_hang_it(rig, way):
    (clean := rig(200_000)).fly()
    (clean.ground / "survey.tif").unlink()
    (rig := rig(200_000)).fly(lambda: rig.now_s >= clean.now_s - TICK_S - 1e-3)
    getattr(rig, way).loss = 1
    rig.fly(lambda: rig.now_s >= clean.now_s + 0.3)
    assert rig.progress.state is FileState.SENDING
    getattr(rig, way).loss = 0
    rig.fly()
    assert_delivered(rig)
    assert rig.now_s < clean.now_s + 0.6


def test_replies_that_take_seconds_still_count(rig):
    (rig := rig(100_000, up=Way(delay_s=3), duration_s=40)).fly()
    assert_delivered(rig)


def test_a_reply_that_is_on_its_way_raises_no_alarm(rig):
    rig, messages = rig(100_000, up=Way(delay_s=0.5)), set()
    rig.tick()
    rig.fly(lambda: messages.add(rig.progress.message))
    assert messages == {""}


def test_a_sender_that_cannot_keep_up_says_so(rig):
    (rig := rig(20_000_000)).fly_until(100_000)
    assert rig.progress.message == ""
    datagrams, until_s = rig.sender.datagrams, rig.now_s + 3
    rig.sender.datagrams = lambda now_s, until_s: datagrams(now_s + 0.03, until_s)
    assert "too slow" in rig.fly(lambda: rig.now_s > until_s).message
    del rig.sender.datagrams
    assert rig.fly(lambda: rig.now_s > until_s + 4).message == ""


def test_ten_minutes_of_silence_cost_nothing(rig):
    (rig := rig()).fly_until(300_000)
    part, sent = rig.progress.part, len(rig.sent)
    for _ in range(600):
        rig.tick(is_silent=True)
        rig.now_s += 0.95
    assert len(rig.sent) == sent
    rig.end_s += 600
    assert rig.fly().part == part
    assert_delivered(rig)


def test_a_blackout_keeps_the_session_and_the_part(rig):
    (rig := rig(8_000_000, duration_s=100)).fly_until(1000)
    rig.up.loss = rig.down.loss = 1
    before, until_s = rig.progress, rig.now_s + 3
    assert rig.fly(lambda: rig.now_s > until_s).state is FileState.WAITING
    rig.up.loss = rig.down.loss = 0
    assert rig.fly_until(before.delivered_bytes + 100_000).part == before.part
    assert len(rig.news) == 1


@pytest.mark.parametrize("restart", ["restart_station", "restart_sender", "take_off"])
def test_it_resumes_at_the_first_missing_byte_with_fresh_randomness(rig, monkeypatch, restart):
    parts, make = [], OutgoingPart.__init__
    monkeypatch.setattr(
        OutgoingPart, "__init__", lambda *each: make(*each) or parts.append(each[0])
    )
    (rig := rig(2_000_000, duration_s=40)).fly_until(1_200_000)
    getattr(rig, restart)()
    had, earlier = (rig.ground / "survey.tif.part").stat().st_size, len(parts)
    rig.fly()
    assert_delivered(rig)
    assert f"from byte {had:,} on" in rig.news[1]
    assert rig.progress.resumed_bytes == (0 if restart == "restart_station" else had)
    assert sum(part._fresh - part.part.random_chunks for part in parts[earlier:]) * 1336 < 1_600_000
    assert len({part._randomness[:32] for part in parts}) == len(parts)
    assert len({part._opening.seed for part in parts}) == len(parts)


def test_an_old_hello_at_a_restarted_station_does_not_stall_it(rig):
    (rig := rig()).fly_until(300_000)
    rig.restart_station()
    rig.station.hear(rig.sent[0][1], "vehicle", rig.now_s)
    rig.fly()
    assert_delivered(rig)


def test_a_restarted_sender_gets_no_more_parts(rig):
    rig = rig(20_000_000)
    for _ in range(9):
        rig.tick()
        rig.restart_sender()
    assert (rig.fly().state, rig.progress.part) == (FileState.FAILED, 8)


def test_abandoned_sessions_block_no_other(rig):
    rig = rig(2_000_000)
    for _ in range(20):
        rig.take_off()
        rig.tick()
        rig.tick()
        rig.tick()
    rig.take_off()
    rig.fly()
    assert_delivered(rig)


def test_the_parts_are_the_same_whatever_the_ground_station_says(rig):
    def schedule(name, **link):
        flown, seen = rig(20_000_000, name, **link), []
        flown.fly(lambda: seen.append(flown.sender.schedule.part))
        return seen

    lossy = {"up": Way(loss=0.5), "down": Way(loss=0.3, jitter_s=1)}
    assert schedule("a") == schedule("b", **lossy) == schedule("c", up=Way(loss=1))


@pytest.mark.parametrize("bandwidth_hz", [1e4, 1e5, 1e6])
def test_datagrams_fit_the_air_time(rig, bandwidth_hz):
    (rig := rig(9_000_000, bandwidth_hz=bandwidth_hz, duration_s=5)).fly()
    bits = 0
    for at_s, datagram in rig.sent:
        assert bits <= CODEWORD * bandwidth_hz * (at_s + TICK_S)  # So its turn comes in this tick
        bits += 8 * (len(datagram) + 28)
    assert bits > 0.85 * CODEWORD * bandwidth_hz * rig.now_s


@pytest.mark.parametrize(
    "setpoint",
    [
        (0.15, 0, CODEWORD, SECRET),
        (0.0, 1, CODEWORD, SECRET),
        (math.nan, 1, CODEWORD, SECRET),
        (0.15, 1, CODEWORD, 2 * CODEWORD),
        (0.15, 1, math.inf, SECRET),
        (0.15, 1, CODEWORD, math.nan),
        (0.15, 1, 0, 0),
    ],
)
def test_nothing_is_sent_under_a_setpoint_that_is_silent_or_makes_no_sense(rig, setpoint):
    (rig := rig()).fly_until(1000)
    rig.sender.obey(RadioSetpoint(rig.now_s, *setpoint))
    assert rig.sender.datagrams(rig.now_s, rig.now_s + TICK_S) == []


def test_nothing_is_sent_before_or_after_the_life_of_a_setpoint(rig):
    (rig := rig()).fly_until(1000)
    rig.sender.obey(RadioSetpoint(now_s := rig.now_s + 0.5, 0.15, 1, CODEWORD, SECRET))
    counts = [len(rig.sender.datagrams(now_s + s, now_s + s + 0.01)) for s in (-0.1, 0.1, 0.149, 1)]
    assert list(map(bool, counts)) == [False, True, False, False]


@pytest.mark.parametrize("at_s", [0.2, 0.5, 2, 4.3, 4.6])
def test_a_clock_that_is_set_back_neither_stalls_nor_spoils_it(rig, at_s):
    (rig := rig(2_000_000, down=Way(loss=0.05))).fly(lambda: rig.now_s >= at_s)
    rig.now_s -= 3600
    rig.station.replies = lambda now_s, replies=rig.station.replies: replies(now_s + 3600)
    rig.station.hear = lambda *given, hear=rig.station.hear: hear(*given[:2], given[2] + 3600)
    rig.fly()
    assert_delivered(rig)


@pytest.mark.parametrize(("size", "words"), [(500_000, "shorter"), (1_000_000, "SHA-256")])
def test_a_file_that_changes_on_the_way_is_never_delivered(rig, size, words):
    (rig := rig()).fly_until(100_000)
    with rig.file.open("r+b") as file:
        file.write(bytes(size))
        file.truncate()
    progress = rig.fly()
    assert (progress.state, words in progress.message) == (FileState.FAILED, True)
    assert not (rig.ground / "survey.tif").exists()
