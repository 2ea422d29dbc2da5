"""Three receivers each want a secret of their own. Who is served in which slot?

The drone maximises the least of their mean rates. The receivers trust each other. The schedule is
relaxed to shares of each slot and then rounded, as in Wu, Zeng and Zhang, "Joint Trajectory and
Communication Design for Multi-UAV Enabled Wireless Networks" (2018).
"""

import cvxpy as cp
import numpy as np

from secure_planner import Scenario, load_scenario, plan, plots, score
from secure_planner.sca import optimise

KEYS = load_scenario("paper").model_dump() | {"duration_s": 200, "slot_s": 2}
PLACES_M = [(-380, 150), (0, 0), (400, 220)]
LINKS = [Scenario.model_validate(KEYS | {"receiver": {"position_m": at}}) for at in PLACES_M]


def share_the_slots(links, schedule=None):
    def extend(step):
        gains = [step.log_gains(link, step.xyz_m) for link in links]
        rates = cp.vstack([step.rates(log_a, log_b, step.power_w) for log_a, log_b in gains])
        if schedule is None:
            shares = step.variable("shares", np.full(rates.shape, 1 / len(links)))
            step.constraints += [shares >= 0, cp.sum(shares, axis=0) <= 1]
            # The product of shares and rates, by its tangent.
            served = cp.multiply(shares.value.clip(min=0), rates)
            served += cp.multiply(rates.value, shares - shares.value)
        else:
            served = cp.multiply(schedule, rates)
        step.objective = cp.min(cp.mean(served, axis=1))

    return extend


def tour_m(links):
    """At top speed from one receiver to the next, with equal hovers."""
    uav, duration_s = links[0].uav, links[0].duration_s
    stops_m = np.array([uav.start_m, *(link.receiver.position_m for link in links), uav.goal_m])
    legs_s = np.linalg.norm(np.diff(stops_m, axis=0), axis=1) / uav.max_speed_mps
    hovers_s = np.full(len(legs_s), (duration_s - legs_s.sum()) / len(links))
    ends_s = np.cumsum([0, *np.column_stack([legs_s, hovers_s]).flat[:-1]])
    t_s = np.linspace(0, duration_s, links[0].slot_count + 1)[1:]
    x_m, y_m = (np.interp(t_s, ends_s, each) for each in stops_m.repeat(2, axis=0)[1:-1].T)
    return np.column_stack([x_m, y_m, np.full(len(t_s), uav.altitude_m)])


def fairest(links):
    """The path, the powers, and the number of the receiver that each slot serves."""
    relaxed = optimise(links[0], share_the_slots(links), start={"xyz_m": tour_m(links)}).values
    served = relaxed.pop("shares").argmax(axis=0)
    schedule = np.eye(len(links))[:, served]
    best = optimise(links[0], share_the_slots(links, schedule), start=relaxed).values
    return best["xyz_m"], best["power_w"], served


def scores(links, xyz_m, power_w, served):
    path = {"x_m": xyz_m[:, 0], "y_m": xyz_m[:, 1]}
    return [
        score(link, path | {"power_w": power_w * (served == k)}) for k, link in enumerate(links)
    ]


alone = LINKS[1:2]
plain, off = plan(*alone).secrecy_rate, scores(alone, *fairest(alone))[0].secrecy_rate
xyz_m, power_w, served = fairest(LINKS)
ours = scores(LINKS, xyz_m, power_w, served)
toured_m = tour_m(LINKS)
nearest = np.linalg.norm(toured_m[:, None, :2] - PLACES_M, axis=2).argmin(axis=1)
toured = scores(LINKS, toured_m, LINKS[0].radio.mean_power_w, nearest)

print(f"One receiver: {off:.4f} bit/s/Hz, and {plain:.4f} by the plain plan")
for name, found in (("Equal hovers and power", toured), ("Optimised", ours)):
    print(f"{name}:", ", ".join(f"{each.secrecy_rate:.4f}" for each in found), "bit/s/Hz")

figure, (site, power) = plots.paper_figure(2)
site.plot(*toured_m.T[:2], ":", color="grey", label="equal hovers")
site.plot(*xyz_m.T[:2], color="black", linewidth=0.6, label="optimised")
for k, (marker, colour) in enumerate(zip("osD", ("#0072b2", "#e69f00", "#009e73"), strict=True)):
    slots, look = (served == k) & (power_w > 0), {"color": colour, "markersize": 2.5}
    site.plot(*xyz_m[slots].T[:2], marker, **look)
    site.plot(*PLACES_M[k], "^", color="#0072b2")
    power.plot(
        ours[k].plan.t_s[slots], 1e3 * power_w[slots], marker, label=f"receiver {k + 1}", **look
    )
plots.plot_path(site, LINKS[1])
power.set(xlabel="Time (s)", ylabel="Power (mW)", xlim=(0, KEYS["duration_s"]), ylim=(0, None))
figure.legend(loc="outside lower center", ncols=2)
plots.save_figure(figure, "several_receivers.svg")
print("Wrote several_receivers.svg")
