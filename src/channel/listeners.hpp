// Everyone who may listen, as one listener at an equivalent range.
//
// A listener is an eavesdropper, or whoever is outside the secured area. It has one row for each of
// its convex pieces, or for each arc of the area's rim, and it is at the nearest of them.
#pragma once

#include <memory>
#include <optional>

#include "geometry/regions.hpp"
#include "margins/pooling.hpp"

constexpr double kClosestRange = 1e-6;  // Keeps a gain finite where an antenna may be touched

inline double path_gain(double range, double exponent) {
  return exponent == 2 ? 1 / square(range) : std::pow(range, -exponent);
}

struct Listeners {
  std::vector<Region> regions;       // The first rows
  std::optional<Exterior> exterior;  // The last ones
  Numbers stretches;  // For each row, the factor on its range that stands for its weaker antenna
  Indices owners;     // For each row, its listener. Those who are not pooled count as one
  double exponent;    // Of the path loss
  std::shared_ptr<const Pooling> pooling;  // None where only the loudest listener counts

  size_t rows() const { return owners.size(); }
  size_t count() const { return rows() ? *std::max_element(owners.begin(), owners.end()) + 1 : 1; }

  // From the nearest place in each row to the point.
  void offsets(Vec3 point, double time, double lasting, bool attained, Points& found) const {
    found.resize(rows());
    for (size_t row = 0; row < regions.size(); ++row) {
      found[row] = regions[row].offset(point, time, lasting);
    }
    if (exterior) exterior->offsets(point, attained, &found[regions.size()]);
  }

  // For a vehicle within `margin` of a point that is at this range from a row.
  double stretched(size_t row, double range, double margin) const {
    return std::max(range - margin, kClosestRange) * stretches[row];
  }

  // The row with the shortest stretched range, and that range. It tries `guess` first.
  std::pair<int, double> loudest(Vec3 point, double time, double lasting, double margin,
                                 size_t guess) const {
    std::pair<int, double> best{0, kInfinity};
    const auto consider = [&](size_t row, double squared_range) {
      if (squared_range >= square(best.second + margin)) return;  // Most end here, with no root
      const double range = stretched(row, std::sqrt(squared_range), margin);
      if (!(range >= best.second)) best = {row, range};  // So that a NaN is passed on
    };
    if (guess < regions.size()) consider(guess, regions[guess].squared_range(point, time, lasting));
    for (size_t row = 0; row < regions.size(); ++row) {
      const Region& region = regions[row];
      if (row == guess || region.is_surely_beyond(best.second + margin, point, time, lasting))
        continue;
      consider(row, region.squared_range(point, time, lasting));
    }
    if (exterior) {
      Vec3 arcs[Exterior::kMostArcs];
      exterior->offsets(point, false, arcs);
      for (size_t arc = 0; arc < exterior->arcs(); ++arc)
        consider(regions.size() + arc, dot(arcs[arc], arcs[arc]));
    }
    return best;
  }

  double range_at(double gain) const {
    return exponent == 2 ? 1 / std::sqrt(gain) : std::pow(gain, -1 / exponent);
  }

  // Each listener's gain at 1 m, from the offsets of all rows, and the row that it is at.
  void gains(const Points& offsets, double margin, Numbers& found, Indices& at) const {
    std::fill(found.begin(), found.end(), 0.0);
    for (size_t row = 0; row < rows(); ++row) {
      const double gain = path_gain(stretched(row, length(offsets[row]), margin), exponent);
      if (!(gain <= found[owners[row]])) found[owners[row]] = gain, at[owners[row]] = row;
    }
  }

  // For a vehicle within `margin` of each point, from its time until `lasting` later. There is one
  // time for each point, or one for all.
  Numbers equivalent_ranges(const Points& points, const Numbers& times, double margin,
                            double lasting) const {
    Numbers ranges(points.size()), each(count());
    Indices at(count());
    Points found;
    int nearest = 0;
    for (size_t n = 0; n < points.size(); ++n) {
      const double time = times.at(times.size() == 1 ? 0 : n);
      if (pooling) {
        offsets(points[n], time, lasting, false, found);
        gains(found, margin, each, at);
        ranges[n] = range_at(pooling->gain(each));
      } else {
        std::tie(nearest, ranges[n]) = loudest(points[n], time, lasting, margin, nearest);
      }
    }
    return ranges;
  }
};
