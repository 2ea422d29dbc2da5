// Convex sets on the ground: the pieces of regions, and the footprints of obstacles.
#pragma once

#include <stdexcept>

#include "common/vectors.hpp"

// The hull, anticlockwise, by Andrew's monotone chain. Points in one line give its two ends.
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

// The signed distance from a set, which is negative inside, and its gradient.
template <class Vector>
struct Distance {
  double value;
  Vector outward;
};

struct Segment {
  Vec2 begin, end, along = direction(end - begin);
  double size = length(end - begin);

  // From the segment's nearest place to the point.
  Vec2 offset(Vec2 point) const {
    return point - begin - std::clamp(dot(point - begin, along), 0.0, size) * along;
  }
};

// An ellipse, or all that is within `radius` of a point, a segment or a convex polygon.
class Convex {
 public:
  // The corners are anticlockwise.
  Convex(GroundPoints corners, double radius) : corners_(std::move(corners)), radius_(radius) {
    if (corners_.empty()) throw std::invalid_argument("a convex set needs a corner");
    const size_t count = corners_.size();
    for (size_t i = 0; count > 1 && i < count; ++i) {
      const Segment side{corners_[i], corners_[(i + 1) % count]};
      if (side.size > 0) sides_.push_back(side);
    }
    for (Vec2 corner : corners_) centre = centre + (1.0 / count) * corner;
    for (Vec2 corner : corners_) reach = std::max(reach, length(corner - centre) + radius);
  }

  static Convex ellipse(Vec2 centre, Vec2 semi_axes, double yaw) {
    Convex set({centre}, 0);
    set.semi_axes_ = {std::max(semi_axes.x, kThinnest), std::max(semi_axes.y, kThinnest)};
    set.axis_ = heading(yaw);
    set.reach = std::max(set.semi_axes_.x, set.semi_axes_.y);
    return set;
  }

  Distance<Vec2> distance(Vec2 point) const {
    if (!sides_.empty()) return from_polygon(point);
    return is_ellipse() ? from_ellipse(point) : beyond(point - centre);
  }

  // How far the set reaches in a direction, times that direction's length.
  double support(Vec2 toward) const {
    if (is_ellipse()) {
      return dot(toward, centre) +
             length(Vec2{semi_axes_.x * dot(toward, axis_), semi_axes_.y * cross(axis_, toward)});
    }
    double farthest = -kInfinity;
    for (Vec2 corner : corners_) farthest = std::max(farthest, dot(toward, corner));
    return radius_ > 0 ? farthest + radius_ * length(toward) : farthest;
  }

  // A polygon, anticlockwise, whose sides stand `standoff` outside the set. Its corners stand
  // about `sag` farther at most.
  GroundPoints outline(double standoff, double sag) const {
    GroundPoints sides;
    for (const Segment& side : sides_) sides.push_back(-1 * left_of(side.along));
    const int round_sides = is_ellipse() ? std::ceil(2 * kPi / widest_turn(reach, sag)) : 4;
    for (int i = 0; sides_.empty() && i < round_sides; ++i) {
      const Vec2 at = heading(2 * kPi * i / round_sides);
      const Vec2 normal = is_ellipse() ? Vec2{semi_axes_.y * at.x, semi_axes_.x * at.y} : at;
      sides.push_back(turned(direction(normal), axis_));
    }
    GroundPoints corners;
    const double widest = widest_turn(radius_ + standoff, sag);
    for (size_t i = 0; i < sides.size(); ++i) {
      Vec2 normal = sides[i];
      const Vec2 next = sides[(i + 1) % sides.size()];
      const double turn = std::abs(std::atan2(cross(normal, next), dot(normal, next)));
      const int steps = std::ceil(turn / widest - 1e-6);
      for (int step = 0; step < steps; ++step) {
        const Vec2 by = heading(turn / steps), after = turned(normal, by);
        const auto level = [&](Vec2 n) { return support(n) - dot(n, centre) + standoff; };
        const double along = (level(after) - level(normal) * by.x) / by.y;
        corners.push_back(centre + level(normal) * normal + along * left_of(normal));
        normal = after;
      }
    }
    return corners;
  }

  // All that the set passes over as it moves by so much. An ellipse gains a little round its rim.
  Convex swept(Vec2 by) const {
    if (length(by) < kShortestSweep) return *this;
    GroundPoints corners = is_ellipse() ? corners_round_ellipse() : corners_;
    for (size_t i = 0, count = corners.size(); i < count; ++i) corners.push_back(corners[i] + by);
    return {convex_hull(std::move(corners)), radius_};
  }

  Vec2 centre;       // Of a circle that holds the set
  double reach = 0;  // That circle's radius

 private:
  static constexpr double kThinnest = 1e-9;  // Stands in for an ellipse with no width
  static constexpr double kShortestSweep = 1e-3, kSweptSag = 0.1;

  bool is_ellipse() const { return semi_axes_.x > 0; }

  GroundPoints corners_round_ellipse() const {
    const int count = std::ceil(2 * kPi / widest_turn(reach, kSweptSag));
    GroundPoints corners;
    for (int i = 0; i < count; ++i) {
      const Vec2 at = (1 / std::cos(kPi / count)) * heading(2 * kPi * i / count);
      corners.push_back(centre + turned({semi_axes_.x * at.x, semi_axes_.y * at.y}, axis_));
    }
    return corners;
  }

  Distance<Vec2> beyond(Vec2 offset) const {
    const double size = length(offset);
    return {size - radius_, size > 0 ? (1 / size) * offset : Vec2{1, 0}};
  }

  // Not inlined, so that `distance` is, and a disc costs no call.
  [[gnu::noinline]] Distance<Vec2> from_polygon(Vec2 point) const {
    Distance<Vec2> shallowest{-kInfinity, {}};
    Vec2 nearest{kInfinity, 0};
    for (const Segment& side : sides_) {
      const double outside = cross(point - side.begin, side.along);
      if (outside > shallowest.value) shallowest = {outside, -1 * left_of(side.along)};
      if (outside < -1e-9) continue;  // The nearest place is on a side that faces the point
      const Vec2 offset = side.offset(point);
      if (dot(offset, offset) < dot(nearest, nearest)) nearest = offset;
    }
    // Beside a side its normal is exact, where a tiny offset would point anywhere.
    const bool is_inside = shallowest.value <= 0 && sides_.size() > 2;
    if (is_inside || dot(nearest, nearest) <= square(shallowest.value + 1e-9)) {
      return {shallowest.value - radius_, shallowest.outward};
    }
    return beyond(nearest);
  }

  static double widest_turn(double radius, double sag) {
    return std::clamp(2 * std::acos(radius / (radius + sag)), 2 * kPi / 4096, kPi / 2);
  }

  // The nearest point is (a²x / (t + a²), b²y / (t + b²)), at the t that puts it on the rim.
  // Newton's method on the reciprocal of its norm rises to that t. An early stop could only make
  // the ellipse seem nearer, since the distance is taken to the tangent.
  [[gnu::noinline]] Distance<Vec2> from_ellipse(Vec2 point) const {
    const double x = dot(point - centre, axis_), y = cross(axis_, point - centre);
    const double aa = square(semi_axes_.x), bb = square(semi_axes_.y);
    const double ax = semi_axes_.x * std::abs(x), by = semi_axes_.y * std::abs(y);
    double t = std::max({ax - aa, by - bb, 0.0});
    for (int step = 0; step < 50; ++step) {
      const double along = square(ax / (t + aa)), across = square(by / (t + bb));
      const double excess = std::sqrt(along + across) - 1;
      if (excess <= 0) break;
      t += excess * (along + across) / (along / (t + aa) + across / (t + bb));
      if (excess < 1e-7) break;  // The step just taken squared that error
    }
    const Vec2 outward = turned(direction(Vec2{x / (t + aa), y / (t + bb)}), axis_);
    return {dot(outward, point) - support(outward), outward};
  }

  GroundPoints corners_;
  std::vector<Segment> sides_;
  double radius_;
  Vec2 semi_axes_, axis_{1, 0};
};
