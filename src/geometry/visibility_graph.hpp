// A sparse visibility graph on the ground: the common tangents of obstacles that are neighbours.
#pragma once

#include <memory>

#include "geometry/obstacles.hpp"

class VisibilityGraph {
 public:
  struct Corner {
    Vec2 place;
    Vec2 before, after;  // The directions along the outline
    Indices seen;

    // Whether a line from there touches the obstacle here and does not enter it, or would from
    // within `slack` of there.
    bool grazes(Vec2 from, double slack = 1e-6) const {
      const double first = cross(from - place, before), second = cross(from - place, after);
      return first * second >= 0 || std::min(std::abs(first), std::abs(second)) <= slack;
    }
  };

  // The corners stand `standoff` beyond the clearance, and up to `sag` more on a curve. Each
  // obstacle is joined to its nearest `neighbours`, and `firsts[i]` to `seconds[i]`. With every
  // obstacle a neighbour, the graph holds every shortest route.
  VisibilityGraph(std::shared_ptr<const Obstacles> obstacles, double standoff, double sag,
                  int neighbours, const Indices& firsts, const Indices& seconds)
      : obstacles(std::move(obstacles)), neighbours(neighbours) {
    const int count = this->obstacles->prisms.size();
    for (int number = 0; number < count; ++number) add_outline(number, standoff, sag);
    first_corner.push_back(corners.size());

    const BoxTree& index = this->obstacles->index;
    std::vector<Indices> later(count);
    const auto pair = [&](int a, int b) { later.at(std::min(a, b)).push_back(std::max(a, b)); };
    for (size_t i = 0; i < firsts.size(); ++i) pair(firsts[i], seconds.at(i));
    for (int a = 0; a < count; ++a) {
      if (is_complete()) {
        for (int b = a + 1; b < count; ++b) add_tangents(a, b);
      } else {
        for (int b : index.nearest(index.box(a), neighbours)) pair(a, b);
      }
    }
    for (int a = 0; a < count; ++a) {
      std::sort(later[a].begin(), later[a].end());
      later[a].erase(std::unique(later[a].begin(), later[a].end()), later[a].end());
      for (int b : later[a]) {
        if (b != a) add_tangents(a, b);
      }
    }
  }

  bool is_complete() const { return neighbours >= obstacles->prisms.size(); }

  const std::shared_ptr<const Obstacles> obstacles;
  const size_t neighbours;
  std::vector<Corner> corners;
  Indices first_corner;  // Of each obstacle, and then the number of corners

 private:
  void add_outline(int number, double standoff, double sag) {
    const Convex& footprint = obstacles->prisms[number].footprint;
    const GroundPoints outline = footprint.outline(obstacles->clearance + standoff, sag);
    const size_t count = outline.size();
    first_corner.push_back(corners.size());
    Indices numbers(count, -1);
    for (size_t i = 0; i < count; ++i) {
      const Vec2 place = outline[i];
      if (obstacles->blocks(place, place)) continue;
      numbers[i] = corners.size();
      const Vec2 before = outline[(i + count - 1) % count], after = outline[(i + 1) % count];
      corners.push_back({place, direction(before - place), direction(after - place), {}});
    }
    for (size_t i = 0; i < count; ++i) {
      const int next = numbers[(i + 1) % count];
      if (numbers[i] >= 0 && next >= 0) join_if_clear(numbers[i], next);
    }
  }

  void add_tangents(int first, int second) {
    for (int a = first_corner[first]; a < first_corner[first + 1]; ++a) {
      for (int b = first_corner[second]; b < first_corner[second + 1]; ++b) {
        if (corners[a].grazes(corners[b].place) && corners[b].grazes(corners[a].place)) {
          join_if_clear(a, b);
        }
      }
    }
  }

  void join_if_clear(int a, int b) {
    if (obstacles->blocks(corners[a].place, corners[b].place)) return;
    corners[a].seen.push_back(b);
    corners[b].seen.push_back(a);
  }
};
