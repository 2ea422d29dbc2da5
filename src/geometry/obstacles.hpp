// All that a path must keep clear of: prisms in an index, and the sides of a geofence's hull.
#pragma once

#include "geometry/box_tree.hpp"
#include "geometry/prism.hpp"

// The points p with normal · p >= level are allowed.
struct Plane {
  Vec3 normal;
  double level;

  double gap(Vec3 point) const { return dot(normal, point) - level; }
};

class Obstacles {
 public:
  // A path must stay `clearance` from each.
  Obstacles(std::vector<Prism> prisms, std::vector<Plane> sides, double clearance)
      : prisms(std::move(prisms)), sides(std::move(sides)), clearance(clearance), index(boxes()) {}

  bool blocks(Vec3 from, Vec3 to) const { return comes_within(from, to, clearance); }
  bool blocks(Vec2 from, Vec2 to) const { return blocks(raised(from), raised(to)); }

  // With a negative distance: whether the leg goes that deep into one obstacle.
  bool comes_within(Vec3 from, Vec3 to, double distance) const {
    for (const Plane& side : sides) {
      if (!(side.gap(from) >= distance && side.gap(to) >= distance)) return true;
    }
    return index.any_near(from.ground(), to.ground(), std::max(distance, 0.0), [&](int number) {
      return !(prisms[number].least_distance(from, to, distance, 0.99).value >= distance);
    });
  }

  // The point, moved out of each obstacle that it is in, to `standoff` beyond the clearance. Among
  // obstacles that overlap it may end in another.
  Vec3 pushed_out(Vec3 point, double standoff, double lowest, double highest) const {
    for (int tries = 0; tries < kMostPushes && blocks(point, point); ++tries) {
      Distance<Vec3> deepest{kInfinity, {}};
      for (const Plane& side : sides) {
        if (side.gap(point) < deepest.value) deepest = {side.gap(point), side.normal};
      }
      index.any_near(point.ground(), point.ground(), clearance, [&](int number) {
        const Distance<Vec3> distance = prisms[number].distance(point);
        if (distance.value < deepest.value) deepest = distance;
        return false;
      });
      point += (clearance + standoff - deepest.value) * deepest.outward;
      point.z = std::clamp(point.z, lowest, highest);
    }
    return point;
  }

  // The chosen prisms with no floor or ceiling: a map on the ground of what to go round.
  Obstacles footprints(const Indices& chosen) const {
    std::vector<Prism> endless;
    for (int number : chosen) endless.push_back({prisms.at(number).footprint});
    return {std::move(endless), sides, clearance};
  }

  const std::vector<Prism> prisms;
  const std::vector<Plane> sides;
  const double clearance;
  const BoxTree index;

 private:
  static constexpr int kMostPushes = 6;

  std::vector<Box> boxes() const {
    std::vector<Box> found;
    for (const Prism& prism : prisms) {
      const Convex& set = prism.footprint;
      found.push_back(Box::between({-set.support({-1, 0}), -set.support({0, -1})},
                                   {set.support({1, 0}), set.support({0, 1})}));
    }
    return found;
  }
};
