// The shadow that a convex prism casts from a point. It is convex too:
//
//   the union over s >= 1 of  source + s · (prism - source)
#pragma once

#include "geometry/obstacles.hpp"

// What is known of a point's signed distance from a shadow.
struct ShadowDistance {
  double lower, upper;
  Vec3 normal;  // Of a plane that has the whole shadow behind it, and the point `lower` before it
};

// The distance to the prism at scale s is convex in s. Each normal n bounds it from below by
//
//   n · (point - source)  +  s · (n · source - the prism's support along n),
//
// so Kelley's cutting planes close in on its minimum. They stop once their error is `accuracy`
// times its difference from `threshold`: at 1, both bounds are on the same side of the threshold.
inline ShadowDistance shadow_distance(const Prism& prism, Vec3 source, Vec3 point, double threshold,
                                      double accuracy) {
  constexpr double kOnTheWall = 1e-9, kBesideTheSource = 0.01;
  struct Line {
    Vec3 normal;
    double intercept, slope;
  };
  const Vec3 ray = point - source;
  double upper = kInfinity;
  const auto line_at = [&](double scale) {
    const auto [distance, normal] = prism.distance(source + (1 / scale) * ray);
    upper = std::min(upper, scale * distance);
    return Line{normal, dot(normal, ray), distance - dot(normal, ray) / scale};
  };
  const auto [apart, away] = prism.distance(source);
  if (apart < -kOnTheWall) return {-kInfinity, -kInfinity, away};
  Line falling = line_at(1), rising{away, dot(away, ray), apart};  // The asymptote
  if (falling.slope >= -kOnTheWall) return {upper, upper, falling.normal};
  if (apart <= kOnTheWall) {  // The shadow is then the prism's tangent cone at the source
    const Line beside = line_at(std::max(length(ray) / kBesideTheSource, 1.0));
    return {beside.intercept, upper, beside.normal};
  }
  for (int cuts = 0;; ++cuts) {
    const double spread = rising.slope - falling.slope;
    const double scale = std::max((falling.intercept - rising.intercept) / spread, 1.0);
    const double lower = falling.intercept + falling.slope * scale;
    if (upper - lower <= 1e-7 + accuracy * std::abs(upper - threshold) ||
        cuts == Prism::kMostCuts) {
      // This mix of the two normals has no slope, so its plane passes through the source.
      const Vec3 normal = direction(rising.slope * falling.normal - falling.slope * rising.normal);
      return {dot(normal, ray), upper, normal};
    }
    const Line between = line_at(scale);
    (between.slope < 0 ? falling : rising) = between;
  }
}
