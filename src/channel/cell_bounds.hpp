// Proven limits on the line-of-sight gains anywhere in a box, for the upper bound.
#pragma once

#include "channel/line_of_sight.hpp"

struct CellGains {
  Numbers lowest, highest;  // The receiver's gain in each cell
  Matrix ratios;            // (listeners, cells): the least of each one's gain over the receiver's
};

// Take one place where a listener may be, which drifts with its region. Its squared range exceeds
// the receiver's by an amount that is linear in the position, and so is highest at a corner. That
// bounds the ratio of the two ranges. No plan comes nearer to the receiver than `nearest`.
//
// With patterns, the receiver gets its highest gain over the angles of the cell, and that place its
// lowest. Any place in a row will do for the proof, so it is the loudest from the cell's centre.
inline CellGains best_in_cells(const LineOfSight& channel, const Patterns* patterns,
                               size_t listeners, double nearest, const Points& centres, Vec3 half,
                               const Numbers& times, const Numbers& lasting) {
  const auto absolute = [](Vec3 a) { return Vec3{std::abs(a.x), std::abs(a.y), std::abs(a.z)}; };
  const size_t count = centres.size();
  const double advantage = channel.listener_at_1_m / channel.receiver_at_1_m;
  CellGains found{Numbers(count), Numbers(count), Matrix(listeners, count)};
  Points offsets;
  for (size_t n = 0; n < count; ++n) {
    const Vec3 away = centres[n] - channel.receiver, gap = absolute(away) - half;
    const Vec3 outside{std::max(gap.x, 0.0), std::max(gap.y, 0.0), std::max(gap.z, 0.0)};
    const double least = std::max(length(outside), nearest);
    const double most = std::max(length(absolute(away) + half), nearest);
    found.lowest[n] = channel.receiver_at_1_m * channel.falloff(square(most));
    found.highest[n] = channel.receiver_at_1_m * channel.falloff(square(least));
    double beam = 1;  // The listeners' peak gain over the receiver's highest
    if (patterns) {
      const double angle = angle_of(away), spread = angle_within(length(half), length(away));
      const AngleTable& table = patterns->receiver;
      const double highest =
          patterns->error * std::exp(table.highest(angle - spread, angle + spread).value);
      found.lowest[n] *= std::exp(table.lowest(angle - spread, angle + spread).value);
      found.highest[n] *= highest, beam = patterns->peak / highest;
    }
    channel.offsets(centres[n], times.at(n), 0, true, offsets);
    for (size_t row = 0; row < offsets.size(); ++row) {
      Vec3 offset = offsets[row];
      const bool is_region = row < channel.regions.size();
      const double drift = is_region ? length(channel.regions[row].velocity) * lasting.at(n) : 0;
      double gain = advantage * beam;
      if (patterns && patterns->shapes_listeners) {
        offset.z =
            channel.loudest(*patterns, channel.heights(row), offset.ground(), centres[n].z, 0)
                .offset.z;
        const double angle = angle_of(offset),
                     spread = angle_within(length(half) + drift, length(offset));
        gain *= std::exp(patterns->beyond.lowest(angle - spread, angle + spread).value);
      }
      const double excess =
          dot(offset, offset) - dot(away, away) + 2 * dot(half, absolute(offset - away)) +
          (drift > 0 ? drift * (2 * (length(offset.ground()) + length(half.ground())) + drift) : 0);
      const double farther =
          std::sqrt(std::max(1 + excess / square(excess > 0 ? least : most), 0.0));
      const double stretched = channel.stretches[row] * std::max(farther, kClosestRange);
      double& ratio = found.ratios(channel.owners[row], n);
      ratio = std::max(ratio, gain * channel.falloff(square(stretched)));
    }
  }
  return found;
}
