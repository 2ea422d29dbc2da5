import matplotlib
import pytest

from secure_planner import plan
from secure_planner.view.picture import write_plan_picture
from support import short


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
