// What hides the receiver from the vehicle: buildings, as convex prisms, and the terrain.
#pragma once

#include <optional>

#include "geometry/ground.hpp"
#include "geometry/shadow.hpp"

class Blockage {
 public:
  static constexpr int kGround = -1;  // Its number, beside those of the prisms
  // A ray that grazes a wall is blocked, so that none slips between two pieces of one building.
  static constexpr double kGrazing = 1e-5;

  Blockage(std::vector<Prism> prisms, std::optional<Ground> ground)
      : buildings_(std::move(prisms), {}, 0), ground_(std::move(ground)) {
    for (const Prism& prism : buildings_.prisms) top_ = std::max(top_, prism.ceiling);
  }

  // Whether the receiver is seen from everywhere within `margin` of the point.
  bool in_sight(Vec3 receiver, Vec3 point, double margin) const {
    margin += kGrazing;
    if (!std::isfinite(dot(point, point) + margin)) return false;
    const bool is_hidden = any_near(receiver, point, margin, [&](const Prism& prism, int) {
      return !(shadow_distance(prism, receiver, point, margin, 0.99).lower >= margin);
    });
    return !is_hidden && (!ground_ || ground_->clearance(receiver, point, margin).value >= margin);
  }

  // Whether one building is proven to hide the receiver from everywhere within `radius`.
  bool hides_all(Vec3 receiver, Vec3 centre, double radius) const {
    return any_near(receiver, centre, 0, [&](const Prism& prism, int) {
      return shadow_distance(prism, receiver, centre, -radius, 0.99).upper < -radius - kGrazing;
    });
  }

  // Calls `visit` with the number of each shadow within `radius` of the point, and with a plane
  // that bounds it there.
  template <class Visitor>
  void for_shadows_within(double radius, Vec3 receiver, Vec3 point, Visitor visit) const {
    const auto offer = [&](int number, double distance, Vec3 normal) {
      if (distance < radius) visit(number, Plane{normal, dot(normal, point) - distance});
    };
    any_near(receiver, point, radius, [&](const Prism& prism, int number) {
      if (shadow_distance(prism, receiver, point, radius, 0.99).lower >= radius) return false;
      const ShadowDistance found = shadow_distance(prism, receiver, point, 0, 1e-3);
      offer(number, found.lower, found.normal);
      return false;
    });
    if (!ground_) return;
    const auto [distance, normal] = ground_->clearance(receiver, point, radius);
    offer(kGround, distance, normal);
  }

 private:
  // Of the prisms whose shadows may come within `radius`. Only the part of a ray that is under the
  // highest roof can meet one.
  template <class Visitor>
  bool any_near(Vec3 receiver, Vec3 point, double radius, Visitor visit) const {
    const double rise = point.z - radius - receiver.z;
    const double share = rise > 0 ? std::min((top_ - receiver.z) / rise, 1.0) : 1;
    if (share < 0) return false;
    const Vec2 from = receiver.ground(), to = from + share * (point - receiver).ground();
    return buildings_.index.any_near(from, to, share * radius, [&](int number) {
      return visit(buildings_.prisms[number], number);
    });
  }

  Obstacles buildings_;
  std::optional<Ground> ground_;
  double top_ = -kInfinity;
};
