"""An example of a radio driver. Copy it, and put your radio's calls in `_apply`.

python -m secure_planner.ros.example_radio_driver
"""

import math
import signal
import time

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from secure_planner.msg import TxSetpoint

_WATCH_PERIOD_S = 0.01
_SILENT = "silent"


class RadioDriver(Node):
    def __init__(self) -> None:
        super().__init__("radio_driver")
        self._setting, self._silent_at_s = _SILENT, -math.inf
        self.create_subscription(TxSetpoint, "tx_setpoint", self._on_setpoint, 1)
        # On the steady clock, so that the radio falls silent even if /clock stops.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_WATCH_PERIOD_S, self._watch, clock=steady)

    def _on_setpoint(self, setpoint: TxSetpoint) -> None:
        # A setpoint's life counts from its stamp, not from when it arrives.
        age = self.get_clock().now() - Time.from_msg(setpoint.header.stamp)
        left_ns = Duration.from_msg(setpoint.valid_for).nanoseconds - abs(age.nanoseconds)
        left_s = left_ns / 1e9 - _WATCH_PERIOD_S
        self._silent_at_s = time.monotonic() + left_s
        self._apply(setpoint if left_s > 0 and setpoint.power_w > 0 else None)

    def _watch(self) -> None:
        if time.monotonic() >= self._silent_at_s:
            self._apply(None)

    def _apply(self, setpoint: TxSetpoint | None) -> None:
        """Set the power and the code together, or stop sending. This one only says so.

        Give a real radio a timeout of its own too, since this process may be killed."""
        setting = _SILENT
        if setpoint is not None:
            power_dbm = 10 * math.log10(setpoint.power_w * 1e3)
            redundancy = setpoint.codeword_rate - setpoint.secrecy_rate
            # A radio that must round does so toward less data and more randomness.
            data, random = math.floor(10 * setpoint.secrecy_rate), math.ceil(10 * redundancy)
            setting = (
                f"{power_dbm:.1f} dBm, {data / 10} bit/s/Hz of data"
                f" and {random / 10} of random bits"
            )
        if setting != self._setting:
            self._setting = setting
            print(setting, flush=True)

    def destroy_node(self) -> None:
        self._apply(None)
        super().destroy_node()


def main() -> None:
    rclpy.init()
    signal.signal(signal.SIGHUP, signal.default_int_handler)  # A lost terminal must silence it too
    driver = RadioDriver()
    try:
        rclpy.spin(driver)
    except KeyboardInterrupt:
        pass
    except Exception:
        if rclpy.ok():  # Else a signal has shut ROS down, which fails whatever rclpy was doing
            raise
    finally:
        driver.destroy_node()


if __name__ == "__main__":
    main()
