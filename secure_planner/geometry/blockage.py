"""What hides the receiver: a scenario's buildings and terrain. Nothing ever hides a listener."""

import numpy as np

from secure_planner._kernels import Blockage, Convex, Ground
from secure_planner.geometry.decomposition import convex_pieces, convex_rims_m
from secure_planner.scenario.models import Scenario


def blockage_of(scenario: Scenario) -> Blockage | None:
    """None where nothing can hide it. It holds wherever the receiver goes."""
    if not (scenario.buildings or scenario.terrain):
        return None
    cornered = [each for each in scenario.buildings if each.polygon_m]
    rims_m, owners = convex_rims_m([each.polygon for each in cornered])
    pieces = [(Convex(rim_m), cornered[owner]) for rim_m, owner in zip(rims_m, owners, strict=True)]
    rounds = (each for each in scenario.buildings if not each.polygon_m)
    pieces += [(piece, each) for each in rounds for piece in convex_pieces(each)]
    topless = (each for each in scenario.buildings if each.height_m is None)
    carrying = scenario.round_the_receiver(topless) if scenario.is_receiver_raised else ()
    roofs_m = {id(each): scenario.receiver.height_m for each in carrying}
    heights_m = [(each.heights_m[0], roofs_m.get(id(each), each.roof_m)) for _, each in pieces]
    ground = None
    if terrain := scenario.terrain:
        ground = Ground(terrain.south_west_m, terrain.spacing_m, terrain.ground.z_m)
    return Blockage([piece for piece, _ in pieces], np.reshape(heights_m, (-1, 2)), ground)
