"""The link's keys: values that make no sense are refused by their key and cause."""

import pytest

from secure_planner import InputError, load_scenario
from support import SHORT, box, short_file

MODE = {"codeword_rate": 2, "min_snr_db": 6}
EVENT = SHORT["eavesdroppers"][0] | {"at_s": 3, "gain_db": 4}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"channel": {"rician_k_db": 9, "secrecy_outage": 0}}, "channel.secrecy_outage: must be"),
        ({"channel": {"shadowing_db": 1, "connection_outage": 0}}, "connection_outage: must be"),
        ({"channel": {"secrecy_outage": 5}}, "channel.secrecy_outage: should be less"),
        ({"channel": {"rician_k": 9}}, "did you mean rician_k_db?"),
        ({"radio": {"power_levels_dbm": []}}, "power_levels_dbm: is empty"),
        ({"radio": {"power_levels_dbm": 3}}, "power_levels_dbm: expected a list of numbers"),
        ({"radio": {"power_levels_dbm": [0, 3]}}, "every level is over the peak power"),
        ({"radio": {"power_levels_dbm": [-9], "min_power_dbm": -9}}, "cannot go with min_power"),
        ({"radio": {"modes": []}}, "radio.modes: is empty"),
        ({"radio": {"modes": [MODE, MODE]}}, "modes[1].codeword_rate: 2 is used twice"),
        ({"radio": {"modes": [MODE | {"min_snr_db": 3}]}}, "min_snr_db: is under Shannon's"),
        ({"radio": {"modes": [MODE | {"min_snr_db": 15}]}}, "radio.modes: none can be sent"),
        ({"radio": {"modes": [MODE], "power_levels_dbm": [-13, 0]}}, "gives 5.0 dB from straight"),
        ({"radio": {"block_symbols": 0}}, "radio.block_symbols: should be greater"),
        ({"radio": {"block_leakage": 0}}, "radio.block_leakage: should be greater"),
        ({"secured_area": box(5, -50, 90, 50)}, "secured_area: does not surround the receiver"),
        ({"secured_area": {"position_m": [0, 0], "radius_m": 0}}, "does not surround"),
        ({"secured_area": {"position_m": [0, 9], "semi_axes_m": [50, 8]}}, "does not surround"),
        ({"simulation": {"events": [EVENT]}}, "events[0].gain_db: a new estimate of 'eve' keeps"),
        ({"simulation": {"true_link": {"shadowing": 1}}}, "did you mean shadowing_db?"),
    ],
)
def test_a_value_that_makes_no_sense_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=r"mission\.json:\d+: ") as raised:
        load_scenario(short_file(tmp_path, **changes))
    assert words in str(raised.value)


def test_an_outage_of_0_is_fine_where_nothing_fades_and_a_blank_channel_is_none(tmp_path):
    assert not load_scenario(short_file(tmp_path, channel={"secrecy_outage": 0})).has_margins
    assert load_scenario(short_file(tmp_path, channel=None)) == load_scenario(short_file(tmp_path))


def test_a_secured_area_may_be_given_in_degrees(tmp_path):
    area, origin = {"position_deg": [47.001, 8], "radius_m": 200}, {"lat_deg": 47, "lon_deg": 8}
    scenario = load_scenario(short_file(tmp_path, secured_area=area, origin=origin))
    assert scenario.secured_area.position_m == pytest.approx((0, 111.2), abs=0.1)
