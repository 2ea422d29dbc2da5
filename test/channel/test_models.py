"""A new channel is one file. The plan and the guard follow it, and the simulator does not."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from secure_planner import InputError, PlanningError, plan, simulate
from secure_planner.channel.discovery import FOLDERS_VARIABLE
from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.flight.radio_guard import RadioGuard
from secure_planner.flight.signals import RadioSetpoint, VehicleState
from secure_planner.link import Link
from secure_planner.study.compare import compare
from support import read_log, resting, short, short_file

JAMMER = {"position_m": [110, 0, 0], "power_dbm": -10}
JAMMED = {"model": "friendly_jammer", "parameters": JAMMER}
EVES = [
    {"id": "jammed", "position_m": [90, 0], "radius_m": 10},
    {"id": "clear", "position_m": [-110, 0], "radius_m": 10},
]


def jammed_capacities(xyz, power_w):
    """The receiver's, and the best of many places in both regions, with no code of the product."""
    rings = np.outer(np.linspace(0, 10, 5), np.exp(2j * np.pi * np.arange(360) / 360)).ravel()
    places = np.concatenate([[0], rings + 90, rings - 110])
    antennas = np.c_[places.real, places.imag, np.zeros(len(places))]
    noise = 1 + 1e8 * 1e-4 / ((antennas - JAMMER["position_m"]) ** 2).sum(axis=1)
    snrs = 1e8 * power_w[:, None] / ((xyz[:, None] - antennas) ** 2).sum(axis=2) / noise
    return np.log2(1 + snrs[:, 0]), np.log2(1 + snrs[:, 1:].max(axis=1))


def jammed_rate(made):
    receiver, listeners = jammed_capacities(np.c_[made.x_m, made.y_m, made.z_m], made.power_w)
    return np.maximum(receiver - listeners, 0).mean()


def test_the_plan_moves_toward_a_jammed_eavesdropper_and_gains_by_it(models):
    assert len((models / "friendly_jammer.py").read_text().splitlines()) < 60
    unaware = plan(short(eavesdroppers=EVES))
    aware = plan(short(eavesdroppers=EVES, channel=JAMMED), bound=True)
    assert unaware.x_m[30] < 0 < 5 < aware.x_m[30]
    assert 1.03 * jammed_rate(unaware) < aware.secrecy_rate <= jammed_rate(aware) + 1e-9
    assert aware.upper_bound is None  # It inherits none


def test_the_guard_follows_the_jammer_and_the_simulator_does_not(tmp_path, caplog):
    def flown(channel):
        summary = simulate(short(eavesdroppers=EVES, channel=channel), tmp_path)
        log = read_log(tmp_path)
        capacities = jammed_capacities(np.c_[log["x_m"], log["y_m"], log["z_m"]], log["power_w"])
        is_lost = capacities[0] < log["codeword_rate"]
        is_heard = capacities[1] > log["codeword_rate"] - log["secrecy_rate"] + 1e-9
        return summary, log["secrecy_rate"].mean(), is_lost.any(), is_heard.any()

    summary, rate, is_lost, is_heard = flown(JAMMED)
    assert (rate > 0.9, is_lost, is_heard) == (True, False, False)
    assert summary.leak_s > 10  # In a world with no jammer
    assert "only a line of sight" in caplog.text
    assert flown({})[2]  # The jammer's noise reaches the receiver too


def test_other_processes_get_the_channel_from_the_scenario(tmp_path):
    path, table = short_file(tmp_path, eavesdroppers=EVES, channel=JAMMED), tmp_path / "rates.csv"
    command = [sys.executable, "-m", "secure_planner.cli.main", "sweep", path, "--jobs", "2"]
    vary = "channel.parameters.power_dbm=-10,-100"
    subprocess.run([*command, "--vary", vary, "--out", table], check=True)
    rates = [float(row["secrecy_rate"]) for row in csv.DictReader(table.read_text().splitlines())]
    expected = [plan(short(eavesdroppers=EVES, channel=each)).secrecy_rate for each in (JAMMED, {})]
    assert rates == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("spot_m", [[-150, 90, 40], [60, -170, 55]])
def test_the_plan_finds_a_best_place_that_is_far_from_the_receiver(spot_m):
    spot = {"position_m": spot_m, "width_m": 20, "loss_db": 30}
    changes = {"duration_s": 120, "slot_s": 1, "uav": {"altitude_range_m": [40, 60]}}
    changes |= {"eavesdroppers": [{"id": "eve", "position_m": [20, 0], "radius_m": 10}]}
    scenario = short(**changes, radio={"mean_power_dbm": 10})
    made = plan(
        short(
            **changes,
            radio={"mean_power_dbm": 10},
            channel={"model": "quiet_spot", "parameters": spot},
        )
    )
    assert np.linalg.norm(made.path_m(scenario.uav.start_xyz_m)[60] - spot_m) < 20
    assert made.secrecy_rate > 2 > 2 * plan(scenario).secrecy_rate


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"model": "jamer"}, f"no model 'jamer', only line_of_sight, friendly.*{FOLDERS_VARIABLE}"),
        ({"model": "friendly_jammer"}, "channel.parameters: .* missing .* 'position_m'"),
        ({"parameters": JAMMER}, "channel.parameters: .* unexpected .* 'position_m'"),
    ],
)
def test_a_mistake_in_the_keys_is_named(channel, words):
    with pytest.raises(InputError, match=words):
        plan(short(channel=channel))


def test_a_scenario_cannot_name_a_path():
    with pytest.raises(ValueError, match=r"channel\.model"):
        short(channel={"model": "../models/friendly_jammer"})


@pytest.mark.parametrize(
    "spoilt", ["found.listeners * np.nan", "-found.listeners", "found.receiver"]
)
def test_unsound_gains_fail_a_plan_and_silence_the_guard(tmp_path, monkeypatch, spoilt):
    (tmp_path / "broken.py").write_text(
        "import numpy as np\n"
        "from secure_planner.channel.line_of_sight import LineOfSight\n"
        "class Broken(LineOfSight):\n"
        "    def mean_gains(self, *arguments):\n"
        "        found = super().mean_gains(*arguments)\n"
        f"        return found._replace(listeners={spoilt})\n"
    )
    monkeypatch.setenv(FOLDERS_VARIABLE, str(tmp_path))
    with pytest.raises(PlanningError, match=r"Broken\.mean_gains gave"):
        plan(broken := short(channel={"model": "broken"}))
    state, silent = VehicleState(0.0, np.array([0, 0, 40.0]), np.zeros(3)), RadioSetpoint(0.0, 0.15)
    sent = [
        RadioGuard(each)
        .setpoint(silent, Link(each).terminals, 0.0, state, resting(state), 100.0, 1.0)
        .power_w
        for each in (short(), broken)
    ]
    assert sent[0] > 0 == sent[1]


def test_a_bound_under_its_plan_is_an_error(monkeypatch):
    proof = LineOfSight.best_in

    def wrong(*arguments):
        return (limits := proof(*arguments))._replace(ratios=3 * limits.ratios)

    monkeypatch.setattr(LineOfSight, "best_in", wrong)
    with pytest.raises(PlanningError, match="is under a plan's rate"):
        plan(short(), "best-effort", bound=True)
    with pytest.raises(PlanningError, match="is under a plan's rate"):
        list(compare(short(), ["best-effort"]))
