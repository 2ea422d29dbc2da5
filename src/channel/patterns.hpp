// The antennas' gains by the angle θ between straight down and the way from the vehicle to a
// terminal. secure_planner/channel/patterns.py builds the tables, and docs/antennas.md derives
// them.
#pragma once

#include "common/vectors.hpp"

// Straight lines between values at even steps from 0 to π.
class AngleTable {
 public:
  struct Sample {
    double value, slope;
    int end;  // Of a range: -1 for its first, 1 for its last, and 0 for an angle between
    double angle;
  };

  explicit AngleTable(Numbers values)
      : values_(std::move(values)), per_radian_((values_.size() - 1) / kPi) {
    for (size_t i = 1; i + 1 < values_.size(); ++i) {
      const double rise = values_[i] - values_[i - 1], next = values_[i + 1] - values_[i];
      if (rise * next <= 0 && (rise != 0 || next != 0)) turns_.push_back(i);
      if ((rise - next) * per_radian_ > kLeastRidge) ridges_.push_back(i);
    }
  }

  Sample at(double angle, int end = 0) const {
    const double place = angle * per_radian_;
    if (!(place > 0)) return {values_.front(), 0, end, 0};
    if (place >= values_.size() - 1) return {values_.back(), 0, end, kPi};
    const size_t i = place;
    const double rise = values_[i + 1] - values_[i];
    return {values_[i] + (place - i) * rise, rise * per_radian_, end, angle};
  }

  Sample highest(double first, double last) const { return extreme(first, last, 1); }
  Sample lowest(double first, double last) const { return extreme(first, last, -1); }

  // Of parabolas that touch it at this angle and lie under the two ridges beside it, which are
  // where its slope drops at once.
  double ridge_curvature(double angle) const {
    const auto next = std::upper_bound(ridges_.begin(), ridges_.end(), angle * per_radian_);
    double sum = 0;
    for (auto at = next - (next > ridges_.begin()); at < next + (next < ridges_.end()); ++at) {
      const double drop = (2 * values_[*at] - values_[*at - 1] - values_[*at + 1]) * per_radian_;
      sum += drop / 2 / std::max(std::abs(angle - *at / per_radian_), kRoundedRidge);
    }
    return sum;
  }

 private:
  static constexpr double kLeastRidge = 0.5, kRoundedRidge = 2e-3;  // Per radian, and in radians

  Sample extreme(double first, double last, double sign) const {
    Sample best = at(first, -1);
    if (!(last > first)) return best;
    if (const Sample other = at(last, 1); sign * other.value > sign * best.value) best = other;
    auto turn = std::upper_bound(turns_.begin(), turns_.end(), first * per_radian_);
    for (; turn != turns_.end() && *turn < last * per_radian_; ++turn) {
      if (sign * values_[*turn] > sign * best.value)
        best = {values_[*turn], 0, 0, *turn / per_radian_};
    }
    return best;
  }

  Numbers values_;
  double per_radian_;
  Indices turns_;  // Where it stops rising or falling
  Indices ridges_;
};

constexpr double kRoundedTip = 0.01;  // Straight overhead θ is a cone, whose gradient jumps

// An offset from a terminal to the vehicle: its angle θ, and the gradient of that.
inline double angle_of(double across, double up) { return kPi / 2 - std::atan(up / across); }
inline double angle_of(Vec3 offset) { return angle_of(length(offset.ground()), offset.z); }
inline Vec3 angle_gradient(Vec3 offset) {
  const double across = length(offset.ground()), squared = std::max(dot(offset, offset), 1e-12);
  const double rounded = std::max(across, kRoundedTip * std::sqrt(squared));
  return (1 / squared) * raised((offset.z / rounded) * offset.ground(), -across);
}
// The most by which θ changes within `radius` of a point at that range.
inline double angle_within(double radius, double range) {
  return radius < range ? std::asin(radius / range) : kPi;
}

// All three are natural logarithms, and allow for the antennas' lean. With ν the path-loss exponent
// and E the vehicle's highest gain over its peak:
struct Patterns {
  AngleTable receiver;    // The least of both antennas' gains together
  AngleTable beyond;      // The highest E · range^-ν at that height and no nearer, times range^ν
  AngleTable wall;        // E · sin^ν θ, for a listener of unknown height
  double peak;            // The vehicle's highest gain
  bool shapes_listeners;  // False if only the receiver's antenna is directional
  double error;  // The most that the tables understate a gain over a listener's, as a ratio
};
