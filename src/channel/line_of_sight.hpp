// The paper's channel, (4) and (5), where a gain falls as a power of the range; and the antennas.
//
// The rows are the convex pieces of the eavesdroppers' regions, and then the arcs of the secured
// area's rim. Each row counts at its nearest place.
#pragma once

#include <optional>

#include "channel/mean_gains.hpp"
#include "channel/patterns.hpp"
#include "geometry/regions.hpp"

constexpr double kClosestRange = 1e-6;  // Keeps a gain finite where an antenna may be touched
constexpr double kFarthest = 1e9;       // Stands in for an endless height

struct LineOfSight {
  Vec3 receiver;
  std::vector<Region> regions;
  std::optional<Exterior> exterior;
  Indices owners;     // For each row, the number of its listener
  Numbers stretches;  // For each row, the factor on its range that stands for its weaker antenna
  double receiver_at_1_m, listener_at_1_m;  // Gains; the second is that of the best antenna
  double exponent;
  double lowest_ground;  // The listener outside the secured area is no lower

  size_t rows() const { return owners.size(); }

  double falloff(double squared_range) const {
    return exponent == 2 ? 1 / squared_range : std::pow(squared_range, -exponent / 2);
  }

  // The lowest and the highest that a row's antenna may be.
  using Heights = std::pair<double, double>;
  Heights heights(size_t row) const {
    if (row < regions.size()) return {regions[row].lowest, regions[row].highest};
    return {std::min(lowest_ground, exterior->top()), exterior->top()};
  }

  // A row at its loudest place, with the vehicle's pattern.
  struct Heard {
    double squared_range;  // At which the pattern's peak would be as loud
    Vec3 offset;           // From that place
    double slope;          // Of the logarithm of the pattern's gain, by the angle
  };

  // For a vehicle within `margin` of the height z, and of the ground offset `across` from an
  // antenna between those heights.
  Heard loudest(const Patterns& patterns, Heights heights, Vec2 across, double z,
                double margin) const {
    const double size = length(across), nearest = std::max(size - margin, kClosestRange);
    across = size > 0 ? (nearest / size) * across : Vec2{nearest, 0};
    const auto [lowest, highest] = heights;
    const double under = std::max(z - highest - margin, -kFarthest), over = z - lowest + margin;
    const auto stretch = [&](double log_gain) { return std::exp(-2 / exponent * log_gain); };
    const auto at = [&](double height, double angle) {
      const AngleTable::Sample gain = patterns.beyond.at(angle);
      return Heard{(square(nearest) + square(height)) * stretch(gain.value), raised(across, height),
                   gain.slope};
    };
    const double steepest = angle_of(nearest, over);
    Heard found = at(over, steepest);
    if (under == over) return found;
    const double flattest = angle_of(nearest, under);
    if (const Heard other = at(under, flattest); other.squared_range < found.squared_range)
      found = other;
    const AngleTable::Sample between = patterns.wall.highest(steepest, flattest);
    const double squared = square(nearest) * stretch(between.value);
    if (between.end != 0 || squared >= found.squared_range) return found;
    // The gain at this place changes as 1 / nearest^ν, which this slope makes of its gradient.
    return {squared, raised(across, nearest / std::tan(between.angle)),
            -exponent / std::tan(between.angle)};
  }

  // From the nearest place in each row to the point.
  void offsets(Vec3 point, double time, double lasting, bool surely_outside, Points& found) const {
    found.resize(rows());
    for (size_t row = 0; row < regions.size(); ++row) {
      found[row] = regions[row].offset(point, time, lasting);
    }
    if (exterior) exterior->offsets(point, surely_outside, &found[regions.size()]);
  }
};

// Works out the gains at one point after another, for a vehicle that is within `margin` of the
// point from its time until `lasting` later. Only the `wanted` loudest rows are returned.
// Without `patterns`, the antennas are isotropic.
template <bool kWithGradients>
class LineOfSightSweep {
 public:
  LineOfSightSweep(const LineOfSight& channel, const Patterns* patterns, double margin,
                   double lasting, size_t wanted)
      : channel_(channel),
        patterns_(patterns),
        has_beam_(patterns && patterns->shapes_listeners),
        listener_at_1_m_(channel.listener_at_1_m * (patterns ? patterns->peak : 1)),
        margin_(margin),
        lasting_(lasting),
        is_kept_(channel.rows()) {
    found_.rows.resize(std::min(wanted, channel.rows()));
    squares_.resize(found_.rows.size());
    for (size_t j = 0; j < squares_.size(); ++j) found_.rows[j].row = j, is_kept_[j] = true;
    for (size_t row = 0; has_beam_ && row < channel.regions.size(); ++row) {
      const auto [lowest, highest] = channel.heights(row);
      all_heights_ = {std::min(all_heights_.first, lowest), std::max(all_heights_.second, highest)};
    }
  }

  const MeanGains& at(Vec3 point, double time) {
    const Vec3 away = point - channel_.receiver;
    found_.receiver.gain =
        channel_.receiver_at_1_m * channel_.falloff(lengthened(dot(away, away), margin_));
    if (kWithGradients) found_.receiver.gradient = gradient(away, margin_);
    if (patterns_) add_patterns_to_receiver(away);

    if (channel_.exterior) channel_.exterior->offsets(point, false, arcs_);
    for (size_t j = 0; j < squares_.size(); ++j) measure(j, point, time);
    if (squares_.size() < channel_.rows()) keep_the_loudest(point, time);
    for (size_t j = 0; j < squares_.size(); ++j) {
      found_.rows[j].gain = listener_at_1_m_ * channel_.falloff(squares_[j]);
    }
    return found_;
  }

 private:
  static constexpr double kLeastSquare = 0.25;  // Keeps a gradient finite near an antenna, in m²

  // (range + added)². Ranges are kept as squares, since a plan with no margin then takes no root.
  static double lengthened(double squared_range, double added) {
    if (added == 0) return std::max(squared_range, square(kClosestRange));
    return square(std::max(std::sqrt(squared_range) + added, kClosestRange));
  }

  Vec3 gradient(Vec3 offset, double added) const {
    const double product = dot(offset, offset) + (added == 0 ? 0 : added * length(offset));
    return (-channel_.exponent / std::max(product, kLeastSquare)) * offset;
  }

  void add_patterns_to_receiver(Vec3 away) {
    const double range = length(away), angle = angle_of(away);
    const double spread = margin_ > 0 ? angle_within(margin_, range) : 0;
    const AngleTable::Sample least = patterns_->receiver.lowest(angle - spread, angle + spread);
    found_.receiver.gain *= std::exp(least.value);
    if (!kWithGradients) return;
    const double squared = std::max(square(range), kLeastSquare);
    const Vec3 of_spread = (spread < kPi / 2 ? -std::tan(spread) / squared : 0) * away;
    const Vec3 of_angle = angle_gradient(away);
    Beam& beam = found_.beam = {least.slope * (of_angle + least.end * of_spread), {}};
    found_.receiver.gradient += beam.gradient;
    // As in Weiszfeld's method, a parabola stands in for the cone overhead, and for the nearest
    // ridge.
    const double falling = std::max(-least.slope, 0.0) * square(away.z) / squared;
    beam.curvature.add_diagonal(falling / (std::max(angle, kRoundedTip) * squared), 0);
    beam.curvature.add_outer(patterns_->receiver.ridge_curvature(angle), of_angle);
  }

  double squared_range(size_t row, Vec3 point, double time) const {
    const size_t count = channel_.regions.size();
    return row < count ? channel_.regions[row].squared_range(point, time, lasting_)
                       : dot(arcs_[row - count], arcs_[row - count]);
  }

  double stretched(size_t row, double squared_range) const {
    return lengthened(squared_range, -margin_) * square(channel_.stretches[row]);
  }

  Vec3 offset_of(size_t row, Vec3 point, double time) const {
    const size_t count = channel_.regions.size();
    return row < count ? channel_.regions[row].offset(point, time, lasting_) : arcs_[row - count];
  }

  LineOfSight::Heard heard(size_t row, Vec3 point, double time) const {
    auto found = channel_.loudest(*patterns_, channel_.heights(row),
                                  offset_of(row, point, time).ground(), point.z, margin_);
    found.squared_range *= square(channel_.stretches[row]);
    return found;
  }

  void measure(size_t j, Vec3 point, double time) {
    MeanGain& kept = found_.rows[j];
    if (has_beam_) {
      const auto [squared, offset, slope] = heard(kept.row, point, time);
      squares_[j] = squared;
      if (kWithGradients) {
        kept.gradient = gradient(offset, 0) + slope * angle_gradient(offset);
        // Over a region, a move across changes nothing.
        if (length(offset.ground()) < 2 * kClosestRange) kept.gradient.x = kept.gradient.y = 0;
      }
    } else if (kWithGradients) {
      const Vec3 offset = offset_of(kept.row, point, time);
      kept.gradient = gradient(offset, -margin_);
      squares_[j] = stretched(kept.row, dot(offset, offset));
    } else {
      squares_[j] = stretched(kept.row, squared_range(kept.row, point, time));
    }
  }

  // The loudest rows of the last point are mostly those of this one, so few others need a look.
  void keep_the_loudest(Vec3 point, double time) {
    auto farthest = std::max_element(squares_.begin(), squares_.end());
    double reach = has_beam_ ? reach_of_beam(*farthest, point.z) : std::sqrt(*farthest) + margin_;
    const size_t region_count = channel_.regions.size(), row_count = channel_.rows();
    for (size_t row = 0; row < row_count; ++row) {
      if (is_kept_[row]) continue;
      if (row < region_count &&
          channel_.regions[row].is_surely_beyond(reach, point, time, lasting_))
        continue;
      if (has_beam_) {
        if (heard(row, point, time).squared_range >= *farthest) continue;
      } else {
        const double squared = squared_range(row, point, time);
        if (squared >= square(reach) || stretched(row, squared) >= *farthest) continue;
      }
      const size_t j = farthest - squares_.begin();
      is_kept_[found_.rows[j].row] = false, is_kept_[row] = true;
      found_.rows[j].row = row;
      measure(j, point, time);
      farthest = std::max_element(squares_.begin(), squares_.end());
      if (!has_beam_) reach = std::sqrt(*farthest) + margin_;
    }
  }

  // A ground distance beyond which every region is at least that faint, by bisection.
  double reach_of_beam(double squared_range, double z) const {
    constexpr size_t kHalvings = 5;
    double near = 0, far = std::sqrt(squared_range) + margin_;
    for (size_t i = 0; i < kHalvings && channel_.regions.size() > 4 * kHalvings; ++i) {
      const double middle = (near + far) / 2;
      const auto there = channel_.loudest(*patterns_, all_heights_, {middle, 0}, z, margin_);
      (there.squared_range >= squared_range ? far : near) = middle;
    }
    return far;
  }

  const LineOfSight& channel_;
  const Patterns* const patterns_;
  const bool has_beam_;  // Whether the vehicle's antenna is directional
  const double listener_at_1_m_, margin_, lasting_;
  LineOfSight::Heights all_heights_{kInfinity, -kInfinity};  // Of the regions
  MeanGains found_;
  Numbers squares_;  // The stretched ranges, squared, of the rows in `found_`
  Indices is_kept_;  // For each row, whether it is one of those
  Vec3 arcs_[Exterior::kMostArcs];
};
