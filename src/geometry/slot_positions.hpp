// Positions slot by slot along a way among obstacles, for a vehicle that turns at once.
//
// A chord across a corner of a taut way would enter the obstacle, and stopping on each corner
// wastes the rest of a slot. So the vehicle flies straight through the farthest corner that it
// sees, and on for as long as that brings it nearer to the end.
#pragma once

#include "geometry/obstacles.hpp"
#include "geometry/path.hpp"

// `reach` is how far the vehicle gets in one slot. Every leg is clear, if those of the way are.
inline Points slot_positions(const Obstacles& obstacles, const Points& way, Speeds reach,
                             double lowest, double highest) {
  constexpr int kOvershoots = 12;   // Lengths that are tried
  constexpr size_t kLookahead = 8;  // In corners
  const Numbers passed = reach.passing_times(way);
  struct Position {
    Vec3 place;
    size_t target;  // The corner to head for
    double to_go;   // In slots
  };
  // `to_go` is infinite if no corner from `first` on is in sight.
  const auto at = [&](Vec3 place, size_t first) {
    for (size_t target = std::min(first + kLookahead, way.size()); target-- > first;) {
      if (obstacles.blocks(place, way[target])) continue;
      return Position{place, target,
                      reach.travel_time(way[target] - place) + passed.back() - passed[target]};
    }
    return Position{place, first, kInfinity};
  };

  Points positions{way.at(0)};
  for (Position now = at(way[0], 0); now.to_go > 1e-9;) {
    const Vec3 ahead = way[now.target] - now.place;
    const double slots = reach.travel_time(ahead);
    Position next = slots > 1 ? at(now.place + (1 / slots) * ahead, now.target)
                              : at(way[now.target], std::min(now.target + 1, way.size() - 1));
    for (int part = 1; 0 < slots && slots < 1 && part <= kOvershoots; ++part) {
      Vec3 beyond = way[now.target] + ((1 / slots - 1) * part / kOvershoots) * ahead;
      beyond.z = std::clamp(beyond.z, lowest, highest);
      if (now.target + 1 == way.size() || obstacles.blocks(now.place, beyond)) break;
      const Position other = at(beyond, now.target + 1);
      if (other.to_go < next.to_go) next = other;
    }
    if (next.to_go == kInfinity) return {};
    positions.push_back((now = next).place);
  }
  positions.back() = way.back();
  return positions;
}
