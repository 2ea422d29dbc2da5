import signal

from secure_planner.flight.signals import RadioSetpoint
from secure_planner.ros.support import conversions, topics


def test_the_example_driver_obeys_a_setpoint_until_it_expires_and_never_a_stale_one(spawn, peer):
    driver, publisher = (
        spawn("ros.example_radio_driver", fresh=True),
        topics.RADIO_SETPOINT.publisher(peer.node),
    )
    peer.until(publisher.get_subscription_count)

    def send(age_s, power_w):
        stamp_s = peer.node.get_clock().now().nanoseconds / 1e9 - age_s
        publisher.publish(conversions.radio_message(RadioSetpoint(stamp_s, 2, power_w, 3.0, 1.0)))
        assert publisher.wait_for_all_acked()

    send(age_s=5, power_w=1.0)
    send(age_s=0, power_w=1e-4)
    printed = (line for line in driver.stdout if "[rmw_" not in line)  # Kilted's RMW logs a warning
    assert next(printed) == "-10.0 dBm, 1.0 bit/s/Hz of data and 2.0 of random bits\n"
    assert next(printed) == "silent\n"
    driver.terminate()
    assert "Traceback" not in driver.output()


def test_it_falls_silent_when_its_terminal_is_lost_and_rounds_the_safe_way(spawn, peer):
    driver = spawn("ros.example_radio_driver", fresh=True)
    publisher = topics.RADIO_SETPOINT.publisher(peer.node)
    peer.until(publisher.get_subscription_count)
    stamp_s = peer.node.get_clock().now().nanoseconds / 1e9
    publisher.publish(conversions.radio_message(RadioSetpoint(stamp_s, 600, 1e-4, 3.0, 1.86)))
    printed = (line for line in driver.stdout if "[rmw_" not in line)
    assert next(printed) == "-10.0 dBm, 1.8 bit/s/Hz of data and 1.2 of random bits\n"
    driver.send_signal(signal.SIGHUP)
    assert list(printed) == ["silent\n"]
