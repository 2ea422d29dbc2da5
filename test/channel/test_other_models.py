"""A new link model is one class. Plan, bound and guard follow it, and the simulator does not."""

import numpy as np
import pytest

from secure_planner import PlanningError, load_scenario, plan, simulate
from secure_planner.channel import selection
from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.link import Gains, Link
from secure_planner.study.compare import compare
from support import capacities, read_log, short

THREE_DB = 10**0.3


class BetterEavesdropper(LineOfSight):
    def gains_at(self, receiver_ranges_m, eavesdropper_ranges_m):
        receiver, eavesdropper = super().gains_at(receiver_ranges_m, eavesdropper_ranges_m)
        return Gains(receiver, THREE_DB * eavesdropper)


@pytest.fixture
def use(monkeypatch):
    return lambda model: monkeypatch.setattr(selection, "LINK_MODEL", model)


def true_rates(scenario, xyz, power_w):
    """By the tests' own channel, in which such an eavesdropper hears twice the power."""
    receiver, _ = capacities(scenario, [], xyz, power_w)
    return receiver, capacities(scenario, scenario.eavesdroppers, xyz, THREE_DB * power_w)[1]


def true_secrecy_rate(scenario, made):
    xyz = np.c_[made.x_m, made.y_m, np.full(len(made.x_m), scenario.uav.altitude_m)]
    return np.clip(np.subtract(*true_rates(scenario, xyz, made.power_w)), 0, None).mean()


def test_the_plan_and_the_bound_follow_a_3_db_better_eavesdropper(use):
    scenario = load_scenario("paper")
    unaware = plan(scenario)
    use(BetterEavesdropper)
    aware = plan(scenario, bound=True)
    assert aware.secrecy_rate == pytest.approx(true_secrecy_rate(scenario, aware))
    assert 1.01 * true_secrecy_rate(scenario, unaware) < aware.secrecy_rate
    assert (
        aware.secrecy_rate <= aware.upper_bound < 1.01 * aware.secrecy_rate < unaware.secrecy_rate
    )


@pytest.mark.parametrize(("model", "leaks"), [(LineOfSight, True), (BetterEavesdropper, False)])
def test_the_guard_follows_it_too(use, tmp_path, model, leaks):
    use(model)
    assert simulate(short(), tmp_path).secrecy_rate > 0.5
    log = read_log(tmp_path)
    _, heard = true_rates(short(), np.c_[log["x_m"], log["y_m"], log["z_m"]], log["power_w"])
    assert (heard > log["codeword_rate"] - log["secrecy_rate"] + 1e-9).any() == leaks


def test_the_simulator_does_not_share_a_mistake_of_the_link(use, tmp_path):
    class DeafEavesdropper(LineOfSight):
        def gains_at(self, receiver_ranges_m, eavesdropper_ranges_m):
            return super().gains_at(receiver_ranges_m, 2 * eavesdropper_ranges_m)

    use(DeafEavesdropper)
    assert simulate(short(), tmp_path).leak_s > 10


def test_a_bound_under_its_plan_is_an_error(use):
    class HiddenFromTheBound(LineOfSight):
        def gains(self, *arguments):
            receiver, eavesdropper = super().gains(*arguments)
            return Gains(receiver, eavesdropper / THREE_DB)

    use(HiddenFromTheBound)
    with pytest.raises(PlanningError, match="is under a plan's rate"):
        plan(short(), "best-effort", bound=True)
    with pytest.raises(PlanningError, match="is under a plan's rate"):
        list(compare(short(), ["best-effort"]))


def test_a_link_that_proves_nothing_gives_no_bound(use):
    class Unproven(LineOfSight):
        bound_cells = Link.bound_cells

    use(Unproven)
    made = plan(short(), bound=True)
    assert (made.secrecy_rate > 0, made.upper_bound) == (True, None)
