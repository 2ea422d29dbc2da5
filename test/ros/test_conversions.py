import math

import pytest
from nav_msgs.msg import Odometry

from secure_planner import InputError
from secure_planner.flight.signals import ErrorCode, Refused, State, Withdrawn
from secure_planner.model.scenario import Eavesdropper
from secure_planner.msg import PlannerStatus
from secure_planner.ros import conversions
from support import INTRUDER


def test_the_twist_is_turned_from_the_body_frame_to_the_map():
    message = Odometry()
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = math.sqrt(0.5)
    message.twist.twist.linear.x = 5.0
    assert conversions.vehicle_state(message).velocity_mps == pytest.approx([0, 5, 0])


def test_odometry_in_another_frame_is_refused():
    with pytest.raises(InputError, match="'odom', not 'map'"):
        conversions.vehicle_state(Odometry(header=conversions.header(1.0, "odom")))


def test_estimates_survive_the_round_trip():
    changes = [Eavesdropper(**INTRUDER, height_m=3), Withdrawn("eve")]
    assert conversions.estimate_changes(conversions.estimates_message(1.0, changes)) == changes


def test_an_estimate_with_nan_or_in_another_frame_is_refused():
    message = conversions.estimates_message(1.0, [Eavesdropper(**INTRUDER)])
    message.estimates[0].position.y = math.nan
    assert conversions.estimate_changes(message) == [
        Refused("intruder", "position: Input should be a finite number")
    ]
    message.header.frame_id = "camera"
    assert "'camera'" in conversions.estimate_changes(message)[0].cause


@pytest.mark.parametrize(("prefix", "codes"), [("STATE_", State), ("ERROR_", ErrorCode)])
def test_the_status_constants_match_the_flight_loops(prefix, codes):
    in_message = {
        name: getattr(PlannerStatus, name)
        for name in dir(type(PlannerStatus))
        if name.startswith(prefix)
    }
    assert in_message == {prefix + code.name: code.value for code in codes}
