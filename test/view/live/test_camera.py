import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.view.live.camera import Camera
from secure_planner.view.scene import Scene
from support import INTRUDER, points, regions, short

ASPECTS, TILTS = st.floats(0.2, 5), st.floats(0.3, 1.4)


def on_screen(camera, aspect, xyz):
    """From -1 to 1 across the window and up it."""
    ahead = camera.look_at - camera.position
    right = np.cross(ahead, [0, 0, 1])
    axes = [axis / np.linalg.norm(axis) for axis in (right, np.cross(right, ahead), ahead)]
    across, up, depth = axes @ (xyz - camera.position).T
    assert depth.min() > 0
    return np.c_[across / aspect, up] / (depth[:, None] * np.tan(camera.fov(aspect) / 2))


@given(points(2000), points(2000), st.integers(20, 500), regions(), ASPECTS, TILTS)
def test_any_site_is_centred_and_fills_any_window(start, goal, altitude, eves, aspect, tilt):
    uav = {"start_m": start, "goal_m": goal, "altitude_m": altitude}
    framed_m = Scene(short(duration_s=900, uav=uav, eavesdroppers=eves)).framed_m()
    camera = Camera(framed_m, tilt)
    seen = on_screen(camera, aspect, framed_m)
    assert abs(seen).max() == pytest.approx(0.9)
    assert seen.min(axis=0) == pytest.approx(-seen.max(axis=0), abs=0.01)
    places_m = np.array([[*start, altitude], [*goal, altitude], [0, 0, 0]])
    assert abs(on_screen(camera, aspect, places_m)).max() < 0.91


@given(points(150), ASPECTS)
def test_the_view_widens_to_a_detour(corner, aspect):
    framed_m, detour_m = Scene(short()).framed_m(), np.array([[*corner, 40]])
    camera = Camera(framed_m, 1.1)
    camera.include(detour_m)
    seen = on_screen(camera, aspect, np.vstack([framed_m, detour_m]))
    assert abs(seen).max() == pytest.approx(0.9)


def test_a_region_to_come_is_framed_and_a_far_or_vast_one_is_not():
    far = {"id": "far", "position_m": [0, 5000], "radius_m": 9}
    vast = {"id": "vast", "position_m": [-20_090, 0], "radius_m": 20_000}
    events = [INTRUDER | {"at_s": 5, "position_m": [140, 0]}]
    framed_m = Scene(short(eavesdroppers=[far, vast], simulation={"events": events})).framed_m()
    assert abs(framed_m).max() == pytest.approx(150)
