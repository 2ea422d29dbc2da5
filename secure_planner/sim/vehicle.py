"""The built-in vehicle: a point mass under PX4's position and velocity loops, which leans along
its thrust as a multicopter does.

Horizontal vectors are complex numbers, east + i north: plain Python is far quicker than numpy at
this size.
"""

import math

import numpy as np

from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.signals import GRAVITY_MPS2, TICK_S, Command, VehicleState
from secure_planner.scenario.models import Scenario, Uav

# PX4's defaults, under their parameter names.
MPC_XY_P, MPC_Z_P = 0.95, 1.0
MPC_XY_VEL_P_ACC, MPC_XY_VEL_I_ACC, MPC_XY_VEL_D_ACC = 1.8, 0.4, 0.2
MPC_Z_VEL_P_ACC, MPC_Z_VEL_I_ACC = 4.0, 2.0
_SPEED_LIMITS_MPS = {"MPC_XY_VEL_MAX": 12.0, "MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5}
MPC_TILTMAX_AIR = math.radians(45)
COM_OF_LOSS_T = 1.0

BATTERY_TICKS = 5  # From one reading of the charge to the next
DRAG_PER_S = 0.2  # Deceleration per m/s of airspeed
ATTITUDE_LAG_S = 0.12  # Thrust follows its demand this slowly
NOISE_MEMORY_S, NOISE_SMOOTHING_S = 10.0, 2.0  # A position fix wanders; it does not flicker
_SUBSTEPS = 5
_TRIM_MPS2 = 1e-5j  # In odometry an exactly level attitude means that the lean is not known
_HEADROOM = 1.2  # Over a mission's top speeds, so that a vehicle that is behind can catch up


def raised_speed_limits_mps(uav: Uav) -> dict[str, float]:
    """Those of PX4's speed limits whose defaults leave a mission no headroom, by parameter name."""
    tops_mps = uav.max_speed_mps, uav.max_climb_mps, uav.max_descent_mps
    wanted = {name: _HEADROOM * top for name, top in zip(_SPEED_LIMITS_MPS, tops_mps, strict=True)}
    return {name: limit for name, limit in wanted.items() if limit > _SPEED_LIMITS_MPS[name]}


class Vehicle:
    """It begins hovering at the start point, already leaning into the wind."""

    def __init__(self, scenario: Scenario) -> None:
        uav, simulation = scenario.uav, scenario.simulation
        limits_mps = _SPEED_LIMITS_MPS | raised_speed_limits_mps(uav)
        self._speed_limit_mps, self._climb_limit_mps, self._descent_limit_mps = limits_mps.values()
        self._wind = complex(*simulation.wind_mps)
        self._noise_bound_m = simulation.position_noise_m
        self._random = np.random.default_rng(simulation.seed)
        self._fix_error_m: Floats = np.zeros(3)
        self._noise_m: Floats = np.zeros(3)
        self._position, self._velocity, self._accel = complex(*uav.start_m), 0j, 0j
        self._thrust = self._integral = _clip(-DRAG_PER_S * self._wind, _most_thrust(0.0))
        self._height, self._climb, self._lift, self._lift_integral = uav.altitude_m, 0.0, 0.0, 0.0
        self._battery = simulation.battery
        self.charge = self._battery.charge if self._battery else None  # The part that is left
        self._hold()

    def command(self, command: Command) -> None:
        self._command, self._command_age_s = command, 0.0

    def truth(self, stamp_s: float) -> VehicleState:
        position = np.array([self._position.real, self._position.imag, self._height])
        velocity = np.array([self._velocity.real, self._velocity.imag, self._climb])
        return VehicleState(stamp_s, position, velocity, attitude=self._attitude())

    def estimate(self, stamp_s: float) -> VehicleState:
        """What the autopilot believes, steers by and reports."""
        truth = self.truth(stamp_s)
        position_m = truth.position_m + self._noise_m
        return VehicleState(stamp_s, position_m, truth.velocity_mps, attitude=truth.attitude)

    def advance(self) -> None:
        """Fly for one tick."""
        self._command_age_s += TICK_S
        if COM_OF_LOSS_T < self._command_age_s < math.inf:
            self._hold()
        position = (self._command.position_m - self._noise_m).tolist()
        velocity, accel = self._command.velocity_mps.tolist(), self._command.accel_mps2.tolist()
        across = [complex(x, y) for x, y, _ in (position, velocity, accel)]
        for _ in range(_SUBSTEPS):
            self._step_up(position[2], velocity[2], accel[2], TICK_S / _SUBSTEPS)
            self._step_across(across[0], across[1], across[2], TICK_S / _SUBSTEPS)
        if self._noise_bound_m:
            self._wander()
        if self._battery and self.charge:
            # By momentum theory, a rotor's power goes with its thrust to the power of 1.5.
            load = math.hypot(abs(self._thrust), GRAVITY_MPS2 + self._lift) / GRAVITY_MPS2
            self.charge = max(self.charge - load**1.5 * TICK_S / self._battery.endurance_s, 0.0)

    def _attitude(self) -> Floats:
        """Facing east, and leaned by the shortest turn that puts its z axis along the thrust."""
        across, up = self._thrust + _TRIM_MPS2, GRAVITY_MPS2 + self._lift
        size = math.hypot(abs(across), up)
        x, y, z = across.real / size, across.imag / size, up / size
        xx, xy, yy = x * x / (1 + z), x * y / (1 + z), y * y / (1 + z)
        return np.array([[1 - xx, -xy, x], [-xy, 1 - yy, y], [-x, -y, z]])

    def _wander(self) -> None:
        """A bounded random walk, smoothed as an estimator would smooth it."""
        memory = math.exp(-TICK_S / NOISE_MEMORY_S)
        shove_m = math.sqrt(1 - memory**2) * self._noise_bound_m / 2 * self._random.normal(size=3)
        self._fix_error_m = clip_length(memory * self._fix_error_m + shove_m, self._noise_bound_m)
        self._noise_m += (self._fix_error_m - self._noise_m) * TICK_S / NOISE_SMOOTHING_S

    def _hold(self) -> None:
        """PX4's Hold, for when there are no setpoints: stop where braking ends."""
        here = self.estimate(0.0)
        stop_m = here.position_m + here.velocity_mps / MPC_XY_P
        self._command, self._command_age_s = Command(stop_m, np.zeros(3), np.zeros(3)), math.inf

    def _step_across(self, position: complex, velocity: complex, accel: complex, dt: float) -> None:
        wanted = _clip(velocity + MPC_XY_P * (position - self._position), self._speed_limit_mps)
        error = wanted - self._velocity
        demand = accel + MPC_XY_VEL_P_ACC * error + self._integral - MPC_XY_VEL_D_ACC * self._accel
        granted = _clip(demand, _most_thrust(self._lift))
        wind_up = 2 / MPC_XY_VEL_P_ACC * (demand - granted)
        self._integral += MPC_XY_VEL_I_ACC * (error - wind_up) * dt
        self._thrust += (granted - self._thrust) * dt / ATTITUDE_LAG_S
        self._accel = self._thrust - DRAG_PER_S * (self._velocity - self._wind)
        self._position += (self._velocity + self._accel * dt / 2) * dt
        self._velocity += self._accel * dt

    def _step_up(self, height: float, climb: float, accel: float, dt: float) -> None:
        wanted = climb + MPC_Z_P * (height - self._height)
        error = min(max(wanted, -self._descent_limit_mps), self._climb_limit_mps) - self._climb
        demand = accel + MPC_Z_VEL_P_ACC * error + self._lift_integral
        granted = min(max(demand, -0.75 * GRAVITY_MPS2), GRAVITY_MPS2)
        if granted == demand:
            self._lift_integral += MPC_Z_VEL_I_ACC * error * dt
        self._lift += (granted - self._lift) * dt / ATTITUDE_LAG_S
        self._climb += (self._lift - DRAG_PER_S * self._climb) * dt
        self._height += self._climb * dt


def _most_thrust(lift_mps2: float) -> float:
    return (GRAVITY_MPS2 + lift_mps2) * math.tan(MPC_TILTMAX_AIR)


def _clip(vector: complex, limit: float) -> complex:
    return vector * (limit / abs(vector)) if abs(vector) > limit else vector
