// The airspace as linear rows of the convex subproblem.
//
// A hyperplane separates each leg from each obstacle near it, and the leg's ends must stay beyond
// it. The hyperplanes are relinearised as the path moves, so that it can slide round an obstacle.
#pragma once

#include "sca/row.hpp"

class Hyperplanes {
 public:
  // Rows are met from outside at times, and the check on a plan allows no rounding.
  static constexpr double kSpare = 1e-5;

  explicit Hyperplanes(const PathProblem& problem)
      : near(std::max(kNearSeconds * problem.speeds.across,
                      kNearHeights * (problem.lowest - problem.receiver.z))),
        obstacles_(*problem.obstacles) {}

  // Finds the pairs and their hyperplanes. A known pair keeps its slacks and multipliers.
  void linearise(const Motion& motion, double barrier, double least_slack) {
    const std::vector<Pair> known = std::exchange(pairs_, {});
    const std::vector<Row> known_rows = std::exchange(rows, {});
    rows.reserve(known_rows.size());
    rooms_.assign(motion.count, kSearched * near);
    cuts_an_end_ = false;
    auto before = known.begin();
    Indices numbers;
    for (size_t n = 0; n + 1 < motion.count; ++n) {
      const Leg leg(motion, n);
      numbers.clear();
      const double room = find_near(leg, numbers);
      for (size_t knot : {n, n + 1}) rooms_[knot] = std::min(rooms_[knot], room);
      for (int number : numbers) {
        const std::pair key{n, number};
        while (before != known.end() && before->key < key) ++before;
        const bool is_known = before != known.end() && before->key == key;
        const Plane plane = separate(leg, number, is_known ? &before->normal : nullptr);
        if (const double gap = leg.least_gap(plane); gap > near) {
          for (size_t knot : {n, n + 1}) rooms_[knot] = std::min(rooms_[knot], gap);
          continue;
        }
        pairs_.push_back({key, plane.normal, rows.size()});
        for (size_t i = 0, old = is_known ? before->first_row : 0; i < leg.size; ++i) {
          if (!motion.is_free(n + i % 2)) {
            cuts_an_end_ |= plane.gap(leg.points[i]) < 0;
            continue;
          }
          Row row{leg.entries[i], (-1 / near) * plane.normal,
                  (kSpare - plane.gap(leg.points[i])) / near};
          if (is_known) {
            row.slack = known_rows[old].slack, row.multiplier = known_rows[old++].multiplier;
          } else {
            row.start(barrier, row.excess < 0 ? least_slack * kClearSlack : least_slack);
          }
          rows.push_back(row);
        }
      }
    }
  }

  // Positive if the path is on the wrong side of a hyperplane.
  double violation() const {
    double most = cuts_an_end_ ? kSpare : -1;
    for (const Row& row : rows) most = std::max(most, row.excess - kSpare / near);
    return most;
  }

  // The most of its room that the change uses up at any knot. A leg may not move so far as to
  // reach an obstacle that has no row.
  double room_ratio(const Motion& motion, const Points& change) const {
    double most = 0;
    for (size_t n = 0; n < motion.count; ++n)
      most = std::max(most, move(motion, change, n) / rooms_[n]);
    return most;
  }

  // Returns whether some knot has little room left.
  bool use_room(const Motion& motion, const Points& change, double part) {
    for (size_t n = 0; n < motion.count; ++n) rooms_[n] -= part * move(motion, change, n);
    return *std::min_element(rooms_.begin(), rooms_.end()) < near / 4;
  }

  const double near;  // An obstacle within this distance of a leg gets rows
  std::vector<Row> rows;

 private:
  static constexpr double kNearSeconds = 1.5, kNearHeights = 0.15;
  // A row that holds starts with nearly its true slack, and so goes on holding. With the usual
  // one, the first steps would push a leg through the walls of a narrow lane.
  static constexpr double kClearSlack = 0.01;
  static constexpr double kSearched = 3;  // Times `near`
  // Of the turn of a normal in one step, while its leg is inside the obstacle.
  static constexpr double kLeastCosine = 0.7;

  struct Pair {
    std::pair<size_t, int> key;  // The leg and the obstacle. The geofence's sides are negative
    Vec3 normal;
    size_t first_row;
  };

  // The points that must stay clear: two knots and, where corners are rounded, their middles.
  struct Leg {
    Leg(const Motion& motion, size_t n) : entries{n, n + 1} {
      if (motion.is_rounded(n) || motion.is_rounded(n + 1)) {
        entries[2] = motion.entry(Motion::kCorner, n), entries[3] = entries[2] + 1, size = 4;
      }
      for (size_t i = 0; i < size; ++i) points[i] = motion.values[entries[i]];
    }

    double least_gap(const Plane& plane) const {
      double least = kInfinity;
      for (size_t i = 0; i < size; ++i) least = std::min(least, plane.gap(points[i]));
      return least;
    }

    size_t size = 2, entries[4];
    Vec3 points[4];
  };

  static double move(const Motion& motion, const Points& change, size_t n) {
    return std::max(length(change[n]),
                    motion.is_rounded(n) ? length(change[motion.entry(Motion::kCorner, n)]) : 0);
  }

  // Lists the obstacles that may be near, in order. Returns the room that the others leave.
  double find_near(const Leg& leg, Indices& numbers) const {
    double room = kInfinity, bulge = 0;
    for (size_t i = 2; i < leg.size; ++i)
      bulge = std::max(bulge, length(leg.points[i] - leg.points[i - 2]));
    const auto consider = [&](int number, double least_distance) {
      const double gap = least_distance - obstacles_.clearance - bulge;
      gap <= near ? numbers.push_back(number) : void(room = std::min(room, gap));
    };
    for (size_t side = 0; side < obstacles_.sides.size(); ++side) {
      consider(-1 - side, leg.least_gap(obstacles_.sides[side]));
    }
    const Vec2 from = leg.points[0].ground(), to = leg.points[1].ground();
    const Vec2 along = direction(to - from);
    const double size = length(to - from);
    const auto [low, high] = std::minmax(leg.points[0].z, leg.points[1].z);
    const double radius = kSearched * near + obstacles_.clearance + bulge;
    obstacles_.index.any_near(from, to, radius, [&, low = low, high = high](int number) {
      const Prism& prism = obstacles_.prisms[number];
      const Vec2 away = prism.footprint.centre - from;
      const double across = length(away - std::clamp(dot(away, along), 0.0, size) * along);
      consider(number,
               std::max({across - prism.footprint.reach, low - prism.ceiling, prism.floor - high}));
      return false;
    });
    std::sort(numbers.begin(), numbers.end());
    return room;
  }

  // No plane leaves the leg more room, unless it serves the corners better and still has the knots
  // beyond it. A leg that has cut into its obstacle leaves the way that it came: by `previous`.
  Plane separate(const Leg& leg, int number, const Vec3* previous) const {
    const double clearance = obstacles_.clearance;
    if (number < 0) {
      const Plane& side = obstacles_.sides[-1 - number];
      return {side.normal, side.level + clearance};
    }
    const Prism& prism = obstacles_.prisms[number];
    const Vec3* const points = leg.points;
    Plane best{};
    double best_score = -kInfinity;
    const auto consider = [&](Vec3 normal) {
      const Plane plane{normal, prism.support(normal) + clearance};
      const double gap = std::min(plane.gap(points[0]), plane.gap(points[1]));
      if (gap < 0 && previous && dot(normal, *previous) < kLeastCosine) return;
      const double score =
          std::min(leg.least_gap(plane), gap < 0 && leg.size > 2 ? 1e3 * gap : gap);
      if (score > best_score) best = plane, best_score = score;
    };
    consider(prism.least_distance(points[0], points[1], clearance, 0.05).outward);
    if (leg.size > 2) consider(prism.least_distance(points[2], points[3], clearance, 0.05).outward);
    if (previous) consider(*previous);
    if (best_score < 0) {
      const Vec3 across = raised(left_of(direction((points[1] - points[0]).ground())));
      for (Vec3 normal : {across, -1 * across, Vec3{0, 0, 1}, Vec3{0, 0, -1}}) consider(normal);
      for (int end : {0, 1}) consider(prism.distance(points[end]).outward);
    }
    return best;
  }

  const Obstacles& obstacles_;
  std::vector<Pair> pairs_;
  Numbers rooms_;             // How far each knot may move
  bool cuts_an_end_ = false;  // The start or the goal, which have no rows
};
