// A bounding volume hierarchy over boxes on the ground.
#pragma once

#include <numeric>
#include <queue>

#include "common/vectors.hpp"

struct Box {
  Vec2 centre, half;

  static Box between(Vec2 low, Vec2 high) { return {0.5 * (low + high), 0.5 * (high - low)}; }

  Box joined(const Box& other) const {
    const Vec2 a = centre - half, b = other.centre - other.half;
    const Vec2 c = centre + half, d = other.centre + other.half;
    return between({std::min(a.x, b.x), std::min(a.y, b.y)},
                   {std::max(c.x, d.x), std::max(c.y, d.y)});
  }

  double squared_distance(const Box& other) const {
    return square(std::max(std::abs(centre.x - other.centre.x) - half.x - other.half.x, 0.0)) +
           square(std::max(std::abs(centre.y - other.centre.y) - half.y - other.half.y, 0.0));
  }
};

class BoxTree {
 public:
  explicit BoxTree(std::vector<Box> boxes) : boxes_(std::move(boxes)) {
    Indices order(boxes_.size());
    std::iota(order.begin(), order.end(), 0);
    if (!order.empty()) build(order.begin(), order.end());
  }

  const Box& box(int number) const { return boxes_[number]; }

  // Calls `visit` with the number of every box within `radius` of the leg, and of some more, until
  // it returns true. Returns whether it did.
  template <class Visitor>
  bool any_near(Vec2 from, Vec2 to, double radius, Visitor visit) const {
    const Vec2 middle = 0.5 * (from + to), half = 0.5 * (to - from);
    const Vec2 extent{std::abs(half.x), std::abs(half.y)};
    const double width = radius * length(half);
    for (size_t at = 0; at < nodes_.size();) {
      const auto& [box, number, after] = nodes_[at];
      const Vec2 apart = box.centre - middle;
      const bool is_apart =  // Along an axis, or across the leg
          std::abs(apart.x) > box.half.x + extent.x + radius ||
          std::abs(apart.y) > box.half.y + extent.y + radius ||
          std::abs(cross(half, apart)) > box.half.x * extent.y + box.half.y * extent.x + width;
      if (!is_apart && number >= 0 && visit(number)) return true;
      at = is_apart ? after : at + 1;
    }
    return false;
  }

  // The numbers of the boxes that are nearest to this one, nearest first.
  Indices nearest(const Box& to, size_t count) const {
    Indices found;
    std::priority_queue<std::pair<double, int>> open;
    if (!nodes_.empty()) open.push({0, 0});
    while (!open.empty() && found.size() < count) {
      const int at = open.top().second;
      open.pop();
      if (nodes_[at].number >= 0) {
        found.push_back(nodes_[at].number);
        continue;
      }
      for (int child : {at + 1, nodes_[at + 1].after}) {
        open.push({-nodes_[child].box.squared_distance(to), child});
      }
    }
    return found;
  }

 private:
  // In depth-first order, so that a search needs no stack.
  struct Node {
    Box box;
    int number;  // Of a leaf's box, and else -1
    int after;   // The first node that is not under this one
  };

  void build(Indices::iterator first, Indices::iterator last) {
    Box all = boxes_[*first];
    for (auto each = first; each != last; ++each) all = all.joined(boxes_[*each]);
    const size_t at = nodes_.size();
    nodes_.push_back({all, last - first == 1 ? *first : -1, 0});
    if (last - first > 1) {
      const Vec2 axis = all.half.x > all.half.y ? Vec2{1, 0} : Vec2{0, 1};
      const auto middle = first + (last - first) / 2;
      std::nth_element(first, middle, last, [&](int a, int b) {
        return dot(axis, boxes_[a].centre) < dot(axis, boxes_[b].centre);
      });
      build(first, middle);
      build(middle, last);
    }
    nodes_[at].after = nodes_.size();
  }

  std::vector<Box> boxes_;
  std::vector<Node> nodes_;
};
