// Paths: straight legs between knots, which are some of the slots or all of them.
#pragma once

#include <stdexcept>

#include "common/vectors.hpp"

// The top speeds, in m/s.
struct Speeds {
  double across, climb, descent;

  double travel_time(Vec3 move) const {
    return std::max({length(move.ground()) / across, move.z / climb, -move.z / descent});
  }

  // The `count` points among `among` that are quickest to reach from `from`, in `least` or more.
  Indices quickest(const Points& points, int from, const Indices& among, size_t count,
                   double least) const {
    std::vector<std::pair<double, int>> found;
    for (int to : among) {
      const double time = travel_time(points.at(to) - points.at(from));
      if (time >= least) found.push_back({std::round(1e6 * time), to});  // Rounding decides no tie
    }
    count = std::min(count, found.size());
    std::nth_element(found.begin(), found.begin() + count, found.end());
    Indices nearest;
    for (size_t i = 0; i < count; ++i) nearest.push_back(found[i].second);
    return nearest;
  }

  // When each corner is passed, flying flat out.
  Numbers passing_times(const Points& corners) const {
    Numbers times;
    fill_passing_times(corners, times);
    return times;
  }

  void fill_passing_times(const Points& corners, Numbers& times) const {
    times.assign(corners.size(), 0);
    for (size_t i = 1; i < corners.size(); ++i) {
      times[i] = times[i - 1] + travel_time(corners[i] - corners[i - 1]);
    }
  }
};

// The slots of the leg before a knot, and of the one after it. Beyond the ends there is one.
inline int width_before(const Indices& knots, size_t n) { return n ? knots[n] - knots[n - 1] : 1; }
inline int width_after(const Indices& knots, size_t n) {
  return n + 1 < knots.size() ? knots[n + 1] - knots[n] : 1;
}

// The part of slots 1 to N that each knot stands for. The start is no slot, and the goal is one.
inline Numbers knot_shares(const Indices& knots) {
  Numbers shares(knots.size());
  for (size_t n = 0; n < knots.size(); ++n) {
    shares[n] = ((n ? width_before(knots, n) : -1) + width_after(knots, n)) / (2.0 * knots.back());
  }
  return shares;
}

// How many slots the change of velocity at each knot may take.
inline Numbers turn_slots(const Indices& knots) {
  Numbers slots(knots.size());
  for (size_t n = 0; n < knots.size(); ++n) {
    slots[n] = std::min(width_before(knots, n), width_after(knots, n));
  }
  return slots;
}

// The position at every slot. A rounded corner is a parabola over its `turn_slots`, so a coarse
// path that keeps the limits still keeps them.
inline Points at_every_slot(const Indices& knots, const Points& points, bool rounds_corners) {
  if (knots.empty() || knots.size() != points.size()) {
    throw std::invalid_argument("a path needs one position for each knot");
  }
  const auto step = [&](size_t n) {
    return (1.0 / width_after(knots, n)) * (points[n + 1] - points[n]);
  };
  Points filled;
  for (size_t n = 0; n + 1 < knots.size(); ++n) {
    for (int slot = 0; slot < width_after(knots, n); ++slot) {
      filled.push_back(points[n] + slot * step(n));
    }
  }
  filled.push_back(points.back());
  const Numbers spans = turn_slots(knots);
  for (size_t n = 1; rounds_corners && n + 1 < knots.size(); ++n) {
    if (spans[n] <= 1) continue;
    const Vec3 bend = (0.5 / spans[n]) * (step(n) - step(n - 1));
    for (int away = -int(spans[n] / 2); away <= spans[n] / 2; ++away) {
      filled.at(knots[n] + away) += square(spans[n] / 2 - std::abs(away)) * bend;
    }
  }
  return filled;
}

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
