"""A second drone jams the eavesdroppers. Where should it fly, and how loud should it be?

Its noise reaches the receiver too. Each eavesdropper counts as being at once nearest to the sender
and farthest from the jammer, which is safe. The problem follows Zhong, Yao and Xu, "Secure UAV
Communication With Cooperative Jamming and Trajectory Control" (2019).
"""

import cvxpy as cp
import numpy as np

from secure_planner import Scenario, load_scenario, plan, plots
from secure_planner.sca import optimise

KEYS = load_scenario("paper").model_dump() | {"slot_s": 2}
KEYS["radio"] |= {"mean_power_dbm": 10}
SCENARIO = Scenario.model_validate(KEYS)
EACH_ALONE = [Scenario.model_validate(KEYS | {"eavesdroppers": [e]}) for e in KEYS["eavesdroppers"]]
# The jammer flies 30 m under the sender, so that they cannot collide.
LOWER = KEYS["uav"] | {"start_m": (-400, 200), "goal_m": (400, 200), "altitude_m": 70}
JAMMER = Scenario.model_validate(KEYS | {"uav": LOWER})
SNR_AT_1_M = 10 ** (SCENARIO.radio.reference_snr_db / 10)


def jamming(mean_w):
    def extend(step):
        xyz_m, _ = step.vehicle("jammer_m", JAMMER)
        level = step.variable("level", np.zeros(SCENARIO.slot_count))  # ln(power / mean power)
        step.constraints += [cp.mean(cp.exp(level)) <= 1, level <= np.log(4), level >= -10]
        log_jam = level + np.log(mean_w * SNR_AT_1_M)

        # The receiver's noise grows by jam / range², with the squared range by its tangent.
        away_m = xyz_m.value - [*SCENARIO.receiver.position_m, 0]
        squares = np.sum(away_m**2, axis=1)
        growth = 1 + cp.sum(cp.multiply(2 * away_m / squares[:, None], xyz_m - xyz_m.value), axis=1)
        log_a = step.log_gains(SCENARIO, step.xyz_m)[0]
        log_a -= cp.logistic(log_jam - np.log(squares) - cp.log(growth))

        # So does each eavesdropper's. Its logarithm is at least this tangent.
        log_bs = []
        for link, eve in zip(EACH_ALONE, SCENARIO.eavesdroppers, strict=True):
            across_m = cp.norm(xyz_m[:, :2] - np.array([eve.position_m]), axis=1) + eve.radius_m
            squares = across_m.value**2 + JAMMER.uav.altitude_m**2
            growth = (across_m / squares**0.5) ** 2 + JAMMER.uav.altitude_m**2 / squares
            jam, rise = np.exp(log_jam.value) / squares, level - level.value + 1 - growth
            log_noise = np.log1p(jam) + cp.multiply(jam / (1 + jam), rise)
            log_bs.append(step.log_gains(link, step.xyz_m)[1] - log_noise)
        step.objective = cp.mean(step.rates(log_a, cp.maximum(*log_bs), step.power_w))

    return extend


plain = plan(SCENARIO)
louder = plan(Scenario.model_validate(KEYS | {"radio": KEYS["radio"] | {"mean_power_dbm": 10.42}}))
off = optimise(SCENARIO, jamming(mean_w=1e-15))
best = optimise(SCENARIO, jamming(mean_w=1e-3), start={"xyz_m": off.values["xyz_m"]})

print(f"Jammer off: {off.objective:.4f} bit/s/Hz, and {plain.secrecy_rate:.4f} by the plain plan")
print(f"One drone with the power of both: {louder.secrecy_rate:.4f} bit/s/Hz")
print(f"With the jammer: {best.objective:.4f} bit/s/Hz")

figure, (site, power) = plots.paper_figure(2)
site.plot(*np.vstack([JAMMER.uav.start_m, best.values["jammer_m"][:, :2]]).T, "k:", label="jammer")
plots.plot_path(site, SCENARIO, best.plan, plain, labels=["sender", "sender alone"])
figure.legend(loc="outside lower center", ncols=2)
plots.plot_power(power, SCENARIO, best.plan, plain, labels=["sender", "sender alone"])
power.plot(best.plan.t_s, np.exp(best.values["level"]), "k:")
power.set(ylim=(0.01, 50), yscale="log")
plots.save_figure(figure, "cooperative_jammer.svg")
print("Wrote cooperative_jammer.svg")
