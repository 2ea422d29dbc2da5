// The shortest routes on the ground from one point, the root, by Dijkstra's algorithm.
#pragma once

#include "geometry/visibility_graph.hpp"

class ShortestPathTree {
 public:
  // It leaves out the corners that no route from the root to `toward` of at most `longest` passes.
  ShortestPathTree(std::shared_ptr<const VisibilityGraph> graph, Vec2 root, Vec2 toward,
                   double longest)
      : graph_(std::move(graph)),
        root_(root),
        distances_(graph_->corners.size(), kInfinity),
        parents_(graph_->corners.size(), kRoot) {
    const auto& corners = graph_->corners;
    const auto is_in_reach = [&](int corner, double distance) {
      return distance + length(corners[corner].place - toward) <= longest;
    };
    std::priority_queue<std::pair<double, int>> open;
    for (int corner = 0; corner < int(corners.size()); ++corner) {
      const double distance = length(corners[corner].place - root);
      if (is_in_reach(corner, distance) && sees(kRoot, corners[corner].place)) {
        open.push({-(distances_[corner] = distance), corner});
      }
    }
    std::vector<bool> is_settled(corners.size());
    while (!open.empty()) {
      const int corner = open.top().second;
      open.pop();
      if (is_settled[corner]) continue;
      is_settled[corner] = true;
      reached_.push_back(corner);
      const Vec2 here = corners[corner].place;
      parents_[corner] = shortcut(parents_[corner], here);
      distances_[corner] = through(parents_[corner], here);
      for (int next : corners[corner].seen) {
        const double distance = through(corner, corners[next].place);
        if (!is_settled[next] && distance < distances_[next] && is_in_reach(next, distance)) {
          parents_[next] = corner;
          open.push({-(distances_[next] = distance), next});
        }
      }
    }
  }

  // The corners from the root to the point, or none if there is no route. Unless the search is
  // exhaustive, the route must end from a corner of one of the point's nearest obstacles.
  GroundPoints route_to(Vec2 point, bool is_exhaustive) const {
    const int last = last_corner(point, is_exhaustive);
    if (last == kNone) return {};
    GroundPoints route = route_to_corner(last);
    route.push_back(point);
    return route;
  }

  // Routes from this root to the other's besides the shortest, shortest first. Each is taut, so it
  // passes some obstacle on another side than the rest do.
  std::vector<GroundPoints> other_routes(const ShortestPathTree& other, double longest,
                                         size_t most) const {
    if (other.graph_ != graph_) throw std::invalid_argument("the trees are on different graphs");
    std::vector<std::pair<double, int>> vias;
    for (int corner : reached_) {
      const double total = distances_[corner] + other.distances_[corner];
      if (total <= longest && is_taut(corner, other)) vias.push_back({total, corner});
    }
    std::sort(vias.begin(), vias.end());
    // Pieces that meet have corners in almost one place, so routes are told apart by their places.
    GroundPoints used = route_to(other.root_, true);
    std::vector<GroundPoints> routes;
    for (const auto& [total, via] : vias) {
      if (routes.size() == most) break;
      const auto is_via = [at = place(via)](Vec2 corner) {
        return length(corner - at) < kSamePlace;
      };
      if (std::any_of(used.begin(), used.end(), is_via)) continue;
      GroundPoints& route = routes.emplace_back(route_to_corner(via));
      const GroundPoints onward = other.route_to_corner(via);
      route.insert(route.end(), onward.rbegin() + 1, onward.rend());
      used.insert(used.end(), route.begin(), route.end());
    }
    return routes;
  }

  // A lower bound on the route to any point of a disc, if the graph is complete.
  //
  // A shortest route ends with a straight leg, from the root or from a corner that it grazes. If
  // the leg to the centre goes deeper than `radius` into an obstacle, no leg from there to the disc
  // is clear. So the least total over the other corners is a lower bound.
  double least_length(Vec2 centre, double radius) const {
    const auto may_see = [&](int corner) {
      return !graph_->obstacles->comes_within(raised(place(corner)), raised(centre), -radius);
    };
    if (may_see(kRoot)) return length(centre - root_) - radius;
    Indices grazed;
    for (int corner : reached_) {
      if (graph_->corners[corner].grazes(centre, radius + 1e-6)) grazed.push_back(corner);
    }
    const int best = best_of(grazed, centre, may_see);
    return best == kNone ? kInfinity : through(best, centre) - radius;
  }

 private:
  static constexpr int kRoot = -1, kNone = -2;
  static constexpr size_t kMostNear = 50;
  static constexpr double kSamePlace = 0.25;

  Vec2 place(int corner) const { return corner == kRoot ? root_ : graph_->corners[corner].place; }
  bool sees(int corner, Vec2 point) const {
    return !graph_->obstacles->blocks(place(corner), point);
  }
  double through(int corner, Vec2 point) const {
    return (corner == kRoot ? 0 : distances_[corner]) + length(point - place(corner));
  }

  // As in Theta*, this makes up for the long edges that a sparse graph lacks.
  int shortcut(int corner, Vec2 point) const {
    while (!graph_->is_complete() && corner != kRoot && sees(parents_[corner], point)) {
      corner = parents_[corner];
    }
    return corner;
  }

  // Among the corners that pass the test, the one that gives the shortest route to the point.
  template <class Test>
  int best_of(const Indices& corners, Vec2 point, Test passes) const {
    std::vector<std::pair<double, int>> totals;
    for (int corner : corners) totals.push_back({-through(corner, point), corner});
    std::priority_queue<std::pair<double, int>> open({}, std::move(totals));
    for (; !open.empty(); open.pop()) {
      if (passes(open.top().second)) return open.top().second;
    }
    return kNone;
  }

  int last_corner(Vec2 point, bool is_exhaustive) const {
    if (sees(kRoot, point)) return kRoot;
    if (graph_->obstacles->blocks(point, point)) return kNone;
    const auto is_seen = [&](int corner) { return sees(corner, point); };
    if (is_exhaustive) return best_of(reached_, point, is_seen);
    Indices near;
    const size_t count = std::min(graph_->neighbours, kMostNear);
    for (int obstacle : graph_->obstacles->index.nearest({point, {}}, count)) {
      const int last = graph_->first_corner[obstacle + 1];
      for (int corner = graph_->first_corner[obstacle]; corner < last; ++corner) {
        if (distances_[corner] < kInfinity) near.push_back(corner);
      }
    }
    const int best = best_of(near, point, is_seen);
    return best == kNone ? kNone : shortcut(best, point);
  }

  GroundPoints route_to_corner(int corner) const {
    GroundPoints route;
    for (; corner != kRoot; corner = parents_[corner]) route.push_back(place(corner));
    route.push_back(root_);
    return {route.rbegin(), route.rend()};
  }

  // Whether the obstacle lies inside the bend that the two trees' routes make at its corner.
  bool is_taut(int number, const ShortestPathTree& other) const {
    const auto& corner = graph_->corners[number];
    const Vec2 back = place(parents_[number]) - corner.place;
    const Vec2 onward = other.place(other.parents_[number]) - corner.place;
    const Vec2 inward = corner.before + corner.after;
    const double turn = cross(back, onward);
    return cross(back, inward) * turn > 0 && cross(inward, onward) * turn > 0;
  }

  std::shared_ptr<const VisibilityGraph> graph_;
  Vec2 root_;
  Numbers distances_;
  Indices parents_, reached_;
};
