// The convex hull of points on the ground.
#pragma once

#include "common/vectors.hpp"

// Anticlockwise, by Andrew's monotone chain. Points in one line give its two ends.
inline GroundPoints convex_hull(GroundPoints points) {
  std::sort(points.begin(), points.end(),
            [](Vec2 a, Vec2 b) { return std::pair{a.x, a.y} < std::pair{b.x, b.y}; });
  GroundPoints hull;
  for (int half = 0; half < 2; ++half) {
    const size_t first = hull.size();
    for (Vec2 point : points) {
      while (hull.size() > first + 1 &&
             cross(hull.back() - hull[hull.size() - 2], point - hull.back()) <= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
    hull.pop_back();  // The other half begins there
    std::reverse(points.begin(), points.end());
  }
  return hull;
}
