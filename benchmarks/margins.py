"""What the link's margins cost in time: each scenario beside itself on the paper's link."""

from benchmarks.cases import case, crowded
from benchmarks.report import Check
from benchmarks.timing import side_by_side
from secure_planner import Scenario
from secure_planner.planning.baselines.assumptions import on_papers_link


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
    pairs = {name: (each, on_papers_link(each)) for name, each in _scenarios().items()}
    slower, ticks = side_by_side("With margins, and over the same without them", pairs)
    plans, modem_plans = [], []
    for (scenario, _), ratio in zip(pairs.values(), slower, strict=True):
        (modem_plans if scenario.radio.modes else plans).append(ratio)
    return [
        Check("Margins: plan's time, worst", max(plans), "{:.1f}x", at_most=3),
        Check("Margins and a modem: plan's time, worst", max(modem_plans), "{:.1f}x", at_most=3),
        Check("Margins: guard's tick, worst", max(ticks), "{:.1f}x", at_most=3),
    ]
