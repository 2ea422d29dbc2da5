"""The simulator's own channel: its chances, its draws, and a true link that is not the assumed."""

import numpy as np
import pytest

from link_scorer import chances
from secure_planner import load_scenario, plan, simulate
from secure_planner.sim import code
from secure_planner.sim.channel import TrueChannel
from secure_planner.sim.whereabouts import Roster
from support import CASES, INTRUDER, SHORT, read_log, short

BLOCKS = 1_000_000
FADING = {"rician_k_db": 15, "secrecy_outage": 0.01}
RING = [
    {"id": n, "position_m": [400 * np.cos(n), 400 * np.sin(n)], "radius_m": 20} for n in range(12)
]


def case(name, **changes):
    scenario = load_scenario(CASES / f"{name}.yaml")
    return scenario.model_validate(scenario.model_dump() | changes)


@pytest.mark.parametrize(
    ("scenario", "least_share"),
    [
        (case("link-fading"), 0.98),
        (case("link-secured"), 0.98),
        (case("link-fading", eavesdroppers=RING, channel=FADING | {"shadowing_db": 2}), 0.98),
        (case("link-fading", channel=FADING | {"colluding": True}), 0.93),
        (case("link-fading", eavesdroppers=RING, channel=FADING | {"colluding": True}), 0.2),
    ],
    ids=["fading", "secured", "12 share", "2 collude", "12 collude"],
)
def test_a_million_drawn_blocks_match_the_stated_chances(scenario, least_share):
    made, channel, whereabouts = plan(scenario), TrueChannel(scenario), Roster(scenario).snapshot()
    slot = made.power_w.argmax()
    where = made.power_w[slot], np.array([made.x_m[slot], made.y_m[slot], made.z_m[slot]]), 0.0
    receiver, listeners = (
        channel.receiver_snr(*where, whereabouts),
        channel.listener_snrs(*where, whereabouts, 0.0, 0.0),
    )
    decoded_at = code.snr_to_decode(scenario.radio, made.codeword_rate[slot])
    overheard_at = code.snr_to_overhear(scenario.radio, made.redundancy_rate[slot])
    stated = channel.leak_risk(listeners, overheard_at), channel.outage_risk(receiver, decoded_at)
    at_receiver, at_listeners = channel.draw(receiver, listeners, BLOCKS)
    shares = (at_listeners > overheard_at).mean(), (at_receiver < decoded_at).mean()
    for risk, share, limit in zip(stated, shares, (0.01, 0.05), strict=True):
        assert share == pytest.approx(risk.chance, abs=3.5 * np.sqrt(risk.chance / BLOCKS))
        assert least_share * limit <= risk.chance <= 1.001 * limit


@pytest.mark.parametrize("channel", [{}, FADING, FADING | {"colluding": True}, {"shadowing_db": 3}])
@pytest.mark.parametrize("threshold", [0.5, 2, 30])
def test_listeners_who_hear_better_by_the_margin_are_just_at_the_limit(channel, threshold):
    simulated, snrs = TrueChannel(short(channel=channel)), np.array([1, 0.6])
    margin_db = simulated.leak_risk(snrs, threshold).margin_db
    risks = [
        simulated.leak_risk(snrs * 10 ** ((margin_db + x) / 10), threshold) for x in (-0.02, 0.02)
    ]
    assert [risk.is_over_limit for risk in risks] == [False, True]


def test_a_flight_counts_its_blocks_beside_their_chances(tmp_path):
    channel = {"rician_k_db": 20, "secrecy_outage": 0.2, "connection_outage": 0.4}
    scenario = short(channel=channel, radio={"block_symbols": 5000, "power_tolerance_db": 0.2})
    summary, log = simulate(scenario, tmp_path / "a"), read_log(tmp_path / "a")
    sent = log[log["secrecy_rate"] > 0]
    assert (summary.succeeded, summary.blocks_sent) == (True, len(sent))
    assert summary.max_leak_chance <= 0.2
    for count, chance in (
        (summary.blocks_overheard, summary.mean_leak_chance),
        (summary.blocks_lost, summary.mean_outage_chance),
    ):
        assert 20 < count == pytest.approx(chance * len(sent), abs=3 * np.sqrt(chance * len(sent)))
    delivered = 0
    for row in sent:
        xyz, rates = np.array(row[["x_m", "y_m", "z_m"]].item()), row["codeword_rate"]
        listeners = [(scenario.eavesdroppers[0], 0)]
        leak, outage = chances(
            scenario, listeners, xyz, row["power_w"], rates, rates - row["secrecy_rate"]
        )
        delivered += row["secrecy_rate"] * (1 - leak) * (1 - outage) * 0.05 / 30
    assert summary.secrecy_rate == pytest.approx(delivered, rel=1e-3)

    def lost(seed):
        simulation = scenario.simulation.model_copy(update={"seed": seed})
        simulate(scenario.model_copy(update={"simulation": simulation}), tmp_path / str(seed))
        return read_log(tmp_path / str(seed))["block_lost"].tolist()

    assert lost(0) == log["block_lost"].tolist() != lost(1)


@pytest.mark.parametrize(
    ("true_link", "assumed"),
    [
        ({"eavesdropper_gain_db": 1}, {"channel": {"eavesdropper_gain_db": 1}}),
        ({"power_error_db": 1}, {"radio": {"power_tolerance_db": 1}}),
        ({"reference_snr_db": 81}, {"radio": {"reference_snr_db": 81}}),
        ({"path_loss_exponent": 1.9}, {"radio": {"path_loss_exponent": 1.9}}),
        ({"colluding": True}, {"channel": {"colluding": True}}),
        ({"rician_k_db": 20}, {"channel": {"rician_k_db": 20}}),
        ({"shadowing_db": 0.5}, {"channel": {"shadowing_db": 0.5}}),
        ({"shadowing_db": 1}, {"channel": {"shadowing_db": 1, "secrecy_outage": 0.01}}),
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_a_wrong_assumption_leaks_and_the_right_margin_does_not(tmp_path, true_link, assumed):
    world = {
        "duration_s": 8,
        "uav": {"start_m": [-10, 0], "goal_m": [10, 0]},
        "eavesdroppers": [*SHORT["eavesdroppers"], INTRUDER | {"position_m": [-150, 0]}],
        "simulation": {"true_link": true_link},
    }
    wrong, right = simulate(short(**world), tmp_path), simulate(short(**world, **assumed), tmp_path)
    assert wrong.leak_s > 4
    assert wrong.leak_margin_db < 0 < right.leak_margin_db
    assert (right.leak_s, right.secrecy_rate > 0.1) == (0, True)


@pytest.mark.parametrize(
    ("entry", "event"), [({"gain_db": 3}, {"id": "eve"}), ({}, {"id": "van", "gain_db": 3})]
)
def test_a_live_estimate_takes_the_gain_of_its_id(tmp_path, entry, event):
    events = [{"at_s": 1, "position_m": [0, 80], "radius_m": 5} | event]
    scenario = short(
        eavesdroppers=[SHORT["eavesdroppers"][0] | entry], simulation={"events": events}
    )
    simulate(scenario, tmp_path)
    sent = (log := read_log(tmp_path))[(log["power_w"] > 0) & (log["t_s"] > 1)]
    squared_m2 = (np.hypot(sent["x_m"], sent["y_m"] - 80) - 5) ** 2 + sent["z_m"] ** 2
    heard = np.log2(1 + 10**8.3 * sent["power_w"] / squared_m2)
    assert len(sent) > 100
    assert (heard <= sent["codeword_rate"] - sent["secrecy_rate"]).all()


def test_a_modem_sends_only_its_levels_and_modes(tmp_path):
    scenario = case("flight-modem")
    summary, log = simulate(scenario, tmp_path), read_log(tmp_path)
    sent, radio = log[log["power_w"] > 0], scenario.radio
    assert set(np.round(10 * np.log10(1e3 * sent["power_w"]), 9)) <= set(radio.power_levels_dbm)
    assert set(sent["codeword_rate"]) <= {mode.codeword_rate for mode in radio.modes}
    assert (summary.succeeded, summary.outage_s, summary.secrecy_rate > 0.3) == (True, 0, True)
