// The line of sight as linear rows of the convex subproblem.
//
// A shadow has no gradient. So a knot that sends is held in sight, by a plane for each shadow near
// it, and any other knot is free to be hidden. It then earns nothing.
#pragma once

#include "sca/linearisation.hpp"
#include "sca/row.hpp"

class SightLines {
 public:
  // What a guess asks of a knot. If it asks nothing, the knot is held from when it sends in sight.
  enum Wish { kMuted = -1, kAsFound = 0, kInSight = 1 };

  SightLines(const PathProblem& problem, const Indices& wishes)
      : sight_(*problem.sight),
        wishes_(wishes),
        knots_(wishes.size()),
        near_(std::max(kNearSeconds * problem.speeds.across, kNearScales * problem.scale)) {}

  // Chooses the knots to hold, and silences the others in `link`, whose knot `first` is our first.
  void choose(const Motion& motion, Linearisation& link, size_t first) {
    for (size_t n = 0; n < motion.count; ++n) {
      Knot& knot = knots_[n];
      const bool sends =
          link.power[first + n] > 0 && wishes_[n] != kMuted &&
          (knot.is_held || (wishes_[n] == kInSight && motion.is_free(n)) ||
           sight_.blockage->in_sight(sight_.receiver, motion.values[n], sight_.margin));
      if (!sends) link.lagrangian[first + n] = link.power[first + n] = 0, knot = {};
      knot.is_held = sends && motion.is_free(n);
    }
  }

  // Finds the planes of each held knot that has moved. A known one keeps its slack and multiplier.
  void linearise(const Motion& motion, double barrier, double least_slack) {
    for (size_t n = 0; n < motion.count; ++n) {
      Knot& knot = knots_[n];
      const Vec3 point = motion.values[n];
      if (!knot.is_held || length(point - knot.anchor) < knot.room) continue;
      found_.clear();
      sight_.blockage->for_shadows_within(
          sight_.margin + near_, sight_.receiver, point, [&](int shadow, const Plane& plane) {
            const double spare = shadow == Blockage::kGround ? kSpareOverGround : kSpare;
            const double gap = std::max(plane.gap(point), -kDeepest) - sight_.margin - spare;
            found_.push_back({shadow, {n, (-1 / near_) * plane.normal, -gap / near_}});
          });
      std::sort(found_.begin(), found_.end(),
                [](const Bound& a, const Bound& b) { return a.row.excess > b.row.excess; });
      found_.resize(std::min(found_.size(), kMostPlanes));
      for (auto& [shadow, row] : found_) {
        row.start(barrier, row.excess < 0 ? least_slack * kClearSlack : least_slack);
        for (const Bound& known : knot.bounds) {
          if (known.shadow == shadow)
            row.slack = known.row.slack, row.multiplier = known.row.multiplier;
        }
      }
      knot.bounds = found_, knot.anchor = point;
      knot.room = std::max(near_ * (found_.empty() ? 1 : -found_[0].row.excess) / 2, kSpare);
    }
  }

  template <class Action>
  void for_rows(Action act) {
    for (Knot& knot : knots_) {
      for (Bound& bound : knot.bounds) act(bound.row);
    }
  }

  // Positive if a held knot is hidden.
  double violation() const {
    double most = -1;
    for (const Knot& knot : knots_) {
      for (const Bound& bound : knot.bounds) most = std::max(most, bound.row.excess);
    }
    return most - kSpare / 2 / near_;
  }

 private:
  static constexpr double kNearSeconds = 1.5, kNearScales = 0.3;
  static constexpr size_t kMostPlanes = 5;
  // Rows are met from outside at times, and the terrain's planes are only tangents. In metres.
  static constexpr double kSpare = 2e-3, kSpareOverGround = 0.05;
  static constexpr double kDeepest = 1e3;  // Stands in for a shadow with no way out
  static constexpr double kClearSlack = 0.1;

  struct Bound {
    int shadow;
    Row row;
  };

  struct Knot {
    bool is_held = false;
    Vec3 anchor;      // Where its planes were found
    double room = 0;  // They serve within this distance of there
    std::vector<Bound> bounds;
  };

  const Sight& sight_;
  const Indices& wishes_;
  std::vector<Knot> knots_;
  std::vector<Bound> found_;
  const double near_;  // A shadow within this distance of a knot gets a row
};
