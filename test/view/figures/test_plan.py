import matplotlib
import pytest

from secure_planner import plan
from secure_planner.view.figures.plan import write_plan_picture
from support import box, short


@pytest.mark.parametrize("radius_m", [10, 500], ids=["sending", "silent"])
def test_an_id_is_drawn_as_the_text_it_is(tmp_path, radius_m):
    scenario = short(
        eavesdroppers=[{"id": r"$\oops$ <b>", "position_m": [90, 0], "radius_m": radius_m}]
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plan_picture(scenario, plan(scenario), tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    for words in (r"$\oops$ &lt;b&gt;", "East (m)", "Power (mW)", "Rate (bit/s/Hz)"):
        assert words in drawn


def test_the_map_shows_the_airspace_and_where_a_region_goes(tmp_path):
    van = box(80, 0, 90, 5) | {"id": "van", "velocity_mps": [0, 2], "growth_mps": 0.1}
    vast = {"position_m": [0, 0], "radius_m": 50_000}
    scenario = short(eavesdroppers=[van], no_fly_zones=[box(20, -30, 30, 0)], geofence=vast)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plan_picture(scenario, plan(scenario), tmp_path / "plan.svg")
    drawn = (tmp_path / "plan.svg").read_text()
    assert all(f">{words}<" in drawn for words in ("no-fly zone", "geofence", "30 s later", "60"))
