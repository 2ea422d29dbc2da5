"""What hides the receiver: a scenario's buildings and terrain. Nothing ever hides a listener."""

from secure_planner._kernels import Blockage, Convex, Ground
from secure_planner.geometry.decomposition import convex_pieces, convex_rims_m
from secure_planner.scenario.models import Scenario


def blockage_of(scenario: Scenario) -> Blockage | None:
    """None where nothing can hide it. It holds wherever the receiver goes."""
    if not (scenario.buildings or scenario.terrain):
        return None
    buildings = scenario.buildings
    rims_m, owners = convex_rims_m([each.polygon for each in buildings])  # A round one's is empty
    rounds = [number for number, each in enumerate(buildings) if not each.polygon_m]
    pieces = [*map(Convex, rims_m), *(convex_pieces(buildings[number])[0] for number in rounds)]
    heights_m = scenario.solid_heights_m()[[*owners, *rounds]]
    ground = None
    if terrain := scenario.terrain:
        ground = Ground(terrain.south_west_m, terrain.spacing_m, terrain.ground.z_m)
    return Blockage(pieces, heights_m, ground)
