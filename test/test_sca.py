"""What a user adds to the step of the cvxpy method."""

import inspect
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from secure_planner import InputError, PlanningError, Scenario, load_scenario, plan
from support import airspace_clearance, assert_sound_plan, capacities, short

cp = pytest.importorskip("cvxpy")
sca = pytest.importorskip("secure_planner.sca")
SCENARIO = short(slot_s=2)
PLAIN = plan(SCENARIO)
ALONG_PLAIN = {"xyz_m": np.c_[PLAIN.x_m, PLAIN.y_m, PLAIN.z_m]}


def optimum(extend, scenario=SCENARIO):
    found = sca.optimise(scenario, extend, start=ALONG_PLAIN)
    assert_sound_plan(scenario, found.plan)
    return found


def adding(constraint_of):
    return lambda step: step.constraints.append(constraint_of(step))


def test_with_nothing_added_the_objective_is_the_plans_rate():
    found = sca.optimise(SCENARIO)
    assert found.objective == pytest.approx(found.plan.secrecy_rate)
    assert found.objective == pytest.approx(PLAIN.secrecy_rate, rel=1e-3)
    assert found.history == sorted(found.history)
    assert found.history[0] < found.history[-1] == found.objective
    assert set(found.values) == {"xyz_m", "power_w"}


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_a_constraint_that_the_start_breaks_binds_in_any_unit(unit):
    most_w = PLAIN.power_w.max() / 3
    found = optimum(adding(lambda step: unit * step.power_w <= unit * most_w))
    lower_peak = plan(
        short(slot_s=2, radio={"peak_to_mean": 1, "mean_power_dbm": 10 * np.log10(1e3 * most_w)})
    )
    assert found.plan.power_w.max() == pytest.approx(most_w, rel=1e-5)
    assert found.objective == pytest.approx(lower_peak.secrecy_rate, rel=2e-3)


@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e9, 0), (1, 1000), (1, -1)])
def test_the_objective_may_have_any_unit_and_any_zero(factor, offset):
    def rescale(step):
        step.objective = factor * step.objective + offset

    straight_m = np.linspace([-60, -40, 40], [60, -40, 40], 16)[1:]
    found = sca.optimise(SCENARIO, rescale, start={"xyz_m": straight_m})
    assert found.plan.secrecy_rate == pytest.approx(PLAIN.secrecy_rate, rel=2e-3)


def test_an_equality_holds():
    found = optimum(adding(lambda step: step.xyz_m[7, :2] == np.array([10, 50])))
    assert (found.plan.x_m[7], found.plan.y_m[7]) == pytest.approx((10, 50), abs=1e-3)
    assert 0 < found.objective < 0.9 * PLAIN.secrecy_rate


def test_a_variable_keeps_its_value_and_an_optimum_is_a_start():
    def level_rates(step):
        least = step.variable("least", 0.0)
        step.constraints.append(step.secrecy_rates[4:10] >= least)
        step.objective = least

    found = optimum(level_rates)
    rates = found.plan.codeword_rate - found.plan.redundancy_rate
    assert found.values["least"] == pytest.approx(rates[4:10].min(), rel=1e-3)
    assert rates[4:10].min() > 1.05 * (PLAIN.codeword_rate - PLAIN.redundancy_rate)[4:10].min()
    assert sca.optimise(SCENARIO, level_rates, start=found.values).objective >= found.objective


def test_a_relay_forwards_no_more_than_it_has_received():
    def relay(step):
        sent = step.variable("sent", np.zeros(15))
        step.constraints += [sent >= 0, sent <= step.secrecy_rates]  # No room in a silent slot
        step.constraints += [cp.cumsum(sent) <= np.arange(1, 16)]
        step.objective = cp.mean(sent)

    found = optimum(relay)
    # The first 12 slots forward all that has come, and the plain path sends little after those.
    along_plain = (12 + (PLAIN.codeword_rate - PLAIN.redundancy_rate)[12:].sum()) / 15
    assert 1.01 * along_plain < found.objective < 1
    assert np.all(found.values["sent"].cumsum() <= np.arange(1, 16) + 1e-4)
    rates = (found.plan.codeword_rate - found.plan.redundancy_rate).clip(min=0)
    assert np.all(found.values["sent"] <= rates + 1e-4)


def test_a_least_rate_is_met_in_a_slot_where_the_start_cannot_send():
    scenario = Scenario.model_validate(load_scenario("paper").model_dump() | {"slot_s": 2})
    plain = plan(scenario)
    stops_m = [[-400, -25, -25, 400], [-200, 0, 0, -200], [100] * 4]
    start_m = np.transpose([np.interp(plain.t_s, [0, 43, 112, 160], each) for each in stops_m])
    heard, overheard = capacities(scenario, scenario.eavesdroppers, start_m, 1e-3)
    assert heard[16] < overheard[16]

    least_rate = adding(lambda step: step.secrecy_rates[16:60] >= 0.05)
    found = sca.optimise(scenario, least_rate, start={"xyz_m": start_m})
    path_m, power_w = found.values["xyz_m"], found.values["power_w"]
    heard, overheard = capacities(scenario, scenario.eavesdroppers, path_m, power_w)
    assert (heard - overheard)[16:60].min() == pytest.approx(0.05, rel=1e-3)
    assert found.objective > 0.99 * plain.secrecy_rate


@pytest.mark.parametrize("square", [cp.square, lambda x: x**2, lambda x: cp.sum_squares(x) / 30])
def test_square_metres_do_as_well_as_squares_near_one(square):
    mast_m = np.array([[-3e4, 4e4]])
    most_m = np.linalg.norm(ALONG_PLAIN["xyz_m"][:, :2] - mast_m, axis=1).mean() - 10

    def near_a_far_mast(unit_m):
        def extend(step):
            squares = square((step.xyz_m[:, :2] - mast_m) / unit_m) * unit_m**2
            step.constraints += [2 * cp.mean(squares) <= most_m**2]

        return extend

    in_metres, scaled = (optimum(near_a_far_mast(unit_m)).objective for unit_m in (1, 5e4))
    assert in_metres == pytest.approx(scaled, rel=1e-3)
    assert scaled < 0.999 * PLAIN.secrecy_rate


def test_a_second_vehicle_keeps_its_own_limits_and_airspace():
    zone = {"position_m": [0, 50], "radius_m": 15}
    uav = {"start_m": [-40, 50], "goal_m": [40, 50], "max_speed_mps": 4}
    other = short(slot_s=2, uav=uav, no_fly_zones=[zone])

    def escort(step):
        xyz_m, _ = step.vehicle("escort", other)
        step.objective -= cp.mean(cp.norm(xyz_m - np.array([[0, 50, 40]]), axis=1)) / 100

    flown_m = np.vstack([[-40, 50, 40], optimum(escort).values["escort"]])
    assert flown_m[-1] == pytest.approx([40, 50, 40])
    assert np.linalg.norm(np.diff(flown_m, axis=0), axis=1).max() == pytest.approx(8, rel=1e-4)
    assert 0 <= airspace_clearance(other, flown_m) + 1e-3 < 0.1


def test_the_gains_are_exact_at_the_present_path_and_on_the_safe_side_near_it():
    eves = [{"position_m": [30, 20], "radius_m": 15}, {"position_m": [-50, 0], "radius_m": 5}]
    other = short(slot_s=2, eavesdroppers=eves, radio={"path_loss_exponent": 2.6})
    random, errors = np.random.default_rng(0), []

    def probe(step):
        at = cp.Variable((15, 3), value=step.xyz_m.value)
        log_a, log_b = step.log_gains(other, at)
        for size_m in (0, 5):
            at.value = at.value + random.uniform(-size_m, size_m, at.shape)
            a, b = 2 ** np.array(capacities(other, other.eavesdroppers, at.value, 1.0)) - 1
            errors.append([np.log(a) - log_a.value, log_b.value - np.log(b)])

    optimum(probe)
    assert np.abs(errors[::2]).max() < 1e-9
    assert 0 <= np.min(errors[1::2]) + 1e-9 < np.max(errors[1::2]) < 0.1


def test_a_step_that_promises_too_much_is_not_believed():
    def lie(step):  # It claims a gain for every move east, which no new step confirms
        step.objective += cp.sum(step.xyz_m[:, 0] - step.xyz_m.value[:, 0])

    assert optimum(lie).objective >= PLAIN.secrecy_rate * (1 - 1e-4)


def test_a_constraint_that_no_plan_meets_is_named():
    def impossible(step):
        step.constraints += [cp.mean(step.secrecy_rates) >= 5, step.power_w <= 1]

    cause = rf"step.constraints\[-2\] is missed by {5 - PLAIN.secrecy_rate:.2f}"
    with pytest.raises(PlanningError, match=cause):
        optimum(impossible)


def test_a_misspelt_name_is_no_silent_change():
    with pytest.raises(AttributeError, match="constraint"):
        optimum(lambda step: setattr(step, "constraint", []))


def test_an_answer_that_breaks_a_limit_is_never_kept(monkeypatch):
    monkeypatch.setattr("secure_planner.planning.convex.motion._INSIDE", 1.5)
    assert optimum(None).objective < 1.001 * PLAIN.secrecy_rate


def test_a_second_sender_has_its_own_power():
    other = short(slot_s=2, receiver={"position_m": [-20, -60]}, radio={"mean_power_dbm": -13})

    def add_sender(step):
        xyz_m, _ = step.vehicle("other_m", other)
        power_w = step.variable("other_w", np.full(15, 5e-5), unit=5e-5)
        step.constraints += [power_w >= 0, power_w <= 2e-4, cp.mean(power_w) <= 5e-5]
        step.objective += cp.mean(step.rates(*step.log_gains(other, xyz_m), power_w))

    apart = PLAIN.secrecy_rate + plan(other).secrecy_rate
    assert optimum(add_sender).objective == pytest.approx(apart, rel=2e-3)


def setting(objective_of):
    return lambda step: setattr(step, "objective", objective_of(step))


@pytest.mark.parametrize(
    ("extend", "cause"),
    [
        (setting(lambda step: cp.sum_squares(step.xyz_m)), "objective is not concave"),
        (setting(lambda step: step.secrecy_rates), "must be one value"),
        (setting(lambda step: step.objective.value), "must be one value"),
        (setting(lambda step: cp.sum(cp.log(-step.xyz_m[:, 2]))), "not finite at the start"),
        (adding(lambda step: cp.norm(step.xyz_m[3]) >= 9), r"constraints\[-1\] is not convex"),
        (adding(lambda step: step.power_w.value <= 1), r"constraints\[-1\] must compare"),
        (adding(lambda step: cp.Variable() <= step.power_w), "Make it with step.variable"),
        (lambda step: [step.power_w <= 1], "return nothing"),
        (lambda step: setattr(step, "constraints", [step.power_w <= 1]), "lost a limit"),
        (lambda step: step.variable("power_w", 0), "two variables are named 'power_w'"),
        (lambda step: step.vehicle("other", short()), "60 slots of 0.5 s cannot join one of 15"),
        (lambda step: step.log_gains(SCENARIO, step.xyz_m[:, :2]), r"of shape \(15, 3\)"),
    ],
)
def test_a_wrong_step_is_told_why(extend, cause):
    with pytest.raises(InputError, match=cause):
        optimum(extend)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ({"xyz_m": np.zeros((16, 3))}, r"xyz_m must be finite, and of shape \(15, 3\)"),
        ({"power_w": np.full(15, np.nan)}, "power_w must be finite"),
        ({"xy_m": 0}, "'xy_m', which is no variable"),
    ],
)
def test_a_wrong_start_is_told_why(start, cause):
    with pytest.raises(InputError, match=cause):
        sca.optimise(SCENARIO, start=start)


def test_a_start_that_misses_the_goal_and_the_altitude_is_mended():
    found = sca.optimise(SCENARIO, start={"xyz_m": np.zeros((15, 3))})
    assert_sound_plan(SCENARIO, found.plan)
    assert found.objective == pytest.approx(PLAIN.secrecy_rate, rel=2e-3)


def test_the_manual_describes_every_name():
    text = (Path(__file__).parents[1] / "docs/extending.md").read_text(encoding="utf-8")
    names = {*sca.__all__, *(field.name for field in fields(sca.Optimum))}
    optimum(lambda step: names.update(name for name in dir(step) if not name.startswith("_")))
    assert [name for name in names if f"`{name}`" not in text and f"`{name}(" not in text] == []
    for function in (
        sca.optimise,
        sca.Step.variable,
        sca.Step.vehicle,
        sca.Step.log_gains,
        sca.Step.rates,
    ):
        (line,) = (line for line in text.splitlines() if f"`{function.__name__}(" in line)
        assert all(name in line for name in set(inspect.signature(function).parameters) - {"self"})
