// A way in space: the shortest on the ground in one of several slices, and heights along it.
#pragma once

#include "geometry/height_profile.hpp"
#include "geometry/shortest_path_tree.hpp"

// Between the trees' common root and the point, in the order flown. None if there is no way.
inline Points quickest_way(const HeightProfiles& profiles,
                           const std::vector<const ShortestPathTree*>& trees, double root_height,
                           Vec3 point, bool leaves_root) {
  Points best;
  double best_time = kInfinity;
  for (const ShortestPathTree* tree : trees) {
    GroundPoints ground = tree->way_to(point.ground());
    if (!leaves_root) std::reverse(ground.begin(), ground.end());
    Points way = leaves_root ? profiles.along(ground, root_height, point.z)
                             : profiles.along(ground, point.z, root_height);
    if (way.empty()) continue;
    const double time = profiles.speeds().passing_times(way).back();
    if (time < best_time) best = std::move(way), best_time = time;
    if (best_time <= profiles.speeds().travel_time(best.back() - best.front()) + 1e-9) break;
  }
  return best;
}
