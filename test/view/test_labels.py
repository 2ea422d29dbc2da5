"""Names on a map keep clear of marks and of each other."""

import numpy as np
import pytest
import shapely

from secure_planner.view.labels import UNMARKED, Name, placed

AROUND_M = [(0, 15), (0, -15), (30, 0), (-30, 0)]


@pytest.mark.parametrize(("style", "has_room"), [(UNMARKED, True), ("eve", False)])
def test_only_marks_take_the_room_of_an_earlier_name(style, has_room):
    receiver = Name("receiver", "receiver", np.zeros(2))
    others = [Name("house", style, np.array(xy_m)) for xy_m in AROUND_M]
    labels = placed([receiver, *others], shapely.box(-300, -300, 300, 300), width_px=600)
    assert any(label.name is receiver for label in labels) == has_room
