import pytest

from secure_planner.autopilot.phases import Phase
from support import short


def test_a_simulated_battery_stays_full_unless_the_scenario_has_one(rig):
    flight = rig().reach(Phase.AT_START)
    assert flight.transport.battery.charge == 1


def test_px4s_battery_is_empty_when_the_scenarios_would_be(rig):
    flight = rig(short(simulation={"battery": {"endurance_s": 40, "charge": 0.5}}))
    flight.reach(Phase.CLIMBING).run(15)
    assert flight.transport.battery.charge == pytest.approx(0.25, abs=0.06)


def test_an_aircrafts_battery_is_read_while_its_charge_is_known(rig):
    flight = rig(simulation=False).take_off()
    assert flight.transport.battery.charge == pytest.approx(flight.px4.charge, abs=0.02)
    assert flight.px4.charge < 0.95
    flight.px4.has_battery = False
    flight.run(0.25)
    assert flight.transport.battery is None
