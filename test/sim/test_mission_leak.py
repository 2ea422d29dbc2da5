import numpy as np
import pytest

from secure_planner.sim.fading import Fades
from secure_planner.sim.mission_leak import OneCode


def chance_of(*parts):
    """Each part is the redundancies of its rows, in which one listener has an SNR of 1."""
    code = OneCode(*Fades(15, 0).tail_means(), limit=1e-6)
    for redundancies in parts:
        code.begin_part()
        for redundancy in redundancies:
            code.add(["eve"], np.ones(1), redundancy)
    return code.chance


def test_the_chances_of_parts_add_up():
    assert chance_of([1.7], [1.7], [1.7]) == pytest.approx(3 * chance_of([1.7] * 3))
    assert chance_of([1.7]) > 0


def test_one_parts_spare_redundancy_does_not_cover_another():
    assert chance_of([2.6, 1.2]) < 1e-6 < 0.01 < chance_of([2.6], [1.2])
