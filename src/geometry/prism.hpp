// A convex footprint between a floor and a ceiling, and its distance from a straight leg.
#pragma once

#include "geometry/convex.hpp"

struct Prism {
  Convex footprint;
  double floor = -kInfinity, ceiling = kInfinity;

  bool is_endless() const { return floor == -kInfinity && ceiling == kInfinity; }

  Distance<Vec3> distance(Vec3 point) const {
    const auto [across, outward] = footprint.distance(point.ground());
    const double over = point.z - ceiling, under = floor - point.z;
    const double vertical = std::max(over, under), up = over > under ? 1 : -1;
    if (across > 0 && vertical > 0) {
      const Vec3 offset = raised(across * outward, up * vertical);
      return {length(offset), direction(offset)};
    }
    if (vertical > across) return {vertical, {0, 0, up}};
    return {across, raised(outward)};
  }

  double support(Vec3 toward) const {
    const double vertical = toward.z == 0 ? 0 : toward.z * (toward.z > 0 ? ceiling : floor);
    return footprint.support(toward.ground()) + vertical;
  }

  // A lower bound on the least signed distance along a leg, and the normal of a plane between.
  //
  // That distance is convex along the leg, so Kelley's cutting planes close in on its minimum.
  // They stop once their error is `accuracy` times the minimum's difference from `threshold`: at 1,
  // the bound is on the right side of the threshold.
  Distance<Vec3> least_distance(Vec3 from, Vec3 to, double threshold, double accuracy) const {
    struct Tangent {
      double at, value, slope;
      Vec3 outward;
    };
    const Vec3 leg = to - from;
    const auto tangent = [&](double at) {
      const auto [value, outward] = distance(from + at * leg);
      return Tangent{at, value, dot(outward, leg), outward};
    };
    Tangent falling = tangent(0);
    if (falling.slope >= 0) return {falling.value, falling.outward};
    Tangent rising = tangent(1);
    if (rising.slope <= 0) return {rising.value, rising.outward};
    for (int cuts = 0;; ++cuts) {
      const double spread = rising.slope - falling.slope;
      const double rising_there = rising.value - rising.slope * (rising.at - falling.at);
      const double ahead = (falling.value - rising_there) / spread;
      const double lower = falling.value + falling.slope * ahead;
      const double upper = std::min(falling.value, rising.value);
      if (upper - lower <= 1e-8 + accuracy * std::abs(upper - threshold) || cuts == kMostCuts) {
        // This mix of the two gradients is square to the leg.
        return {lower, direction(rising.slope * falling.outward - falling.slope * rising.outward)};
      }
      const Tangent between = tangent(std::clamp(falling.at + ahead, falling.at, rising.at));
      (between.slope < 0 ? falling : rising) = between;
    }
  }

  static constexpr int kMostCuts = 60;
};
