import pytest

from secure_planner.view.promise import assumptions_of
from support import box, short

HALL = {"buildings": [box(20, -10, 30, 10) | {"height_m": 30}]}
TABLE = {"gains_dbi": [[0, 3], [180, -9]]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"radio": {"antenna": {"pattern": "dipole", "tilt_deg": 15}}},
            "vehicle's antenna is a dipole of 2.15 dBi, pointing down to within 15 degrees",
        ),
        ({"receiver": {"antenna": TABLE}}, "receiver's antenna follows its table, up to 3 dBi"),
        ({"receiver": {"antenna": TABLE}}, "0 dB better than an isotropic one"),
        ({"radio": {"attenuator_db": 30}}, "its attenuator takes off 30 dB"),
        (HALL, "Reflections add at most 10 dB"),
        (HALL | {"channel": {"reflection_db": 0}}, "The buildings reflect nothing"),
    ],
)
def test_an_assumption_is_named_only_where_it_applies(changes, words):
    assert words in " ".join(assumptions_of(short(**changes)))
    assert words not in " ".join(assumptions_of(short()))
