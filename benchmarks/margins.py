"""What the link's margins cost in time: each scenario beside itself on the paper's link."""

from functools import partial

from benchmarks.cases import case, crowded
from benchmarks.report import Check, print_table
from benchmarks.timing import guard_tick, medians_s
from secure_planner import Scenario, plan
from secure_planner.planning.baselines.assumptions import on_papers_link

_PLANS, _TICKS = 15, 500


def _scenarios() -> dict[str, Scenario]:
    secured, modem = case("link-secured"), case("flight-modem")
    ellipse = {"position_m": (30, 0), "semi_axes_m": (500, 350), "yaw_deg": 20}
    every_key = {
        "radio": modem.radio.model_dump() | {"block_symbols": 20_000},
        "channel": secured.channel.model_dump() | {"colluding": True},
        "secured_area": secured.secured_area,
    }
    crowd, fading = (
        crowded(200).eavesdroppers,
        {"rician_k_db": 15, "shadowing_db": 2, "secrecy_outage": 0.01},
    )
    low = secured.uav.model_dump() | {"altitude_m": 8}  # From higher, nothing would be secret
    names = ("link-colluding", "link-fading", "link-secured", "link-short-blocks", "flight-modem")
    return {name: case(name) for name in (*names, "promise-default")} | {
        "A secured ellipse": case("link-secured", secured_area=ellipse),
        "Every key": case("link-secured", eavesdroppers=modem.eavesdroppers, **every_key),
        "200 fading": case("link-fading", eavesdroppers=crowd, channel=fading),
        "200 colluding": case("link-secured", eavesdroppers=crowd, **_only({"colluding": True})),
        "200 with every key": case("link-secured", eavesdroppers=crowd, uav=low, **every_key),
    }


def _only(channel: dict[str, object]) -> dict[str, object]:
    return {"channel": channel, "radio": case().radio, "secured_area": None}


def beside_the_ideal_link() -> list[Check]:
    rows, plans, modem_plans, ticks = [], [], [], []
    for name, scenario in _scenarios().items():
        pair = scenario, on_papers_link(scenario)
        plan_s, ideal_plan_s = medians_s([partial(plan, each) for each in pair], _PLANS)
        tick_s, ideal_tick_s = medians_s([guard_tick(each) for each in pair], _TICKS)
        slower = plan_s / ideal_plan_s
        (modem_plans if scenario.radio.modes else plans).append(slower)
        ticks.append(tick_s / ideal_tick_s)
        times = f"{plan_s * 1e3:.1f}", f"{slower:.1f}", f"{tick_s * 1e6:.0f}", f"{ticks[-1]:.1f}"
        rows.append([name, f"{plan(scenario).secrecy_rate:.4f}", *times])
    header = ["Scenario", "Rate", "Plan (ms)", "Ratio", "Guard's tick (us)", "Ratio"]
    print_table("With margins, and over the same without them", header, rows)
    return [
        Check("Margins: plan's time, worst", max(plans), "{:.1f}x", at_most=3),
        Check("Margins and a modem: plan's time, worst", max(modem_plans), "{:.1f}x", at_most=3),
        Check("Margins: guard's tick, worst", max(ticks), "{:.1f}x", at_most=3),
    ]
