// Tangent planes to the logarithm of the listeners' equivalent range, a few at each knot.
//
// Each takes the place of one of the paper's S-procedure inequalities (21). Where only the loudest
// listener counts, there is one for each of the loudest rows. Pooling is smooth, so it takes one
// plane and a curvature; then only a listener with several rows adds planes.
#pragma once

#include "channel/listeners.hpp"

struct TangentPlane {
  double offset;  // 0 for the plane that touches, and else more
  Vec3 gradient;  // Per metre
};

class TangentPlanes {
 public:
  // With fewer than 6, a hover inside a ring of regions never settles.
  static constexpr size_t kMostPlanes = 8;

  TangentPlanes(const Listeners& listeners, double margin, size_t knots)
      : listeners_(listeners), margin_(margin), gains_(listeners.count()), at_(listeners.count()) {
    Indices sizes(listeners.count());
    for (int owner : listeners.owners) ++sizes[owner];
    for (size_t row = 0; row < listeners.rows(); ++row) {
      if (!listeners.pooling || sizes[listeners.owners[row]] > 1) rivals_.push_back(row);
    }
    per_knot = std::clamp<size_t>(rivals_.size(), 1, kMostPlanes);
    chosen_.assign(knots * per_knot, -1);
  }

  // Fills in the planes of knot n and adds the curvature of the logarithm under them to `bend`.
  // Returns the equivalent range, before the margin is taken off.
  double around(size_t n, Vec3 point, double time, TangentPlane* planes, SymmetricMatrix& bend) {
    if (!listeners_.rows()) return planes[0] = {}, kNoListener;
    int* const chosen = &chosen_[n * per_knot];
    const bool needs_all = listeners_.pooling || listeners_.exterior || chosen[0] < 0;
    if (needs_all) listeners_.offsets(point, time, 0, false, offsets_);
    if (chosen[0] < 0) choose_loudest(chosen);
    if (!needs_all) {
      for (size_t j = 0; j < per_knot; ++j) update(chosen[j], point, time);
    }
    if (rivals_.size() > per_knot) {
      const auto louder = [&](int a, int b) { return range(a) < range(b); };
      const int held = *std::min_element(chosen, chosen + per_knot, louder);
      const int loudest = needs_all ? *std::min_element(rivals_.begin(), rivals_.end(), louder)
                                    : listeners_.loudest(point, time, 0, margin_, held).first;
      // The others keep their places, since the solver holds a multiplier for each.
      if (std::find(chosen, chosen + per_knot, loudest) == chosen + per_knot) {
        *std::max_element(chosen, chosen + per_knot, louder) = loudest;
        if (!needs_all) update(loudest, point, time);
      }
    }
    return margin_ + (listeners_.pooling ? pooled(chosen, planes, bend) : alone(chosen, planes));
  }

  size_t per_knot;

 private:
  static constexpr double kNoListener = 1e15;

  void update(int row, Vec3 point, double time) {
    offsets_[row] = listeners_.regions[row].offset(point, time);
  }
  double range(int row) const { return listeners_.stretched(row, length(offsets_[row]), margin_); }
  // Of the logarithm of a row's range.
  Vec3 gradient(int row) const {
    return (1 / (dot(offsets_[row], offsets_[row]) + kClosestRange)) * offsets_[row];
  }

  void choose_loudest(int* chosen) {
    ranked_.clear();
    for (int row : rivals_) ranked_.push_back({range(row), row});
    const size_t count = std::min(per_knot, ranked_.size());
    std::partial_sort(ranked_.begin(), ranked_.begin() + count, ranked_.end());
    for (size_t j = 0; j < count; ++j) chosen[j] = ranked_[j].second;
  }

  double alone(const int* chosen, TangentPlane* planes) const {
    double nearest = kInfinity;
    for (size_t j = 0; j < per_knot; ++j) {
      planes[j] = {range(chosen[j]), gradient(chosen[j])};
      nearest = std::min(nearest, planes[j].offset);
    }
    for (size_t j = 0; j < per_knot; ++j) {
      planes[j].offset = planes[j].offset == nearest ? 0 : std::log(planes[j].offset / nearest);
    }
    return nearest;
  }

  double pooled(const int* chosen, TangentPlane* planes, SymmetricMatrix& bend) {
    const Pooling& pooling = *listeners_.pooling;
    listeners_.gains(offsets_, margin_, gains_, at_);
    const double equivalent = listeners_.range_at(pooling.gain(gains_));
    Numbers& elasticities = gains_;
    pooling.to_elasticities(elasticities);

    // The gradient is the mean of the listeners', and the curvature goes by their covariance.
    const double sharpness = pooling.sharpness() * listeners_.exponent;
    Vec3 mean;
    for (size_t listener = 0; listener < at_.size(); ++listener) {
      if (elasticities[listener] == 0) continue;
      const Vec3 own = gradient(at_[listener]);
      mean += elasticities[listener] * own;
      bend.add_outer(sharpness * elasticities[listener], own);
    }
    bend.add_outer(-sharpness, mean);
    planes[0] = {0, mean};
    for (size_t j = 0; j < std::min(per_knot, rivals_.size()); ++j) {
      const int row = chosen[j], listener = listeners_.owners[row], own = at_[listener];
      planes[j] = {elasticities[listener] * std::log(range(row) / range(own)),
                   mean + elasticities[listener] * (gradient(row) - gradient(own))};
    }
    return equivalent;
  }

  const Listeners& listeners_;
  double margin_;
  Indices rivals_;  // The rows that may get a plane
  Indices chosen_;  // Those that have one, knot by knot
  // Scratch space for one knot.
  Points offsets_;
  Numbers gains_;
  Indices at_;
  std::vector<std::pair<double, int>> ranked_;
};
