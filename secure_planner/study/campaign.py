"""Many flights of one scenario, by every policy on the same draws."""

from secure_planner.results.campaign import POLICIES, Campaign, Run
from secure_planner.common.errors import InputError, PlanningError
from secure_planner.study.draws import draw_world
from secure_planner.sim.policies import fly
from secure_planner.sim.scoring import score


def fly_run(campaign: Campaign, number: int) -> Run:
    """A policy that cannot fly says why, and does not stop the others."""
    world, scores, faults = draw_world(campaign, number), {}, {}
    for policy in POLICIES:
        try:
            scores[policy] = score(fly(policy, world.scenario), world)
        except (InputError, PlanningError) as error:
            faults[policy] = str(error)
    return Run(number, world.scenario.simulation.wind_mps, scores, faults)
