"""Datagrams that are forged, replayed or malformed, at either end."""

import random
import struct

import pytest
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from secure_planner.results.transfer import FileState
from secure_planner.transfer import station
from secure_planner.transfer.seal import NO_SESSION, Caller, Key, answer
from secure_planner.transfer.wire import NO_END, Ack, Chunk, Fate, Manifest, Opening
from transfer_rig import KEY, Way


def damaged(datagram, draw):
    at, noise = draw.randrange(len(datagram)), draw.randbytes(draw.choice([1, 1, 4, 40]))
    changed = draw.choice(
        [datagram[:at], datagram + noise, datagram[:at] + noise + datagram[at + 1 :]]
    )
    return changed if changed != datagram else b""


def paired():
    caller = Caller(KEY, NO_SESSION)
    session, welcome = answer(KEY, caller.hello, ())
    return caller.finish(welcome), session


def test_a_ground_station_with_another_key_gets_nothing_and_says_nothing(rig):
    (rig := rig()).restart_station(Key(bytes(32)))
    progress = rig.fly()
    assert (progress.state.name, "same key" in progress.message) == ("FAILED", True)
    assert (rig.replies, list(rig.ground.iterdir())) == ([], [])
    assert len({datagram for _, datagram in rig.sent}) == 1  # Only ever the hello
    assert rig.station.strangers == len(rig.sent)


def test_neither_the_file_nor_its_name_shows_even_to_one_who_breaks_the_seal(rig, monkeypatch):
    opened, pack = [], Chunk.packed
    monkeypatch.setattr(Chunk, "packed", lambda chunk: opened.append(pack(chunk)) or opened[-1])
    rig = rig(0)
    rig.file.write_bytes(bytes(100_000))
    rig.take_off()
    assert rig.fly().state is FileState.DELIVERED
    for heard in (b"".join(opened), b"".join(datagram for _, datagram in rig.sent)):
        assert (b"survey" in heard, bytes(24) in heard) == (False, False)


def test_a_sealed_datagram_is_chacha20_poly1305_as_the_manual_says():
    ours, _ = paired()
    ours.seal(b"")
    datagram, key = ours.seal(b"plain"), ours._noise.noise_protocol.cipher_state_encrypt.k
    assert datagram[:9] == b"\3" + ours.id + struct.pack("!I", 1)
    assert ChaCha20Poly1305(key).decrypt(struct.pack("<IQ", 0, 1), datagram[9:], None) == b"plain"


def test_each_datagram_opens_once_in_any_order_and_only_one_way():
    ours, theirs = paired()
    sealed = [ours.seal(b"%d" % number) for number in range(3000)]
    assert ours.open(sealed[0]) is None
    heard = random.Random(0).sample(sealed * 2, k=6000)
    assert sorted(int(each) for each in map(theirs.open, heard) if each) == list(range(3000))


def test_a_datagram_from_before_the_window_is_refused():
    ours, theirs = paired()
    sealed = [ours.seal(b"x") for _ in range(9000)]
    assert list(map(theirs.open, (sealed[0], sealed[-1], sealed[0], sealed[1000]))) == [
        b"x",
        b"x",
        None,
        b"x",
    ]


def test_forged_and_replayed_replies_never_deliver_and_never_add_to_the_ledger(rig):
    (earlier := rig(100_000)).fly()
    assert earlier.progress.state is FileState.DELIVERED
    (earlier.ground / "survey.tif").unlink()

    def parts_and_progress(is_pestered):
        flown, draw, seen = rig(100_000, duration_s=6), random.Random(0), []
        flown.tick()
        flown.tick()
        flown.down.loss = 1
        done = Ack(9, Fate.DELIVERED, 100_271, 0, 1, ((NO_END, NO_END),)).packed()
        forged = [flown.replies[-1][:5] + struct.pack("!I", 99) + done + bytes(16)]
        while flown.now_s < flown.end_s:
            for reply in (forged + earlier.replies + flown.replies) * is_pestered:
                flown.sender.hear(reply)
                flown.sender.hear(damaged(reply, draw))
            flown.tick()
            progress = flown.progress
            seen.append((progress.state, progress.part, progress.delivered_bytes, len(flown.sent)))
        return seen

    assert (seen := parts_and_progress(True)) == parts_and_progress(False)
    assert FileState.DELIVERED not in [state for state, *_ in seen]


def test_a_replayed_flight_makes_no_file_and_ends_no_session(rig):
    (earlier := rig(50_000, "earlier.tif")).fly()
    (earlier.ground / "earlier.tif").unlink()
    hellos = [Caller(KEY, NO_SESSION).hello for _ in range(2 * station.MOST_WELCOMES)]
    (rig := rig()).fly_until(100_000)
    for datagram in hellos + [datagram for _, datagram in earlier.sent + rig.sent]:
        rig.station.hear(datagram, "vehicle", rig.now_s)
    assert (rig.fly().state, rig.progress.part) == (FileState.DELIVERED, 1)
    assert [path.name for path in rig.ground.iterdir()] == ["survey.tif"]


def test_a_replay_from_elsewhere_does_not_turn_the_replies_away(rig):
    (rig := rig()).fly_until(100_000)
    rig.station.hear(rig.sent[-1][1], "elsewhere", rig.now_s)
    assert rig.station.replies(rig.now_s + 1) == []


def test_damaged_copies_ahead_of_every_datagram_do_no_harm(rig):
    class Spoiling(Way):
        def put(self, datagram, now_s):
            for each in (damaged(datagram, self._random), self._random.randbytes(60), datagram):
                super().put(each, now_s)

    rig = rig(300_000, up=Spoiling(), down=Spoiling())
    assert (rig.fly().state, rig.progress.part) == (FileState.DELIVERED, 1)
    assert (rig.ground / "survey.tif").read_bytes() == rig.file.read_bytes()


@pytest.mark.parametrize("seed", range(30))
def test_nonsense_under_a_sound_seal_gives_the_right_file_or_none(rig, monkeypatch, seed):
    """As from a peer with the key and a bug. It reaches the parsers that the seal shields."""
    draw, kind = random.Random(seed), [Chunk, Ack, Manifest, Opening][seed % 4]
    share, pack = {Chunk: 0.01, Ack: 0.3}.get(kind, 0.7), kind.packed

    def packed(self):
        data = pack(self)
        if draw.random() > share:
            return data
        head = draw.choice([12, 45, len(data)])  # Most of the fields are there
        spoilt = damaged(data[:head], draw) + data[head:]
        return spoilt[: len(data)].ljust(len(data)) if kind is Manifest else spoilt

    monkeypatch.setattr(kind, "packed", packed)
    progress = (rig := rig(200_000, bandwidth_hz=3e5, duration_s=8)).fly()
    whole = [path for path in rig.ground.iterdir() if ".part" not in path.suffixes]
    assert [path.read_bytes() for path in whole] in ([], [rig.file.read_bytes()])
    assert whole or progress.state is not FileState.DELIVERED


def test_an_idle_session_is_forgotten_and_the_sender_makes_another(rig):
    (rig := rig()).fly_until(100_000)
    assert rig.station.downloads
    rig.station.replies(rig.now_s + station.MOST_IDLE_S + 1)
    assert not rig.station.downloads
    assert rig.fly().state is FileState.DELIVERED
