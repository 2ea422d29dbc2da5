// The airspace as linear rows of the convex subproblem.
//
// A hyperplane separates each leg from each obstacle near it, and the leg's ends must stay beyond
// it. The hyperplanes are relinearised as the path moves, so that it can slide round an obstacle.
#pragma once

#include <utility>

#include "sca/leg.hpp"
#include "sca/row.hpp"

class Hyperplanes {
 public:
  explicit Hyperplanes(const PathProblem& problem)
      : obstacles_(*problem.obstacles),
        near_(std::max(kNearSeconds * problem.speeds.across, kNearScales * problem.scale)) {}

  // Finds the pairs and their hyperplanes. A known pair keeps its slacks and multipliers.
  void linearise(const Motion& motion, double barrier, double least_slack) {
    known_.swap(pairs_), known_rows_.swap(rows);
    pairs_.clear(), rows.clear();
    rooms_.assign(motion.count, kSearched * near_);
    cuts_an_end_ = false;
    for (size_t n = 0, first_known = 0; n + 1 < motion.count; ++n) {
      const Leg leg(motion, n);
      const size_t first = pairs_.size();
      for (const auto& [order, number, known] : candidates(leg, n, first_known)) {
        if (number >= 0 && is_hidden(obstacles_.prisms[number], first)) continue;
        const Plane plane = plane_of(leg, number, known);
        const double gap = leg.least_gap(plane);
        if (gap > near_) {
          leave_room(n, gap);
        } else {
          pairs_.push_back({n, number, plane, gap, rows.size()});
          add_rows(motion, leg, known, barrier, least_slack);
        }
      }
    }
  }

  // Positive if the path is on the wrong side of a hyperplane.
  double violation() const {
    double most = cuts_an_end_ ? kSpare : -1;
    for (const Row& row : rows) most = std::max(most, row.excess - kSpare / near_);
    return most;
  }

  // The most of its room that the change uses up at any knot. A leg may not move so far as to
  // reach an obstacle that has no row.
  double room_ratio(const Motion& motion, const Points& change) const {
    double most = 0;
    for (size_t n = 0; n < motion.count; ++n) {
      most = std::max(most, move(motion, change, n) / rooms_[n]);
    }
    return most;
  }

  // Returns whether some knot has little room left.
  bool use_room(const Motion& motion, const Points& change, double part) {
    for (size_t n = 0; n < motion.count; ++n) rooms_[n] -= part * move(motion, change, n);
    return *std::min_element(rooms_.begin(), rooms_.end()) < near_ / 4;
  }

  std::vector<Row> rows;

 private:
  static constexpr double kNearSeconds = 1.5, kNearScales = 0.15;
  static constexpr double kSearched = 3;  // Times `near_`
  // Rows are met from outside at times, and the check on a plan allows no rounding.
  static constexpr double kSpare = 1e-5;
  // A row that holds starts with nearly its true slack, and so goes on holding. With the usual
  // one, the first steps would push a leg through the walls of a narrow lane.
  static constexpr double kClearSlack = 0.01;

  struct Pair {
    size_t leg;
    int obstacle;  // The geofence's sides are negative
    Plane plane;
    double gap;
    size_t first_row;
  };

  struct Candidate {
    double order;
    int obstacle;
    const Pair* known;
  };

  static double move(const Motion& motion, const Points& change, size_t n) {
    const size_t corner = motion.is_rounded(n) ? motion.entry(Motion::kCorner, n) : n;
    return std::max(length(change[n]), length(change[corner]));
  }

  void leave_room(size_t leg, double room) {
    for (size_t knot : {leg, leg + 1}) rooms_[knot] = std::min(rooms_[knot], room);
  }

  // The obstacles that may be near leg n. Known ones come first, and the nearest first among each.
  const std::vector<Candidate>& candidates(const Leg& leg, size_t n, size_t& next_known) {
    const size_t first = next_known;
    while (next_known < known_.size() && known_[next_known].leg == n) ++next_known;
    candidates_.clear();
    const auto consider = [&](int number, double least_gap) {
      if (least_gap > near_) return leave_room(n, least_gap);
      Candidate& added = candidates_.emplace_back(Candidate{least_gap, number, nullptr});
      for (size_t i = first; i < next_known; ++i) {
        if (known_[i].obstacle == number) added = {known_[i].gap, number, &known_[i]};
      }
    };
    for (int side = 0; side < int(obstacles_.sides.size()); ++side) {
      consider(-1 - side, leg.least_gap(obstacles_.sides[side]) - obstacles_.clearance);
    }
    leg.for_prisms_within(kSearched * near_, obstacles_, consider);
    std::sort(candidates_.begin(), candidates_.end(), [](const Candidate& a, const Candidate& b) {
      return std::pair(!a.known, a.order) < std::pair(!b.known, b.order);
    });
    return candidates_;
  }

  // Whether one of this leg's planes, from pair `first` on, keeps it from that prism too.
  bool is_hidden(const Prism& prism, size_t first) const {
    return std::any_of(pairs_.begin() + first, pairs_.end(), [&](const Pair& pair) {
      return pair.gap >= 0 &&
             prism.support(pair.plane.normal) + obstacles_.clearance <= pair.plane.level;
    });
  }

  Plane plane_of(const Leg& leg, int number, const Pair* known) const {
    const double clearance = obstacles_.clearance;
    if (number >= 0) {
      return leg.separating_plane(obstacles_.prisms[number], clearance,
                                  known ? &known->plane.normal : nullptr);
    }
    const Plane& side = obstacles_.sides[-1 - number];
    return {side.normal, side.level + clearance};
  }

  // For the newest pair.
  void add_rows(const Motion& motion, const Leg& leg, const Pair* known, double barrier,
                double least_slack) {
    const Pair& pair = pairs_.back();
    for (size_t i = 0; i < leg.size; ++i) {
      const double gap = pair.plane.gap(leg.points[i]);
      if (!motion.is_free(pair.leg + i % 2)) {
        cuts_an_end_ |= gap < 0;
        continue;
      }
      Row row{leg.entries[i], (-1 / near_) * pair.plane.normal, (kSpare - gap) / near_};
      if (known) {
        const Row& before = known_rows_[known->first_row + rows.size() - pair.first_row];
        row.slack = before.slack, row.multiplier = before.multiplier;
      } else {
        row.start(barrier, row.excess < 0 ? least_slack * kClearSlack : least_slack);
      }
      rows.push_back(row);
    }
  }

  const Obstacles& obstacles_;
  const double near_;  // An obstacle within this distance of a leg gets rows
  std::vector<Pair> pairs_, known_;
  std::vector<Row> known_rows_;
  std::vector<Candidate> candidates_;
  Numbers rooms_;             // How far each knot may move
  bool cuts_an_end_ = false;  // The start or the goal, which have no rows
};
