"""What the listeners could hear of each part, against the randomness that crossed the air."""

import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import ncx2

from link_scorer import mean_snrs, mission_leak_chance
from secure_planner import load_scenario, simulate
from secure_planner.flight.signals import RadioSetpoint
from secure_planner.transfer import ledger
from secure_planner.transfer.ledger import Ledger
from secure_planner.transfer.reception import Reception
from secure_planner.transfer.wire import Opening
from support import CASES, read_log, short
from transfer_rig import file_of

BANDWIDTH_HZ = 200_000
CAR = {"id": "car", "position_m": [-150, 120], "radius_m": 10}
LINKS = {
    "apart": {"rician_k_db": 20, "shadowing_db": 0.5},
    "colluding": {"rician_k_db": 20, "colluding": True, "mission_leak_chance": 1e-9},
}


def hovering(channel):
    return short(
        uav={"altitude_m": 15},
        radio={"bandwidth_hz": BANDWIDTH_HZ, "mean_power_dbm": -15},
        channel=channel,
        simulation={"events": [{"at_s": 14, **CAR}], "position_noise_m": 0.5},
    )


@pytest.fixture
def fly(monkeypatch, tmp_path):
    """Returns the log, and for each part the bits of randomness and the datagrams' size."""

    def fly(scenario, size):
        chunks, sizes, add = {}, defaultdict(int), Reception.add

        def tapped(self, chunk):
            if chunk.payload and chunk.number == 0:
                chunks[chunk.part] = Opening.parse(chunk.payload).random_chunks
            sizes[chunk.part] = max(sizes[chunk.part], len(chunk.payload))
            add(self, chunk)

        monkeypatch.setattr(Reception, "add", tapped)
        summary = simulate(scenario, tmp_path / "out", send=file_of(tmp_path, size))
        parts = {part: (8 * count * sizes[part], sizes[part]) for part, count in chunks.items()}
        return summary, read_log(tmp_path / "out"), parts

    return fly


def spare_bits(log, parts, bandwidth_hz):
    """For each part: its rows, and its randomness less all that is not the listeners' capacity."""
    for part, (randomness_bits, chunk_bytes) in parts.items():
        rows = log[(log["part"] == part) & (log["power_w"] > 0)]
        symbols = bandwidth_hz * 0.05
        datagrams = symbols * rows["codeword_rate"].sum() / (8 * (chunk_bytes + 36 + 28))
        yield rows, randomness_bits - 13.2 * math.sqrt(symbols * len(rows)) - 120 - 64 * datagrams


def overspent(log, parts, bandwidth_hz):
    return sum(
        bandwidth_hz * 0.05 * (rows["codeword_rate"] - rows["secrecy_rate"]).sum() > spare
        for rows, spare in spare_bits(log, parts, bandwidth_hz)
    )


def leak_chance(scenario, log, parts):
    """From the true positions and the powers. It uses none of the log's redundancies."""
    chance, events = 0.0, scenario.simulation.events
    for rows, spare in spare_bits(log, parts, scenario.radio.bandwidth_hz):
        heard = np.zeros((len(scenario.eavesdroppers) + len(events), len(rows)))
        for column, row in zip(heard.T, rows, strict=True):
            known = [*scenario.eavesdroppers, *(e for e in events if e.at_s <= row["t_s"])]
            xyz_m = np.array([row["x_m"], row["y_m"], row["z_m"]])
            sent = xyz_m, row["power_w"], row["tilt_deg"]
            column[: len(known)] = mean_snrs(scenario, [(eve, 0) for eve in known], *sent)[1]
        covered = np.array(spare / (scenario.radio.bandwidth_hz * 0.05))
        chance += mission_leak_chance(scenario.channel, heard, covered)
    return chance


@pytest.mark.parametrize("link", LINKS)
def test_no_part_of_a_flight_is_heard_beyond_its_randomness(fly, link):
    summary, log, parts = fly(scenario := hovering(LINKS[link]), 3_000_000)
    assert len(parts) >= 6
    assert overspent(log, parts, BANDWIDTH_HZ) == 0
    assert 0 < leak_chance(scenario, log, parts) <= scenario.channel.promised_chance
    assert 0.8 < summary.delivered_bytes / (1e6 * summary.secret_megabytes) < 1
    assert summary.mission_leak_chance <= scenario.channel.promised_chance


def test_a_ledger_that_skips_one_row_is_caught(fly, monkeypatch):
    record, counts = Ledger.record, defaultdict(int)

    def forgetful(self, setpoint):
        counts[self] += setpoint.power_w > 0
        record(self, RadioSetpoint(setpoint.stamp_s, 0.15) if counts[self] == 3 else setpoint)

    monkeypatch.setattr(Ledger, "record", forgetful)
    _, log, parts = fly(hovering(LINKS["apart"]), 3_000_000)
    assert overspent(log, parts, BANDWIDTH_HZ) > 0


def test_too_little_randomness_shows_in_the_true_positions_too(fly):
    _, log, parts = fly(scenario := hovering(LINKS["apart"]), 3_000_000)
    halved = {part: (bits / 2, size) for part, (bits, size) in parts.items()}
    assert leak_chance(scenario, log, halved) > 0.01


@pytest.mark.long
@pytest.mark.parametrize(("case", "least_bytes"), [("file-field", 15e6), ("file-wifi", 30e6)])
def test_a_file_too_large_delivers_its_beginning(fly, tmp_path, case, least_bytes):
    summary, log, parts = fly(scenario := load_scenario(CASES / f"{case}.yaml"), 80_000_000)
    beginning = (tmp_path / "out/received/survey.tif.part").read_bytes()
    assert (tmp_path / "survey.tif").read_bytes().startswith(beginning)
    assert summary.delivered_bytes == len(beginning) > least_bytes
    assert 0.8 < len(beginning) / (1e6 * summary.secret_megabytes) < 1
    assert overspent(log, parts, scenario.radio.bandwidth_hz) == 0
    assert leak_chance(scenario, log, parts) <= 1e-6


@pytest.mark.parametrize("snr", [0.01, 1, 100, 1e6])
@pytest.mark.parametrize("symbols", [100, 10_000])
def test_the_allowance_for_noise_holds_by_the_exact_distribution(snr, symbols):
    """The information density exceeds its mean by n - s/(1+s) · Σ|N - x/s|² nats, for noise N
    and a codeword x. Twice that sum is noncentral chi-squared."""
    excess_nats = ledger._NOISE_BITS * math.sqrt(symbols) * math.log(2)
    least_sum = (symbols - excess_nats) * (1 + snr) / snr
    assert ncx2.cdf(2 * least_sum, 2 * symbols, 2 * symbols / snr) <= 2**-60


def test_an_idle_or_expired_setpoint_is_charged_for_as_long_as_it_held():
    def lasts_s(*setpoints):
        account = Ledger(1_000_000, 10_000, bandwidth_hz=1e6, queue_s=0)
        for each in (*setpoints, RadioSetpoint(50, 9, 1, 3, 2)):
            account.record(each)
        return sum(account.covers(50 + step / 1000) for step in range(2000)) / 1000

    alone_s = lasts_s()
    assert lasts_s(RadioSetpoint(0, 0.15)) == alone_s
    assert lasts_s(RadioSetpoint(0, 0.15, 1, 3, 2)) == pytest.approx(alone_s - 0.15, abs=0.002)
    assert lasts_s(RadioSetpoint(49.95, 0.15, 1, 3, 2)) == pytest.approx(alone_s - 0.05, abs=0.002)
    set_back = RadioSetpoint(60, 0.15, 1, 3, 2)
    assert lasts_s(set_back) == pytest.approx(alone_s - 0.15, abs=0.002)
