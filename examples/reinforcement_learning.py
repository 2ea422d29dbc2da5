"""How near does a learned policy come to the planner, and to the best that any plan can do?

`SecureFlight` is a Gymnasium environment for any scenario at one altitude in open air. The learner
is the cross-entropy method on a linear policy: put your own in its place. It needs the [rl] extra.
"""

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.env_checker import check_env

from secure_planner import Scenario, load_scenario, meter, plan, plots, score


class SecureFlight(gymnasium.Env):
    """An action is the velocity east and north, and the power from off (-1) to the peak (1).

    An observation is the offset from the receiver over the mission's reach, and the shares of the
    time and of the energy that are left. An episode's rewards add up to its mean secrecy rate.
    The drone makes for the goal when time runs out, and never overspends, so no episode is unfair.
    """

    def __init__(self, scenario):
        self.scenario, self.secrecy_rate = scenario, meter(scenario)
        self.action_space, self.observation_space = Box(-1, 1, (3,)), Box(-2, 2, (4,))
        self.step_m = scenario.uav.max_speed_mps * scenario.slot_s

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.xy_m, self.energy_j = (
            np.array(self.scenario.uav.start_m),
            self.scenario.energy_budget_j,
        )
        self.slots_left = self.scenario.slot_count
        self.path = {"x_m": [], "y_m": [], "power_w": []}
        return self.observe(), {}

    def step(self, action):
        action, scenario = np.clip(np.array(action, float), -1, 1), self.scenario
        self.slots_left -= 1
        move, to_go = action[:2], (scenario.uav.goal_m - self.xy_m) / self.step_m
        move /= max(np.hypot(*move), 1)
        if np.hypot(*(to_go - move)) > self.slots_left:
            move = to_go / max(np.hypot(*to_go), 1)
        self.xy_m = self.xy_m + self.step_m * move
        power_w = scenario.radio.peak_power_w * (action[2] + 1) / 2
        power_w = min(power_w, max(self.energy_j, 0) / scenario.slot_s)
        self.energy_j -= power_w * scenario.slot_s
        for values, value in zip(self.path.values(), [*self.xy_m, power_w], strict=True):
            values.append(value)
        t_s = scenario.duration_s - self.slots_left * scenario.slot_s
        rate = self.secrecy_rate(t_s, [*self.xy_m, scenario.uav.altitude_m], power_w)
        return self.observe(), rate / scenario.slot_count, self.slots_left == 0, False, {}

    def observe(self):
        scenario, count = self.scenario, self.scenario.slot_count
        offset = (self.xy_m - scenario.receiver.position_m) / (self.step_m * count)
        left = [self.slots_left / count, self.energy_j / scenario.energy_budget_j]
        return np.float32([*offset.clip(-2, 2), *left])


def episode(env, policy):
    observation, total, is_over = env.reset()[0], 0.0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(policy(observation))
        total += reward
    return total


def linear(weights):
    """Of the observation, the distance to the receiver and a constant."""
    return lambda seen: weights @ [*(20 * seen[:2]), *seen[2:], 20 * np.hypot(*seen[:2]), 1]


def learn(env, random, rounds=40, tries=50, kept=10):
    """Returns the policy, and the best rate of each round."""
    mean, spread, curve = np.zeros((3, 6)), 1.0, []
    for done in range(rounds):
        drawn = random.normal(mean, spread, (tries, *mean.shape))
        rates = [episode(env, linear(weights)) for weights in drawn]
        elite = drawn[np.argsort(rates)[-kept:]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.2 * (1 - done / rounds)
        curve.append(max(rates))
    return linear(elite[-1]), curve


if __name__ == "__main__":
    scenario = Scenario.model_validate(load_scenario("paper").model_dump() | {"slot_s": 4})
    gymnasium.register("SecureFlight-v0", SecureFlight, kwargs={"scenario": scenario})
    env = gymnasium.make("SecureFlight-v0").unwrapped
    check_env(env)
    policy, curve = learn(env, np.random.default_rng(0))
    reward = episode(env, policy)
    learned, planned = score(scenario, env.path), plan(scenario, bound=True)

    print(f"Best effort: {plan(scenario, 'best-effort').secrecy_rate:.4f} bit/s/Hz")
    print(f"Learned: {learned.secrecy_rate:.4f} bit/s/Hz, for a reward of {reward:.4f}")
    print(f"Limits broken: {len(learned.offences)}")
    print(f"Planner: {planned.secrecy_rate:.4f} bit/s/Hz, of at most {planned.upper_bound:.4f}")

    figure, (site, rate) = plots.paper_figure(2)
    plots.plot_path(site, scenario, planned, learned.plan, labels=["planner", "learned"])
    rate.plot(range(1, len(curve) + 1), curve, "k.", label="best of a round")
    rate.axhline(planned.upper_bound, color="grey", linestyle=":", label="upper bound")
    rate.set(xlabel="Round", ylabel="Rate (bit/s/Hz)", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=2)
    plots.save_figure(figure, "reinforcement_learning.svg")
    print("Wrote reinforcement_learning.svg")
