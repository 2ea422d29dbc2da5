import contextlib
import os
import select
import socket
import tty

import pytest

from fake_px4 import FakePx4, free_port
from secure_planner import InputError
from secure_planner.autopilot.px4.address import parse_address
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.sequence import Phase


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("udp:localhost:14540", "udpin:localhost:14540"),
        (" udpout:10.0.0.2:14580", "udpout:10.0.0.2:14580"),
        ("/dev/serial/by-id/a b", "/dev/serial/by-id/a b,921600"),
        ("/dev/ttyS0,57600", "/dev/ttyS0,57600"),
    ],
)
def test_an_address_is_read(text, read):
    assert str(parse_address(text)) == read


@pytest.mark.parametrize("text", ["14540", "tcp:localhost:1", "udpin:localhost:99999", "udp://:1"])
def test_another_form_is_told_the_known_ones(text):
    with pytest.raises(ValueError, match="expected udpin:HOST:PORT"):
        parse_address(text)


def test_a_port_in_use_or_a_missing_device_is_named(rig, tmp_path):
    with pytest.raises(InputError, match="another program"):
        MavlinkTransport(rig().transport.address, 1)
    with pytest.raises(InputError, match=r"cannot open .*no-such-line"):
        MavlinkTransport(parse_address(f"{tmp_path}/no-such-line"), 1)


def test_stray_packets_neither_confuse_it_nor_draw_its_setpoints_away(rig):
    flight = rig().cruise()
    other = FakePx4(flight.transport.address.number, system_id=2)
    with other.socket, socket.socket(type=socket.SOCK_DGRAM) as noise:
        for _ in range(60):
            flight.px4.step()
            other.step()
            noise.sendto(b"\xfd\xff\x00 no MAVLink", other.peer)
            flight.sequence.follow(flight.cruise_command(), 0)
            flight.sequence.step(flight.wall_s)
            assert flight.sequence.now.flight_s == pytest.approx(flight.px4.now_s)
    assert (flight.sequence.phase, other.heard) == (Phase.FOLLOWING, [])


def test_udpout_calls_first(rig):
    px4 = FakePx4(free_port())
    flight = rig(px4=px4, connection=f"udpout:127.0.0.1:{px4.socket.getsockname()[1]}")
    flight.sequence.step(0)
    px4.peer = px4.socket.recvfrom(999)[1]
    assert flight.reach(Phase.CLIMBING).px4.is_armed


class SerialPx4(FakePx4):
    def __init__(self, line):
        super().__init__(free_port())
        self.line = line

    def write(self, data):
        os.write(self.line, data[:7])  # A line keeps no packet whole
        os.write(self.line, data[7:])

    def receive(self):
        while select.select([self.line], [], [], 0.002)[0]:
            yield os.read(self.line, 999)


def test_it_talks_over_a_serial_line_and_reports_its_loss(rig):
    ours, theirs = os.openpty()
    tty.setraw(ours)
    flight = rig(px4=SerialPx4(ours), simulation=False, connection=f"{os.ttyname(theirs)},57600")
    flight.reach(Phase.STREAMING).run(1)
    assert flight.setpoint_times
    os.close(ours)
    flight.sequence.step(flight.wall_s)
    assert "serial line to PX4 failed" in flight.sequence.fault
    with contextlib.suppress(OSError):
        os.close(theirs)
