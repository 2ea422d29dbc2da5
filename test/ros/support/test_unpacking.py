from geometry_msgs.msg import Point
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import serialize_message

from secure_planner.msg import EveEstimate, EveEstimateArray
from secure_planner.ros.support.conversions import header
from secure_planner.ros.support.estimates.unpacking import unpacked

NAMES = st.text("aé東/ ", max_size=12)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
POINTS, PAIRS = st.tuples(NUMBERS, NUMBERS, NUMBERS), st.tuples(NUMBERS, NUMBERS)
ENTRIES = st.tuples(
    NAMES, POINTS, NUMBERS, st.booleans(), PAIRS, NUMBERS, st.lists(POINTS), PAIRS, NUMBERS
)


def point(xyz):
    return Point(**dict(zip("xyz", xyz, strict=True)))


@given(st.integers(-9, 2**30), NAMES, st.lists(ENTRIES, max_size=4))
def test_what_ros_has_packed_comes_out_the_same(stamp_s, frame, entries):
    message = EveEstimateArray(header=header(stamp_s + 0.25, frame))
    for entry in entries:
        fields = dict(zip(EveEstimate.get_fields_and_field_types(), entry, strict=True))
        fields |= {"position": point(entry[1]), "polygon": list(map(point, entry[6]))}
        message.estimates.append(EveEstimate(**fields))
    found = unpacked(serialize_message(message))
    assert (found.header.stamp, found.header.frame_id) == (message.header.stamp, frame)
    assert found.estimates == entries
    assert all(each._fields == (*EveEstimate.get_fields_and_field_types(),) for each in found[1])


def test_another_byte_order_is_left_to_rclpy():
    assert unpacked(b"\x00\x00" + serialize_message(EveEstimateArray())[2:]) is None
