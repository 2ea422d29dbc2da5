"""The gallery's examples run from any folder, and show what the gallery says of them."""

import ast
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import secure_planner
from support import assert_sound_plan, capacities

pytest.importorskip("cvxpy")
EXAMPLES = Path(__file__).parents[1] / "examples"
GALLERY = Path(__file__).parents[1] / "docs/gallery.md"
NAMES = re.findall(r"\.\./examples/(\w+)\.py", GALLERY.read_text(encoding="utf-8"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Returns the example's variables, and what it printed."""

    def run(name):
        monkeypatch.chdir(tmp_path)
        found = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert "</text>" in (tmp_path / f"{name}.svg").read_text(encoding="utf-8")
        return found, capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", NAMES)
def test_it_uses_only_the_public_api(name):
    public = {
        "secure_planner": [*secure_planner.__all__, "plots"],
        "secure_planner.sca": ["optimise"],
    }
    source = (EXAMPLES / f"{name}.py").read_text(encoding="utf-8")
    used = [
        (node.module, each.name)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("secure_planner")
        for each in node.names
    ]
    assert used
    assert [(module, each) for module, each in used if each not in public.get(module, [])] == []
    assert not re.search(r"\._[a-z]", source)


def test_three_receivers_get_equal_rates_that_beat_equal_hovers(run):
    found, printed = run("several_receivers")
    assert found["off"] == pytest.approx(found["plain"], rel=0.01)
    rates = []
    for number, (link, scored) in enumerate(zip(found["LINKS"], found["ours"], strict=True)):
        assert_sound_plan(link, scored.plan)
        power_w = found["power_w"] * (found["served"] == number)
        heard, overheard = capacities(link, link.eavesdroppers, found["xyz_m"], power_w)
        rates.append(np.clip(heard - overheard, 0, None).mean())
    assert found["power_w"].mean() <= found["LINKS"][0].radio.mean_power_w * (1 + 1e-9)
    assert max(rates) < 1.01 * min(rates)
    assert min(rates) > 1.9 * min(each.secrecy_rate for each in found["toured"])
    assert f"Optimised: {rates[0]:.4f}" in printed


def test_a_jammer_beats_one_drone_with_the_power_of_both(run):
    found, printed = run("cooperative_jammer")
    scenario, best = found["SCENARIO"], found["best"]
    assert found["off"].objective == pytest.approx(found["plain"].secrecy_rate, rel=0.01)
    assert_sound_plan(scenario, best.plan)
    jammer_m, jam_w = best.values["jammer_m"], 1e-3 * np.exp(best.values["level"])
    flown_m = np.vstack([[-400, 200, 70], jammer_m])
    assert np.linalg.norm(np.diff(flown_m, axis=0), axis=1).max() <= 20.0001
    assert jammer_m[-1] == pytest.approx([400, 200, 70])
    assert jam_w.mean() <= 1.0001e-3

    def capacity(x_m, y_m):
        signal = 1e8 * best.plan.power_w / np.sum((best.values["xyz_m"] - [x_m, y_m, 0]) ** 2, 1)
        return np.log2(1 + signal / (1 + 1e8 * jam_w / np.sum((jammer_m - [x_m, y_m, 0]) ** 2, 1)))

    # The true worst case over each disc is no worse than the example claims, and not far better.
    spots = np.outer(np.linspace(0, 1, 9), np.exp(1j * np.linspace(0, 2 * np.pi, 180))).ravel()
    places = [
        complex(*e.position_m) + e.radius_m * s for e in scenario.eavesdroppers for s in spots
    ]
    overheard = np.max([capacity(place.real, place.imag) for place in places], axis=0)
    true_rate = np.clip(capacity(0, 0) - overheard, 0, None).mean()
    assert best.objective - 1e-4 < true_rate < 1.05 * best.objective
    assert best.objective > 1.15 * found["louder"].secrecy_rate
    assert f"With the jammer: {best.objective:.4f}" in printed


def test_a_moving_rotor_sends_more_bits_per_joule_than_the_plain_plan(run):
    found, printed = run("energy_efficiency")
    plain, best = found["plain"], found["best"]
    assert found["off"].secrecy_rate == pytest.approx(plain.secrecy_rate, rel=0.01)
    assert_sound_plan(found["SCENARIO"], best)

    def bits_per_j(made):
        v = np.hypot(np.diff(made.x_m, prepend=-400), np.diff(made.y_m, prepend=-200)) / 2
        induced = np.sqrt(np.sqrt(1 + v**4 / (4 * 4.03**4)) - v**2 / (2 * 4.03**2))
        rotor_w = 79.86 * (1 + 3 * v**2 / 120**2) + 88.63 * induced + 0.009243 * v**3
        return 1e6 * made.secrecy_rate / np.mean(rotor_w + made.power_w)

    assert bits_per_j(best) > 1.03 * bits_per_j(plain)
    assert float(re.search(r"Optimised: (\d+)", printed)[1]) == pytest.approx(
        bits_per_j(best), abs=1
    )


@pytest.mark.filterwarnings("error::UserWarning:gymnasium")
def test_a_learned_policy_lies_between_best_effort_and_the_planner(run):
    pytest.importorskip("gymnasium")
    found, printed = run("reinforcement_learning")  # It calls Gymnasium's checker
    scenario, learned, planned = found["scenario"], found["learned"], found["planned"]
    assert_sound_plan(scenario, learned.plan)
    assert found["reward"] == pytest.approx(learned.secrecy_rate)
    best_effort = secure_planner.plan(scenario, "best-effort").secrecy_rate
    assert best_effort < learned.secrecy_rate < planned.secrecy_rate < planned.upper_bound
    assert f"Learned: {learned.secrecy_rate:.4f}" in printed

    env, random = found["env"], np.random.default_rng(0)
    for _ in range(20):  # No policy can break a limit
        lean = random.uniform(-1, 1, 3)
        found["episode"](env, lambda _, lean=lean: lean + random.uniform(-1, 1, 3))
        assert secure_planner.score(scenario, env.path).offences == ()
