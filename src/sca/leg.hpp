// One leg of a path, and the planes that separate it from obstacles.
#pragma once

#include "sca/motion.hpp"

// The points that must stay clear: two knots and, where corners are rounded, their middles.
struct Leg {
  Leg(const Motion& motion, size_t n) : entries{n, n + 1} {
    if (motion.is_rounded(n) || motion.is_rounded(n + 1)) {
      entries[2] = motion.entry(Motion::kCorner, n), entries[3] = entries[2] + 1, size = 4;
    }
    for (size_t i = 0; i < size; ++i) points[i] = motion.values[entries[i]];
  }

  double least_gap(const Plane& plane) const {
    double least = kInfinity;
    for (size_t i = 0; i < size; ++i) least = std::min(least, plane.gap(points[i]));
    return least;
  }

  // Calls `visit` with the number of each prism that may be within `radius`, and a lower bound on
  // its distance. Both are beyond the clearance.
  template <class Visitor>
  void for_prisms_within(double radius, const Obstacles& obstacles, Visitor visit) const {
    double bulge = 0;
    for (size_t i = 2; i < size; ++i) bulge = std::max(bulge, length(points[i] - points[i - 2]));
    const Segment ground{points[0].ground(), points[1].ground()};
    const double padding = obstacles.clearance + bulge;
    const double low = std::min(points[0].z, points[1].z),
                 high = std::max(points[0].z, points[1].z);
    obstacles.index.any_near(ground.begin, ground.end, radius + padding, [&](int number) {
      const Prism& prism = obstacles.prisms[number];
      const double across = length(ground.offset(prism.footprint.centre));
      const double vertical = std::max(low - prism.ceiling, prism.floor - high);
      visit(number, std::max(across - prism.footprint.reach, vertical) - padding);
      return false;
    });
  }

  // No plane leaves the leg more room, unless it serves the corners better and still has the knots
  // beyond it. A leg that has cut into the prism leaves the way that it came: by `previous`.
  Plane separating_plane(const Prism& prism, double clearance, const Vec3* previous) const {
    constexpr double kLeastCosine = 0.7;  // Of the normal's turn in one step, while inside
    constexpr double kAccuracy = 0.05;
    Plane best{};
    double best_score = -kInfinity;
    const auto consider = [&](Vec3 normal) {
      const Plane plane{normal, prism.support(normal) + clearance};
      const double gap = std::min(plane.gap(points[0]), plane.gap(points[1]));
      if (gap < 0 && previous && dot(normal, *previous) < kLeastCosine) return;
      const double score = std::min(least_gap(plane), gap < 0 && size > 2 ? 1e3 * gap : gap);
      if (score > best_score) best = plane, best_score = score;
    };
    for (size_t i = 0; i < size; i += 2) {
      consider(prism.least_distance(points[i], points[i + 1], clearance, kAccuracy).outward);
    }
    if (previous) consider(*previous);
    if (best_score < 0) {
      const Vec3 across = raised(left_of(direction((points[1] - points[0]).ground())));
      for (Vec3 normal : {across, -1 * across, Vec3{0, 0, 1}, Vec3{0, 0, -1}}) consider(normal);
      for (int end : {0, 1}) consider(prism.distance(points[end]).outward);
    }
    return best;
  }

  size_t size = 2, entries[4];
  Vec3 points[4];
};
