"""What a scenario promises, in one line, and what that assumes."""

import math
from collections.abc import Iterator, Sequence

from secure_planner.common.text import odds, percent
from secure_planner.flight.signals import TICK_S
from secure_planner.scenario.antenna import Antenna
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import USUAL_MODEL
from secure_planner.sim.leak_reading import NOTHING_HIDDEN


def promise_of(scenario: Scenario, durations_s: Sequence[float] = ()) -> str:
    """`durations_s` are those of a flight's missions, if it is not the scenario's own."""
    channel, which = scenario.channel, "each" if len(durations_s) > 1 else "the"
    if not scenario.has_listeners:
        return f"None: the scenario names no listener, so {NOTHING_HIDDEN}"
    if not channel.fades:
        return "No listener learns anything, on a link that never fades"
    if channel.spans_mission:
        return (
            f"The chance of any leak in {which} mission is at most {odds(channel.promised_chance)}"
        )
    count = max(round((sum(durations_s) or scenario.duration_s) / TICK_S), 1)
    some = -math.expm1(count * math.log1p(-channel.promised_chance))
    return (
        f"Each setpoint leaks with a chance of at most {percent(channel.promised_chance)}, so the"
        f" chance of some leak among a flight's {count:,} is up to {percent(some)}"
    )


def rate_basis(scenario: Scenario) -> str:
    """The words that follow a plan's rate."""
    return " in the worst case" if scenario.has_listeners else f", and {NOTHING_HIDDEN}"


def assumptions_of(scenario: Scenario, has_file: bool = False) -> list[str]:
    """Empty where there is no promise."""
    if not scenario.has_listeners:
        return []
    channel, radio = scenario.channel, scenario.radio
    tolerance_db = radio.power_tolerance_db
    attenuator = f", and its attenuator takes off {radio.attenuator_db:g} dB" * bool(
        radio.attenuator_db
    )
    pooling = "they may pool their signals" if channel.colluding else "they do not collude"
    code = "One wiretap code spans the mission" if channel.spans_mission else "A wiretap code"
    rates = " at these rates" if channel.spans_mission else " has these rates"
    return [
        f"Every listener is {_places(scenario)}, and {pooling}",
        f"No listener's antenna is {_gains(scenario)}",
        *_antennas(scenario),
        *_walls(scenario),
        *[f"Mean gains follow the channel model {channel.model}"] * (channel.model != USUAL_MODEL),
        _fading(scenario),
        f"The radio is at most {tolerance_db:g} dB louder than it is set{attenuator}",
        "The vehicle is where the plan puts it or, in flight, within its margin of error",
        "The radio sends each datagram once, and within its setpoint" if has_file else code + rates,
    ]


def _places(scenario: Scenario) -> str:
    regions, outside = "in its region at its stated height", "outside the secured area"
    if (area := scenario.secured_area) is None:
        return regions
    outside += "" if area.height_m is None else f" up to {area.height_m:g} m"
    return f"{regions}, or {outside}" if scenario.eavesdroppers else outside


def _antennas(scenario: Scenario) -> Iterator[str]:
    if (own := scenario.radio.antenna) and own.is_directional:
        yield f"The vehicle's antenna {_pattern(own, 'down')} or, in flight, as measured"
    if (other := scenario.receiver.antenna) and other.is_directional:
        yield f"The receiver's antenna {_pattern(other, 'up')}"


def _pattern(antenna: Antenna, way: str) -> str:
    kind = f"is a {antenna.pattern} of" if antenna.pattern else "follows its table, up to"
    within = f" to within {antenna.tilt_deg:g} degrees" * bool(antenna.tilt_deg)
    return f"{kind} {antenna.peak_dbi:.3g} dBi, pointing {way}{within}"


def _walls(scenario: Scenario) -> Iterator[str]:
    if reflection_db := scenario.reflection_db:
        yield f"Reflections add at most {reflection_db:g} dB at a listener"
    elif scenario.buildings:
        yield "The buildings reflect nothing to a listener, which is true of no real ones"


def _fading(scenario: Scenario) -> str:
    channel = scenario.channel
    if not channel.fades:
        return "The link has no fading, which is true of no real one; see docs/margins.md"
    rician = [f"K = {channel.rician_k_db:g} dB"] if channel.rician_k_db is not None else []
    shadowing = [f"{channel.shadowing_db:g} dB of shadowing"] if channel.shadowing_db else []
    return f"Fading follows its model ({', '.join(rician + shadowing)}), even in its rarest peaks"


def _gains(scenario: Scenario) -> str:
    usual_db = scenario.channel.eavesdropper_gain_db
    others_db = sorted({*scenario.own_gains_db.values(), scenario.secured_gain_db} - {usual_db})
    words = f"over {usual_db:g} dB better" if usual_db >= 0 else f"under {-usual_db:g} dB worse"
    words += " than an isotropic one" if scenario.receiver.antenna else " than the receiver's"
    if not others_db:
        return words
    ends = " to ".join(f"{gain_db:g}" for gain_db in sorted({others_db[0], others_db[-1]}))
    return f"{words} ({ends} dB for one with a gain_db of its own)"
