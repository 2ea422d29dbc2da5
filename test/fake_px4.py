"""The built-in vehicle behind a MAVLink UDP endpoint, behaving as PX4 1.16 was seen to.

Its truth is on WGS84. Its estimate has an error of its own, and is given on PX4's sphere.
"""

import contextlib
import math
import random
import socket
import struct
import threading
import time
from math import cos, sin

import numpy as np
from pymavlink.dialects.v20 import development as mavlink

from secure_planner.flight.signals import TICK_S, Command
from secure_planner.ros.startup.environment import claim_domain
from secure_planner.sim.vehicle import Vehicle
from support import short

OFFBOARD, HOLD, RETURN, LAND, POSITION = 393216, 50593792, 84148224, 100925440, 196608
SWAP = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
REFERENCE_M = 488.0  # Above sea level
_ECCENTRICITY_2 = 6.69437999014e-3  # Of WGS84, squared
SIMULATOR_ID, BOARD_ID = 0x4954414C44494E4F, 0x3236511835353230
_PORTS = range(5400, 7400)  # Under those of DDS, and under the ephemeral range
_claims = []  # Held until the process ends


def free_port():
    """A port that stays free until the program under test binds it. The system gives none of
    these to a socket that asks for any port, and the claim keeps other test processes off it."""
    port, claim = claim_domain(_PORTS)
    _claims.append(claim)
    return port


def px4_local(reference_deg, place_deg):
    """PX4's projection, forward: the product has only its inverse."""
    lat0, lon0, lat, lon = map(math.radians, (*reference_deg, *place_deg))
    north = cos(lat0) * sin(lat) - sin(lat0) * cos(lat) * cos(lon - lon0)
    east = cos(lat) * sin(lon - lon0)
    arc = math.hypot(north, east)
    return np.array([north, east, 0]) * (6_371_000 * (arc / sin(arc) if arc else 1))


def on_wgs84_deg(reference_deg, east_m, north_m):
    """Latitude and longitude of a point of the tangent plane. pymap3d gives the same, but would
    take half the time of every test that flies."""
    lat0, lon0 = map(math.radians, reference_deg)
    normal_m = 6_378_137 / math.sqrt(1 - _ECCENTRICITY_2 * sin(lat0) ** 2)
    out_m = normal_m * cos(lat0) - north_m * sin(lat0)  # From the axis, in the reference's meridian
    along_m = normal_m * (1 - _ECCENTRICITY_2) * sin(lat0) + north_m * cos(lat0)
    lat, lon = lat0, lon0 + math.atan2(east_m, out_m)
    for _ in range(5):  # Each round cuts the error 150 times
        normal_m = 6_378_137 / math.sqrt(1 - _ECCENTRICITY_2 * sin(lat) ** 2)
        lat = math.atan2(along_m + _ECCENTRICITY_2 * normal_m * sin(lat), math.hypot(out_m, east_m))
    return math.degrees(lat), math.remainder(math.degrees(lon), 360)


class FakePx4:
    """True positions and errors are east, north and up. The first count from the take-off point."""

    def __init__(self, port, system_id=1):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.peer, self.system_id = ("127.0.0.1", port), system_id
        self.codec = mavlink.MAVLink(self, system_id, 1)
        grounded = short().uav.model_copy(update={"start_m": (0, 0), "altitude_m": 0})
        self.vehicle = Vehicle(short().model_copy(update={"uav": grounded}))
        self.ticks, self.mode, self.wanted_mode, self.is_armed = 100, HOLD, HOLD, False
        self.parameters = {"NAV_DLL_ACT": 2, "COM_OBL_RC_ACT": 0, "MPC_XY_VEL_MAX": 12.0}
        self.parameters |= {"SIM_BAT_DRAIN": 60.0, "SIM_BAT_MIN_PCT": 50.0}
        self.charge, self.has_battery, self.in_failsafe = 1.0, True, False
        self.setpoint_s = self.station_s = -math.inf
        self.heard = []  # (time, message)
        # What a test may change.
        self.hardware_id, self.valid_from_s, self.loss = SIMULATOR_ID, 7, 0
        self.reference_deg, self.has_global_position, self.is_mute = (47.4, 8.5), True, False
        self.take_off_m = np.array([-4.0, 3.0, -0.5])  # From the reference
        self.error_m, self.drift_mps, self.resets = np.zeros(3), np.zeros(3), 7
        self.sigma_m, self.is_honest = np.full(3, 0.1), False  # If so, sigma grows with the error
        self.vehicle_type, self.has_truth, self.answers_for_heartbeat = 2, True, True
        self.arming_fault, self.ignores_modes, self.has_current_mode = None, False, True
        self.ticks_per_position = 1
        self.quaternion = [1, 1e-6, 0, 0]  # In odometry, exactly level means "not known"
        self._random, self._told_mode = random.Random(0), None
        self._stepping = threading.Lock()
        self.intervals_us = {}  # As asked for, by message id

    @property
    def now_s(self):
        return self.ticks * TICK_S

    @property
    def truth(self):
        return self.vehicle.truth(self.now_s)

    def times_of(self, kind, command=None):
        return [
            at_s
            for at_s, message in self.heard
            if message.get_type() == kind and getattr(message, "command", None) == command
        ]

    def write(self, data):
        if self._random.random() >= self.loss and not self.is_mute:
            self.socket.sendto(data, self.peer)

    def receive(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                data = self.socket.recv(65535)
                if self._random.random() >= self.loss:
                    yield data

    def switch(self, mode):
        """As a pilot or a ground station does."""
        self.wanted_mode = mode
        self._enter(mode)

    def jump(self, by_m):
        """A reset of the estimator."""
        with self._stepping:
            self.error_m, self.resets = self.error_m + by_m, self.resets + 1

    def reboot(self):
        self.ticks, self.intervals_us, self.is_armed = 20, {}, False

    def step(self):
        for data in self.receive():
            for message in self.codec.parse_buffer(data) or ():
                self.heard.append((self.now_s, message))
                if getattr(message, "target_system", 0) in (0, self.system_id):
                    getattr(self, f"_on_{message.get_type().lower()}")(message)
        if self.wanted_mode == OFFBOARD and self.is_armed:  # It comes back unasked, too
            lost = HOLD if self.parameters["COM_OBL_RC_ACT"] == 5 else POSITION
            self._enter(OFFBOARD if self._has_stream() else lost)
        before = self.truth
        self._fly()
        self.ticks += 1
        self.error_m += self.drift_mps * TICK_S
        self._drain()
        if self.has_truth and 115 in self.intervals_us:
            self._report_truth(before, self.truth)
        self._report()

    @contextlib.contextmanager
    def running(self, speed):
        def run():
            while not done.is_set():
                with self._stepping:
                    self.step()
                time.sleep(TICK_S / self.speed)

        self.speed = speed
        done, thread = threading.Event(), threading.Thread(target=run)
        thread.start()
        try:
            yield self
        finally:
            done.set()
            thread.join()
            self.socket.close()

    def _has_stream(self):
        return self.now_s - self.setpoint_s < 1

    def _enter(self, mode):
        if mode != self.mode and mode != OFFBOARD:
            stop_m = self.truth.position_m + self.truth.velocity_mps * 1.5
            self.held = Command(stop_m, np.zeros(3), np.zeros(3))
        self.mode = mode

    def _fly(self):
        if not self.is_armed:
            return
        if self.mode in (LAND, RETURN):
            self.held = Command(self.held.position_m * [1, 1, 0], np.zeros(3), np.zeros(3))
            self.is_armed = self.truth.position_m[2] > 0.1
        if self.mode != OFFBOARD and hasattr(self, "held"):
            self.vehicle.command(self.held)
        self.vehicle.advance()

    def _drain(self):
        left = self.charge - TICK_S / self.parameters["SIM_BAT_DRAIN"] if self.is_armed else 1.0
        self.charge = max(left, self.parameters["SIM_BAT_MIN_PCT"] / 100)

    def _on_the_globe(self, position_m):
        east, north, up = (position_m + self.take_off_m).tolist()
        return *on_wgs84_deg(self.reference_deg, east, north), REFERENCE_M + up

    def _estimate_ned_m(self):
        believed_m = self.truth.position_m + self.error_m
        if not self.has_global_position:
            return SWAP @ (believed_m + self.take_off_m)
        *place_deg, alt_m = self._on_the_globe(believed_m)
        return px4_local(self.reference_deg, place_deg) + np.array([0, 0, REFERENCE_M - alt_m])

    def _report_truth(self, before, after):
        """With no stamp. As in Gazebo, the place changes less often than it is sent."""
        parts = np.array([[0.1], [0.1], [0.5], [0.5], [0.9]])
        passed_m = before.position_m * (1 - parts) + after.position_m * parts
        places = np.array([*map(self._on_the_globe, passed_m)])
        velocity = (SWAP @ after.velocity_mps * 100 * self.is_armed).astype(int).tolist()
        for place in (places * [1e7, 1e7, 1e3]).astype(int).tolist():
            self.codec.hil_state_quaternion_send(
                0, self.quaternion, 0, 0, 0, *place, *velocity, *[0] * 5
            )

    def _send_heartbeat(self):
        in_failsafe = self.in_failsafe or self.mode != self.wanted_mode
        state = 4 + in_failsafe if self.is_armed else 3
        self.codec.heartbeat_send(self.vehicle_type, 12, 1 | 128 * self.is_armed, self.mode, state)

    def _report(self):
        stamp_us, is_valid = round(self.now_s * 1e6), self.now_s >= self.valid_from_s
        if self.ticks % 20 == 0:
            self._send_heartbeat()
        if self.has_current_mode and (self.mode != self._told_mode or self.ticks % 10 == 0):
            self._told_mode = self.mode
            self.codec.current_mode_send(0, self.mode, self.wanted_mode)
        if self.ticks % 4 == 0:
            percent = math.ceil(self.charge * 100) if self.has_battery else -1
            self.codec.sys_status_send(*[0] * 4, 16000, -1, percent, *[0] * 6)
        if self.ticks % 2 == 0:
            self.codec.estimator_status_send(stamp_us, 0x33F if is_valid else 0x81, *[0] * 8)
        if self.ticks % self.ticks_per_position:
            return
        position, covariance = self._estimate_ned_m(), np.full(21, math.nan)
        sigma_m = np.maximum(self.sigma_m, self.is_honest * np.abs(self.error_m) / 1.7)
        covariance[[0, 6, 11]] = (SWAP @ sigma_m) ** 2
        velocity, unknown = SWAP @ self.truth.velocity_mps * self.is_armed, [math.nan] * 21
        self.codec.odometry_send(
            *(stamp_us, 1, 1, *position, self.quaternion, *velocity, 0, 0, 0, covariance, unknown),
            self.resets,
        )

    def _on_timesync(self, message):
        self.codec.timesync_send(round(self.now_s * 1e9), message.ts1)

    def _on_heartbeat(self, message):
        if message.type == mavlink.MAV_TYPE_GCS:
            self.station_s = self.now_s

    def _on_set_position_target_local_ned(self, message):
        assert (message.coordinate_frame, message.type_mask) == (1, 3072)
        self.setpoint_s = self.now_s
        if self.mode == OFFBOARD:
            away_m = [message.x, message.y, message.z] - self._estimate_ned_m()
            position = SWAP @ self.truth.position_m + away_m
            rates = [message.vx, message.vy, message.vz], [message.afx, message.afy, message.afz]
            self.vehicle.command(Command(*(SWAP @ vector for vector in (position, *rates))))

    def _on_param_set(self, message):
        is_whole = isinstance(self.parameters[message.param_id], int)
        raw = struct.pack("<f", message.param_value)
        (self.parameters[message.param_id],) = struct.unpack("<i" if is_whole else "<f", raw)
        self.codec.param_value_send(
            message.param_id.encode(), message.param_value, message.param_type, 3, 0
        )

    def _on_command_long(self, message):
        def ack(result):
            sender = message.get_srcSystem(), message.get_srcComponent()
            self.codec.command_ack_send(message.command, result, 0, 0, *sender)

        if message.command == 176:
            mode = int(message.param2) << 16 | int(message.param3) << 24
            refused = mode == OFFBOARD and self.is_armed and not self._has_stream()
            refused |= mode in (HOLD, RETURN) and not self.has_global_position
            if not (refused or self.ignores_modes):
                self.switch(mode)
            ack(0)  # It acknowledges twice, and the first says nothing
            ack(int(refused))
        elif message.command == 400:
            ack(self._arm())
        elif (message.command, message.param1) == (512, 148):
            self.codec.autopilot_version_send(*[0] * 5, *[[0] * 8] * 3, 0, 0, self.hardware_id)
        elif (message.command, message.param1) == (512, 49) and self.has_global_position:
            place = [round(degrees * 1e7) for degrees in self.reference_deg]
            self.codec.gps_global_origin_send(*place, round(REFERENCE_M * 1e3))
        elif (message.command, message.param1) == (512, 0) and self.answers_for_heartbeat:
            self._send_heartbeat()
        elif message.command == 511:
            self.intervals_us[int(message.param1)] = message.param2

    def _arm(self):
        has_station, fault = self.now_s - self.station_s < 10, self.arming_fault
        if self.parameters["NAV_DLL_ACT"] and not has_station:
            fault = "Preflight Fail: No connection to the ground control station"
        if self.mode == OFFBOARD and not self._has_stream():
            fault = "Arming denied: no offboard signal"
        self.is_armed = self.is_armed or not fault
        if fault and has_station:
            for chunk, first in enumerate(range(0, len(fault) + 1, 50)):
                self.codec.statustext_send(2, fault[first : first + 50].encode(), self.ticks, chunk)
        return int(bool(fault))
