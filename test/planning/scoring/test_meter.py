import numpy as np
import pytest

from secure_planner import InputError, load_scenario, meter, plan
from support import CASES, capacities, short


def test_it_gives_the_worst_case_at_that_time():
    van = {"position_m": [90, 0], "radius_m": 10, "velocity_mps": [-3, 0]}
    scenario, xyz_m, t_s = short(eavesdroppers=[van]), np.array([[5.0, 3, 40]] * 3), [0, 15, 30]
    heard, overheard = capacities(scenario, scenario.eavesdroppers, xyz_m, 1e-4, np.array(t_s))
    rates = [meter(scenario)(each, xyz_m[0], 1e-4) for each in t_s]
    assert rates == pytest.approx(np.clip(heard - overheard, 0, None))
    assert rates[0] > rates[1] > rates[2] == 0


@pytest.mark.parametrize("name", ["link-fading", "flight-modem", "shadow-street"])
def test_its_slots_add_up_to_a_plans_rate(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    made = plan(scenario)
    rates = map(meter(scenario), made.t_s, np.c_[made.x_m, made.y_m, made.z_m], made.power_w)
    assert np.mean(list(rates)) == pytest.approx(made.secrecy_rate)


@pytest.mark.parametrize(("xyz_m", "power_w"), [([0, 0], 1), ([0, 0, 40], np.nan)])
def test_it_refuses_what_is_no_position_or_power(xyz_m, power_w):
    with pytest.raises(InputError, match=r"a position \[x, y, z\]"):
        meter(short())(0, xyz_m, power_w)
