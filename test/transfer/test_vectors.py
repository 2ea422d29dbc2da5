"""The manual's test vectors are what the code writes."""

import hashlib
import re
from pathlib import Path

import pytest
from noise.connection import Keypair, NoiseConnection

from secure_planner.transfer import seal
from secure_planner.transfer.pad import pad_blocks
from secure_planner.transfer.wire import NO_END, Ack, Chunk, Fate, Manifest, Opening

COUNTING = bytes(range(32))


def computed(monkeypatch):
    ephemerals, start = iter([b"\x11" * 32, b"\x22" * 32]), NoiseConnection.start_handshake

    def start_with_a_known_key(noise):
        noise.set_keypair_from_private_bytes(Keypair.EPHEMERAL, next(ephemerals))
        start(noise)

    monkeypatch.setattr(NoiseConnection, "start_handshake", start_with_a_known_key)
    monkeypatch.setattr(seal.os, "urandom", lambda _: b"abcd")
    caller = seal.Caller(key := seal.Key(COUNTING), seal.NO_SESSION)
    station, welcome = seal.answer(key, caller.hello, ())
    pad = next(pad_blocks(COUNTING, b"random"))
    manifest = Manifest(2, hashlib.sha256(b"hi").digest(), b"a.txt").packed()
    masked = bytes(a ^ b for a, b in zip(manifest[:16], pad, strict=False))
    return {
        "hello": caller.hello,
        "welcome": welcome,
        "poll": caller.finish(welcome).seal(Chunk(1).packed()),
        "ack": station.seal(Ack(0, Fate.RECEIVING, 0, 0, 1, ((0, NO_END),)).packed()),
        "opening": Chunk(1, 0, 0, Opening(COUNTING, 1).packed()).packed(),
        "pad": pad[:16],
        "data": Chunk(1, 2, 0, masked).packed(),
    }


@pytest.mark.filterwarnings("ignore:One of ephemeral keypairs")
def test_the_manuals_vectors_hold(monkeypatch):
    page = (Path(__file__).parents[2] / "docs/transfer.md").read_text(encoding="utf-8")
    (block,) = re.findall(r"```text\n(hello .*?)```", page, re.DOTALL)
    shown = re.findall(r"^(\w+)((?: +[0-9a-f]+\n)+)", block, re.MULTILINE)
    assert {name: bytes.fromhex(digits) for name, digits in shown} == computed(monkeypatch)
