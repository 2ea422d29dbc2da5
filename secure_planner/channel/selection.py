"""Which link model a scenario gets."""

from secure_planner.channel.line_of_sight import LineOfSight
from secure_planner.geometry.regions import Regions
from secure_planner.geometry.terminals import Terminals
from secure_planner.link import Link
from secure_planner.scenario.models import Scenario

LINK_MODEL: type[Link] = LineOfSight


def link_of(scenario: Scenario, terminals: Terminals | None = None) -> Link:
    """By default, to the scenario's own receiver and eavesdroppers."""
    terminals = terminals or Terminals.of(scenario.receiver, Regions(scenario.eavesdroppers))
    return LINK_MODEL(scenario, terminals)
