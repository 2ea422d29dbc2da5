import hashlib
import itertools
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner.sim.ground_stations import OnDemand
from secure_planner.transfer.pad import Digits, Pad, multiply_add_shift, pad_blocks

SEED = bytes(range(32))


def pair_counts(x_bits, widths, with_v=True):
    """Over every u and v: how often each two inputs give each two outputs."""
    widths, counts = [x_bits, *widths], Counter()
    numbers = list(itertools.product(*(range(2**bits) for bits in widths)))
    for u, v in itertools.product(numbers, numbers if with_v else numbers[:1]):
        digits = list(map(Digits, u, v, widths))
        hashed = [tuple(map(int, multiply_add_shift(x, digits))) for x in range(2**x_bits)]
        counts.update(itertools.combinations(enumerate(hashed), 2))
    return counts


@pytest.mark.parametrize(("x_bits", "widths"), [(3, [3]), (2, [2, 2]), (3, [1]), (1, [2, 3])])
def test_the_hash_is_strongly_universal(x_bits, widths):
    counts = pair_counts(x_bits, widths)
    assert len(counts) == 2**x_bits * (2**x_bits - 1) // 2 * 4 ** sum(widths)
    assert set(counts.values()) == {4**x_bits}


def test_without_its_addend_it_is_not():
    assert len(set(pair_counts(3, [3], with_v=False).values())) > 1


def by_the_manual(seed, randomness, blocks):
    widths = [len(randomness), *[max(len(randomness), 65_536)] * blocks]
    u, v = (
        int.from_bytes(
            b"".join(
                hashlib.shake_256(seed + label + number.to_bytes(4, "little")).digest(width)
                for number, width in enumerate(widths)
            ),
            "little",
        )
        for label in (b"u", b"v")
    )
    hashed = (u * int.from_bytes(randomness, "little") + v) % 256 ** sum(widths)
    return (hashed >> 8 * len(randomness)).to_bytes(sum(widths[1:]), "little")


@pytest.mark.parametrize("randomness", [b"\0", b"\xff" * 70_000, bytes(range(256)) * 5], ids=len)
def test_the_blocks_are_one_product(randomness):
    blocks = itertools.islice(pad_blocks(SEED, randomness), 3)
    assert b"".join(blocks) == by_the_manual(SEED, randomness, 3)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 65_536), max_size=6), st.booleans())
def test_each_byte_of_the_pad_is_used_once_however_the_data_is_cut(sizes, has_thread):
    masked = b""
    with ThreadPoolExecutor(1) if has_thread else OnDemand() as pool:
        pad = Pad(SEED, b"random", pool)
        for size in sizes:
            while (piece := pad.mask(b"\xff" * size)) is None:
                pass
            masked += piece
    assert masked == bytes(255 - byte for byte in by_the_manual(SEED, b"random", 6)[: sum(sizes)])
