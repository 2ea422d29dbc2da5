// Where the few knots of a coarse path do most good.
#pragma once

#include "common/vectors.hpp"

// The times of `count` knots, for a path that is at `stops` at those `times`. Two thirds go by the
// distance flown over the range to the receiver, as the rate varies with that, and the rest by
// time.
inline Numbers knot_times(const Numbers& times, const Points& stops, Vec3 receiver, double duration,
                          int count) {
  constexpr size_t kLeastProbes = 40;
  const size_t per_leg = kLeastProbes / std::min<size_t>(times.size() - 1, 5);
  Numbers probes{times[0]}, progress{0};
  for (size_t leg = 0; leg + 1 < times.size(); ++leg) {
    const Vec3 step = (1.0 / per_leg) * (stops[leg + 1] - stops[leg]);
    for (size_t i = 1; i <= per_leg; ++i) {
      const double range = length(stops[leg] + i * step - receiver) + 1e-9;
      probes.push_back(times[leg] + (times[leg + 1] - times[leg]) * i / per_leg);
      progress.push_back(progress.back() + length(step) / range);
    }
  }
  const double scale = 2 / std::max(progress.back(), 1e-12);
  for (size_t i = 0; i < probes.size(); ++i) {
    progress[i] = scale * progress[i] + (probes[i] - probes[0]) / duration;
  }
  Numbers found(count);
  for (int n = 0; n < count; ++n) {
    found[n] = interpolate(progress.back() * n / (count - 1), progress, probes);
  }
  return found;
}
