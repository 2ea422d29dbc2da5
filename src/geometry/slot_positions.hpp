// Positions slot by slot along a route among obstacles, for a vehicle that turns at once.
//
// A chord across a corner of a taut route would enter the obstacle, and stopping on each corner
// wastes the rest of a slot. So the vehicle flies straight through the farthest corner that it
// sees, and may fly on past it. A beam search keeps, for each corner ahead, the best position that
// heads for it.
#pragma once

#include <map>
#include <utility>

#include "geometry/obstacles.hpp"
#include "geometry/path.hpp"

// `reach` is how far the vehicle gets in one slot. Every leg is clear. There are no positions if
// the route itself is not.
inline Points slot_positions(const Obstacles& obstacles, const Points& route, Speeds reach,
                             double lowest, double highest) {
  // Past a corner, as parts of what is left of the slot.
  constexpr double kOvershoots[] = {0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.5, 0.75, 1};
  constexpr size_t kLookahead = 8, kBeamWidth = 3;  // Both count corners
  struct Position {
    Vec3 place;
    size_t target;  // The corner to head for
    double to_go;   // In slots
    int before;     // The position of the slot before, in `kept`
  };
  const Numbers passed = reach.passing_times(route);
  std::vector<Position> kept;
  std::map<size_t, Position> next;  // By target
  const auto offer = [&](Vec3 place, size_t first, int before) {
    for (size_t target = std::min(first + kLookahead, route.size()); target-- > first;) {
      if (obstacles.blocks(place, route[target])) continue;
      const double to_go =
          reach.travel_time(route[target] - place) + passed.back() - passed[target];
      Position& held = next.insert({target, {place, target, to_go, before}}).first->second;
      if (to_go < held.to_go) held = {place, target, to_go, before};
      return;
    }
  };

  offer(route.at(0), 0, -1);
  while (!next.empty() && next.rbegin()->second.to_go > 1e-9) {
    while (next.size() > kBeamWidth) next.erase(next.begin());
    for (const auto& [target, now] : std::exchange(next, {})) {
      const int number = kept.size();
      kept.push_back(now);
      const Vec3 ahead = route[target] - now.place;
      const double slots = reach.travel_time(ahead);
      if (slots > 1 + 1e-12) {
        offer(now.place + (1 / slots) * ahead, target, number);
        continue;
      }
      offer(route[target], std::min(target + 1, route.size() - 1), number);
      for (double part : kOvershoots) {
        if (slots == 0 || target + 1 == route.size()) break;
        Vec3 beyond = route[target] + (part * (1 / slots - 1)) * ahead;
        beyond.z = std::clamp(beyond.z, lowest, highest);
        if (obstacles.blocks(now.place, beyond)) break;
        offer(beyond, target + 1, number);
      }
    }
  }
  if (next.empty()) return {};
  Points positions{route.back()};
  for (int at = next.rbegin()->second.before; at >= 0; at = kept[at].before) {
    positions.push_back(kept[at].place);
  }
  return {positions.rbegin(), positions.rend()};
}
