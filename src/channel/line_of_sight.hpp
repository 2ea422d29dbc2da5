// The paper's channel, (4) and (5): a gain falls as a power of the range.
//
// The rows are the convex pieces of the eavesdroppers' regions, and then the arcs of the secured
// area's rim. Each row counts at its nearest place.
#pragma once

#include <optional>

#include "channel/mean_gains.hpp"
#include "geometry/regions.hpp"

constexpr double kClosestRange = 1e-6;  // Keeps a gain finite where an antenna may be touched

struct LineOfSight {
  Vec3 receiver;
  std::vector<Region> regions;
  std::optional<Exterior> exterior;
  Indices owners;     // For each row, the number of its listener
  Numbers stretches;  // For each row, the factor on its range that stands for its weaker antenna
  double receiver_at_1_m, listener_at_1_m;  // Gains; the second is that of the best antenna
  double exponent;

  size_t rows() const { return owners.size(); }

  double falloff(double squared_range) const {
    return exponent == 2 ? 1 / squared_range : std::pow(squared_range, -exponent / 2);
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
template <bool kWithGradients>
class LineOfSightSweep {
 public:
  LineOfSightSweep(const LineOfSight& channel, double margin, double lasting, size_t wanted)
      : channel_(channel), margin_(margin), lasting_(lasting), is_kept_(channel.rows()) {
    found_.rows.resize(std::min(wanted, channel.rows()));
    squares_.resize(found_.rows.size());
    for (size_t j = 0; j < squares_.size(); ++j) found_.rows[j].row = j, is_kept_[j] = true;
  }

  const MeanGains& at(Vec3 point, double time) {
    const Vec3 away = point - channel_.receiver;
    found_.receiver.gain =
        channel_.receiver_at_1_m * channel_.falloff(lengthened(dot(away, away), margin_));
    if (kWithGradients) found_.receiver.gradient = gradient(away, margin_);

    if (channel_.exterior) channel_.exterior->offsets(point, false, arcs_);
    for (size_t j = 0; j < squares_.size(); ++j) measure(j, point, time);
    if (squares_.size() < channel_.rows()) keep_the_loudest(point, time);
    for (size_t j = 0; j < squares_.size(); ++j) {
      found_.rows[j].gain = channel_.listener_at_1_m * channel_.falloff(squares_[j]);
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

  void measure(size_t j, Vec3 point, double time) {
    MeanGain& kept = found_.rows[j];
    if (kWithGradients) {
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
    double reach = std::sqrt(*farthest) + margin_;
    const size_t region_count = channel_.regions.size(), row_count = channel_.rows();
    for (size_t row = 0; row < row_count; ++row) {
      if (is_kept_[row]) continue;
      if (row < region_count &&
          channel_.regions[row].is_surely_beyond(reach, point, time, lasting_))
        continue;
      const double squared = squared_range(row, point, time);
      if (squared >= square(reach) || stretched(row, squared) >= *farthest) continue;
      const size_t j = farthest - squares_.begin();
      is_kept_[found_.rows[j].row] = false, is_kept_[row] = true;
      found_.rows[j].row = row;
      measure(j, point, time);
      farthest = std::max_element(squares_.begin(), squares_.end());
      reach = std::sqrt(*farthest) + margin_;
    }
  }

  const LineOfSight& channel_;
  const double margin_, lasting_;
  MeanGains found_;
  Numbers squares_;  // The stretched ranges, squared, of the rows in `found_`
  Indices is_kept_;  // For each row, whether it is one of those
  Vec3 arcs_[Exterior::kMostArcs];
};
