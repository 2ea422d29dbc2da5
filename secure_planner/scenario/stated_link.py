"""What a scenario must say of its link before it may drive a real radio."""

from secure_planner.common.errors import InputError
from secure_planner.scenario.models import Scenario


def require_stated_link(scenario: Scenario) -> None:
    """With no `channel`, a scenario is the paper's exact model, which only a simulation obeys."""
    if not (scenario.channel.fades or scenario.channel.ideal):
        raise InputError(
            "channel: outside a simulation, state how the link fades, with channel.rician_k_db,"
            " channel.shadowing_db or both; docs/margins.md helps to choose them. On a real link,"
            " a code with no margin for fading is overheard. If a link that never fades is meant,"
            " state channel.ideal: true. In a simulation, set the parameter use_sim_time"
        )
