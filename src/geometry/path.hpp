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
