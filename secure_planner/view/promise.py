"""What a scenario's margins promise, in one sentence."""

from secure_planner.scenario.models import Scenario

NO_MARGIN = (
    "No margin is set, so a listener even 0.1 dB better than assumed can make the data leak;"
    " see docs/margins.md."
)


def promise_of(scenario: Scenario) -> str:
    if not scenario.has_margins:
        return NO_MARGIN
    channel, tolerance_db = scenario.channel, scenario.radio.power_tolerance_db
    chance = f"at most {100 * channel.promised_chance:g}%" if channel.fades else "0"
    pooled = ", even if the listeners pool their signals" * channel.colluding
    pooled += " with one outside the secured area" * bool(pooled and scenario.secured_area)
    loud = f", or the radio is over {tolerance_db:g} dB too loud" * bool(tolerance_db)
    return (
        f"On the stated channel each setpoint leaks with a chance of {chance}{pooled}, unless a"
        f" listener's antenna is {_gains(scenario)}{loud}."
    )


def _gains(scenario: Scenario) -> str:
    usual_db = scenario.channel.eavesdropper_gain_db
    others_db = sorted({*scenario.own_gains_db.values(), scenario.secured_gain_db} - {usual_db})
    words = f"over {usual_db:g} dB better" if usual_db >= 0 else f"under {-usual_db:g} dB worse"
    words += " than the receiver's"
    if not others_db:
        return words
    ends = " to ".join(f"{gain_db:g}" for gain_db in sorted({others_db[0], others_db[-1]}))
    return f"{words} ({ends} dB for one with a gain_db of its own)"
