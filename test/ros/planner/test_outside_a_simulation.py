"""A planner without `use_sim_time` may drive a real radio, so it takes nothing for granted."""

import stat

import numpy as np
import pytest

from secure_planner import InputError
from secure_planner.flight.signals import Withdrawn
from secure_planner.ros.startup.graph import aircraft_nodes, planner_node
from secure_planner.ros.support.estimate_messages import estimates_message
from support import estimate, short_file, stated_file


def at_the_rim(_):
    return 80, 0, 0


def test_an_unstated_link_is_refused_and_a_simulation_flies_it(stand, tmp_path):
    stand.scenario = short_file(tmp_path, uav={"start_m": [0, 0]})
    printed = stand.launch().process.output()
    assert (stand.process.returncode, "Traceback" in printed) == (2, False)
    assert all(key in printed for key in ("rician_k_db", "channel.ideal", "use_sim_time"))
    stand.launch("use_sim_time:=true").start()


def test_a_launch_refuses_it_before_any_node_starts(tmp_path):
    path = str(short_file(tmp_path))
    assert planner_node(path, use_sim_time=True)
    for launch in (lambda: planner_node(path, False), lambda: aircraft_nodes(path, {})):
        with pytest.raises(InputError, match=r"channel\.ideal"):
            launch()
    assert planner_node(str(stated_file(tmp_path)), use_sim_time=False)


FADES, WHIP = {"rician_k_db": 15}, {"antenna": {"pattern": "dipole"}}


def test_a_link_that_fades_is_refused_until_it_states_its_antenna(stand, tmp_path):
    stand.scenario = stated_file(tmp_path, channel=FADES)
    printed = stand.launch().process.output()
    assert (stand.process.returncode, "Traceback" in printed) == (2, False)
    assert ("radio.antenna" in printed, "rician_k_db" in printed) == (True, False)


@pytest.mark.parametrize(
    ("changes", "lacking"),
    [
        ({"channel": {}}, ["channel.rician_k_db", "radio.antenna"]),
        ({"channel": FADES}, ["radio.antenna"]),
        ({"channel": FADES, "receiver": WHIP}, ["radio.antenna"]),
        ({"channel": {}, "radio": WHIP}, ["channel.rician_k_db"]),
    ],
)
def test_the_refusal_names_just_what_is_lacking(tmp_path, changes, lacking):
    path = str(stated_file(tmp_path, **changes))
    assert planner_node(path, use_sim_time=True)
    with pytest.raises(InputError) as refusal:
        aircraft_nodes(path, {})
    named = [key for key in ("channel.rician_k_db", "radio.antenna") if key in str(refusal.value)]
    assert named == lacking


@pytest.mark.parametrize("pattern", ["isotropic", "dipole"])
def test_fading_and_any_stated_antenna_will_do(tmp_path, pattern):
    path = stated_file(tmp_path, channel=FADES, radio={"antenna": {"pattern": pattern}})
    assert planner_node(str(path), use_sim_time=False)


def test_a_reference_snr_that_looks_30_db_low_drives_no_real_radio(tmp_path):
    path = str(stated_file(tmp_path, radio={"reference_snr_db": 50}))
    assert planner_node(path, use_sim_time=True)
    with pytest.raises(InputError, match="30 dB too low"):
        planner_node(path, use_sim_time=False)


def test_no_default_of_the_bridge_overrides_a_file_of_parameters(tmp_path):
    _, bridge = aircraft_nodes(str(stated_file(tmp_path)), {"system_id": 2})
    assert bridge.parameters.keys() == {"scenario", "system_id", "use_sim_time"}


def test_it_is_silent_while_it_knows_of_no_listener(stand):
    stand.at_defaults(eavesdroppers=[]).launch().take_off()
    assert stand.overheard_by(at_the_rim, for_s=1) == (0, 0)
    stand.until_words("No eavesdropper and no secured area is known")
    eve = estimate(id="eve", position_m=(90, 0), radius_m=10)
    stand.estimates.publish(estimates_message(0, [eve]))
    stand.assert_sends_in_secret(at_the_rim)
    stand.estimates.publish(estimates_message(0, [Withdrawn("eve")]))
    assert stand.overheard_by(at_the_rim, for_s=1) == (0, 0)


def test_it_is_silent_with_neither_a_stated_error_nor_a_covariance(stand, peer):
    stand.at_defaults(uav={"position_error_m": None}).launch()
    stand.until_words("no covariance, and the scenario states no uav.position_error_m")
    assert not peer.call("start").success
    stand.covariance_m2 = 0.04 * np.eye(3)
    stand.start().assert_sends_in_secret(at_the_rim)
    stand.covariance_m2 = None
    assert stand.overheard_by(at_the_rim, for_s=1) == (0, 0)


def test_the_checkpoints_and_their_folder_are_for_their_owner_alone(stand, tmp_path):
    (folder := tmp_path / "ros" / "secure_planner").mkdir(0o755, parents=True)
    stand.launch().start()
    modes = {path.suffix: stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())}
    assert modes == {"": 0o700, ".sqlite": 0o600, ".sqlite-wal": 0o600}
