// The quickest heights along a route on the ground, over and under the prisms that it crosses.
//
// Seen from the side, with the distance flown as x and the height as y, each such prism is a
// rectangle. The quickest profile bends only at their corners.
#pragma once

#include "geometry/path.hpp"
#include "geometry/shortest_path_tree.hpp"

class HeightProfiles {
 public:
  // A profile stands `standoff` beyond the clearance where there is room.
  HeightProfiles(const Obstacles& obstacles, Speeds speeds, double lowest, double highest,
                 double standoff)
      : obstacles(obstacles),
        speeds(speeds),
        lowest_(lowest),
        highest_(highest),
        standoff_(standoff),
        has_heights_(!std::all_of(obstacles.prisms.begin(), obstacles.prisms.end(),
                                  [](const Prism& prism) { return prism.is_endless(); })) {}

  // The corners in space, or none if every profile takes longer than `longest`. The route must go
  // round the prisms that have neither floor nor ceiling.
  Points along(const GroundPoints& route, double first_height, double last_height,
               double longest) const {
    if (route.empty()) return {};
    Numbers flown(route.size());
    for (size_t i = 1; i < route.size(); ++i)
      flown[i] = flown[i - 1] + length(route[i] - route[i - 1]);
    const Vec2 first{0, first_height}, last{flown.back(), last_height};
    if (travel_time(last - first) > longest) return {};
    const GroundPoints bends = quickest(crossed(route, flown, first, last), first, last, longest);
    if (bends.empty()) return {};

    Points corners{raised(route.front(), first_height)};
    size_t turn = 1;
    for (size_t i = 1; i < bends.size(); ++i) {
      const Vec2 from = bends[i - 1], to = bends[i];
      for (; turn + 1 < route.size() && flown[turn] < to.x; ++turn) {
        const double part = (flown[turn] - from.x) / (to.x - from.x);
        corners.push_back(raised(route[turn], from.y + part * (to.y - from.y)));
      }
      corners.push_back(raised(interpolate(to.x, flown, route), to.y));
    }
    return corners;
  }

  const Obstacles& obstacles;
  const Speeds speeds;

 private:
  static constexpr double kOverlap = 1e-6;

  struct Rectangle {
    Vec2 low, high;

    // Its rim may be touched.
    bool blocks(Vec2 from, Vec2 to) const {
      if (to.x <= low.x || from.x >= high.x) return false;
      double enters = from.y, leaves = to.y;
      if (from.x < low.x) enters += (to.y - from.y) * (low.x - from.x) / (to.x - from.x);
      if (to.x > high.x) leaves -= (to.y - from.y) * (to.x - high.x) / (to.x - from.x);
      return std::max(enters, leaves) > low.y + 1e-9 && std::min(enters, leaves) < high.y - 1e-9;
    }
  };

  double travel_time(Vec2 move) const { return speeds.travel_time({move.x, 0, move.y}); }

  std::vector<Rectangle> crossed(const GroundPoints& route, const Numbers& flown, Vec2 first,
                                 Vec2 last) const {
    std::vector<Rectangle> found;
    const double clearance = obstacles.clearance;
    for (size_t i = 1; has_heights_ && i < route.size(); ++i) {
      obstacles.index.any_near(route[i - 1], route[i], clearance, [&](int number) {
        const Prism& prism = obstacles.prisms[number];
        const double middle = std::clamp(0.0, prism.floor, prism.ceiling);
        const Vec3 from = raised(route[i - 1], middle), to = raised(route[i], middle);
        if (prism.is_endless() ||
            prism.least_distance(from, to, clearance, 0.99).value >= clearance) {
          return false;
        }
        Rectangle rectangle{{flown[i - 1] + approach(prism.footprint, route[i - 1], route[i]),
                             prism.floor - clearance - standoff_},
                            {flown[i] - approach(prism.footprint, route[i], route[i - 1]),
                             prism.ceiling + clearance + standoff_}};
        // The limits on altitude, and the two ends, may leave no room for the standoff.
        const auto allow = [&](double height) {
          if (height >= prism.ceiling + clearance)
            rectangle.high.y = std::min(rectangle.high.y, height);
          if (height <= prism.floor - clearance)
            rectangle.low.y = std::max(rectangle.low.y, height);
        };
        for (double height : {lowest_, highest_, first.y, last.y}) allow(height);
        found.push_back(rectangle);
        return false;
      });
    }
    return found;
  }

  // How far along a leg it first comes within the standoff of a footprint that it crosses, by
  // Newton's method. Negative if it begins within the clearance.
  double approach(const Convex& footprint, Vec2 from, Vec2 to) const {
    const Vec2 along = direction(to - from);
    double flown = 0;
    for (int step = 0; step < 30; ++step) {
      const auto [distance, outward] = footprint.distance(from + flown * along);
      if (step == 0 && distance < obstacles.clearance) return -kOverlap;
      const double ahead = distance - obstacles.clearance - standoff_;
      if (ahead < 0.1 * standoff_ || dot(outward, along) >= 0) break;
      flown -= ahead / dot(outward, along);
    }
    return flown;
  }

  // By A* over the rectangles' corners, never flying back.
  GroundPoints quickest(const std::vector<Rectangle>& rectangles, Vec2 first, Vec2 last,
                        double longest) const {
    const auto is_clear = [&](Vec2 from, Vec2 to) {
      return std::none_of(rectangles.begin(), rectangles.end(),
                          [&](const Rectangle& each) { return each.blocks(from, to); });
    };
    if (is_clear(first, last)) return {first, last};
    GroundPoints nodes{first, last};
    for (const Rectangle& each : rectangles) {
      for (double y : {each.low.y, each.high.y}) {
        for (double x : {each.low.x, each.high.x}) {
          const Vec2 node{std::clamp(x, 0.0, last.x), y};
          const bool is_in_time = travel_time(node - first) + travel_time(last - node) <= longest;
          if (lowest_ <= y && y <= highest_ && is_in_time && is_clear(node, node))
            nodes.push_back(node);
        }
      }
    }
    // Many profiles take equally long, and of those the shortest is best.
    const auto cost = [&](Vec2 move) { return travel_time(move) + 1e-7 * length(move); };
    Numbers times(nodes.size(), kInfinity);
    Indices parents(nodes.size());
    std::vector<bool> is_settled(nodes.size());
    std::priority_queue<std::pair<double, int>> open;
    for (open.push({times[0] = 0, 0}); !open.empty() && open.top().second != 1;) {
      const int at = open.top().second;
      open.pop();
      if (is_settled[at]) continue;
      is_settled[at] = true;
      for (size_t next = 1; next < nodes.size(); ++next) {
        if (is_settled[next] || nodes[next].x < nodes[at].x) continue;
        const double time = times[at] + cost(nodes[next] - nodes[at]);
        const double in_all = time + cost(last - nodes[next]);
        if (time < times[next] && in_all <= longest && is_clear(nodes[at], nodes[next])) {
          parents[next] = at, times[next] = time;
          open.push({-in_all, next});
        }
      }
    }
    if (open.empty()) return {};
    GroundPoints bends{last};
    for (int at = 1; at != 0; at = parents[at]) bends.push_back(nodes[parents[at]]);
    return {bends.rbegin(), bends.rend()};
  }

  double lowest_, highest_, standoff_;
  bool has_heights_;
};

// Between the trees' common root and the point, in the order flown. None if every route takes
// longer than `longest`.
inline Points quickest_route(const HeightProfiles& profiles,
                             const std::vector<const ShortestPathTree*>& trees, double root_height,
                             Vec3 point, bool leaves_root, double longest) {
  Points best;
  if (profiles.obstacles.blocks(point, point)) return best;
  const auto [first, last] =
      leaves_root ? std::pair{root_height, point.z} : std::pair{point.z, root_height};
  for (const ShortestPathTree* tree : trees) {
    GroundPoints ground = tree->route_to(point.ground(), false);
    if (!leaves_root) std::reverse(ground.begin(), ground.end());
    Points route = profiles.along(ground, first, last, longest);
    if (route.empty()) continue;
    best = std::move(route);
    longest = profiles.speeds.passing_times(best).back() * (1 - 1e-9);
    if (longest < profiles.speeds.travel_time(best.back() - best.front()))
      break;  // None is quicker
  }
  return best;
}
