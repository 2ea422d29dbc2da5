// A route in space: the shortest on the ground in one of several slices, and heights along it.
#pragma once

#include "geometry/height_profile.hpp"
#include "geometry/shortest_path_tree.hpp"

// Between the trees' common root and the point, in the order flown. None if every route takes
// longer than `longest`.
inline Points quickest_route(const HeightProfiles& profiles,
                             const std::vector<const ShortestPathTree*>& trees, double root_height,
                             Vec3 point, bool leaves_root, double longest) {
  Points best;
  if (profiles.obstacles.blocks(point, point)) return best;
  const auto [first, last] =
      leaves_root ? std::pair{root_height, point.z} : std::pair{point.z, root_height};
  for (const ShortestPathTree* tree : trees) {
    GroundPoints ground = tree->route_to(point.ground(), false);
    if (!leaves_root) std::reverse(ground.begin(), ground.end());
    Points route = profiles.along(ground, first, last, longest);
    if (route.empty()) continue;
    best = std::move(route);
    longest = profiles.speeds.passing_times(best).back() * (1 - 1e-9);
    if (longest < profiles.speeds.travel_time(best.back() - best.front()))
      break;  // None is quicker
  }
  return best;
}
