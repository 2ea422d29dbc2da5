"""The bridge over hills."""

import numpy as np
import pytest

from rasters import hill, hilly_file, least_height_m
from secure_planner import InputError, load_scenario
from secure_planner.autopilot.phases import Phase
from secure_planner.autopilot.px4 import sitl
from secure_planner.autopilot.px4.settings import SitlSettings
from secure_planner.flight.signals import State

ORIGIN = {"lat_deg": 47.4, "lon_deg": 8.5}  # The fake PX4's reference


def over(folder, ground_m, **changes):
    return load_scenario(hilly_file(folder, ground_m, {"origin": ORIGIN}, origin=ORIGIN, **changes))


def test_it_takes_off_from_a_terrace_and_flies_round_a_hill_and_home(rig, tmp_path):
    def ground_m(x, y):
        return 12.0 * (x < 300) + hill(0, -40, 60, 15)(x, y)

    origin = ORIGIN | {"elevation_m": 600}
    path = hilly_file(tmp_path, ground_m, {"origin": ORIGIN}, origin=origin, duration_s=40)
    flight = rig(scenario := load_scenario(path), at_end="return").start_mission()
    flight.run(40.1)
    assert flight.mission.state == State.ARRIVED
    flight.sequence.finish()
    flight.mission, flown_m = None, [row[1:4] for row in flight.rows]
    while flight.sequence.phase is Phase.RETURNING:
        flight.step()
        flown_m.append(flight.true_m)
    flown_m = np.add(flown_m, [0, 0, 12])  # The fake PX4 counts from where it took off
    assert flown_m[:, 2] == pytest.approx(40, abs=1)
    assert least_height_m(tmp_path / "ground.tif", scenario.origin, flown_m) >= 10
    assert flown_m[-1, :2] == pytest.approx(flight.px4.take_off_m[:2], abs=1)


def test_it_does_not_set_off_for_a_start_behind_a_hill(rig, tmp_path):
    uav = {"start_m": [-200, 0], "goal_m": [-200, 100]}
    flight = rig(over(tmp_path, hill(-100, 0, 60, 40), uav=uav))
    flight.run(15)
    assert (flight.setpoint_times, flight.px4.is_armed) == ([], False)
    assert "over the terrain; move the vehicle" in flight.sequence.words


def test_a_simulated_px4_is_not_flown_into_its_flat_ground(tmp_path, monkeypatch):
    monkeypatch.setattr(sitl, "find_build", lambda _: tmp_path)
    scenario = over(tmp_path, lambda x, _: 20.0 * (x < -30), uav={"altitude_range_m": [15, 90]})
    with pytest.raises(InputError, match=r"flat ground .* Begin the range at 23\.0 m"):
        sitl.Sitl(scenario, SitlSettings(px4_dir="."))
