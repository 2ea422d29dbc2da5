"""A rotor takes less power in forward flight than in a hover. Which path gives most secret bits
for each joule?

The rotor's power is that of Zeng, Xu and Zhang, "Energy Minimization for Wireless Communication
With Rotary-Wing UAV" (2019), for a drone of 20 N. It leaves out what turning costs.
"""

import cvxpy as cp
import numpy as np

from secure_planner import Scenario, load_scenario, plan, plots
from secure_planner.sca import optimise

KEYS = load_scenario("paper").model_dump() | {"slot_s": 2}
SCENARIO = Scenario.model_validate(KEYS | {"uav": KEYS["uav"] | {"max_accel_mps2": 2}})
BANDWIDTH_HZ = 1e6
BLADE_W, INDUCED_W = 79.86, 88.63  # In a hover
TIP_MPS, INDUCED_MPS = 120.0, 4.03
DRAG = 0.5 * 0.6 * 1.225 * 0.05 * 0.503  # ½ · drag ratio · air density · solidity · disc area


def induced_share(speed_mps):
    """The induced power over that of a hover. It is the y of 1 / y² = y² + (speed / v0)²."""
    squared = (speed_mps / INDUCED_MPS) ** 2
    return np.sqrt(np.sqrt(1 + squared**2 / 4) - squared / 2)


def rotor_w(speed_mps, induced):
    return (
        BLADE_W * (1 + 3 * (speed_mps / TIP_MPS) ** 2) + INDUCED_W * induced + DRAG * speed_mps**3
    )


def per_joule(has_rotor_model):
    def extend(step):
        power_w = cp.mean(step.power_w) + BLADE_W + INDUCED_W
        if has_rotor_model:
            v = step.velocity_mps / INDUCED_MPS
            speed = cp.norm(v, axis=1)
            y = step.variable("induced", induced_share(INDUCED_MPS * speed.value))
            # 1 / y² <= y² + |v|², with each square on the right by its tangent.
            squares = cp.multiply(y.value, 2 * y - y.value)
            squares += cp.sum(cp.multiply(v.value, 2 * v - v.value), axis=1)
            step.constraints += [y**-2 <= squares]
            power_w = cp.mean(step.power_w + rotor_w(INDUCED_MPS * speed, y))
        # Dinkelbach's method: the rate, less the power at the present ratio of the two.
        rate = step.objective
        ratio = rate.value / power_w.value
        step.objective = ratio + (rate - ratio * power_w) / power_w.value

    return extend


def speeds_mps(made):
    xy_m = np.vstack([SCENARIO.uav.start_m, np.column_stack([made.x_m, made.y_m])])
    return np.linalg.norm(np.diff(xy_m, axis=0), axis=1) / SCENARIO.slot_s


def describe(made):
    watts = np.mean(rotor_w(speeds_mps(made), induced_share(speeds_mps(made))) + made.power_w)
    per_j = BANDWIDTH_HZ * made.secrecy_rate / watts
    return f"{per_j:.0f} bit/J, from {made.secrecy_rate:.4f} bit/s/Hz at {watts:.1f} W"


plain = plan(SCENARIO)
off = optimise(SCENARIO, per_joule(has_rotor_model=False)).plan
# A hover has no direction to leave in, so the start circles wherever the plain plan hovers.
xyz_m, angles = np.column_stack([plain.x_m, plain.y_m, plain.z_m]), plain.t_s / 3
circle_m = 10 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
start = {"xyz_m": xyz_m + circle_m * (speeds_mps(plain) < 1)[:, None]}
best = optimise(SCENARIO, per_joule(has_rotor_model=True), start=start).plan

print(f"Constant rotor power: {off.secrecy_rate:.4f} bit/s/Hz")
print(f"Plain plan: {describe(plain)}")
print(f"Optimised: {describe(best)}")

figure, (site, speed) = plots.paper_figure(2)
plots.plot_path(site, SCENARIO, plain, best, labels=["most bits", "most bits per joule"])
for made, line in zip((plain, best), site.get_lines()[-2:], strict=True):
    speed.plot(made.t_s, speeds_mps(made), color=line.get_color(), linestyle=line.get_linestyle())
speed.set(xlabel="Time (s)", ylabel="Speed (m/s)", xlim=(0, SCENARIO.duration_s), ylim=(0, None))
figure.legend(loc="outside lower center", ncols=2)
plots.save_figure(figure, "energy_efficiency.svg")
print("Wrote energy_efficiency.svg")
