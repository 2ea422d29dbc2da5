// The best that the listeners can be placed, for the vehicle, anywhere in a box.
#pragma once

#include "channel/listeners.hpp"

struct CellRanges {
  Numbers receiver;  // For each cell
  Matrix ratios;     // (listeners, cells): each one's stretched range over the receiver's
};

// Ranges at each cell's centre, and ranges that give a Lagrangian no lower than any in the cell.
//
// Take one place where a listener may be, which drifts with its region. Its squared range exceeds
// the receiver's by an amount that is linear in the position, which bounds the ratio of the two.
// The Lagrangian rises with those ratios and, with them held, falls with the receiver's range.
// No plan comes nearer to the receiver than `nearest`.
inline std::pair<CellRanges, CellRanges> ranges_in_cells(const Listeners& listeners, Vec3 receiver,
                                                         double nearest, const Points& centres,
                                                         Vec3 half, const Numbers& times,
                                                         const Numbers& lasting) {
  const auto absolute = [](Vec3 a) { return Vec3{std::abs(a.x), std::abs(a.y), std::abs(a.z)}; };
  CellRanges at_centre{Numbers(centres.size()), Matrix(listeners.count(), centres.size())};
  std::fill(at_centre.ratios.values.begin(), at_centre.ratios.values.end(), kInfinity);
  CellRanges at_best = at_centre;
  Points offsets;
  for (size_t n = 0; n < centres.size(); ++n) {
    const Vec3 away = centres[n] - receiver, gap = absolute(away) - half;
    const Vec3 outside{std::max(gap.x, 0.0), std::max(gap.y, 0.0), std::max(gap.z, 0.0)};
    const double least = at_best.receiver[n] = std::max(length(outside), nearest);
    const double most = std::max(length(absolute(away) + half), nearest);
    at_centre.receiver[n] = std::max(length(away), nearest);
    listeners.offsets(centres[n], times.at(n), 0, true, offsets);
    for (size_t row = 0; row < offsets.size(); ++row) {
      const Vec3 offset = offsets[row];
      double excess =
          dot(offset, offset) - dot(away, away) + 2 * dot(half, absolute(offset - away));
      if (row < listeners.regions.size() && lasting.at(n) > 0) {
        const double drift = length(listeners.regions[row].velocity) * lasting[n];
        excess += drift * (2 * (length(offset.ground()) + length(half.ground())) + drift);
      }
      const auto lower = [&](CellRanges& ranges, double ratio) {
        double& held = ranges.ratios(listeners.owners[row], n);
        held = std::min(held, listeners.stretches[row] * std::max(ratio, kClosestRange));
      };
      lower(at_centre, length(offset) / at_centre.receiver[n]);
      lower(at_best, std::sqrt(std::max(1 + excess / square(excess > 0 ? least : most), 0.0)));
    }
  }
  return {at_centre, at_best};
}
