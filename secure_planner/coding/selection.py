"""Which code a scenario's radio gets."""

from functools import lru_cache

from secure_planner.coding.code import Code, Losses
from secure_planner.coding.levels import Levels
from secure_planner.coding.modem import Modem
from secure_planner.coding.modes import ModemWithModes
from secure_planner.coding.wiretap_code import wiretap_code_of
from secure_planner.scenario.radio import Radio


@lru_cache(maxsize=8)  # Each new estimate rebuilds the link
def code_of(radio: Radio, losses: Losses, has_leakage: bool = True) -> Code:
    """Without `has_leakage`, short blocks add nothing to the redundancy. That is for the bound."""
    code = wiretap_code_of(radio, 1 - float(losses.shares[0]), has_leakage)
    if radio.modes:
        return ModemWithModes(code, Levels(radio), radio.modes, losses)
    return Modem(code, Levels(radio)) if radio.least_power_w else code
