"""Many flights of one scenario, by every policy on the same draws."""

import itertools
from collections.abc import Iterator

from secure_planner.common.errors import InputError, PlanningError
from secure_planner.common.release import release
from secure_planner.results.campaign import Campaign, Run, Score
from secure_planner.results.flight import Row
from secure_planner.sim.closed_loop import closed_loop
from secure_planner.sim.totals import Totals
from secure_planner.study.draws import DrawnWorld, draw_world
from secure_planner.study.policies import POLICY_FOR, ticks_until_deadline


def fly(policy: str, world: DrawnWorld) -> Iterator[Row]:
    """Until the deadline, when every radio is silent. Raises InputError or PlanningError."""
    rows = closed_loop(world.truth, POLICY_FOR[policy](world.told))
    return itertools.islice(rows, ticks_until_deadline(world.told))


def fly_run(campaign: Campaign, number: int) -> Run:
    """A policy that cannot fly says why, and does not stop the others."""
    world, scores, faults = draw_world(campaign, number), {}, {}
    for policy in campaign.policies:
        try:
            summary = Totals(world.truth, fly(policy, world)).summary()
            scores[policy] = Score(*(getattr(summary, name) for name in Score._fields))
        except (InputError, PlanningError) as error:
            faults[policy] = str(error)
    return Run(number, world.told.simulation.wind_mps, scores, faults, release())
