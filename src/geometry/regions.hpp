// Where listeners may be: in convex regions that drift and grow, or outside a secured area.
#pragma once

#include "geometry/convex.hpp"

struct Region {
  Convex set;
  double lowest, highest;  // Of the antenna
  Vec2 velocity;
  double growth;  // Of the rim, in m/s
  double stamp;   // Drift and growth count from this time

  // From its nearest place to the point, at its shortest from `time` until `lasting` later.
  Vec3 offset(Vec3 point, double time, double lasting) const {
    const auto [distance, outward] = set.distance(undrifted(point, time));
    return raised(std::max(distance - grown(time, lasting), 0.0) * outward, above(point));
  }

  // The square of that offset's length.
  double squared_range(Vec3 point, double time, double lasting) const {
    const double distance = set.distance(undrifted(point, time)).value;
    return square(std::max(distance - grown(time, lasting), 0.0)) + square(above(point));
  }

  // A quick test, which may miss that the region is out of that range.
  bool is_surely_beyond(double range, Vec3 point, double time, double lasting) const {
    const Vec2 away = undrifted(point, time) - set.centre;
    return dot(away, away) > square(range + set.reach + grown(time, lasting));
  }

 private:
  double above(Vec3 point) const { return point.z - std::clamp(point.z, lowest, highest); }
  double age(double time) const { return std::max(time - stamp, 0.0); }
  Vec2 undrifted(Vec3 point, double time) const { return point.ground() - age(time) * velocity; }
  double grown(double time, double lasting) const {
    return growth * age(time) + (lasting > 0 ? (growth + length(velocity)) * lasting : 0);
  }
};

// The outside of a shape, from the ground up to `top`. It is not convex, so its rim is cut into a
// few arcs, and each arc has a nearest place of its own.
class Exterior {
 public:
  static constexpr size_t kMostArcs = 6;

  Exterior(Vec2 centre, double radius, double top) : centre_(centre), radius_(radius), top_(top) {}

  // Of a polygon with these sides, which has the inside on their left. A convex one may stand
  // `inset` inside the true rim.
  Exterior(const GroundPoints& begins, const GroundPoints& ends, bool is_convex, double inset,
           double top)
      : is_convex_(is_convex), inset_(inset), top_(top) {
    for (size_t i = 0; i < begins.size(); ++i) sides_.push_back({begins[i], ends.at(i)});
  }

  double top() const { return top_; }
  size_t arcs() const { return sides_.empty() ? kMostArcs : std::min(sides_.size(), kMostArcs); }

  // From the nearest place beyond each arc to the point. The shortest is never longer than the
  // true distance or, with `surely_outside`, never shorter.
  void offsets(Vec3 point, bool surely_outside, Vec3* found) const {
    const Vec2 below = point.ground();
    const bool is_outside = !is_convex_ && !holds(below);
    for (size_t arc = 0; arc < arcs(); ++arc) {
      const Vec2 offset = is_outside       ? Vec2{}
                          : sides_.empty() ? from_tangent(below, arc)
                          : is_convex_     ? from_lines(below, arc, surely_outside ? inset_ : 0)
                                           : from_segments(below, arc);
      found[arc] = raised(offset, std::max(point.z - top_, 0.0));
    }
  }

 private:
  size_t first_side(size_t arc) const { return arc * sides_.size() / arcs(); }

  // The tangents turn with the point, so the first is nearest.
  Vec2 from_tangent(Vec2 point, size_t arc) const {
    static const double s = std::sqrt(0.75);
    static const Vec2 turns[kMostArcs] = {{1, 0}, {.5, s}, {-.5, s}, {-1, 0}, {-.5, -s}, {.5, -s}};
    const Vec2 normal = turned(direction(point - centre_), turns[arc]);
    return -std::max(radius_ - dot(normal, point - centre_), 0.0) * normal;
  }

  Vec2 from_lines(Vec2 point, size_t arc, double inset) const {
    Distance<Vec2> nearest{kInfinity, {}};
    for (size_t i = first_side(arc), last = first_side(arc + 1); i < last; ++i) {
      const double depth = cross(sides_[i].along, point - sides_[i].begin);
      if (depth < nearest.value) nearest = {depth, left_of(sides_[i].along)};
    }
    return std::max(nearest.value + inset, 0.0) * nearest.outward;
  }

  Vec2 from_segments(Vec2 point, size_t arc) const {
    Vec2 nearest{kInfinity, 0};
    for (size_t i = first_side(arc), last = first_side(arc + 1); i < last; ++i) {
      const Vec2 offset = sides_[i].offset(point);
      if (dot(offset, offset) < dot(nearest, nearest)) nearest = offset;
    }
    return nearest;
  }

  // By the number of sides that a ray to the east crosses.
  bool holds(Vec2 point) const {
    bool is_inside = false;
    for (const Segment& side : sides_) {
      if ((side.begin.y > point.y) != (side.end.y > point.y)) {
        is_inside ^= cross(side.along, point - side.begin) * side.along.y > 0;
      }
    }
    return is_inside;
  }

  std::vector<Segment> sides_;
  Vec2 centre_;
  double radius_ = 0;
  bool is_convex_ = true;
  double inset_ = 0, top_;
};
